import { describeValue, invalidArgument } from '../../common/errors.js';
import { choice, requireKnownOptions } from '../../common/options.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { isKeyedClass } from '../../structures/kinds.js';
import { PROXY_POLICIES, Table } from '../../structures/layouts.js';
import { Reference } from '../../structures/slot/values.js';
import { Copier } from '../copy/copier.js';
import type { Handle } from '../handle.js';
import { resurrect, type ProxyBase } from '../proxies/proxy-base.js';
import type { ObjectStore } from '../store.js';
import { arrayProxies, type Elements } from './array-proxy.js';
import { iterate, Yield } from './keyed.js';
import { ARRAY_ELEMENTS, PArray } from './parray.js';
import { createFixedArray, FIXED_ELEMENTS, PFixedArray } from './pfixedarray.js';
import { PMap } from './pmap.js';
import { PSet } from './pset.js';
import { PSortedMap, PSortedSet } from './sorted.js';

export interface CollectionOptions {
  /**
   * Whether each read of an object in it makes a new proxy (`base`, the default), or the proxies are
   * kept: as they are read (`cached`), or all at once when the collection first is (`eager`).
   */
  readonly proxies?: (typeof PROXY_POLICIES)[number];
}

const CLASSES = new Map<number, unknown>([
  [ClassId.Array, PArray],
  [ClassId.FixedArray, PFixedArray],
  [ClassId.SortedMap, PSortedMap],
  [ClassId.SortedSet, PSortedSet],
  [ClassId.Map, PMap],
  [ClassId.Set, PSet],
]);
const CLASS_IDS = new Map([...CLASSES].map(([classId, Class]) => [Class, classId]));

const arrayProxy = arrayProxies(ARRAY_ELEMENTS);
const fixedArrayProxy = arrayProxies(FIXED_ELEMENTS);

export function isCollectionClass(Class: unknown): boolean {
  return CLASS_IDS.has(Class);
}

export function elementsFor({ classId }: Handle): Elements {
  return classId === ClassId.FixedArray ? FIXED_ELEMENTS : ARRAY_ELEMENTS;
}

export function collectionProxy(handle: Handle): object {
  const { classId } = handle;
  if (classId === ClassId.Array) return arrayProxy(handle);
  if (classId === ClassId.FixedArray) return fixedArrayProxy(handle);
  if (PROXY_POLICIES[handle.variant] === 'eager') resurrectContents(handle);
  return resurrect(CLASSES.get(classId) as new () => ProxyBase, handle);
}

/** The eager collections that await their turn. Those inside one another queue up, and do not recurse. */
const eager: Handle[] = [];

function resurrectContents(first: Handle): void {
  if (first.store.proxies.cache.loaded.has(first.id) || eager.push(first) > 1) return;
  try {
    for (const handle of eager) {
      const { loaded } = handle.store.proxies.cache;
      if (loaded.has(handle.id)) continue;
      const entries = iterate(handle, Yield.Entries);
      while (!entries.next().done);
      loaded.set(handle.id, new Reference(handle.address, handle.id));
      handle.store.proxies.pruneIfCrowded(handle.store);
    }
  } finally {
    eager.length = 0;
  }
}

/** Within a transaction: a new collection that holds what `items` yields. */
export function createCollection(
  store: ObjectStore,
  Class: unknown,
  items: unknown,
  options: CollectionOptions = {},
): Handle {
  const classId = CLASS_IDS.get(Class) as ClassId;
  requireKnownOptions('create', options, isKeyedClass(classId) ? ['proxies'] : []);
  if (classId === ClassId.FixedArray) return createFixedArray(store, items);
  const policy = PROXY_POLICIES.indexOf(choice('proxies', options.proxies, PROXY_POLICIES));
  const source = (items ?? []) as Partial<Iterable<unknown>>;
  if (typeof source[Symbol.iterator] !== 'function') {
    throw invalidArgument(
      `The first contents of a collection must be iterable, not ${describeValue(items)}.`,
    );
  }
  const name =
    classId === ClassId.Array
      ? 'array'
      : store.structures.indexFor(classId).hasValues
        ? 'map'
        : 'set';
  const handle = new Copier(store, undefined).collect(classId, source as Iterable<unknown>, name);
  if (policy !== 0)
    store.structures.memory.setU8(
      payloadOf(handle.address),
      Table.Policy,
      (handle.variant = policy),
    );
  return handle;
}
