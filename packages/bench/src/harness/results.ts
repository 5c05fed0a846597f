import type { Survives } from '../backends/backend.js';
import type { Guarantee } from './client.js';
import type { RunResult } from './client-pool.js';
import type { Workload } from './driver.js';
import { median, summarize, summarizeLatency, type Latency, type Summary } from './statistics.js';

interface Run extends RunResult {
  readonly opsPerSecond: number;
  /** For each client. */
  readonly kinds: readonly Uint8Array[];
}

/** The repeats of one workload on one back end. */
export interface Series extends Guarantee {
  readonly workload: Workload;
  readonly backend: string;
  /** One operation in this many is timed by itself. */
  readonly stride: number;
  readonly runs: Run[];
}

/** One kind of operation, over all repeats. */
export interface KindMeasurement {
  readonly kind: string;
  readonly operations: number;
  readonly latencyUs: Latency;
}

export interface Measurement extends Guarantee {
  readonly workload: string;
  readonly clients: number;
  readonly inFlight: number;
  readonly backend: string;
  /** In each repeat. */
  readonly operations: number;
  readonly warmup: number;
  readonly opsPerSecond: Summary;
  /** pnvm's median throughput over this one's: above 1, pnvm is faster. */
  readonly pnvmRatio: number | null;
  /** The same for each variant of pnvm that ran, by its name. */
  readonly variantRatios: Readonly<Record<string, number>>;
  readonly latencyUs: Latency;
  readonly kinds: readonly KindMeasurement[];
  readonly fencesPerOperation: number | null;
}

/** What one back end took to hold one set of data. */
export interface Footprint {
  readonly backend: string;
  /** The space on the medium after the load, and after all workloads. */
  readonly loadedBytes: number;
  readonly finalBytes: number;
  /** How much of `loadedBytes` the store counts as in use, if it can tell. */
  readonly usedBytes: number | null;
  /** The most that its process had resident, with the mapped pages of its files. Not for C. */
  readonly peakMemoryBytes: number | null;
  readonly survives: Survives;
}

/** Whether a back end is another way to use pnvm, such as `pnvm-sorted`. */
export const isVariant = (backend: string): boolean => backend.startsWith('pnvm-');

const throughputOf = ({ runs }: Series): Summary => summarize(runs.map((run) => run.opsPerSecond));

function measureKinds({ workload, stride, runs }: Series): KindMeasurement[] {
  const tallies = workload.kinds.map((kind) => ({ kind, operations: 0, timesMs: [] as number[] }));
  for (const { kinds, latenciesMs } of runs) {
    kinds.forEach((script, client) => {
      for (const kind of script) tallies[kind].operations++;
      latenciesMs[client].forEach((ms, sample) =>
        tallies[script[sample * stride]].timesMs.push(ms),
      );
    });
  }
  return tallies
    .filter(({ operations }) => operations > 0)
    .map(({ timesMs, ...tally }) => ({ ...tally, latencyUs: summarizeLatency([timesMs]) }));
}

export function measurementOf(series: Series, all: readonly Series[]): Measurement {
  const { workload, backend, runs, survives, settings } = series;
  const { name, clients, inFlight, operations, warmup } = workload;
  const rivals = all.filter((other) => other.workload === workload);
  const pnvm = rivals.find((other) => other.backend === 'pnvm');
  const variants = rivals.filter((other) => isVariant(other.backend));
  const opsPerSecond = throughputOf(series);
  const ratioOf = (other: Series): number => throughputOf(other).median / opsPerSecond.median;
  const fences = runs.flatMap((run) => run.fences ?? []);
  return {
    workload: name,
    clients,
    inFlight,
    backend,
    operations,
    warmup,
    opsPerSecond,
    pnvmRatio: pnvm ? ratioOf(pnvm) : null,
    variantRatios: Object.fromEntries(variants.map((other) => [other.backend, ratioOf(other)])),
    latencyUs: summarizeLatency(runs.flatMap((run) => run.latenciesMs)),
    kinds: measureKinds(series),
    fencesPerOperation: fences.length > 0 ? median(fences) / operations : null,
    survives,
    settings,
  };
}
