import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { runInChild } from '../harness/child.js';
import type { Guarantee } from '../harness/client.js';
import { interleave } from '../harness/interleave.js';
import { allocatedBytes, withScratch } from '../harness/scratch.js';
import { summarize, type Summary } from '../harness/statistics.js';
import type { SuiteOptions } from '../options.js';
import { count } from '../report/text.js';
import {
  addGarbage,
  openAndCollect,
  type Population,
  type MaintenanceTimes,
} from './maintenance-tasks.js';

/** What it takes to open and to collect a heap of one size. */
export interface MaintenanceMeasurement extends Guarantee {
  readonly objects: number;
  readonly garbage: number;
  /** From the call of `openHeap` to the end of the first read, in a fresh process. */
  readonly openMs: Summary;
  readonly gcMs: Summary;
  readonly fileBytes: number;
}

const TASKS = new URL('./maintenance-tasks.js', import.meta.url).href;
const GARBAGE_SHARE = 0.1;

export function measureMaintenance(
  sizes: readonly number[],
  { folder, durability, repeats, onProgress, onReading }: SuiteOptions,
): Promise<MaintenanceMeasurement[]> {
  return withScratch(folder, async (scratch, stop) => {
    const all = sizes.map((objects): [Population, MaintenanceTimes[]] => {
      const garbage = Math.ceil(objects * GARBAGE_SHARE);
      return [{ folder: join(scratch, String(objects)), durability, objects, garbage }, []];
    });
    for (const [repeat, [population, times]] of interleave(all, repeats)) {
      const series = `${count(population.objects)} objects`;
      const child = { label: `upkeep of ${series}`, stop };
      onProgress?.(`Repeat ${repeat} of ${repeats}: ${child.label}`);
      mkdirSync(population.folder, { recursive: true });
      await runInChild(TASKS, addGarbage, population, child);
      const measured = await runInChild(TASKS, openAndCollect, population, child);
      times.push(measured);
      const chart = 'micro: milliseconds to collect, by repeat';
      onReading?.({ chart, series, x: repeat, y: measured.gcMs });
    }
    return all.map(([{ objects, garbage, folder }, times]) => ({
      objects,
      garbage,
      openMs: summarize(times.map(({ openMs }) => openMs)),
      gcMs: summarize(times.map(({ gcMs }) => gcMs)),
      fileBytes: allocatedBytes(folder),
      survives: times[0].survives,
      settings: times[0].settings,
    }));
  });
}
