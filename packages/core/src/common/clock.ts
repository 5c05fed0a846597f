// Real time. Test runners replace the global clock and timers with fakes that stand still until a
// test moves them, and a heap must neither wait for those nor stop answering other runtimes.
import { performance } from 'node:perf_hooks';
import * as timers from 'node:timers';
import { scheduler } from 'node:timers/promises';

/** Some fakes also replace the exports of `node:timers`, so these are taken as this module loads. */
export const { setTimeout, clearTimeout } = timers;

/** Resolves when `setImmediate` would call back. No fake replaces this, however early it is set up. */
export function nextTurn(): Promise<void> {
  return scheduler.yield();
}

export function nowMs(): number {
  return performance.now();
}

const neverChanges = new Int32Array(new SharedArrayBuffer(4));

export function sleep(ms: number): void {
  Atomics.wait(neverChanges, 0, 0, ms);
}
