import { NO_ADDRESS, type Address, type Stamp } from '../engine/format/units.js';
import type { PartVisitor } from '../structures/anatomy.js';
import { AddressStack } from './address-stack.js';
import type { Handle } from './handle.js';
import type { Store } from './store.js';

/** Frees objects with the values that they own. It allocates nothing. */
export class Reaper implements PartVisitor {
  /** `pending` gathers the objects that the freed ones referred to. */
  constructor(
    private readonly store: Store,
    private readonly pending?: AddressStack,
  ) {}

  free(object: Address): void {
    const { storage, anatomy, suspects, proxies } = this.store;
    const stamp = storage.pieces.markOf(object) as Stamp;
    anatomy.walk(object, this);
    suspects.clear(stamp);
    // A proxy that is kept must outlast a free that is undone, so it goes with the next turn.
    proxies.identities.noteFreed(stamp);
  }

  slot(slot: Address): void {
    const { slots } = this.store.storage;
    const target = this.pending ? slots.targetOf(slot) : NO_ADDRESS;
    if (target !== NO_ADDRESS) this.pending?.push(target);
    slots.release(slot);
  }

  piece(piece: Address): void {
    this.store.storage.allocator.free(piece);
  }
}

/** Frees an object and, if `deep`, every object that it reaches. */
export function freeObject(handle: Handle, deep: boolean): void {
  const { store } = handle;
  store.bodies.of(handle);
  if (!deep) return new Reaper(store).free(handle.address);
  const pending = new AddressStack();
  const reaper = new Reaper(store, pending);
  store.suspects.without(() => {
    for (pending.push(handle.address); pending.size > 0;) {
      // Nothing is allocated meanwhile, so an address that is still in use holds the same object.
      const object = pending.pop();
      if (store.storage.pieces.classAt(object) !== 0) reaper.free(object);
    }
  });
}
