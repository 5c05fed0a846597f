// The loops that are timed.
import { addToDigest } from './driver.js';

/** What running a script gave. */
export interface Timing {
  readonly digest: number;
  readonly elapsedMs: number;
  /** Of operation 0, `stride`, 2 × `stride`, and so on. */
  readonly latenciesMs: Float64Array;
}

/** The time on a clock that all threads and processes share. */
export const sharedClockMs = (): number => Number(process.hrtime.bigint()) / 1e6;

export function timeSerially(
  perform: (index: number) => number,
  count: number,
  stride: number,
): Timing {
  const latenciesMs = new Float64Array(Math.ceil(count / stride));
  let digest = 0;
  const startMs = performance.now();
  for (let sample = 0; sample < latenciesMs.length; sample++) {
    const first = sample * stride;
    const beforeMs = performance.now();
    digest = addToDigest(digest, first, perform(first));
    latenciesMs[sample] = performance.now() - beforeMs;
    const end = Math.min(first + stride, count);
    for (let index = first + 1; index < end; index++)
      digest = addToDigest(digest, index, perform(index));
  }
  return { digest, elapsedMs: performance.now() - startMs, latenciesMs };
}

/**
 * Goes on past operations that give a promise, until `inFlight` are pending, and then awaits the
 * oldest. The latency of such an operation runs until its promise resolves.
 */
export async function timeInFlight(
  perform: (index: number) => number | Promise<number>,
  count: number,
  stride: number,
  inFlight: number,
): Promise<Timing> {
  const latenciesMs = new Float64Array(Math.ceil(count / stride));
  const pending = new Array<Promise<void> | undefined>(inFlight);
  const failures: unknown[] = [];
  const fail = (error: unknown): void => void failures.push(error);
  let digest = 0;
  const finish = (index: number, beforeMs: number, result: number): void => {
    if (index % stride === 0) latenciesMs[index / stride] = performance.now() - beforeMs;
    digest = addToDigest(digest, index, result);
  };

  const startMs = performance.now();
  for (let index = 0, slot = 0; index < count && failures.length === 0; index++) {
    const beforeMs = index % stride === 0 ? performance.now() : 0;
    const outcome = perform(index);
    if (typeof outcome === 'number') {
      finish(index, beforeMs, outcome);
      continue;
    }
    pending[slot] = outcome.then((result) => finish(index, beforeMs, result), fail);
    slot = (slot + 1) % inFlight;
    if (pending[slot]) await pending[slot];
  }
  for (const promise of pending) await promise;
  if (failures.length > 0) throw failures[0];
  return { digest, elapsedMs: performance.now() - startMs, latenciesMs };
}
