// What makes a proxy an array, whether or not its length can change.
import { describeValue, invalidArgument } from '../../common/errors.js';
import { LONGEST_ARRAY } from '../../structures/array/layout.js';
import type { ElementAccessor } from '../../structures/contract/structure.js';
import { ABSENT, isAbsent, type Absent, type Value } from '../../structures/slot/values.js';
import { admit, unstorable } from '../copy/copier.js';
import { offersToJSON, toJSON } from '../copy/to-json.js';
import { noteIfFailing, remainsAfter } from '../proxies/printers.js';
import {
  assignToReceiver,
  dataProperty,
  FIXED_FORM_TRAPS,
  isHeir,
  valueOfDefinition,
} from '../proxies/proxy-base.js';
import { dressTargets, printable } from '../proxies/targets.js';
import { HANDLE, sameObject } from '../schema/library-copies.js';
import { isArrayIndex } from '../schema/shapes.js';
import { handleOf, type Handle } from '../store/store.js';
import { keepOpen } from './iterators.js';
import { payloadFor } from './keyed.js';

export type StoredArray = unknown[] & { readonly [HANDLE]: Handle };
export type Method = (this: StoredArray, ...args: unknown[]) => unknown;

/** How one kind of array is changed. All but its methods run within a transaction. */
export interface Elements {
  readonly set: (handle: Handle, index: number, value: unknown) => void;
  readonly setLength: (handle: Handle, length: unknown) => void;
  readonly remove: (handle: Handle, index: number) => void;
  readonly methods: Readonly<Record<string, Method>>;
}

/** A real array, since `Array.isArray` looks past a proxy's traps. */
class ArrayTarget extends Array<unknown> {
  readonly #handle: Handle;

  constructor(handle: Handle) {
    super();
    this.#handle = handle;
  }

  get [HANDLE](): Handle {
    return this.#handle;
  }
}
dressTargets(ArrayTarget);

const accessorOf = ({ store, classId }: Handle): ElementAccessor =>
  store.structures.elementsOf(classId);

export const lengthOf = (handle: Handle): number => accessorOf(handle).length(payloadFor(handle));

export const elementAt = (handle: Handle, index: number): Value | Absent =>
  accessorOf(handle).get(payloadFor(handle), index);

export const nextIndex = (handle: Handle, from: number): number =>
  accessorOf(handle).nextIndex(payloadFor(handle), from);

const has = (handle: Handle, index: number): boolean =>
  accessorOf(handle).has(payloadFor(handle), index);

const isIndex = (key: string | symbol): boolean => typeof key === 'string' && isArrayIndex(key);

const builtin = (name: string): Method => Reflect.get(Array.prototype, name) as Method;

/** The built-in method, in one transaction. */
function atomic(name: string): Method {
  return function (...args) {
    return this[HANDLE].store.transactions.run(() => builtin(name).apply(this, args));
  };
}

