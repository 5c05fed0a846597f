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
export { DURABILITIES, RECOVERY_MODES } from './api/options.js';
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
export { inspectHeap } from './api/inspect.js';
export * from './tools/inspect/index.js';
