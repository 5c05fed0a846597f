import { NumberList } from '../../common/number-list.js';
import { NO_ADDRESS, type Address, type ObjectId } from '../../engine/format/units.js';
import type { Handle, ObjectStore } from './store.js';

/** Frees an object with the values that it owns. It allocates nothing. `found` gets what it refers to. */
export function freeAt(
  { structures, candidates }: ObjectStore,
  object: Address,
  found?: NumberList<Address>,
): void {
  const { slots, allocator, allocations } = structures;
  const id = allocations.markOf(object) as ObjectId;
  const release = (slot: Address): void => {
    const target = found ? slots.targetOf(slot) : NO_ADDRESS;
    if (target !== NO_ADDRESS) found?.push(target);
    slots.release(slot);
  };
  structures.walk(object, release, (part) => allocator.free(part));
  candidates.clear(id);
}

/** Frees an object and, if `deep`, every object that it reaches. */
export function freeObject(handle: Handle, deep: boolean): void {
  const { store } = handle;
  store.bodies.of(handle);
  if (!deep) return freeAt(store, handle.address);
  const pending = new NumberList<Address>();
  store.candidates.without(() => {
    for (pending.push(handle.address); pending.length > 0;) {
      // Nothing is allocated meanwhile, so an address that is still in use holds the same object.
      const object = pending.pop();
      if (store.structures.allocations.classAt(object) !== 0) freeAt(store, object, pending);
    }
  });
}
