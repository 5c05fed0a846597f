import type { Address, ObjectId } from '../engine/format/units.js';
import { Reference } from '../structures/slot/values.js';
import { HANDLE, sharedHandleOf } from './library-copies.js';
import type { ObjectStore } from './store.js';

export { HANDLE };

/** All that a proxy knows: which object of which heap it stands for. */
export class Handle extends Reference {
  declare readonly store: ObjectStore;
  /** The class when the handle was made. It settles the kind of proxy, but not the layout. */
  declare readonly classId: number;
  /** An ordinary class's id, the id of a fixed array's elements, or a collection's proxy policy. */
  declare variant: number;
  /** Where the contents lay, and their class, at `epoch`. */
  declare body: Address;
  declare bodyClassId: number;
  declare epoch: number;
  /** The handles that are tracked together with this one. */
  declare cohort: Handle[] | undefined;

  /** For an object that lives, and does not forward. */
  constructor(store: ObjectStore, address: Address, id: ObjectId, classId: number, epoch: number) {
    super(address, id);
    this.store = store;
    this.classId = classId;
    this.variant = 0;
    this.body = address;
    this.bodyClassId = classId;
    this.epoch = epoch;
    this.cohort = undefined;
  }
}

export function handleOf(value: unknown): Handle | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const handle = (value as { [HANDLE]?: unknown })[HANDLE];
  return handle instanceof Handle ? handle : undefined;
}

/** Whether two values are the same stored object. For any other values it is `Object.is`. */
export function sameObject(a: unknown, b: unknown): boolean {
  const [first, second] = [sharedHandleOf(a), sharedHandleOf(b)];
  if (first === undefined || second === undefined) return Object.is(a, b);
  return first.store === second.store && first.id === second.id;
}
