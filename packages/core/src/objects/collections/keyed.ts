import { Handle, handleOf as handleOfValue } from '../store/store.js';
import { types } from 'node:util';
import { invalidArgument } from '../../common/errors.js';
import { payloadOf } from '../../engine/format/blocks.js';
import { ROOTS_ID } from '../../engine/format/state.js';
import { NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { KeyedIndex, Position } from '../../structures/keyed/keyed-index.js';
import {
  ABSENT,
  binaryTypeOf,
  isAbsent,
  isPrimitiveValue,
  requireName,
  type Absent,
  type Value,
} from '../../structures/slot/values.js';
import { remainsAfter } from '../proxies/printers.js';
import { keepOpen } from './iterators.js';
import { KeyedBase, substituteFor } from './keyed-base.js';

const { handleOf } = KeyedBase;

/** The payload of a collection that must still live. */
export function payloadFor(handle: Handle): Address {
  return payloadOf(handle.store.bodies.of(handle));
}

/** The index of a map or a set that must still live. */
export function indexFor(handle: Handle): KeyedIndex {
  const { bodies, structures } = handle.store;
  bodies.of(handle);
  return structures.indexOf(handle.classId);
}

/** The storable form of a key to look up, or `ABSENT` for what no collection of this heap can hold. */
export function asKey({ store }: Handle, key: unknown): Value | Absent {
  if (isPrimitiveValue(key)) return key;
  if (typeof key !== 'object') return ABSENT;
  const handle = handleOfValue(key);
  if (handle !== undefined) return handle.store === store ? handle : ABSENT;
  store.strict?.requireFindable(key);
  return types.isDate(key) || binaryTypeOf(key) !== undefined ? (key as Value) : ABSENT;
}

export function findKey(handle: Handle, key: Value | Absent): Address {
  const index = indexFor(handle);
  return isAbsent(key) ? NO_ADDRESS : index.find(handle.address, key);
}

const sizeOf = (handle: Handle): number => indexFor(handle).size(handle.address);

function deleteKey(handle: Handle, key: Value | Absent): boolean {
  handle.store.strict?.requireWritable(handle);
  const index = indexFor(handle);
  return key !== ABSENT && index.delete(handle.address, key);
}

function clearAll(handle: Handle): void {
  handle.store.strict?.requireWritable(handle);
  indexFor(handle).clear(handle.address);
}

/** If the collection caches, the proxy that was put in is the one that comes out. */
export function keepIfCaching({ store, variant }: Handle, value: unknown): void {
  const handle = variant === 0 ? undefined : handleOfValue(value);
  const { cache } = store;
  if (handle && !cache.find(handle.id)) cache.keep(handle.id, value as object);
}

export const enum Yield {
  Keys,
  Values,
  Entries,
}

/** Within a read: the position after this one, or the first. */
export type Advance = (handle: Handle, after: Position | undefined) => Position | undefined;

const inOrder: Advance = (handle, after) => indexFor(handle).next(handle.address, after);

/** Each step is one validated read. A set's values are its keys. */
export function* iterate<T>(
  handle: Handle,
  what: Yield,
  advance = inOrder,
  limit = Infinity,
): Generator<T, undefined> {
  const { store } = handle;
  const { slots } = store.structures;
  const { hasValues } = store.structures.indexOf(handle.classId);
  const keep = handle.variant !== 0;
  const hasNames = handle.id === ROOTS_ID;
  let key: Value | Absent;
  let value: Value | Absent;
  const step = (after: Position | undefined): Position | undefined => {
    const next = advance(handle, after);
    // Any other key is read afresh: the program could change a date or bytes under the position.
    if (next && (what !== Yield.Values || !hasValues))
      key = typeof next.key === 'string' ? next.key : slots.read(next.slot);
    if (next && hasNames && what !== Yield.Values) requireName(key);
    if (next && what !== Yield.Keys && hasValues) value = slots.readBeside(next.slot);
    return next;
  };
  for (
    let at: Position | undefined, left = limit;
    left > 0 && (at = store.reads.run(step, at));
    left--
  ) {
    // Making the key's proxy may run the program's code, and with it a collection.
    if (key instanceof Handle) store.track(value);
    const first = store.present(key, keep);
    const second = hasValues ? store.present(value, keep) : first;
    yield (what === Yield.Entries ? [first, second] : what === Yield.Keys ? first : second) as T;
  }
}

keepOpen(iterate);

const METHOD_FOR = {
  [Yield.Keys]: 'keys',
  [Yield.Values]: 'values',
  [Yield.Entries]: 'entries',
} as const;

export function iteratorOf<T>(collection: KeyedBase, what: Yield): MapIterator<T> {
  const substitute = substituteFor(collection)?.[METHOD_FOR[what]]() as MapIterator<T> | undefined;
  return substitute ?? iterate(handleOf(collection), what);
}

export function requireCallback(method: string, callback: unknown): void {
  if (typeof callback !== 'function') throw invalidArgument(`${method}() takes a function.`);
}

/** What `PMap` and `PSet` share. */
export abstract class Keyed<K> extends KeyedBase {
  get size(): number {
    const handle = handleOf(this);
    try {
      return handle.store.reads.run(sizeOf, handle);
    } catch (error) {
      return (remainsAfter(error, handle) as Set<unknown>).size;
    }
  }

  has(key: K): boolean {
    const handle = handleOf(this);
    return handle.store.reads.run(findKey, handle, asKey(handle, key)) !== NO_ADDRESS;
  }

  delete(key: K): boolean {
    const handle = handleOf(this);
    return handle.store.transactions.run(deleteKey, handle, asKey(handle, key));
  }

  clear(): void {
    const handle = handleOf(this);
    handle.store.transactions.run(clearAll, handle);
  }

  keys(): MapIterator<K> {
    return iteratorOf(this, Yield.Keys);
  }
}