/** The built-in search. An object with transient state has a new proxy at each read, and is sought by its id. */
function search(name: string): Method {
  return function (wanted, ...rest) {
    const handle = handleOf(wanted);
    if (handle === undefined && typeof wanted === 'object' && wanted !== null)
      this[HANDLE].store.strict?.requireFindable(wanted);
    if (handle === undefined) return builtin(name).call(this, wanted, ...rest);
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
function methodsFor({ methods }: Elements): ReadonlyMap<string | symbol, Method> {
  /** One read, or an element that another runtime adds between two would pass for a hole. */
  function stepTo(handle: Handle, index: number): Value | Absent {
    const value = elementAt(handle, index);
    return isAbsent(value) && index < lengthOf(handle) ? undefined : value;
  }
  function fromEnd(handle: Handle, offset: number): Value | Absent {
    const index = lengthOf(handle) + offset;
    return index < 0 ? ABSENT : elementAt(handle, index);
  }
  function* values(this: StoredArray): Generator<unknown, void> {
    const handle = this[HANDLE];
    const { store } = handle;
    for (let index = 0; ; index++) {
      let value: Value | Absent;
      try {
        value = store.reads.run(stepTo, handle, index);
      } catch (error) {
        return yield* remainsAfter(error, handle) as unknown[];
      }
      if (isAbsent(value)) return;
      yield store.present(value);
    }
  }
  keepOpen(values);
  // A trap gets its index as a string, which V8 must first make and intern.
  function at(this: StoredArray, index: unknown): unknown {
    if (!Number.isInteger(index)) return builtin('at').call(this, index);
    const handle = this[HANDLE];
    const read = (index as number) < 0 ? fromEnd : elementAt;
    return handle.store.present(handle.store.reads.run(read, handle, index as number));
  }
  function fill(this: StoredArray, value: unknown, ...range: unknown[]): unknown {
    const handle = this[HANDLE];
    const { store } = handle;
    // Copied in once, so that the elements share it, as they would in an ordinary array.
    const write = (): unknown =>
      builtin('fill').call(this, store.present(admit(handle, value, 'the filler')), ...range);
    return store.transactions.run(write);
  }
  return new Map<string | symbol, Method>([
    [Symbol.iterator, values],
    ...Object.entries({ at, values, fill, ...methods }),
    ...['copyWithin', 'reverse', 'sort'].map((name) => [name, atomic(name)] as const),
    ...['includes', 'indexOf', 'lastIndexOf'].map((name) => [name, search(name)] as const),
  ]);
}

function trapsFor(elements: Elements): ProxyHandler<ArrayTarget> {
  const methods = methodsFor(elements);

  function assign(handle: Handle, key: string | symbol, value: unknown): boolean {
    if (isIndex(key)) handle.store.transactions.run(elements.set, handle, Number(key), value);
    else if (key === 'length') handle.store.transactions.run(elements.setLength, handle, value);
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
    get({ [HANDLE]: handle }, key, receiver): unknown {
      if (key === HANDLE) return isHeir(handle, receiver) ? undefined : handle;
      const { store } = handle;
      try {
        if (key === 'length') return store.reads.run(lengthOf, handle);
        if (isIndex(key)) return store.present(store.reads.run(elementAt, handle, Number(key)));
      } catch (error) {
        return Reflect.get(remainsAfter(error, handle), key);
      }
      noteIfFailing(handle, key);
      if (isHeir(handle, receiver)) return Reflect.get(Array.prototype, key, receiver);
      const member: unknown = methods.get(key) ?? Reflect.get(Array.prototype, key, receiver);
      return key === 'toJSON' && offersToJSON(handle) ? (member ?? toJSON) : member;
    },
    set: ({ [HANDLE]: handle }, key, value, receiver) =>
      receiver === handle.proxy
        ? assign(handle, key, value)
        : assignToReceiver(key, value, receiver),
    defineProperty: ({ [HANDLE]: handle }, key, definition) =>
      assign(handle, key, valueOfDefinition(definition)),
    deleteProperty({ [HANDLE]: handle }, key): boolean {
      if (isIndex(key)) handle.store.transactions.run(elements.remove, handle, Number(key));
      return key !== 'length';
    },
    ...printable((target: ArrayTarget) => target[HANDLE], {
      has: ({ [HANDLE]: handle }, key) =>
        isIndex(key)
          ? handle.store.reads.run(has, handle, Number(key))
          : methods.has(key) || key in Array.prototype,
      ownKeys: ({ [HANDLE]: handle }) => handle.store.reads.run(listKeys, handle),
      getOwnPropertyDescriptor({ [HANDLE]: handle }, key): PropertyDescriptor | undefined {
        const { store } = handle;
        if (key === 'length') return { value: store.reads.run(lengthOf, handle), writable: true };
        const value = isIndex(key) ? store.reads.run(elementAt, handle, Number(key)) : ABSENT;
        return value === ABSENT ? undefined : dataProperty(store.present(value));
      },
      getPrototypeOf: () => Array.prototype as object,
    }),
  };
}

/** Returns what makes the proxies of one kind of array. */
export function arrayProxies(elements: Elements): (handle: Handle) => unknown[] {
  const traps = trapsFor(elements);
  return (handle) => new Proxy(new ArrayTarget(handle), traps);
}

export function requireLength(length: unknown): number {
  if (Number.isInteger(length) && (length as number) >= 0 && (length as number) <= LONGEST_ARRAY)
    return length as number;
  throw invalidArgument(
    `The length of an array is an integer from 0 to ${LONGEST_ARRAY}, not ${describeValue(length)}.`,
  );
}
