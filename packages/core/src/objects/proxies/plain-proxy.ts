import { ABSENT, isAbsent, type Absent, type Value } from '../../structures/slot/values.js';
import { prototypeFor } from '../copy/contents.js';
import { admit, unstorable } from '../copy/copier.js';
import { offersToJSON, toJSON } from '../copy/to-json.js';
import { HANDLE } from '../schema/library-copies.js';
import { inheritedProperty } from '../schema/prototypes.js';
import type { Handle } from '../store/store.js';
import { noteIfFailing, remainsAfter } from './printers.js';
import {
  assignToReceiver,
  dataProperty,
  FIXED_FORM_TRAPS,
  isHeir,
  valueOfDefinition,
} from './proxy-base.js';
import { dressTargets, printable } from './targets.js';

class PlainTarget {
  readonly #handle: Handle;

  constructor(handle: Handle) {
    this.#handle = handle;
  }

  get [HANDLE](): Handle {
    return this.#handle;
  }
}
dressTargets(PlainTarget);

const getProperty = (handle: Handle, key: string): Value | Absent =>
  handle.store.properties.get(handle, key);
const hasProperty = (handle: Handle, key: string): boolean =>
  handle.store.properties.has(handle, key);
const listKeys = (handle: Handle): string[] => handle.store.properties.keys(handle);

function deleteProperty(handle: Handle, key: string): void {
  handle.store.strict?.requireWritable(handle);
  handle.store.properties.delete(handle, key);
}

function setProperty(handle: Handle, key: string | symbol, value: unknown): void {
  if (typeof key === 'symbol')
    throw unstorable({ parent: 'a property', key: undefined }, 'its key is a symbol');
  const { store } = handle;
  store.strict?.requireWritable(handle);
  store.properties.set(handle, key, admit(handle, value, 'object', key));
}

/** Whether an assignment goes to an accessor of the object's class, which an own property would hide. */
function inheritsAccessor(handle: Handle, key: string | symbol): boolean {
  const inherited = key === '__proto__' ? undefined : inheritedProperty(prototypeFor(handle), key);
  if (inherited === undefined || 'value' in inherited) return false;
  return typeof key !== 'string' || !handle.store.reads.run(hasProperty, handle, key);
}

/** A read that `tryGet` could not serve. */
function getOther(handle: Handle, key: string | symbol, receiver: unknown): unknown {
  if (key === HANDLE) return isHeir(handle, receiver) ? undefined : handle;
  try {
    const value =
      typeof key === 'string' ? handle.store.reads.run(getProperty, handle, key) : ABSENT;
    if (!isAbsent(value)) return handle.store.present(value);
    noteIfFailing(handle, key);
    const prototype = prototypeFor(handle);
    const inherited: unknown =
      prototype === null ? undefined : Reflect.get(prototype, key, receiver);
    return key === 'toJSON' && receiver === handle.proxy && offersToJSON(handle)
      ? (inherited ?? toJSON)
      : inherited;
  } catch (error) {
    return Reflect.get(remainsAfter(error, handle), key);
  }
}

const TRAPS: ProxyHandler<PlainTarget> = {
  ...FIXED_FORM_TRAPS,

  get({ [HANDLE]: handle }, key, receiver): unknown {
    const { store } = handle;
    const value = typeof key === 'string' ? store.properties.tryGet(handle, key) : ABSENT;
    if (isAbsent(value)) return getOther(handle, key, receiver);
    return typeof value === 'object' ? store.present(value) : value;
  },

  set({ [HANDLE]: handle }, key, value, receiver): boolean {
    if (handle.variant !== 0 && inheritsAccessor(handle, key))
      return Reflect.set(prototypeFor(handle) as object, key, value, receiver);
    if (receiver !== handle.proxy) return assignToReceiver(key, value, receiver);
    handle.store.transactions.run(setProperty, handle, key, value);
    return true;
  },

  defineProperty({ [HANDLE]: handle }, key, definition): boolean {
    handle.store.transactions.run(setProperty, handle, key, valueOfDefinition(definition));
    return true;
  },

  deleteProperty({ [HANDLE]: handle }, key): boolean {
    if (typeof key === 'string') handle.store.transactions.run(deleteProperty, handle, key);
    return true;
  },

  ...printable((target) => target[HANDLE], {
    has({ [HANDLE]: handle }: PlainTarget, key): boolean {
      if (typeof key === 'string' && handle.store.reads.run(hasProperty, handle, key)) return true;
      return key in (prototypeFor(handle) ?? Object.create(null));
    },

    ownKeys: ({ [HANDLE]: handle }) => handle.store.reads.run(listKeys, handle),

    getOwnPropertyDescriptor({ [HANDLE]: handle }, key): PropertyDescriptor | undefined {
      const value =
        typeof key === 'string' ? handle.store.reads.run(getProperty, handle, key) : ABSENT;
      return value === ABSENT ? undefined : dataProperty(handle.store.present(value));
    },

    getPrototypeOf: ({ [HANDLE]: handle }) => prototypeFor(handle),
  }),
};

/** The live view of a stored plain object, or of an instance of an ordinary class. */
export function plainProxy(handle: Handle): object {
  return new Proxy(new PlainTarget(handle), TRAPS);
}
