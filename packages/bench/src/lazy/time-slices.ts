// A shared machine's speed drifts from one second to the next, by more than the overhead that is to
// be measured. So the runs that are compared run in short time slices, and all meet the same drift.
import type { ChildOptions } from '../harness/child.js';
import { Remote } from '../harness/remote.js';
import { beginRun, endRun, RUNS, runUntil, type Job, type Run } from './runs.js';

const SLICE_MS = 100;

export interface SlicedJob extends ChildOptions {
  readonly job: Job;
}

/** Runs each job in a process of its own, of which only one works at a time. */
export async function runTimeSliced(
  jobs: readonly SlicedJob[],
  durationMs: number,
): Promise<Run[]> {
  const children: Remote[] = [];
  try {
    for (const { job, label, stop } of jobs) {
      const child = Remote.process(label, stop);
      children.push(child);
      await child.call(RUNS, beginRun, job);
    }
    for (let elapsedMs = 0; elapsedMs < durationMs;) {
      elapsedMs = Math.min(elapsedMs + SLICE_MS, durationMs);
      for (const child of children) await child.call(RUNS, runUntil, elapsedMs);
    }
    const runs: Run[] = [];
    for (const child of children) runs.push(await child.call(RUNS, endRun, undefined));
    return runs;
  } finally {
    await Promise.all(children.map((child) => child.end()));
  }
}
