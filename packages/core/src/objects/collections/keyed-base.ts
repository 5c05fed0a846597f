// A stored map or set is a real `Map` or `Set`, whose methods read the heap instead. Comparers and
// printers ask the engine what kind an object is, and would take any other for one with no contents.
import { inspect } from 'node:util';
import { callSites } from '../../common/call-sites.js';
import { invalidArgument, PnvmError, quote } from '../../common/errors.js';
import { preview } from '../copy/preview.js';
import { noteIfFailing, remainsOf } from '../proxies/printers.js';
import { CLONE_HINT, takeAwaited } from '../proxies/proxy-base.js';
import { HANDLE, LIBRARY, THIS_LIBRARY } from '../schema/library-copies.js';
import type { Handle } from '../store/store.js';

const BUILTIN = Symbol('pnvm.builtin');
const CONTENTS = Symbol('pnvm.contents');
const IMMER_STATE = Symbol.for('immer-state');
/** The one property that dequal finds on a stored map or set. */
const COMPARED = 'pnvm.contents';

/** Only for a class with no base that makes `this` does V8 give all instances one hidden class. */
class BuiltinInstance extends null {
  constructor() {
    const Builtin = Reflect.get(new.target, BUILTIN) as new () => object;
    const collection = Reflect.construct<[], object>(Builtin, [], new.target);
    // Its one real key stops `structuredClone`, and is unique, for tools that read past the methods.
    if (Builtin === Map) Map.prototype.set.call(collection, Symbol(CLONE_HINT), true);
    else Set.prototype.add.call(collection, Symbol(CLONE_HINT));
    return collection;
  }
}

export class KeyedBase extends BuiltinInstance {
  /** @internal */
  static readonly [LIBRARY] = THIS_LIBRARY;

  readonly #handle: Handle;

  constructor() {
    const handle = takeAwaited(new.target);
    super();
    this.#handle = handle;
  }

  /** @internal */
  static handleOf(this: void, collection: KeyedBase): Handle {
    if (#handle in collection) return collection.#handle;
    throw invalidArgument(
      'This is a clone or a wrapper of a stored map or set, and lacks its contents. Copy the stored one with toPlain().',
    );
  }

  /** @internal */
  static handleIfAny(this: void, value: unknown): Handle | undefined {
    return typeof value === 'object' && value !== null && #handle in value
      ? value.#handle
      : undefined;
  }
}

/** Whether the caller of a trap or a method is this package, or in a bundle a function of its name. */
function isCalledBy(name: string): boolean {
  // The calls before it are `callSites`, this function, and the trap or the method.
  const caller = callSites(4).at(3);
  const file = caller?.getFileName() ?? '';
  // A bundler numbers the functions that share a name.
  const callerName = caller?.getFunctionName()?.replace(/\$?\d+$/, '');
  return file.includes(`/node_modules/${name}/`) || callerName === name;
}

/** All of the contents as text, whatever their order. */
function textOf(collection: KeyedBase): string {
  return inspect(KeyedBase.handleOf(collection).store.toPlain(collection), {
    sorted: true,
    customInspect: false,
    depth: null,
    maxArrayLength: null,
    maxStringLength: null,
  });
}

/**
 * Makes the instances of a class real maps or sets. It can have only one prototype chain, so what it
 * inherited moves onto its own prototype.
 */
export function poseAs(Class: { prototype: object }, Builtin: typeof Map | typeof Set): void {
  const { prototype } = Class;
  const inherited = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(prototype));
  Object.defineProperty(Class, BUILTIN, { value: Builtin });
  Object.defineProperties(prototype, {
    ...inherited,
    ...Object.getOwnPropertyDescriptors(prototype),
    [inspect.custom]: { value: preview, writable: true, configurable: true },
    [Symbol.toStringTag]: {
      get(this: object): string {
        const handle = KeyedBase.handleIfAny(this);
        if (handle !== undefined) noteIfFailing(handle, Symbol.toStringTag);
        return Builtin.name;
      },
      configurable: true,
    },
    // fast-deep-equal compares what this gives, if it is overridden, and otherwise only properties.
    valueOf: {
      value(this: KeyedBase): unknown {
        return isCalledBy('fast-deep-equal') ? textOf(this) : this;
      },
      writable: true,
      configurable: true,
    },
    // Jest makes its diff from a clone, which gets the value of each getter.
    [CONTENTS]: {
      get(this: Iterable<never>): object | undefined {
        return KeyedBase.handleIfAny(this) && new (Builtin as new (items: unknown) => object)(this);
      },
    },
  });
  const fix = Builtin === Map ? 'set(key, value)' : 'add(member)';
  const base = Object.create(Builtin.prototype, {
    [COMPARED]: {
      // dequal/lite cannot compare a plain map or set either, and goes by the text.
      get(this: KeyedBase): unknown {
        return KeyedBase.handleIfAny(this) && [Reflect.get(this, CONTENTS), textOf(this)];
      },
      enumerable: true,
      configurable: true,
    },
  }) as object;
  // Only a property that the class lacks gets this far, so no method pays for it.
  const guard = new Proxy(base, {
    // dequal and rfdc know a map by `constructor === Map`, and take any other for a record, which they
    // list with `for...in`. For everyone else that must list nothing, as it does for a plain map.
    ownKeys(): string[] {
      if (isCalledBy('rfdc'))
        throw invalidArgument(
          `rfdc would copy a stored ${Builtin.name} as an empty object. Copy it with toPlain().`,
        );
      return isCalledBy('dequal') ? [COMPARED] : [];
    },
    get(target, key, receiver): unknown {
      const handle = KeyedBase.handleIfAny(receiver);
      if (key === HANDLE) return handle;

      // immer would go on to freeze the collection, and to replace its methods for good.
      if (key === IMMER_STATE && handle !== undefined)
        throw invalidArgument(
          `immer cannot work on a stored ${Builtin.name}. Give it a copy from toPlain().`,
        );
      return Reflect.get(target, key, receiver);
    },
    set(target, key, value, receiver): boolean {
      if (typeof key === 'symbol' || KeyedBase.handleIfAny(receiver) === undefined)
        return Reflect.set(target, key, value, receiver);
      throw new PnvmError(
        'UNSTORABLE',
        `A stored ${Builtin.name} has no properties, so ${quote(key)} would be lost. Use ${fix}.`,
      );
    },
  });
  Object.setPrototypeOf(prototype, guard);
}

/** What a printer reads in place of a collection that is gone, or of its own clone of one. */
export function substituteFor(collection: KeyedBase): Set<unknown> | undefined {
  const handle = KeyedBase.handleIfAny(collection);
  if (handle === undefined) return Reflect.get(collection, CONTENTS) as Set<unknown> | undefined;
  return (handle.store.isGone(handle) ? remainsOf(handle) : undefined) as Set<unknown> | undefined;
}
