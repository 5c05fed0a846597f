import { backendsBeside, findBackends } from '../backends/registry.js';
import { OptionError } from '../errors.js';
import {
  compare,
  countsFor,
  type Comparison,
  type ComparisonOptions,
  type DataSet,
} from '../harness/compare.js';
import { conditionsOf, type Conditions } from '../harness/conditions.js';
import { addToDigest } from '../harness/driver.js';
import {
  checkSuiteOptions,
  chosenFrom,
  MOST_RECORDS,
  requireInteger,
  sweepOf,
} from '../options.js';
import { Random } from '../random.js';
import { count } from '../report/text.js';
import { recordSet } from '../ycsb/data-set.js';
import { CORE_WORKLOADS, define } from '../ycsb/properties.js';
import { YCSB_BACKENDS } from '../ycsb/sources.js';
import { FIELD_COUNT, objectOf, SHAPE, valuesFor, type HandoverScript } from './messages.js';

/** `backends` are those of the handover. The readers are always pnvm's. */
export interface SharingOptions extends ComparisonOptions {
  /** Any of `readers` and `handover`. Default: both. */
  readonly parts?: readonly string[];
  readonly records: number;
  /** The numbers of reader processes to compare. */
  readonly readers: readonly number[];
  readonly objectBytes: readonly number[];
  /** How many objects are handed over before the sender waits for an answer. */
  readonly inFlight: readonly number[];
}

export interface Sharing extends Conditions {
  readonly suite: 'sharing';
  readonly readers?: Comparison;
  /** The median throughput of each number of readers, over that of the fewest. */
  readonly speedups?: readonly { readonly readers: number; readonly speedup: number }[];
  readonly handover?: Comparison;
}

const source = backendsBeside(import.meta.url);
const TRANSPORTS = [source('pnvm'), source('socket-json'), source('socket-v8')];

/** YCSB's workload C, shared out among processes. */
function readerSet(options: SharingOptions): DataSet {
  const { records, seed } = options;
  requireInteger('number of records', records, 1, MOST_RECORDS);
  const { mix, fieldCount, fieldLength, insertOrder, zeroPadding } = define(CORE_WORKLOADS.C);
  const plan = { records, fieldCount, fieldLength, insertOrder, zeroPadding, sorted: false, seed };
  const workloads = sweepOf('number of readers', options.readers, 256)
    .sort((a, b) => a - b)
    .map((clients) => ({
      name: `${clients} reader${clients > 1 ? 's' : ''}`,
      mix,
      clients,
      apart: true,
      inFlight: 1,
      ...countsFor(options, 500_000),
    }));
  return { ...recordSet(plan, workloads, options.repeats), alternating: true };
}

function handoverSet(objectBytes: number, options: SharingOptions): DataSet {
  if (objectBytes % FIELD_COUNT !== 0)
    throw new OptionError(`The size of an object must be a multiple of ${FIELD_COUNT} bytes.`);
  const windows = sweepOf('number of objects in flight', options.inFlight, 100_000);
  const plan = { objectBytes, mostInFlight: Math.max(...windows), seed: options.seed };
  const random = new Random(options.seed);
  const pool = valuesFor(plan);
  const next = (length: number): HandoverScript[] => {
    const values = new Uint16Array(length).map(() => random.below(pool.count));
    const digest = values.reduce(
      (sum, first, index) => addToDigest(sum, index, SHAPE.digestOf(objectOf(pool, first))),
      0,
    );
    return [{ kinds: new Uint8Array(length), values, digest }];
  };
  return {
    title: `objects of ${count(objectBytes)} B`,
    driverModule: new URL('./driver.js', import.meta.url).href,
    plan,
    dataBytes: 0,
    workloads: windows.map((inFlight) => ({
      name: `${count(objectBytes)} B, ${count(inFlight)} in flight`,
      kinds: ['handover'],
      clients: 1,
      inFlight,
      ...countsFor(
        options,
        Math.min((options.durability === 'auto' ? 1000 : 10_000) * inFlight, 100_000),
      ),
      next,
    })),
  };
}

function speedupsOf({ sections: [{ measurements }] }: Comparison): Sharing['speedups'] {
  return measurements.map(({ clients, opsPerSecond }) => ({
    readers: clients,
    speedup: opsPerSecond.median / measurements[0].opsPerSecond.median,
  }));
}

export async function runSharing(options: SharingOptions): Promise<Sharing> {
  checkSuiteOptions(options);
  const suite = 'sharing';
  const parts = chosenFrom('part', ['readers', 'handover'], options.parts);
  const sizes = sweepOf('size of an object', options.objectBytes, 2 ** 16, FIELD_COUNT);
  const handoverSets = sizes.map((objectBytes) => handoverSet(objectBytes, options));
  // The handover comes second, and a wrong name must not wait for the readers to finish.
  const { backends } = findBackends(TRANSPORTS, options.backends);

  const readers = parts.includes('readers')
    ? await compare(
        { suite, backends: YCSB_BACKENDS, dataSets: [readerSet(options)] },
        { ...options, backends: ['pnvm'] },
      )
    : undefined;
  const handover = parts.includes('handover')
    ? await compare({ suite, backends, dataSets: handoverSets }, options)
    : undefined;
  const speedups = readers && speedupsOf(readers);
  return { suite, ...conditionsOf(options), readers, speedups, handover };
}
