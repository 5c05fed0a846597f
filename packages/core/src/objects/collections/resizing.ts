// The methods that change a stored array's length. Each is atomic, and moves as little as it can.
import { PnvmError } from '../../common/errors.js';
import { LONGEST_ARRAY } from '../../structures/array/layout.js';
import { ABSENT, isPrimitiveValue, type Absent, type Value } from '../../structures/slot/values.js';
import { Copier } from '../copy/copier.js';
import { HANDLE } from '../schema/library-copies.js';
import type { Handle } from '../store/store.js';
import { elementAt, lengthOf, type Method, type StoredArray } from './array-proxy.js';
import { payloadFor } from './keyed.js';

/** JavaScript's reading of an argument as an integer, which lets the infinities through. */
const toInteger = (value: unknown): number => Math.trunc(Number(value)) || 0;

const clamp = (value: number, most: number): number => Math.min(Math.max(value, 0), most);

function admitAll(handle: Handle, items: unknown[], firstIndex: number): Value[] {
  if (items.every(isPrimitiveValue)) return items;
  const copier = new Copier(handle.store, handle);
  return items.map((item, index) => copier.copy(item, 'array', firstIndex + index));
}

/** Replaces `count` elements from `start` with `items`, moving whichever side is shorter. */
function replace(handle: Handle, start: number, count: number, items: Value[]): number {
  handle.store.strict?.requireWritable(handle);
  const { arrays } = handle.store.structures;
  const array = payloadFor(handle);
  const length = arrays.length(array);
  const growth = items.length - count;
  if (length + growth > LONGEST_ARRAY) {
    throw new PnvmError(
      'TOO_LARGE',
      `An array holds at most ${LONGEST_ARRAY} elements. Use several.`,
    );
  }
  const end = start + count;
  for (let index = start; index < end; index++) arrays.delete(array, index);
  const movesFront = start < length - end;
  if (growth > 0 && movesFront) {
    arrays.extendFront(array, growth);
    for (let index = 0; index < start; index++) arrays.move(array, index + growth, index);
  } else if (growth > 0) {
    arrays.setLength(array, length + growth);
    for (let index = length - 1; index >= end; index--) arrays.move(array, index, index + growth);
  } else if (growth < 0 && movesFront) {
    for (let index = start - 1; index >= 0; index--) arrays.move(array, index, index - growth);
    arrays.dropFront(array, -growth);
  } else if (growth < 0) {
    for (let index = end; index < length; index++) arrays.move(array, index, index + growth);
    arrays.setLength(array, length + growth);
  }
  items.forEach((item, index) => arrays.set(array, start + index, item));
  return length + growth;
}

function insert(handle: Handle, items: unknown[], atEnd: boolean): number {
  const values = admitAll(handle, items, atEnd ? lengthOf(handle) : 0);
  return replace(handle, atEnd ? lengthOf(handle) : 0, 0, values);
}

function remove(handle: Handle, atEnd: boolean): Value | Absent {
  const length = lengthOf(handle);
  if (length === 0) return ABSENT;
  const index = atEnd ? length - 1 : 0;
  const element = elementAt(handle, index);
  replace(handle, index, 1, []);
  return element;
}

function splice(array: StoredArray, args: unknown[]): unknown[] {
  const handle = array[HANDLE];
  const from = toInteger(args[0]);
  const wanted = args.length === 1 ? Infinity : toInteger(args[1]);
  const startIn = (length: number): number => clamp(from < 0 ? length + from : from, length);
  const items = admitAll(handle, args.slice(2), startIn(array.length));
  const start = startIn(array.length);
  const count = clamp(wanted, array.length - start);
  const values = Array.from({ length: count }, (_, at) => elementAt(handle, start + at));
  replace(handle, start, count, items);
  // Only now, since making a proxy may run the program's code.
  const removed = handle.store.presentAll(values);
  values.forEach((value, at) => value === ABSENT && Reflect.deleteProperty(removed, at));
  return removed;
}

export const RESIZING_METHODS: Readonly<Record<string, Method>> = {
  push(...items) {
    return this[HANDLE].store.transactions.run(insert, this[HANDLE], items, true);
  },
  unshift(...items) {
    return this[HANDLE].store.transactions.run(insert, this[HANDLE], items, false);
  },
  pop() {
    const { store } = this[HANDLE];
    return store.present(store.transactions.run(remove, this[HANDLE], true));
  },
  shift() {
    const { store } = this[HANDLE];
    return store.present(store.transactions.run(remove, this[HANDLE], false));
  },
  splice(...args) {
    return this[HANDLE].store.transactions.run(splice, this, args);
  },
};
