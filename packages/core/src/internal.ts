/**
 * UNSTABLE. What pnvm's own tools need beyond the public interface. Anything here may change in any
 * release.
 */
export { NumberList } from './check/number-list.js';
export type { ClassDescriptor, ElementsDescriptor } from './format/descriptor.js';
export { compactHeap, type CompactionReport } from './heap/compaction.js';
export {
  describeHeap,
  previewRecovery,
  spaceByClass,
  type ClassSpace,
  type HeapDescription,
} from './heap/describe.js';
export { backUpOver, examineHeap, replaceHeap } from './heap/open.js';
export { DURABILITIES, RECOVERY_MODES } from './heap/options.js';
export * from './heap/reflect.js';
export { repairHeap, type RepairReport } from './heap/repair.js';
export { salvageHeap } from './heap/salvage.js';
export type { RecoveryReport } from './log/recovery.js';
export { syncName } from './media/names.js';
export { addProperty } from './objects/containers.js';
export { parseSize } from './options.js';
export type { Loss } from './repair/losses.js';
export type { SalvageReport } from './repair/rebuild.js';
export { BINARY_TYPES, type BinaryType } from './format/slot.js';
export { binaryTypeOf, bytesOf, makeBinary } from './storage/values.js';
export type { ObjectRecovery, RecoveryMode } from './upkeep/recover.js';
export { surveyHeap } from './heap/survey.js';
export * from './survey/index.js';
