import { readVitals, type Inspection, type Vitals } from '@pnvm/core/internal';

/** What the heap looked like at one moment. */
export interface Sample extends Vitals {
  readonly atMs: number;
  /** Since the sample before. */
  readonly commitsPerSecond: number;
}

/** More than the widest chart shows. */
const SAMPLES_KEPT = 1000;

const LOCK_SAMPLES = 20;

/** The recent samples of a heap. Taking one reads a few words, and makes no writer wait. */
export class History {
  readonly samples: Sample[] = [];
  /** Since the first sample. */
  commits = 0;

  constructor(readonly inspection: Inspection) {}

  get latest(): Sample {
    return this.samples[this.samples.length - 1];
  }

  /** In what share of the last samples a writer slot held the write lock. */
  lockShare(writerSlot: number): number {
    const recent = this.samples.slice(-LOCK_SAMPLES);
    const held = recent.filter(({ writers }) =>
      writers.some((writer) => writer.writerSlot === writerSlot && writer.holdsLock),
    );
    return held.length / recent.length;
  }

  sample(atMs: number): void {
    const vitals = readVitals(this.inspection);
    const before = this.samples.at(-1);
    // The count wraps round.
    const commits = before ? (vitals.commits - before.commits) >>> 0 : 0;
    const commitsPerSecond = before ? (1000 * commits) / (atMs - before.atMs) : 0;
    this.commits += commits;
    this.samples.push({ ...vitals, atMs, commitsPerSecond });
    if (this.samples.length > SAMPLES_KEPT) this.samples.shift();
  }
}
