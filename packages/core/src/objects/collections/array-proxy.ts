// What makes a proxy an array, whether or not its length can change.
import { inspect } from 'node:util';
import { describeValue, invalidArgument } from '../../common/errors.js';
import { LONGEST_ARRAY } from '../../structures/layouts.js';
import { ABSENT, isAbsent, type Absent, type Value } from '../../structures/slot/values.js';
import { unstorable } from '../copy/copier.js';
import { preview } from '../copy/preview.js';
import { HANDLE, handleOf, sameObject, type Handle } from '../handle.js';
import { dataProperty, FIXED_FORM_TRAPS, valueOfDefinition } from '../proxies/plain-proxy.js';
import { isArrayIndex } from '../schema/shapes.js';

export type StoredArray = unknown[] & { readonly [HANDLE]: Handle };
export type Method = (this: StoredArray, ...args: unknown[]) => unknown;

/** One kind of array. All but its methods run within a read or a transaction. */
export interface Elements {
  readonly lengthOf: (handle: Handle) => number;
  readonly elementAt: (handle: Handle, index: number) => Value | Absent;
  /** The first index from `from` on that is not a hole, or Infinity. */
  readonly nextIndex: (handle: Handle, from: number) => number;
  readonly has: (handle: Handle, index: number) => boolean;
  readonly set: (handle: Handle, index: number, value: unknown) => void;
  readonly setLength: (handle: Handle, length: unknown) => void;
  readonly remove: (handle: Handle, index: number) => void;
  readonly methods: Readonly<Record<string, Method>>;
}

/** A real array, since `Array.isArray` and `console.log` look past a proxy's traps. */
type Target = [Handle] & { [inspect.custom]?: typeof preview };

const isIndex = (key: string | symbol): boolean => typeof key === 'string' && isArrayIndex(key);

const builtin = (name: string): Method => Reflect.get(Array.prototype, name) as Method;

/** The built-in method, in one transaction. */
function atomic(name: string): Method {
  return function (...args) {
    return this[HANDLE].store.write(
      () => builtin(name).apply(this, args),
      undefined,
      undefined,
      undefined,
    );
  };
}

/** The built-in search. Each read makes a new proxy, so a stored object is sought by identity. */
function search(name: string): Method {
  return function (wanted, ...rest) {
    if (handleOf(wanted) === undefined) return builtin(name).call(this, wanted, ...rest);
    const seen = new Proxy(this, {
      get(array, key): unknown {
        const value: unknown = Reflect.get(array, key);
        return sameObject(value, wanted) ? wanted : value;
      },
    });
    return builtin(name).call(seen, wanted, ...rest);
  };
}

/** The methods that `Array.prototype` cannot serve through the traps, or only slowly. */
function methodsFor({
  lengthOf,
  elementAt,
  methods,
}: Elements): ReadonlyMap<string | symbol, Method> {
  /** One read, or an element that another runtime adds between two would pass for a hole. */
  function stepTo(handle: Handle, index: number): Value | Absent {
    const value = elementAt(handle, index);
    return isAbsent(value) && index < lengthOf(handle) ? undefined : value;
  }
  function fromEnd(handle: Handle, offset: number): Value | Absent {
    const index = lengthOf(handle) + offset;
    return index < 0 ? ABSENT : elementAt(handle, index);
  }
  function* values(this: StoredArray): Generator<unknown> {
    const handle = this[HANDLE];
    const { store } = handle;
    for (let index = 0; ; index++) {
      const value = store.read(stepTo, handle, index);
      if (isAbsent(value)) return;
      yield store.present(value);
    }
  }
  // A trap gets its index as a string, which V8 must first make and intern.
  function at(this: StoredArray, index: unknown): unknown {
    if (!Number.isInteger(index)) return builtin('at').call(this, index);
    const handle = this[HANDLE];
    const read = (index as number) < 0 ? fromEnd : elementAt;
    return handle.store.present(handle.store.read(read, handle, index as number));
  }
  function fill(this: StoredArray, value: unknown, ...range: unknown[]): unknown {
    const handle = this[HANDLE];
    const { store } = handle;
    // Copied in once, so that the elements share it, as they would in an ordinary array.
    const write = (): unknown =>
      builtin('fill').call(this, store.present(store.admit(value, handle, 'the filler')), ...range);
    return store.write(write, undefined, undefined, undefined);
  }
  return new Map<string | symbol, Method>([
    [Symbol.iterator, values],
    ...Object.entries({ at, values, fill, ...methods }),
    ...['copyWithin', 'reverse', 'sort'].map((name) => [name, atomic(name)] as const),
    ...['includes', 'indexOf', 'lastIndexOf'].map((name) => [name, search(name)] as const),
  ]);
}

function trapsFor(elements: Elements): ProxyHandler<Target> {
  const { lengthOf, elementAt, nextIndex, has } = elements;
  const methods = methodsFor(elements);

  function assign(handle: Handle, key: string | symbol, value: unknown): boolean {
    if (isIndex(key)) handle.store.write(elements.set, handle, Number(key), value);
    else if (key === 'length') handle.store.write(elements.setLength, handle, value, undefined);
    else
      throw unstorable({ parent: 'array', key: String(key) }, 'a stored array holds only elements');
    return true;
  }

  function listKeys(handle: Handle): string[] {
    const keys: string[] = [];
    const length = lengthOf(handle);
    for (let index = nextIndex(handle, 0); index < length; index = nextIndex(handle, index + 1))
      keys.push(String(index));
    return [...keys, 'length'];
  }

  return {
    ...FIXED_FORM_TRAPS,
    get({ 0: handle }, key, receiver): unknown {
      if (key === HANDLE) return handle;
      const { store } = handle;
      if (key === 'length') return store.read(lengthOf, handle, undefined);
      if (isIndex(key)) return store.present(store.read(elementAt, handle, Number(key)));
      return methods.get(key) ?? Reflect.get(Array.prototype, key, receiver);
    },
    set: ({ 0: handle }, key, value) => assign(handle, key, value),
    defineProperty: ({ 0: handle }, key, definition) =>
      assign(handle, key, valueOfDefinition(definition)),
    deleteProperty({ 0: handle }, key): boolean {
      if (isIndex(key)) handle.store.write(elements.remove, handle, Number(key), undefined);
      return key !== 'length';
    },
    has: ({ 0: handle }, key) =>
      isIndex(key)
        ? handle.store.read(has, handle, Number(key))
        : methods.has(key) || key in Array.prototype,
    ownKeys: ({ 0: handle }) => handle.store.read(listKeys, handle, undefined),
    getOwnPropertyDescriptor({ 0: handle }, key): PropertyDescriptor | undefined {
      const { store } = handle;
      if (key === 'length')
        return { value: store.read(lengthOf, handle, undefined), writable: true };
      const value = isIndex(key) ? store.read(elementAt, handle, Number(key)) : ABSENT;
      return value === ABSENT ? undefined : dataProperty(store.present(value));
    },
  };
}

/** Returns what makes the proxies of one kind of array. */
export function arrayProxies(elements: Elements): (handle: Handle) => unknown[] {
  const traps = trapsFor(elements);
  return (handle) => {
    const target: Target = [handle];
    target[inspect.custom] = preview;
    return new Proxy(target, traps);
  };
}

export function requireLength(length: unknown): number {
  if (Number.isInteger(length) && (length as number) >= 0 && (length as number) <= LONGEST_ARRAY)
    return length as number;
  throw invalidArgument(
    `The length of an array is an integer from 0 to ${LONGEST_ARRAY}, not ${describeValue(length)}.`,
  );
}
