import type { LiveView } from './report/live.js';

export { runBank, type BankOptions } from './bank/suite.js';
export { BenchError } from './errors.js';
export type { Comparison, ComparisonOptions } from './harness/compare.js';
export { formatJpab } from './jpab/report.js';
export { runJpab, type JpabOptions } from './jpab/suite.js';
export { formatLazy } from './lazy/report.js';
export { runLazy, type LazyOptions, type LazyReport } from './lazy/suite.js';
export { formatMicro } from './micro/report.js';
export { runMicro, type Micro, type MicroOptions } from './micro/suite.js';
export { formatObjects } from './objects/report.js';
export { runObjects, type Objects, type ObjectsOptions } from './objects/suite.js';
export type { Durability, SuiteOptions } from './options.js';
export { formatRecovery } from './recovery/report.js';
export { runRecovery, type Recovery, type RecoveryOptions } from './recovery/suite.js';
export { formatComparison } from './report/comparison.js';
export { formatSharing } from './sharing/report.js';
export { runSharing, type Sharing, type SharingOptions } from './sharing/suite.js';
export { formatAsYcsb } from './ycsb/report.js';
export { runYcsb, type YcsbOptions } from './ycsb/suite.js';

/** The chart library loads only for a run that shows it. */
export async function openLiveView(output: NodeJS.WriteStream): Promise<LiveView> {
  const { LiveView } = await import('./report/live.js');
  return new LiveView(output);
}
