import { ClassId, payloadOf } from '../format/blocks.js';
import { Vector } from '../format/structures.js';
import type { Address, Stamp } from '../format/units.js';
import { Copier } from '../objects/copier.js';
import { detach } from '../objects/detach.js';
import { mismatch } from '../objects/evolution.js';
import { Reaper } from '../objects/free.js';
import { Handle } from '../objects/handle.js';
import type { Store } from '../objects/store.js';
import type { Reference, Value } from '../storage/values.js';
import { BOX, fillBoxes, recycleBoxes, Unboxer, type Boxes } from './boxes.js';
import { freezeDeeply, FrozenParts, type Part, type Plan } from './frozen-parts.js';
import type { Keeper } from './lazy.js';
import { CHECKPOINT, type CheckpointRoot } from './records.js';

/** What this runtime knows of the checkpoint in the heap, to build on it and to free it. */
interface Stored {
  readonly frozen: FrozenParts;
  readonly boxes: Boxes;
  /** The address and the stamp of each object that the next checkpoint replaces in any case. */
  readonly replaceable: readonly number[];
}

/** A checkpoint that has been written or read, and that counts once its transaction or read does. */
interface Draft {
  readonly record: Handle;
  readonly frozen: FrozenParts;
  readonly plan: Plan;
  readonly boxes: Boxes;
}

const nothingStored = (): Stored => ({
  frozen: new FrozenParts(),
  boxes: new Map(),
  replaceable: [],
});

/** The boxes of `before` that `boxes`, of which so many are new, lacks. */
function goneFrom(before: Boxes, boxes: Boxes, addedCount: number): Boxes {
  const gone: Boxes = new Map();
  if (boxes.size - addedCount < before.size)
    before.forEach((box, source) => boxes.has(source) || gone.set(source, box));
  return gone;
}

/** Without its class an instance comes back plain, and the next checkpoint would store it so. */
function requireListedClass({ store, classId, variant }: Handle): void {
  if (classId < ClassId.Dictionary || variant === 0 || !store.engine.media.writable) return;
  const name = store.classes.ordinaryName(variant);
  if (store.registry.list.ordinary.has(name)) return;
  throw mismatch(
    `The checkpoint holds an instance of ${name}. List that class in "classes", or open the heap read-only.`,
  );
}

/**
 * Leaves the program its own objects. One transaction copies them, switches the root to the copy,
 * and frees what only the checkpoint before needed.
 * @internal
 */
export class Snapshot implements Keeper {
  value: unknown;
  private stored = nothingStored();

  constructor(
    private readonly store: Store,
    private readonly root: CheckpointRoot,
  ) {}

  /** Within a read, which may run again. */
  recover(): boolean {
    const record = this.root.recover();
    if (record === undefined) return false;
    const unboxer = new Unboxer(this.store);
    const copies = new Map<object, Handle>();
    const [value, frozenRoots] = detach(
      [CHECKPOINT.get(record, 'value'), CHECKPOINT.get(record, 'frozen')],
      {
        depth: Infinity,
        items: Infinity,
        decorate(copy, handle): void {
          requireListedClass(handle);
          copies.set(copy, handle);
        },
        substitute: (handle) => (BOX.describes(handle) ? unboxer.open(handle) : undefined),
      },
    ) as [unknown, object[]];
    freezeDeeply(frozenRoots);
    copies.delete(frozenRoots);
    const frozen = new FrozenParts();
    const plan = frozen.plan(copies, new Set());
    this.adopt({ record, frozen, plan, boxes: unboxer.boxes });
    this.value = value;
    return true;
  }

  checkpoint(): void {
    this.adopt(this.store.write(() => this.write(), 0, 0, 0));
  }

  /** Within a transaction, which may be undone and run again. */
  private write(): Draft {
    const { store, root } = this;
    const replaced = root.claim();
    // Once the root is deleted, a collector may have freed any of what it led to.
    const before = replaced === undefined ? nothingStored() : this.stored;
    const { frozen } = before;
    const record = root.publish();
    const met = new Set<Part>();
    const boxes: Boxes = new Map();
    const added: Boxes = new Map();
    const storedObjects = new Map<object, Handle>();
    const copier = new Copier(store, store.roots, {
      existing(source): Value {
        // A typed array that has a box was found storable when it got it.
        const box = ArrayBuffer.isView(source) ? before.boxes.get(source) : undefined;
        if (box !== undefined) boxes.set(source, box);
        const part = box ? undefined : frozen.partFor(source);
        if (part !== undefined) met.add(part);
        return box ?? part;
      },
      wrap(source, value): Handle {
        let box = added.get(source) ?? before.boxes.get(source);
        if (box === undefined) added.set(source, (box = BOX.create(store)));
        boxes.set(source, box);
        if (value instanceof Handle) storedObjects.set(source, value);
        return box;
      },
    });
    const value = copier.copy(this.value, 'value');
    const gone = goneFrom(before.boxes, boxes, added.size);
    recycleBoxes(store, gone, added);
    fillBoxes(store, boxes, storedObjects);
    const plan = frozen.plan(copier.copies, met);
    CHECKPOINT.set(record, 'value', value);
    CHECKPOINT.set(record, 'frozen', this.listOf([...plan.roots]));
    // Only now, or the new objects would take the blocks of the old, and be logged in full.
    if (replaced !== undefined) this.free(replaced, plan.dropped, gone);
    return { record, frozen, plan, boxes };
  }

  private listOf(values: readonly Value[]): Handle {
    const list = this.store.create(ClassId.Array, Vector.Bytes);
    values.forEach((value, index) =>
      this.store.storage.vectors.set(payloadOf(list.address), index, value),
    );
    return list;
  }

  /** Frees all that `replaced` has and its successor lacks, so that no collection is ever needed. */
  private free(replaced: Handle, dropped: ReadonlySet<Part>, gone: Boxes): void {
    const { store } = this;
    const { replaceable } = this.stored;
    const reaper = new Reaper(store);
    const free = (object: Reference): void => {
      if (store.lives(object)) reaper.free(object.address);
    };
    store.suspects.without(() => {
      free(CHECKPOINT.get(replaced, 'frozen') as Handle);
      free(replaced);
      for (let at = 0; at < replaceable.length; at += 2)
        free({ address: replaceable[at] as Address, stamp: replaceable[at + 1] as Stamp });
      dropped.forEach(free);
    });
    // A box may hold the last reference to one of the program's stored objects, which is then suspect.
    for (const box of gone.values()) free(box);
  }

  private adopt({ record, frozen, plan, boxes }: Draft): void {
    frozen.apply(plan);
    const replaceable: number[] = [];
    for (const { address, stamp } of plan.others) replaceable.push(address, stamp);
    this.root.stamp = record.stamp;
    this.stored = { frozen, boxes, replaceable };
  }
}
