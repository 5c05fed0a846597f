import { NO_ADDRESS, type Address, type ObjectId } from '../engine/format/units.js';
import type { PartVisitor } from '../structures/anatomy.js';
import { AddressStack } from './address-stack.js';
import type { Handle } from './handle.js';
import type { ObjectStore } from './store.js';

/** Frees objects with the values that they own. It allocates nothing. */
export class Reaper implements PartVisitor {
  /** `pending` gathers the objects that the freed ones referred to. */
  constructor(
    private readonly store: ObjectStore,
    private readonly pending?: AddressStack,
  ) {}

  free(object: Address): void {
    const { structures, anatomy, candidates, proxies } = this.store;
    const id = structures.allocations.markOf(object) as ObjectId;
    anatomy.walk(object, this);
    candidates.clear(id);
    // A proxy that is kept must outlast a free that is undone, so it goes with the next turn.
    proxies.cache.noteFreed(id);
  }

  slot(slot: Address): void {
    const { slots } = this.store.structures;
    const target = this.pending ? slots.targetOf(slot) : NO_ADDRESS;
    if (target !== NO_ADDRESS) this.pending?.push(target);
    slots.release(slot);
  }

  allocation(allocation: Address): void {
    this.store.structures.allocator.free(allocation);
  }
}

/** Frees an object and, if `deep`, every object that it reaches. */
export function freeObject(handle: Handle, deep: boolean): void {
  const { store } = handle;
  store.bodies.of(handle);
  if (!deep) return new Reaper(store).free(handle.address);
  const pending = new AddressStack();
  const reaper = new Reaper(store, pending);
  store.candidates.without(() => {
    for (pending.push(handle.address); pending.size > 0;) {
      // Nothing is allocated meanwhile, so an address that is still in use holds the same object.
      const object = pending.pop();
      if (store.structures.allocations.classAt(object) !== 0) reaper.free(object);
    }
  });
}
