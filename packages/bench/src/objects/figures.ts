// The harness counts operations, but one may be a transaction of many cities or a scan of them all.
// These figures are for one city or one buffer.
import type { Comparison } from '../harness/compare.js';
import type { Measurement } from '../harness/results.js';
import { summarize, type Summary } from '../harness/statistics.js';
import type { CityPlan } from './city-model.js';

export interface Time extends Pick<Measurement, 'workload' | 'backend' | 'pnvmRatio'> {
  /** How many cities or buffers each repeat handles. */
  readonly items: number;
  readonly itemsPerSecond: Summary;
}

/** What one back end takes once the data is loaded. */
export interface Space {
  readonly data: string;
  /** The cities as JSON, or the bytes of the buffers. */
  readonly dataBytes: number;
  readonly backend: string;
  readonly usedBytes: number | null;
  readonly fileBytes: number;
  /** pnvm's bytes in use over this one's: below 1, pnvm is smaller. */
  readonly pnvmRatio: number | null;
}

function itemsOf({ workload, operations }: Measurement, plan: object): number {
  const { records } = plan as CityPlan;
  if (workload === 'insert' || workload === 'delete') return records;
  return workload === 'scan' ? operations * records : operations;
}

export function timesOf({ sections }: Comparison): Time[] {
  return sections.flatMap(({ plan, measurements }) =>
    measurements.map((measurement) => {
      const { workload, backend, pnvmRatio, operations, opsPerSecond } = measurement;
      const items = itemsOf(measurement, plan);
      const rates = opsPerSecond.samples.map((rate) => (rate * items) / operations);
      return { workload, backend, items, itemsPerSecond: summarize(rates), pnvmRatio };
    }),
  );
}

export function spaceOf({ sections }: Comparison): Space[] {
  // Every load of the cities is the same, so one stands for all.
  const distinct = new Map(sections.map((section) => [section.title, section]));
  return [...distinct.values()].flatMap(({ title, dataBytes, footprints }) => {
    const pnvmBytes = footprints.find(({ backend }) => backend === 'pnvm')?.usedBytes;
    return footprints.map(({ backend, usedBytes, loadedBytes }) => ({
      data: title,
      dataBytes,
      backend,
      usedBytes,
      fileBytes: loadedBytes,
      pnvmRatio: pnvmBytes && usedBytes ? pnvmBytes / usedBytes : null,
    }));
  });
}
