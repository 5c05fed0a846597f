import { backendsBeside } from '../backends/registry.js';
import {
  compare,
  type Comparison,
  type ComparisonOptions,
  type DataSet,
} from '../harness/compare.js';
import { ONE_BY_ONE } from '../harness/driver.js';
import { chosenFrom, requireInteger, sweepOf } from '../options.js';
import { SQLITE } from '../peers.js';
import { count } from '../report/text.js';
import { TESTS, type JpabPlan } from './entities.js';
import { JpabModel, OPERATIONS } from './model.js';
import { TYPEORM } from './typeorm.js';

export interface JpabOptions extends Omit<ComparisonOptions, 'operations' | 'warmup'> {
  /** Default: all. */
  readonly tests?: readonly string[];
  /** The sizes of transactions, in entities. */
  readonly batches: readonly number[];
  /** How many entities each repeat creates, retrieves or updates. It deletes half as many. */
  readonly entities: number;
}

const source = backendsBeside(import.meta.url);

export const JPAB_BACKENDS = [source('pnvm'), source('typeorm', { requires: [TYPEORM, SQLITE] })];

function dataSetFor(plan: JpabPlan, entities: number): DataSet {
  const model = new JpabModel(plan);
  const deletes = Math.ceil(entities / plan.batch / 2);
  return {
    title: `${plan.test}, ${count(plan.batch)} entities to a transaction`,
    driverModule: new URL('./driver.js', import.meta.url).href,
    plan,
    // Nothing is loaded: the first workload makes the entities.
    dataBytes: 0,
    workloads: OPERATIONS.map((name) => {
      const operations = name === 'delete' ? deletes : 2 * deletes;
      return {
        name,
        kinds: OPERATIONS,
        ...ONE_BY_ONE,
        operations,
        warmup: operations,
        next: (length) => [model.next(name, length)],
      };
    }),
    state: () => model.updateCounts,
  };
}

export async function runJpab(options: JpabOptions): Promise<Comparison> {
  const { entities, seed } = options;
  requireInteger('number of entities', entities, 1, 1_000_000);
  const batches = sweepOf('size of a transaction', options.batches, 100_000);
  const dataSets = chosenFrom('test', TESTS, options.tests).flatMap((test) =>
    batches.map((batch) => dataSetFor({ test, batch, seed }, entities)),
  );
  return compare({ suite: 'jpab', backends: JPAB_BACKENDS, dataSets }, options);
}
