import { types } from 'node:util';
import { sharedHandleOf } from '../schema/library-copies.js';
import { prototypeOf } from '../schema/prototypes.js';

/** The ordinary objects that can be copied into a heap, and that stored ones are copied back to. */
export type Container = 'object' | 'array' | 'map' | 'set';

/** Recognizes `Object.prototype` of any realm, since test runners run code in realms of their own. */
function isRootPrototype(prototype: object | null): boolean {
  if (prototype === Object.prototype) return true;
  return (
    prototype !== null &&
    prototypeOf(prototype) === null &&
    Object.hasOwn(prototype, 'isPrototypeOf')
  );
}

/** Says no to the instance of a subclass too, which would come back without its methods. */
export function containerOf(value: object): Container | undefined {
  const prototype = prototypeOf(value);
  // The tests below would find this too, but take 30 ns to its 12.
  if (prototype === Array.prototype && Array.isArray(value)) return 'array';
  if (prototype === null || isRootPrototype(prototype)) return 'object';
  if (!isRootPrototype(prototypeOf(prototype))) return undefined;
  if (Array.isArray(value)) return 'array';
  if (types.isMap(value)) return 'map';
  return types.isSet(value) ? 'set' : undefined;
}

/**
 * Yields `value` and each object that it leads to, once. It does not look inside binary data or a
 * stored object, and does not recurse.
 */
export function* objectsWithin(value: unknown): Generator<object, void> {
  const met = new Set<unknown>([value]);
  for (const each of met) {
    if (typeof each !== 'object' || each === null) continue;
    yield each;
    if (ArrayBuffer.isView(each) || sharedHandleOf(each) !== undefined) continue;
    const isKeyed = types.isMap(each) || types.isSet(each);
    for (const part of isKeyed ? [...each.entries()].flat() : Object.values(each))
      if (typeof part === 'object') met.add(part);
  }
}

/** Adds an own property, even one named `__proto__`. */
export function addProperty(object: object, key: string, value: unknown): void {
  if (key !== '__proto__') (object as Record<string, unknown>)[key] = value;
  else
    Object.defineProperty(object, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
}
