import { findBackends, type BackendSource } from '../backends/registry.js';
import { BenchError } from '../errors.js';
import { checkSuiteOptions, requireInteger, type SuiteOptions } from '../options.js';
import { conditionsOf, type Conditions } from './conditions.js';
import { DataSetRunner } from './data-set-runner.js';
import type { Workload } from './driver.js';
import type { Footprint, Measurement } from './results.js';
import { withScratch } from './scratch.js';

export interface ComparisonOptions extends SuiteOptions {
  /** The suite's back ends by name, or others by their source. Default: all of the suite's. */
  readonly backends?: readonly (string | BackendSource)[];
  /** How many operations are measured in each repeat. Default: what suits the workload. */
  readonly operations?: number;
  /** How many come before the first repeat. Default: half as many. */
  readonly warmup?: number;
}

/** Data that is loaded once, and the workloads that then run on it in order. */
export interface DataSet {
  readonly title: string;
  /** The URL of a module that exports what `DriverModule` describes. */
  readonly driverModule: string;
  /** What the driver is made from. */
  readonly plan: object;
  /** The size of the values that are loaded, without keys or any structure. */
  readonly dataBytes: number;
  readonly workloads: readonly Workload[];
  /** Whether the workloads are compared with one another, so that their repeats interleave too. */
  readonly alternating?: boolean;
  /** What the operations so far leave in a store, for the driver to verify. */
  state?(): unknown;
}

/** What a suite wants compared. */
export interface Subject {
  readonly suite: string;
  readonly backends: readonly BackendSource[];
  readonly dataSets: readonly DataSet[];
  readonly notes?: readonly string[];
}

/** The results on one data set. */
export interface Section {
  readonly title: string;
  readonly plan: object;
  readonly dataBytes: number;
  readonly measurements: readonly Measurement[];
  readonly footprints: readonly Footprint[];
}

export interface Comparison extends Conditions {
  readonly suite: string;
  readonly sections: readonly Section[];
  readonly notes: readonly string[];
}

const MOST_OPERATIONS = 100_000_000;

/** How many operations to measure and to warm up with, where `usual` suits the workload. */
export function countsFor(
  { operations, warmup }: Pick<ComparisonOptions, 'operations' | 'warmup'>,
  usual: number,
): Pick<Workload, 'operations' | 'warmup'> {
  operations ??= usual;
  warmup ??= Math.ceil(operations / 2);
  requireInteger('number of operations', operations, 1, MOST_OPERATIONS);
  requireInteger('number of warm-up operations', warmup, 0, MOST_OPERATIONS);
  return { operations, warmup };
}

/** Commits that each wait for a disk are so much slower that the usual count would take an hour. */
export function usualOperations({ durability }: SuiteOptions, inFlight = 1): number {
  return durability === 'auto' ? Math.min(2000 * inFlight, 100_000) : 200_000;
}

export async function compare(subject: Subject, options: ComparisonOptions): Promise<Comparison> {
  checkSuiteOptions(options);
  const { suite } = subject;
  const { backends, notes } = findBackends(subject.backends, options.backends);
  const sections: Section[] = [];
  for (const dataSet of subject.dataSets) {
    const runner = new DataSetRunner(suite, dataSet, options, notes);
    sections.push(await withScratch(options.folder, (...lent) => runner.run(backends, ...lent)));
  }
  if (sections.every(({ measurements }) => measurements.length === 0))
    throw new BenchError(['No back end can run.', ...new Set(notes)].join(' '));
  const allNotes = new Set([...(subject.notes ?? []), ...notes]);
  return { suite, ...conditionsOf(options), sections, notes: [...allNotes] };
}
