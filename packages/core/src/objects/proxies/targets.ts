// `console.log`, Node's `assert` and `structuredClone` look past a proxy's traps, at its target. So a
// target keeps its handle private, and has what makes them show the stored value, or name `toPlain`.
import { inspect } from 'node:util';
import { preview } from '../copy/preview.js';
import { HANDLE } from '../schema/library-copies.js';
import type { Handle } from '../store/store.js';
import { remainsAfter } from './printers.js';
import { CLONE_HINT, dataProperty } from './proxy-base.js';

export interface Target {
  readonly [HANDLE]: Handle;
}

/** `show` gives a target its object's properties, for a printer that ignores `inspect.custom`. */
export function dressTargets<T extends Target>(
  Class: { readonly prototype: T },
  show: (target: T) => void = showPreview,
): void {
  const Builtin = Class.prototype instanceof Array ? Array : Object;
  Object.defineProperties(Class.prototype, {
    constructor: { value: Builtin },
    [inspect.custom]: { value: preview, configurable: true },
    // Node's `assert` reads the tag just before it lists the properties.
    [Symbol.toStringTag]: {
      get(this: T): undefined {
        show(this);
      },
    },
    // V8 words the error of `structuredClone` from these, without running any code.
    toString: { value: Reflect.get(Error.prototype, 'toString') as unknown },
    name: { value: '', writable: true },
    message: { value: CLONE_HINT, writable: true },
  });
}

function showPreview(target: Target): void {
  const shown = preview.call(target, null, { maxArrayLength: 1000 });
  for (const key of Object.keys(target)) Reflect.deleteProperty(target, key);
  const entries = typeof shown === 'string' ? [[shown, true]] : Object.entries(shown as object);
  for (const [key, value] of entries)
    Object.defineProperty(target, key as string, dataProperty(value));
  if (Array.isArray(target)) target.length = Array.isArray(shown) ? shown.length : 0;
}

type Traps<T extends object> = Required<
  Pick<ProxyHandler<T>, 'has' | 'ownKeys' | 'getOwnPropertyDescriptor' | 'getPrototypeOf'>
>;

/** Lets a printer list an object that is gone. The `get` trap is hot, and sees to that by itself. */
export function printable<T extends object>(
  handleOf: (target: T) => Handle,
  { has, ownKeys, getOwnPropertyDescriptor, getPrototypeOf }: Traps<T>,
): Traps<T> {
  function orRemains<K, R>(
    trap: (target: T, key: K) => R,
    reflect: (remains: object, key: K) => R,
  ) {
    return (target: T, key?: K): R => {
      try {
        return trap(target, key as K);
      } catch (error) {
        return reflect(remainsAfter(error, handleOf(target)), key as K);
      }
    };
  }
  return {
    has: orRemains(has, Reflect.has),
    ownKeys: orRemains(ownKeys, Reflect.ownKeys),
    getOwnPropertyDescriptor: orRemains(getOwnPropertyDescriptor, Reflect.getOwnPropertyDescriptor),
    getPrototypeOf: orRemains((target) => {
      const { store, id } = handleOf(target);
      store.strict?.recent.unguardIfComparing(id);
      return getPrototypeOf(target);
    }, Reflect.getPrototypeOf),
  };
}
