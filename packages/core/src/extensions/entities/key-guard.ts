import { ATOMIC } from '../../objects/proxies/atomic-methods.js';
import { handleOf, type Handle, type ObjectStore } from '../../objects/store/store.js';
import type { EntityType } from './entity-type.js';

/** Is given each assignment to a field that is some class's primary key, and must call `assign`. */
type KeyGuard = (entity: object, field: string, assign: () => void) => void;

/** A class may serve several heaps, of which only some have an entity manager. */
export const KEY_GUARDS = new WeakMap<ObjectStore, KeyGuard>();

const guardedSetters = new WeakSet<object>();

/** Wraps the setter of a primary key, so that no other field pays for the guard. */
export function guardKey({ keyPrototype, key }: EntityType): void {
  const accessor = Object.getOwnPropertyDescriptor(keyPrototype, key);
  const { set: unguarded } = accessor as { set: (this: object, value: unknown) => void };
  if (guardedSetters.has(unguarded)) return;
  function set(this: object, value: unknown): void {
    const assign = (): void => unguarded.call(this, value);
    const guard = KEY_GUARDS.get((handleOf(this) as Handle).store);
    if (guard === undefined) assign();
    else guard(this, key, assign);
  }
  guardedSetters.add(set);
  ATOMIC.add(set);
  Object.defineProperty(keyPrototype, key, { ...accessor, set });
}
