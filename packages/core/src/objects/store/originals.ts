// Under `strict`, an object that was copied into a heap refuses writes, and reads that are stale.
// Freezing it would not do: the error would name no fix, and code in sloppy mode would get none.
import { inspect, types } from 'node:util';
import { prototypeOf, REPLACED_PROTOTYPES } from '../schema/prototypes.js';

/** Throws if its original may not be written now. */
type Check = () => void;

const CHECKS = new WeakMap<object, Check>();

const check = (receiver: unknown): void => CHECKS.get(receiver as object)?.();

/** Throws if a read would be stale. For a map or a set, `name` is the method, and `key` its argument. */
type ReadCheck = (name: string | symbol, key?: unknown) => void;

const READ_CHECKS = new WeakMap<object, ReadCheck>();

/** The getters of the locked properties that were left deletable. */
const DELETABLE = new WeakSet<object>();

const ARRAY_MUTATORS = [
  'copyWithin',
  'fill',
  'pop',
  'push',
  'reverse',
  'shift',
  'sort',
  'splice',
  'unshift',
];
const DATE_MUTATORS = Object.getOwnPropertyNames(Date.prototype).filter((name) =>
  /^set/.test(name),
);
const KEYED_MUTATORS = ['add', 'clear', 'delete', 'set', 'getOrInsert', 'getOrInsertComputed'];
const KEYED_READERS = ['entries', 'forEach', 'get', 'has', 'keys', 'values', Symbol.iterator];

/** Has each write to `original` call `beforeWrite`, in place of any earlier one. */
export function lockOriginal(original: object, beforeWrite: Check, isDeletable = false): void {
  CHECKS.set(original, beforeWrite);
  const isKeyed = types.isMap(original) || types.isSet(original);
  const mutators = isKeyed ? KEYED_MUTATORS : types.isDate(original) ? DATE_MUTATORS : undefined;
  if (mutators === undefined) lockProperties(original, isDeletable);
  if (!Object.isExtensible(original)) return;
  if (mutators !== undefined) lockMethods(original, prototypeOf(original) as object, mutators);
  else Object.setPrototypeOf(original, guardFor(prototypeOf(original)));
}

/** Has each read of a locked original call `beforeRead`. */
export function checkReads(original: object, beforeRead: ReadCheck): void {
  READ_CHECKS.set(original, beforeRead);
  if (!(types.isMap(original) || types.isSet(original)) || !Object.isExtensible(original)) return;
  const prototype = prototypeOf(original) as object;
  lockMethods(original, prototype, KEYED_READERS, (_, name, key) => beforeRead(name, key));
  Object.defineProperty(original, 'size', {
    get: (): unknown => (beforeRead('size'), Reflect.get(prototype, 'size', original)),
    configurable: true,
  });
}

/** An accessor that is not deletable also stops a shorter `length` from dropping it. */
export function lockProperties(original: object, isDeletable: boolean): void {
  for (const key of Object.keys(original)) lockProperty(original, key, isDeletable);
}

function lockProperty(original: object, key: string, configurable: boolean): void {
  const property: TypedPropertyDescriptor<unknown> =
    Object.getOwnPropertyDescriptor(original, key) ?? {};
  if (!configurable && property.get && DELETABLE.has(property.get))
    Object.defineProperty(original, key, { configurable });
  if (property.writable !== true) return;
  // The property of a sealed object cannot become an accessor.
  if (!property.configurable) return void Object.defineProperty(original, key, { writable: false });
  let { value } = property;
  const get = (): unknown => (READ_CHECKS.get(original)?.(key), value);
  if (configurable) DELETABLE.add(get);
  Object.defineProperty(original, key, {
    configurable,
    get,
    set(this: object, next: unknown): void {
      check(this);
      if (this === original) value = next;
      else Object.defineProperty(this, key, { ...property, value: next });
    },
  });
}

function lockMethods(
  holder: object,
  prototype: object,
  names: readonly (string | symbol)[],
  before: (receiver: object, name: string | symbol, argument: unknown) => void = check,
): void {
  for (const name of names.filter((each) => each in prototype)) {
    function value(this: object, ...args: unknown[]): unknown {
      before(this, name, args[0]);
      return Reflect.apply(Reflect.get(prototype, name) as () => unknown, this, args);
    }
    Object.defineProperty(holder, name, { value, writable: true, configurable: true });
  }
}

/** Gives an original its own prototype back, until the result is called. */
export function liftGuard(original: object): () => void {
  const guard = Object.getPrototypeOf(original) as object | null;
  Reflect.setPrototypeOf(original, prototypeOf(original));
  return () => void Reflect.setPrototypeOf(original, guard);
}

const NO_PROTOTYPE = {};
const GUARDS = new WeakMap<object, object>();

/** A prototype that leads on to this one. Only it can see the assignment of a new property. */
function guardFor(prototype: object | null): object {
  let guard = GUARDS.get(prototype ?? NO_PROTOTYPE);
  if (guard !== undefined) return guard;
  const inherited = Object.create(prototype) as object;
  const constructor = prototype && Object.getOwnPropertyDescriptor(prototype, 'constructor');
  // Libraries look for it on the nearest prototype, to tell whether an object is plain.
  if (constructor) Object.defineProperty(inherited, 'constructor', constructor);
  if (!(inspect.custom in inherited))
    Object.defineProperty(inherited, inspect.custom, { value: showAsData });
  if (Array.isArray(prototype)) {
    lockMethods(inherited, prototype, ARRAY_MUTATORS);
    // Node 20 gives "[object Object]" for an array that has a proxy among its prototypes.
    Object.defineProperty(inherited, Symbol.toStringTag, { value: 'Array' });
  }
  guard = new Proxy(inherited, {
    get(target, key, receiver): unknown {
      if (typeof key === 'string' || key === Symbol.iterator)
        READ_CHECKS.get(receiver as object)?.(key);
      return Reflect.get(target, key, receiver);
    },
    set(target, key, value, receiver): boolean {
      if (typeof key === 'string') check(receiver);
      return Reflect.set(target, key, value, receiver);
    },
  });
  GUARDS.set(prototype ?? NO_PROTOTYPE, guard);
  REPLACED_PROTOTYPES.set(guard, prototype);
  return guard;
}

/** `console.log` would show each locked property as `[Getter/Setter]`. */
function showAsData(this: object): object {
  const copy = Array.isArray(this) ? Array<unknown>(this.length) : {};
  const entries = Object.getOwnPropertyDescriptors({ ...this });
  return Object.setPrototypeOf(Object.defineProperties(copy, entries), prototypeOf(this)) as object;
}
