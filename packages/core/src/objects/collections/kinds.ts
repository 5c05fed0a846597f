// The public collection classes. `keyed.ts` has what maps and sets share, and `array-proxy.ts` what
// arrays and fixed arrays share. This file says which class shows which structure, and makes new ones.
import { describeValue, invalidArgument } from '../../common/errors.js';
import { choice, requireKnownOptions } from '../../common/options.js';
import { ClassId } from '../../engine/format/blocks.js';
import { PROXY_POLICIES } from '../../structures/keyed/keyed-index.js';
import { structureOf } from '../../structures/registry.js';
import { Reference } from '../../structures/slot/values.js';
import { Copier } from '../copy/copier.js';
import { resurrect } from '../proxies/proxy-base.js';
import type { Handle, ObjectStore } from '../store/store.js';
import { arrayProxies } from './array-proxy.js';
import { indexFor, iterate, Yield } from './keyed.js';
import { ARRAY_ELEMENTS, PArray } from './parray.js';
import { createFixedArray, FIXED_ELEMENTS, PFixedArray } from './pfixedarray.js';
import { PMap } from './pmap.js';
import { PSet } from './pset.js';
import { PSortedMap, PSortedSet } from './sorted.js';

export interface CollectionOptions {
  /**
   * Whether the proxies of the objects in it last only while the program holds them (`base`, the
   * default), or are kept: as they are read (`cached`), or all at once when the collection first is (`eager`).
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

/** A dictionary is no collection, and gets none. */
export function collectionProxy(handle: Handle): object | undefined {
  const { classId } = handle;
  if (classId === ClassId.Array) return arrayProxy(handle);
  if (classId === ClassId.FixedArray) return fixedArrayProxy(handle);
  const Class = CLASSES.get(classId) as (new () => object) | undefined;

  return Class && resurrect(Class, handle);
}

/** The eager collections that await their turn. Those inside one another queue up, and do not recurse. */
const eager: Handle[] = [];

export function loadIfEager(first: Handle): void {
  if (
    PROXY_POLICIES[first.variant] !== 'eager' ||
    !(first.proxy instanceof Map || first.proxy instanceof Set)
  )
    return;
  if (first.store.cache.loaded.has(first.id) || eager.push(first) > 1) return;
  try {
    for (const handle of eager) {
      const { loaded } = handle.store.cache;
      if (loaded.has(handle.id)) continue;
      const entries = iterate(handle, Yield.Entries);
      while (!entries.next().done);
      loaded.set(handle.id, new Reference(handle.address, handle.id));
      handle.store.pruneCache();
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
  const { container } = structureOf(classId);
  requireKnownOptions('create', options, container === 'array' ? [] : ['proxies']);
  if (classId === ClassId.FixedArray) return createFixedArray(store, items);
  const policy = PROXY_POLICIES.indexOf(choice('proxies', options.proxies, PROXY_POLICIES));
  const source = (items ?? []) as Partial<Iterable<unknown>>;
  if (typeof source[Symbol.iterator] !== 'function') {
    throw invalidArgument(
      `The first contents of a collection must be iterable, not ${describeValue(items)}.`,
    );
  }
  const copier = new Copier(store, undefined);
  const handle = copier.collect(classId, source as Iterable<unknown>, container);
  if (policy !== 0) indexFor(handle).setPolicy(handle.address, (handle.variant = policy));
  return handle;
}
