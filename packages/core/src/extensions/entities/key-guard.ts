import { accessorBehind, type FieldAccessor } from '../../objects/proxies/accessors.js';
import type { ObjectStore } from '../../objects/store/store.js';
import type { EntityType } from './entity-type.js';

/** Is given each assignment to a field that is some class's primary key, and must call `assign`. */
type KeyGuard = (entity: object, field: string, assign: () => void) => void;

/** A class may serve several heaps, of which only some have an entity manager. */
export const KEY_GUARDS = new WeakMap<ObjectStore, KeyGuard>();

/** Intercepts the assignments to a primary key, so that no other field pays for the guard. */
export function guardKey({ keyPrototype, key }: EntityType): void {
  const accessor = accessorBehind(
    Object.getOwnPropertyDescriptor(keyPrototype, key),
  ) as FieldAccessor;
  accessor.intercept ??= ({ store, proxy }, assign) => {
    const guard = KEY_GUARDS.get(store);
    if (guard === undefined) assign();
    else guard(proxy as object, key, assign);
  };
}
