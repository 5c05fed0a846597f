import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { backendsBeside, findBackends, type BackendSource } from '../backends/registry.js';
import { wrongResult } from '../errors.js';
import { runInChild, type ChildOptions } from '../harness/child.js';
import type { Guarantee } from '../harness/client.js';
import { conditionsOf, type Conditions } from '../harness/conditions.js';
import { interleave, orderForRepeat } from '../harness/interleave.js';
import { removeFolder, withScratch } from '../harness/scratch.js';
import { median, summarize, type Summary } from '../harness/statistics.js';
import { checkSuiteOptions, chosenFrom, requireInteger, type SuiteOptions } from '../options.js';
import { APPLICATIONS } from './applications.js';
import {
  digestsAt,
  resume,
  RUNS,
  runUntilKilled,
  type Job,
  type Resumption,
  type Run,
} from './runs.js';
import { runTimeSliced } from './time-slices.js';

export interface LazyOptions extends SuiteOptions {
  /** Default: all. */
  readonly applications?: readonly string[];
  /** Default: all but `serialize-apart`. `volatile` runs in any case, as the baseline. */
  readonly backends?: readonly (string | BackendSource)[];
  /** The size of the data sets, in percent of the usual. */
  readonly scale: number;
  /** The length of each timed run. */
  readonly durationMs: number;
  /** The time between checkpoints. */
  readonly everyMs: number;
}

export interface LazyMeasurement extends Guarantee {
  readonly application: string;
  readonly backend: string;
  readonly stepsPerSecond: Summary;
  /** How much longer a step takes than in the volatile run, as a fraction: the median of `overheads`. */
  readonly overhead: number;
  /** That of each repeat. */
  readonly overheads: readonly number[];
  /** The time outside steps, as a fraction of that in them. */
  readonly paused: number;
  /** After SIGKILL: until the state is back, and until the lost steps are redone. */
  readonly openMs: Summary | null;
  readonly caughtUpMs: Summary | null;
}

export interface LazyReport
  extends Conditions, Pick<LazyOptions, 'scale' | 'durationMs' | 'everyMs'> {
  readonly suite: 'lazy';
  readonly measurements: readonly LazyMeasurement[];
}

interface Series {
  readonly backend: BackendSource;
  readonly runs: Run[];
  readonly resumptions: Resumption[];
}

const BACKENDS = ['volatile', 'lazy', 'eager', 'serialize', 'serialize-apart'].map((name) =>
  backendsBeside(import.meta.url)(name),
);

export async function runLazy(options: LazyOptions): Promise<LazyReport> {
  const { scale, durationMs, everyMs, backends: chosen = BACKENDS.slice(0, -1) } = options;
  checkSuiteOptions(options);
  requireInteger('scale', scale, 1, 10_000);
  requireInteger('duration in milliseconds', durationMs, 1, 3_600_000);
  requireInteger('time between checkpoints in milliseconds', everyMs, 1, 3_600_000);
  const { backends } = findBackends(BACKENDS, ['volatile', ...chosen]);
  const measurements: LazyMeasurement[] = [];
  for (const name of chosenFrom('application', Object.keys(APPLICATIONS), options.applications)) {
    const all = backends.map((backend): Series => ({ backend, runs: [], resumptions: [] }));
    await withScratch(options.folder, (...lent) => measure(name, all, options, ...lent));
    measurements.push(...all.map((series) => measurementOf(name, series, all[0])));
  }
  return { suite: 'lazy', ...conditionsOf(options), scale, durationMs, everyMs, measurements };
}

/** Fills in every series, of which the first is the volatile one, and checks their results. */
async function measure(
  application: string,
  all: readonly Series[],
  options: LazyOptions,
  scratch: string,
  stop: AbortSignal,
): Promise<void> {
  const { repeats, scale, seed, durability, everyMs, durationMs, onProgress, onReading } = options;
  const jobFor = ({ module }: BackendSource): Job => {
    const folder = mkdtempSync(join(scratch, 'run-'));
    return { application, scale, seed, durability, everyMs, folder, backend: module };
  };
  const childFor = ({ name }: BackendSource): ChildOptions => ({
    label: `lazy ${application} on ${name}`,
    stop,
  });

  for (let repeat = 1; repeat <= repeats; repeat++) {
    onProgress?.(`Repeat ${repeat} of ${repeats}: lazy ${application}`);
    const order = orderForRepeat(all, repeat);
    const jobs = order.map(({ backend }) => ({ job: jobFor(backend), ...childFor(backend) }));
    const results = await runTimeSliced(jobs, durationMs);
    for (const { job } of jobs) removeFolder(job.folder);
    order.forEach(({ runs }, at) => runs.push(results[at]));
    for (const { backend, runs } of all) {
      const run = runs[repeat - 1];
      if (all[0].runs[0].traces.some((trace, step) => trace !== (run.traces[step] ?? trace)))
        throw wrongResult(`${application} on ${backend.name} strays from the volatile run`);
      const chart = `${application}: steps per second, by repeat`;
      onReading?.({ chart, series: backend.name, x: repeat, y: rateOf(run) });
    }
  }

  for (const [repeat, { backend, resumptions }] of interleave(all.slice(1), repeats)) {
    onProgress?.(`Kill ${repeat} of ${repeats}: ${childFor(backend).label}`);
    const job = jobFor(backend);
    const killedAt = await runInChild(RUNS, runUntilKilled, job, childFor(backend));
    resumptions.push(await runInChild(RUNS, resume, { ...job, killedAt }, childFor(backend)));
    removeFolder(job.folder);
  }

  const steps = all.flatMap(({ resumptions }) => resumptions.map(({ lastStep }) => lastStep));
  const { backend: volatile } = all[0];
  const digests = await runInChild(
    RUNS,
    digestsAt,
    { ...jobFor(volatile), steps },
    childFor(volatile),
  );
  for (const { backend, resumptions } of all) {
    if (resumptions.some(({ lastStep, digest }) => digest !== digests.get(lastStep)))
      throw wrongResult(`${application} on ${backend.name} ends otherwise when it is resumed`);
  }
}

const rateOf = ({ traces, elapsedMs }: Run): number => (1000 * traces.length) / elapsedMs;

function measurementOf(
  application: string,
  { backend, runs, resumptions }: Series,
  volatile: Series,
): LazyMeasurement {
  const overheads = runs.map((run, repeat) => rateOf(volatile.runs[repeat]) / rateOf(run) - 1);
  const afterKill = (time: 'openMs' | 'caughtUpMs'): Summary | null =>
    resumptions.length === 0 ? null : summarize(resumptions.map((one) => one[time]));
  return {
    application,
    backend: backend.name,
    stepsPerSecond: summarize(runs.map(rateOf)),
    overhead: median(overheads),
    overheads,
    paused: median(runs.map(({ pausedMs, elapsedMs }) => pausedMs / (elapsedMs - pausedMs))),
    openMs: afterKill('openMs'),
    caughtUpMs: afterKill('caughtUpMs'),
    survives: runs[0].survives,
    settings: runs[0].settings,
  };
}
