// What recovery does beyond replaying the log: `scan` frees the objects that were never validated,
// and `trace`, J-NVM's recovery collector, also frees the unreachable ones and nulls dangling references.
import { NumberList } from '../common/number-list.js';
import { ClassId } from '../engine/format/blocks.js';
import { State } from '../engine/format/state.js';
import { NO_ADDRESS, type Address, type ObjectId } from '../engine/format/units.js';
import type { Memory } from '../engine/memory/memory.js';
import { hasMethod } from '../objects/schema/prototypes.js';
import type { ObjectStore } from '../objects/store/store.js';
import type { Layout } from '../structures/class-table/layout.js';
import { KEY, type SlotVisitor } from '../structures/contract/structure.js';
import { Marker } from '../structures/marker.js';
import type { Structures } from '../structures/registry.js';
import { Tag } from '../structures/slot/layout.js';
import { objectsOutside, sweep } from './gc/sweep.js';

export type RecoveryMode = 'log' | 'scan' | 'trace';

export interface ObjectRecovery {
  readonly mode: RecoveryMode;
  /** The objects that were never validated, and are freed. */
  readonly invalidObjects: number;
  readonly nulledReferences: number;
  /** The valid objects that no root leads to, and are freed. */
  readonly reclaimedObjects: number;
}

export const LOG_ONLY: ObjectRecovery = {
  mode: 'log',
  invalidObjects: 0,
  nulledReferences: 0,
  reclaimedObjects: 0,
};

/** Within a read: whether low-level writes were left outstanding. */
export function needsTrace(memory: Memory): boolean {
  return (
    memory.u8(memory.state, State.DirectWrites) !== 0 ||
    memory.readState(State.InvalidObjects) !== 0
  );
}

function invalidObjects({ allocations }: Structures): NumberList<Address> {
  const objects = new NumberList<Address>();
  allocations.forEachObject((object) => allocations.valid || objects.push(object));
  return objects;
}

/** Within a read: what `recoverObjects` would report. */
export function planRecovery(structures: Structures, mode: RecoveryMode): ObjectRecovery {
  if (mode === 'log') return LOG_ONLY;
  const invalid = invalidObjects(structures).length;
  if (mode === 'scan') return { ...LOG_ONLY, mode, invalidObjects: invalid };
  const { reached, danglingValues } = new Marker(structures, true);
  const reclaimedObjects = objectsOutside(structures, reached).length - invalid;
  return { mode, invalidObjects: invalid, nulledReferences: danglingValues, reclaimedObjects };
}

/** Within the outermost transaction. To trace, this must be the only writer, and hold nothing. */
export function recoverObjects(store: ObjectStore, mode: 'scan' | 'trace'): ObjectRecovery {
  const { engine, classes } = store;
  const { memory, transactions } = engine;
  // A crash must not take back a killed writer's low-level stores once a repair has built on them.
  // @guard sync-dead-stores
  transactions.guard(() => engine.syncEverything());
  // A crash among low-level stores leaves the checksums behind them. @guard sum-after-stores
  if (memory.u8(memory.state, State.DirectWrites) !== 0)
    transactions.guard(() => engine.unlogged.sumAllRegions());
  // With the flag up, a crash from here on leads to this recovery again.
  memory.setU8(memory.state, State.DirectWrites, 1);
  const invalid = sweep(store, invalidObjects(store.structures));
  const traced = mode === 'trace' ? trace(store) : {};
  for (const layout of classes.all()) {
    if (classNameOf(layout) !== undefined) classes.setRecoverOwed(layout.id, true);
  }
  memory.setU8(memory.state, State.DirectWrites, 0);
  transactions.commit();
  return { ...LOG_ONLY, mode, invalidObjects: invalid, ...traced };
}

function trace(store: ObjectStore): Partial<ObjectRecovery> {
  const { reached, danglingValues } = new Marker(store.structures);
  const reclaimedObjects = store.candidates.without(() =>
    sweep(store, objectsOutside(store.structures, reached)),
  );
  store.candidates.reset(false);
  if (danglingValues > 0) nullDangling(store);
  return { nulledReferences: danglingValues, reclaimedObjects };
}

/** A key stays as it is, since its place in the index depends on it. It reads as `null` all the same. */
function nullDangling({ structures, transactions }: ObjectStore): void {
  const { slots, allocations } = structures;
  const visit: SlotVisitor = (slot, _width, index) => {
    if (index === KEY || slots.tagOf(slot) !== Tag.Reference) return;
    if (slots.targetOf(slot) !== NO_ADDRESS) return;
    slots.write(slot, null);
    transactions.commitIfLarge();
  };
  allocations.forEachObject((object) => structures.walk(object, visit));
}

function classNameOf({ name, descriptor }: Layout): string | undefined {
  return 'ordinary' in descriptor ? descriptor.ordinary : name;
}

/** Within a read: the classes that await `recover()`, and for which this program has that method. */
export function classesToRecover({ classes, bindings: { list } }: ObjectStore): Set<number> {
  const hasRecover = (layout: Layout): boolean => {
    const name = classNameOf(layout) ?? '';
    const Class =
      layout.name === undefined ? list.ordinary.get(name) : list.declared.get(name)?.Class;
    return Class !== undefined && hasMethod(Class, 'recover');
  };
  if (list.declared.size + list.ordinary.size === 0) return new Set();
  const owed = classes
    .all()
    .filter((layout) => hasRecover(layout) && classes.isRecoverOwed(layout.id));
  return new Set(owed.map(({ id }) => id));
}

/** Within the outermost transaction. After a crash halfway, some objects get a second call. */
export function callRecoverMethods(store: ObjectStore, reachableOnly: boolean): void {
  const owed = classesToRecover(store);
  if (owed.size === 0) return;
  const { structures, engine } = store;
  const { memory, allocations } = structures;
  const reached = reachableOnly ? new Marker(structures).reached : undefined;
  const lastId = memory.readState(State.LastId);
  allocations.forEachObject((object, headerClassId) => {
    const id = allocations.markOf(object) as ObjectId;
    if (id > lastId || reached?.has(object) === false) return;
    const handle = store.handleAt(object, id, headerClassId);
    const isOrdinary = headerClassId === ClassId.Forward && handle.variant !== 0;
    if (!owed.has(isOrdinary ? handle.variant : handle.classId)) return;
    engine.callbacks.transaction(() => (store.present(handle) as { recover(): unknown }).recover());
    engine.transactions.commitIfLarge();
  });
  for (const classId of owed) store.classes.setRecoverOwed(classId, false);
  engine.transactions.commit();
}
