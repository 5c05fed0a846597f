import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import type { Address, ObjectId } from '../../engine/format/units.js';
import { Copier } from '../../objects/copy/copier.js';
import { detach } from '../../objects/copy/to-plain.js';
import { mismatch } from '../../objects/schema/evolution.js';
import { freeAt } from '../../objects/store/free.js';
import type { Handle, ObjectStore } from '../../objects/store/store.js';
import { structureOf } from '../../structures/registry.js';
import type { Reference, Value } from '../../structures/slot/values.js';
import { fillBoxes, recycleBoxes } from './box-contents.js';
import { type Box } from './boxes.js';
import { freezeDeeply, type Part, type Plan } from './frozen-parts.js';
import type { Keeper } from './lazy.js';
import { RowPlaces } from './matrices.js';
import { CHECKPOINT, type CheckpointRoot } from './records.js';
import { Reusable, SubstituteReader, SubstituteWriter } from './substitutes.js';

/** A checkpoint that has been written or read, and is adopted if its transaction or read succeeds. */
interface Draft {
  readonly record: Handle;
  readonly before: Reusable;
  readonly plan: Plan;
  readonly addedBoxes: readonly Box[];
  readonly goneBoxes: readonly Box[];
  readonly addedRows: RowPlaces;
}

/** Without its class an instance comes back plain, and the next checkpoint would store it so. */
function requireListedClass({ store, classId, variant }: Handle): void {
  if (structureOf(classId).container !== 'object' || variant === 0 || !store.engine.media.writable)
    return;
  const name = store.classes.ordinaryName(variant);
  if (store.bindings.list.ordinary.has(name)) return;
  throw mismatch(
    `The checkpoint holds an instance of ${name}. List that class in "classes", with this name in its "static formerStoredNames" if it has another now, or open the heap read-only.`,
  );
}

/**
 * Leaves the program its own objects. One transaction copies them, switches the root to the copy,
 * and frees what only the checkpoint before needed.
 * @internal
 */
export class Snapshot implements Keeper {
  value: unknown;
  private reusable = new Reusable();
  /** The address and the id of each object that the next checkpoint replaces in any case. */
  private replaceable: number[] = [];

  constructor(
    private readonly store: ObjectStore,
    private readonly root: CheckpointRoot,
  ) {}

  /** Within a read, which may run again. */
  recover(): boolean {
    const record = this.root.recover();
    if (record === undefined) return false;
    const { open, before, packed, addedBoxes, addedRows } = new SubstituteReader();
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
        substitute: open,
      },
    ) as [unknown, object[]];
    freezeDeeply(frozenRoots);
    copies.delete(frozenRoots);
    const plan = before.frozen.plan(copies, packed, new Set());
    this.adopt({ record, before, plan, addedBoxes, goneBoxes: [], addedRows });
    this.value = value;
    return true;
  }

  checkpoint(): void {
    this.adopt(this.store.transactions.run(() => this.write()));
  }

  /** Within a transaction, which may be undone and run again. */
  private write(): Draft {
    const { store, root } = this;
    const replaced = root.claim();
    // Once the root is deleted, a collector may have freed any of what it led to.
    const before = replaced === undefined ? new Reusable() : this.reusable;
    const record = root.publish();
    before.boxes.beginAttempt();
    const substitutes = new SubstituteWriter(store, before);
    const copier = new Copier(store, store.roots, substitutes);
    const value = copier.copy(this.value, 'value');
    const { addedRows, packed } = substitutes;
    const addedBoxes = [...substitutes.addedBoxes.values()];
    const goneBoxes = before.boxes.unmet();
    recycleBoxes(store, goneBoxes, addedBoxes);
    fillBoxes(store, substitutes.boxes);
    const plan = before.frozen.plan(copier.copies, packed, substitutes.met);
    CHECKPOINT.set(record, 'value', value);
    CHECKPOINT.set(record, 'frozen', this.listOf([...plan.roots]));
    // Freeing comes last, or the new objects would take the blocks of the old, and be logged in full.
    if (replaced !== undefined) this.free(replaced, plan.dropped, goneBoxes);
    return { record, before, plan, addedBoxes, goneBoxes, addedRows };
  }

  private listOf(values: readonly Value[]): Handle {
    const list = this.store.create(ClassId.Array);
    values.forEach((value, index) =>
      this.store.structures.arrays.set(payloadOf(list.address), index, value),
    );
    return list;
  }

  /** Frees all that `replaced` has and its successor lacks, so that no collection is ever needed. */
  private free(replaced: Handle, dropped: ReadonlySet<Part>, gone: readonly Box[]): void {
    const { store, replaceable } = this;
    const free = (object: Reference): void => {
      if (store.lives(object)) freeAt(store, object.address);
    };
    store.candidates.without(() => {
      free(CHECKPOINT.get(replaced, 'frozen') as Handle);
      free(replaced);
      for (let at = 0; at < replaceable.length; at += 2)
        free({ address: replaceable[at] as Address, id: replaceable[at + 1] as ObjectId });
      dropped.forEach(free);
    });
    // A box may hold the last reference to one of the program's stored objects, which may then be garbage.
    for (const { record } of gone) free(record);
  }

  private adopt({ record, before, plan, addedBoxes, goneBoxes, addedRows }: Draft): void {
    const { frozen, rows, boxes } = before;
    boxes.apply(addedBoxes, goneBoxes);
    frozen.apply(plan);
    for (const { source } of plan.dropped) rows.delete(source);
    rows.addAll(addedRows);
    this.replaceable = [];
    for (const { address, id } of plan.others) this.replaceable.push(address, id);
    this.root.id = record.id;
    this.reusable = before;
  }
}
