/**
 * UNSTABLE. What pnvm's own tools need beyond the public interface. Anything here may change in any
 * release.
 */
export { NumberList } from './common/number-list.js';
export type { ClassDescriptor, ElementsDescriptor } from './structures/class-table/descriptor.js';
export { compactHeap, type CompactionReport } from './api/compaction.js';
export {
  describeHeap,
  previewRecovery,
  spaceByClass,
  type ClassSpace,
  type HeapDescription,
} from './api/describe.js';
export { backUpOver, replaceHeap } from './api/open.js';
export { DURABILITIES } from './api/options.js';
export * from './api/reflect.js';
export { repairHeap, type RepairReport } from './api/repair.js';
export { salvageHeap } from './api/salvage.js';
export type { RecoveryReport } from './engine/wal/recovery.js';
export { syncName } from './engine/media/names.js';
export { addProperty } from './objects/copy/containers.js';
export { parseSize } from './common/options.js';
export type { Loss } from './tools/salvage/losses.js';
export type { SalvageReport } from './tools/salvage/rebuild.js';
export { BINARY_TYPES, type BinaryType } from './structures/slot/layout.js';
export { binaryTypeOf, bytesOf, makeBinary } from './structures/slot/values.js';
export type { ObjectRecovery, RecoveryMode } from './maintenance/recover.js';

// What the inspector reads a heap with.
export { inspectHeap } from './api/inspect.js';
export { ClassId } from './engine/format/blocks.js';
export { Bytes, type Address } from './engine/format/units.js';
export type { Reference } from './structures/slot/values.js';
export { describeBlock, type BlockDescription } from './tools/inspect/blocks/describe.js';
export type { BlockField } from './tools/inspect/blocks/field-list.js';
export { BLOCK_STATES, type BlockState } from './tools/inspect/blocks/states.js';
export { Tally } from './tools/inspect/blocks/tally.js';
export {
  positionAt,
  type Listing,
  type Position,
  type Row,
} from './structures/contract/listing.js';
export { LogCopy, type LogChange, type LogRecord } from './tools/inspect/log-copy.js';
export { objectAt, readValue, type InspectedObject } from './tools/inspect/objects.js';
export { damaged, type Reading } from './structures/contract/readings.js';
export {
  findOwner,
  findReferrers,
  measureClasses,
  type ClassMeasure,
  type Referrer,
  type Scan,
} from './tools/inspect/scans.js';
export type { Inspection } from './tools/inspect/inspection.js';
export { readVitals, type Vitals, type Writer } from './tools/inspect/vitals.js';
