import { backendsBeside } from '../backends/registry.js';
import {
  compare,
  countsFor,
  usualOperations,
  type Comparison,
  type ComparisonOptions,
  type DataSet,
} from '../harness/compare.js';
import { conditionsOf, type Conditions } from '../harness/conditions.js';
import { ONE_BY_ONE } from '../harness/driver.js';
import { canCompile } from '../harness/native.js';
import {
  checkSuiteOptions,
  chosenFrom,
  MOST_RECORDS,
  requireInteger,
  sweepOf,
} from '../options.js';
import { Random } from '../random.js';
import { count } from '../report/text.js';
import { CellModel, Kind, KIND_NAMES } from './model.js';
import type { CellPlan } from './store.js';
import { TYPES, type TypeName } from './types.js';
import { measureMaintenance, type MaintenanceMeasurement } from './maintenance.js';

export interface MicroOptions extends Omit<ComparisonOptions, 'backends'> {
  /** Any of `blocks`, `types` and `upkeep`. Default: all. */
  readonly parts?: readonly string[];
  /** Default: all. */
  readonly types?: readonly string[];
  readonly blocks: number;
  /** How many each type holds at the start. */
  readonly elements: number;
  /** The sizes of the heaps to open and collect. */
  readonly objects: readonly number[];
}

export interface Micro extends Conditions {
  readonly suite: 'micro';
  readonly blocks?: Comparison;
  readonly types?: Comparison;
  readonly upkeep?: readonly MaintenanceMeasurement[];
}

type Step = readonly [name: string, kind: Kind, order: 'sequential' | 'random'];

/** What a block holds beside its header. */
export const PAYLOAD_BYTES = 248;
const VALUE_LIMIT = 2 ** 30;

// Writes come first, so that the reads have values to get right.
const BLOCK_STEPS: readonly Step[] = [
  ['sequential write', Kind.Set, 'sequential'],
  ['sequential read', Kind.Get, 'sequential'],
  ['random write', Kind.Set, 'random'],
  ['random read', Kind.Get, 'random'],
];

const source = backendsBeside(import.meta.url);

const advice = (): string | undefined =>
  canCompile('stdio.h') ? undefined : 'install a C compiler, or name one in CC';

function cellSet(
  title: string,
  plan: CellPlan,
  cellBytes: number,
  steps: readonly Step[],
  options: MicroOptions,
): DataSet {
  const model = new CellModel(plan, new Random(options.seed));
  return {
    title,
    driverModule: new URL('./driver.js', import.meta.url).href,
    plan,
    dataBytes: plan.cells * cellBytes,
    workloads: steps.map(([name, kind, order]) => ({
      name,
      kinds: KIND_NAMES,
      ...ONE_BY_ONE,
      ...countsFor(options, usualOperations(options)),
      next: (length) => [model.next(kind, order, length)],
    })),
    state: () => model.values,
  };
}

function blockSet(options: MicroOptions): DataSet {
  const cells = options.blocks;
  requireInteger('number of blocks', cells, 1, MOST_RECORDS);
  const plan = { type: 'blocks', cells, capacity: cells, valueLimit: VALUE_LIMIT };
  return cellSet(`${count(cells)} blocks`, plan, PAYLOAD_BYTES, BLOCK_STEPS, options);
}

function typeSet(type: TypeName, options: MicroOptions): DataSet {
  const cells = options.elements;
  const { operations, warmup } = countsFor(options, usualOperations(options));
  const capacity = cells + warmup + options.repeats * operations;
  requireInteger('number of elements', cells, 1, MOST_RECORDS);
  requireInteger('number of elements after all creations', capacity, 1, MOST_RECORDS);
  const plan = { type, cells, capacity, valueLimit: type.endsWith('Set') ? 2 : VALUE_LIMIT };
  const steps = [Kind.Set, Kind.Get, Kind.Create].map((kind): Step => [
    `${type} ${KIND_NAMES[kind]}`,
    kind,
    'random',
  ]);
  const title = `${type}, ${count(cells)} elements`;
  return cellSet(title, plan, Float64Array.BYTES_PER_ELEMENT, steps, options);
}

export async function runMicro(options: MicroOptions): Promise<Micro> {
  checkSuiteOptions(options);
  const parts = chosenFrom('part', ['blocks', 'types', 'upkeep'], options.parts);
  const sizes = sweepOf('number of objects', options.objects, 100_000_000);
  const types = chosenFrom('type', TYPES, options.types);
  const blockSets = parts.includes('blocks') && [blockSet(options)];
  const typeSets = parts.includes('types') && types.map((type) => typeSet(type, options));

  const beside = (peer: ReturnType<typeof source>, dataSets: DataSet[]): Promise<Comparison> =>
    compare({ suite: 'micro', backends: [source('pnvm'), peer], dataSets }, options);
  return {
    suite: 'micro',
    ...(blockSets && { blocks: await beside(source('c', { advice }), blockSets) }),
    ...(typeSets && { types: await beside(source('volatile'), typeSets) }),
    ...(parts.includes('upkeep') && { upkeep: await measureMaintenance(sizes, options) }),
    ...conditionsOf(options),
  };
}
