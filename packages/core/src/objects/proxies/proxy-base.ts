// Proxies are the live views of stored objects. A plain object, an array or an instance of a declared
// class is a JavaScript `Proxy`, since only that can show properties which lie elsewhere. A map or a set
// shows none, and is a real one with methods of its own. This file has what the kinds share.
import { invalidArgument } from '../../common/errors.js';
import type { Handle } from '../store/store.js';

/** The handle for the constructor that is about to run. A subclass's cannot be made to pass it on. */
let awaited: Handle | undefined;

/** Makes a proxy for an existing object: what J-NVM calls resurrection. */
export function resurrect<T extends object>(Class: new () => T, handle: Handle): T {
  const outer = awaited;
  awaited = handle;
  try {
    return new Class();
  } finally {
    awaited = outer;
  }
}

/** For a base class's constructor: the handle that `resurrect` was given. */
export function takeAwaited(Class: { readonly name: string }): Handle {
  const handle = awaited;
  if (handle === undefined) {
    const { name } = Class;
    throw invalidArgument(
      `${name} lives in a heap. Make one with heap.create(${name}), not with new. To clone a stored one, use toPlain().`,
    );
  }
  awaited = undefined;
  return handle;
}

/** V8 goes on with "could not be cloned". */
export const CLONE_HINT = 'Copy it with toPlain() first: a stored object';

/** Whether a trap runs for an object that inherits from the proxy, as `Object.create(proxy)` does. */
export function isHeir({ proxy }: Handle, receiver: unknown): boolean {
  return receiver !== proxy && Object.prototype.isPrototypeOf.call(proxy, receiver as object);
}

const NOTHING = Object.freeze(Object.create(null) as object);

/**
 * An assignment that reaches a proxy from an heir, or through a wrapper, defines the property on that
 * receiver. A wrapper passes the definition on.
 */
export function assignToReceiver(key: string | symbol, value: unknown, receiver: unknown): boolean {
  return Reflect.set(NOTHING, key, value, receiver);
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
