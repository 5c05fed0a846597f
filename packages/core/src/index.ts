export type { CheckReport, Finding, FindingCode, Remedy } from './tools/fsck/findings.js';
export type { CollectionOptions } from './objects/collections/kinds.js';
export { PArray } from './objects/collections/parray.js';
export { PFixedArray } from './objects/collections/pfixedarray.js';
export { PMap } from './objects/collections/pmap.js';
export { PSet } from './objects/collections/pset.js';
export type { Roots } from './objects/collections/roots.js';
export type { Stored, StoredList, StoredMap } from './objects/collections/stored-types.js';
export { PSortedMap, PSortedSet, type Range } from './objects/collections/sorted.js';
export { PnvmError, type ErrorCode } from './common/errors.js';
export { storedEquality } from './api/equality.js';
export type { Heap } from './api/heap.js';
export { checkHeap, createHeap, heapExists, openHeap, openTemporaryHeap } from './api/open.js';
export type { CreateOptions, OpenOptions } from './api/options.js';
export type { Raw } from './api/raw.js';
export type { HeapStats } from './api/stats.js';
export type { Lazy, LazyOptions } from './extensions/lazy/lazy.js';
export type { Durability, Flush } from './engine/media/media.js';
export { persistent } from './objects/proxies/persistent.js';
export type { FieldValues, PersistentClass } from './objects/schema/declaration.js';
export { toPlain, type Plain } from './objects/copy/to-plain.js';
export {
  t,
  type FieldType,
  type Modifiers,
  type OptionalType,
  type RefType,
  type WithDefault,
} from './objects/schema/field-types.js';
export { sameObject } from './objects/schema/library-copies.js';
export type { GcReport } from './maintenance/gc/collector.js';
