import { MapKey } from '../../common/paths.js';
import { NO_ADDRESS } from '../../engine/format/units.js';
import { ABSENT, isPrimitiveValue, type Absent, type Value } from '../../structures/slot/values.js';
import { admit, Copier } from '../copy/copier.js';
import { COLLECTION_NAME } from '../schema/declaration.js';
import type { Handle } from '../store/store.js';
import { KeyedBase, poseAs } from './keyed-base.js';
import {
  asKey,
  findKey,
  indexFor,
  iteratorOf,
  keepIfCaching,
  Keyed,
  requireCallback,
  Yield,
} from './keyed.js';

const { handleOf } = KeyedBase;

/** Within a read: a key's value as it is stored. */
export function getValue(handle: Handle, key: Value | Absent): Value | Absent {
  const slot = findKey(handle, key);
  const { slots } = handle.store.structures;
  return slot === NO_ADDRESS ? ABSENT : slots.readBeside(slot);
}

function setValue(handle: Handle, key: unknown, value: unknown): void {
  const { store } = handle;
  store.strict?.requireWritable(handle);
  if (!isPrimitiveValue(key) || !isPrimitiveValue(value)) {
    const copier = new Copier(store, handle);
    const place = new MapKey(key);
    key = copier.copy(key, 'the key');
    value = copier.copy(value, handle === store.roots ? 'root' : 'map', place);
  }
  indexFor(handle).set(handle.address, key as Value, value as Value);
}

/** A `Map` that lives in a heap, with its index. Make one with `heap.create`, or store a `Map`. */
export class PMap<K = unknown, V = unknown> extends Keyed<K> implements Map<K, V> {
  /** @internal */
  static readonly [COLLECTION_NAME]: string = 'PMap';
  declare readonly [Symbol.toStringTag]: string;

  get(key: K): V | undefined {
    const handle = handleOf(this);
    const { store } = handle;
    const value = store.reads.run(getValue, handle, asKey(handle, key));
    return store.present(value, handle.variant !== 0) as V | undefined;
  }

  set(key: K, value: V): this {
    const handle = handleOf(this);
    handle.store.transactions.run(setValue, handle, key, value);
    keepIfCaching(handle, value);
    return this;
  }

  /** The key's stored value, which is `value` if there was none. */
  getOrInsert(key: K, value: V): V {
    return this.getOrInsertComputed(key, () => value);
  }

  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    requireCallback('getOrInsertComputed', compute);
    const handle = handleOf(this);
    const { store } = handle;
    const provide = (): V => {
      // An object as the key is copied in once, so that it is the same key afterwards.
      const stored = store.present(admit(handle, key, 'the key')) as K;
      if (!this.has(stored)) this.set(stored, compute(key));
      return this.get(stored) as V;
    };
    const found = store.reads.run(getValue, handle, asKey(handle, key));
    if (found !== ABSENT) return store.present(found, handle.variant !== 0) as V;
    return store.transactions.runOnce(provide);
  }

  values(): MapIterator<V> {
    return iteratorOf(this, Yield.Values);
  }

  entries(): MapIterator<[K, V]> {
    return iteratorOf(this, Yield.Entries);
  }

  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  forEach(callback: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    requireCallback('forEach', callback);
    for (const [key, value] of this) callback.call(thisArg, value, key, this);
  }
}

poseAs(PMap, Map);
