import { inspect } from 'node:util';
import { invalidArgument } from '../../common/errors.js';
import { ABSENT, type Absent, type Value } from '../../structures/slot/values.js';
import { prototypeFor } from '../copy/contents.js';
import { admit, unstorable } from '../copy/copier.js';
import { preview } from '../copy/preview.js';
import { HANDLE } from '../schema/library-copies.js';
import { inheritedProperty } from '../schema/prototypes.js';
import type { Handle } from '../store/store.js';

/** `console.log` looks past a proxy's traps, at its target. */
class Target {
  constructor(readonly handle: Handle) {}
}
Object.defineProperty(Target.prototype, inspect.custom, { value: preview });

const getProperty = (handle: Handle, key: string): Value | Absent =>
  handle.store.properties.get(handle, key);
const hasProperty = (handle: Handle, key: string): boolean =>
  handle.store.properties.has(handle, key);
const listKeys = (handle: Handle): string[] => handle.store.properties.keys(handle);
const deleteProperty = (handle: Handle, key: string): void =>
  handle.store.properties.delete(handle, key);

function setProperty(handle: Handle, key: string | symbol, value: unknown): void {
  if (typeof key === 'symbol')
    throw unstorable({ parent: 'a property', key: undefined }, 'its key is a symbol');
  const { store } = handle;
  store.properties.set(handle, key, admit(handle, value, 'object', key));
}

/** Assigns as JavaScript does: through an inherited accessor, unless an own property hides it. */
function assignToInstance(
  handle: Handle,
  key: string | symbol,
  value: unknown,
  receiver: unknown,
): boolean {
  const prototype = prototypeFor(handle) as object;
  const inherited = key === '__proto__' ? undefined : inheritedProperty(prototype, key);
  const isAccessor = inherited !== undefined && !('value' in inherited);
  if (
    isAccessor &&
    !(typeof key === 'string' && handle.store.reads.run(hasProperty, handle, key))
  ) {
    return Reflect.set(prototype, key, value, receiver);
  }
  handle.store.transactions.run(setProperty, handle, key, value);
  return true;
}

export function dataProperty(value: unknown): PropertyDescriptor {
  return { value, writable: true, enumerable: true, configurable: true };
}

/** The value that `Object.defineProperty` asks for, if it asks for nothing that cannot be stored. */
export function valueOfDefinition(definition: PropertyDescriptor): unknown {
  const { writable, enumerable, configurable } = definition;
  if ('value' in definition && ![writable, enumerable, configurable].includes(false))
    return definition.value;
  throw invalidArgument('A stored property is plain data: writable, enumerable and configurable.');
}

/** The traps that plain objects and arrays share. */
export const FIXED_FORM_TRAPS = {
  preventExtensions(): never {
    throw invalidArgument(
      'A stored object cannot be frozen or sealed. Freeze a copy from toPlain().',
    );
  },
  setPrototypeOf(): never {
    throw invalidArgument('The prototype of a stored object cannot be changed.');
  },
};

const TRAPS: ProxyHandler<Target> = {
  ...FIXED_FORM_TRAPS,

  get({ handle }, key, receiver): unknown {
    if (key === HANDLE) return handle;
    const value =
      typeof key === 'string' ? handle.store.reads.run(getProperty, handle, key) : ABSENT;
    if (value !== ABSENT) return handle.store.present(value);
    const prototype = prototypeFor(handle);
    return prototype === null ? undefined : Reflect.get(prototype, key, receiver);
  },

  set({ handle }, key, value, receiver): boolean {
    if (handle.variant !== 0) return assignToInstance(handle, key, value, receiver);
    handle.store.transactions.run(setProperty, handle, key, value);
    return true;
  },

  defineProperty({ handle }, key, definition): boolean {
    handle.store.transactions.run(setProperty, handle, key, valueOfDefinition(definition));
    return true;
  },

  deleteProperty({ handle }, key): boolean {
    if (typeof key === 'string') handle.store.transactions.run(deleteProperty, handle, key);
    return true;
  },

  has({ handle }, key): boolean {
    if (typeof key === 'string' && handle.store.reads.run(hasProperty, handle, key)) return true;
    return key in (prototypeFor(handle) ?? Object.create(null));
  },

  ownKeys: ({ handle }) => handle.store.reads.run(listKeys, handle),

  getOwnPropertyDescriptor({ handle }, key): PropertyDescriptor | undefined {
    const value =
      typeof key === 'string' ? handle.store.reads.run(getProperty, handle, key) : ABSENT;
    return value === ABSENT ? undefined : dataProperty(handle.store.present(value));
  },

  getPrototypeOf: ({ handle }) => prototypeFor(handle),
};

/** The live view of a stored plain object, or of an instance of an ordinary class. */
export function plainProxy(handle: Handle): object {
  return new Proxy(new Target(handle), TRAPS);
}
