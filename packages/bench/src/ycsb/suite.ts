import { basename } from 'node:path';
import { OptionError } from '../errors.js';
import {
  compare,
  countsFor,
  usualOperations,
  type Comparison,
  type ComparisonOptions,
} from '../harness/compare.js';
import { chosenFrom, MOST_RECORDS, requireInteger, sweepOf } from '../options.js';
import { printable } from '../report/text.js';
import { recordSet, type YcsbWorkload } from './data-set.js';
import {
  CORE_WORKLOADS,
  define,
  Kind,
  parseProperty,
  readPropertyFile,
  type Definition,
  type Properties,
} from './properties.js';
import type { RecordPlan } from './records.js';
import { ycsbBackendsFor } from './sources.js';

/** Each list of numbers is a sweep, and overrides the property of the same meaning. */
export interface YcsbOptions extends ComparisonOptions {
  /** YCSB's letters, in either case. Default: all, unless there are `propertyFiles`. */
  readonly workloads?: readonly string[];
  /** A later file overrides an earlier one, and all override the workloads' own properties. */
  readonly propertyFiles?: readonly string[];
  /** Each reads `name=value`. They override the files. */
  readonly properties?: readonly string[];
  readonly records?: readonly number[];
  readonly fieldCounts?: readonly number[];
  readonly fieldLengths?: readonly number[];
  /** Whether to scale the number of records so that every shape has as much data as the first. */
  readonly sameSize?: boolean;
  readonly threads?: readonly number[];
  readonly inFlight?: readonly number[];
}

type Named = readonly [name: string, definition: Definition];

const MOST_FIELDS = 1000;
const MOST_CELLS = 2 ** 29;

function definitionsOf(options: YcsbOptions): Named[] {
  const { workloads, propertyFiles = [], properties = [] } = options;
  const layers = [...propertyFiles.map(readPropertyFile), ...properties.map(parseProperty)];
  const overrides = Object.assign({}, ...layers) as Properties;
  if (workloads === undefined && propertyFiles.length > 0)
    return [[propertyFiles.map((path) => printable(basename(path))).join('+'), define(overrides)]];
  const letters = workloads?.map((letter) => letter.toUpperCase());
  return chosenFrom('workload', Object.keys(CORE_WORKLOADS), letters).map((name) => [
    name,
    define({ ...CORE_WORKLOADS[name], ...overrides }),
  ]);
}

function plansOf(options: YcsbOptions, definition: Definition, sorted: boolean): RecordPlan[] {
  const { records = [definition.records], seed } = options;
  const { fieldCounts = [definition.fieldCount], fieldLengths = [definition.fieldLength] } =
    options;
  const { insertOrder, zeroPadding } = definition;
  const shapes = sweepOf('number of fields', fieldCounts, MOST_FIELDS).flatMap((fieldCount) =>
    sweepOf('length of a field', fieldLengths, 2 ** 20).map((fieldLength) => ({
      fieldCount,
      fieldLength,
    })),
  );
  return sweepOf('number of records', records, MOST_RECORDS).flatMap((given) =>
    shapes.map((shape) => {
      const growth = (shape.fieldCount * shape.fieldLength) / (fieldCounts[0] * fieldLengths[0]);
      const records = options.sameSize ? Math.ceil(given / growth) : given;
      requireInteger('number of records', records, 1, MOST_RECORDS);
      if (records * shape.fieldCount > MOST_CELLS)
        throw new OptionError(`Records times fields must be at most ${MOST_CELLS}.`);
      return { records, ...shape, insertOrder, zeroPadding, sorted, seed };
    }),
  );
}

/** Lower concurrency comes first, since a back end that cannot run one level goes no further. */
function workloadsOf(options: YcsbOptions, definitions: readonly Named[]): YcsbWorkload[] {
  const { threads = [definitions[0][1].threads], inFlight = [1], warmup } = options;
  const levels = sweepOf('number of threads', threads, 256).flatMap((clients) =>
    sweepOf('number of writes in flight', inFlight, 1_000_000).map((inFlight) => ({
      clients,
      inFlight,
    })),
  );
  levels.sort((a, b) => a.clients - b.clients || a.inFlight - b.inFlight);
  return levels.flatMap((concurrency) =>
    definitions.map(([letter, { mix, operations }]) => {
      const name = [
        letter,
        ...(concurrency.clients > 1 ? [`${concurrency.clients} threads`] : []),
        ...(concurrency.inFlight > 1 ? [`${concurrency.inFlight} in flight`] : []),
      ].join(', ');
      // A scan is the work of many reads.
      const weight = 1 + (mix.shares[Kind.Scan] * mix.maxScanLength) / 5;
      const usual = Math.ceil(usualOperations(options, concurrency.inFlight) / weight);
      const counts = countsFor({ operations: options.operations ?? operations, warmup }, usual);
      return { name, mix, ...concurrency, ...counts };
    }),
  );
}

export async function runYcsb(options: YcsbOptions): Promise<Comparison> {
  const definitions = definitionsOf(options);
  // Workloads that scan get a load of their own, into a store that keeps its keys in order.
  const dataSets = [false, true].flatMap((sorted) => {
    const group = definitions.filter(([, { mix }]) => mix.shares[Kind.Scan] > 0 === sorted);
    if (group.length === 0) return [];
    const workloads = workloadsOf(options, group);
    return plansOf(options, group[0][1], sorted).map((plan) =>
      recordSet(plan, workloads, options.repeats),
    );
  });
  const notes = definitions[0][1].ignored.map(
    (name) => `Ignored the unknown property ${printable(name)}.`,
  );
  const backends = ycsbBackendsFor(options.backends);
  return compare({ suite: 'ycsb', backends, dataSets, notes }, options);
}
