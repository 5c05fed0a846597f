// Proxies are the live views of stored objects. Instances of declared classes, maps and sets extend
// `ProxyBase`, and reach their fields through accessors on the prototype. A plain object or an array
// can gain any key, so it is a JavaScript `Proxy`.
import { inspect } from 'node:util';
import { invalidArgument } from '../../common/errors.js';
import { preview } from '../copy/preview.js';
import { HANDLE, LIBRARY, THIS_LIBRARY } from '../schema/library-copies.js';
import type { Handle } from '../store/store.js';

/** The handle for the constructor that is about to run. A subclass's cannot be made to pass it on. */
let awaited: Handle | undefined;

/** The base of every proxy that is an instance of a class: declared ones, `PMap` and `PSet`. */
export class ProxyBase {
  /** @internal */
  static readonly [LIBRARY] = THIS_LIBRARY;

  readonly #handle: Handle;

  constructor() {
    if (awaited === undefined) {
      const { name } = new.target;
      throw invalidArgument(
        `${name} lives in a heap. Make one with heap.create(${name}), not with new.`,
      );
    }
    this.#handle = awaited;
    awaited = undefined;
  }

  /** @internal */
  get [HANDLE](): Handle | undefined {
    return #handle in this ? this.#handle : undefined;
  }

  /** @internal */
  static handleOf(this: void, proxy: ProxyBase): Handle {
    return proxy.#handle;
  }
}

Object.defineProperty(ProxyBase.prototype, inspect.custom, {
  value: preview,
  writable: true,
  configurable: true,
});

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
