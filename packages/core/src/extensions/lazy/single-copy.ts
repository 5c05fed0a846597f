import { admit } from '../../objects/copy/copier.js';
import type { Handle, ObjectStore } from '../../objects/store/store.js';
import { ABSENT, type Value } from '../../structures/slot/values.js';
import type { Keeper } from './lazy.js';
import { CHECKPOINT, type CheckpointRoot } from './records.js';

const valueIn = (record: Handle): Value => CHECKPOINT.get(record, 'value');

/**
 * Holds a value in V8's heap only until a checkpoint moves it. From then on it is an ordinary stored
 * graph, in which each write is a commit, and what a later checkpoint replaces is the collector's.
 * @internal
 */
export class SingleCopy implements Keeper {
  private unmoved: unknown = ABSENT;
  /** Holding it keeps the value from the collector, even if the root is deleted. */
  private record: Handle | undefined;

  constructor(
    private readonly store: ObjectStore,
    private readonly root: CheckpointRoot,
  ) {}

  get value(): unknown {
    const { store, record, unmoved } = this;
    return unmoved === ABSENT ? store.present(store.reads.run(valueIn, record as Handle)) : unmoved;
  }

  set value(value: unknown) {
    this.unmoved = value;
  }

  /** Within a read. */
  recover(): boolean {
    this.record = this.root.recover();
    return this.record !== undefined;
  }

  checkpoint(): void {
    const { store, root } = this;
    if (this.unmoved === ABSENT && store.reads.consistent(() => root.claim())) return;
    this.record = store.transactions.run(() => this.move());
    root.id = this.record.id;
    this.unmoved = ABSENT;
  }

  private move(): Handle {
    const { store, root } = this;
    const claimed = root.claim();
    const value = admit(store.roots, this.value, 'value');
    const record = claimed ?? root.publish();
    CHECKPOINT.set(record, 'value', value);
    return record;
  }
}
