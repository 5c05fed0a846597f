import {
  countsFor,
  usualOperations,
  type ComparisonOptions,
  type DataSet,
} from '../harness/compare.js';
import { ONE_BY_ONE, type Workload } from '../harness/driver.js';
import { count } from '../report/text.js';
import {
  BUFFER_BYTES,
  BUFFER_WORKLOADS,
  BufferModel,
  type BufferPlan,
  type BufferWorkload,
} from './buffer-model.js';
import {
  BATCH,
  CITY_WORKLOADS,
  CityModel,
  type CityPlan,
  type CityWorkload,
} from './city-model.js';

type Counts = Pick<Workload, 'operations' | 'warmup'>;

function countsOf(name: CityWorkload, records: number, options: ComparisonOptions): Counts {
  if (name === 'insert' || name === 'delete') {
    const batches = Math.ceil(records / BATCH);
    return { operations: batches, warmup: batches };
  }
  // A read waits for no disk, whatever the durability.
  const durability = name === 'update' ? options.durability : 'process';
  const { operations, warmup } = countsFor(options, usualOperations({ ...options, durability }));
  if (name !== 'scan') return { operations, warmup };
  return { operations: Math.ceil(operations / records), warmup: Math.ceil(warmup / records) };
}

export function citySet(
  plan: CityPlan,
  names: readonly CityWorkload[],
  options: ComparisonOptions,
): DataSet {
  const model = new CityModel(plan);
  return {
    title: `${count(plan.records)} cities`,
    driverModule: new URL('./city-driver.js', import.meta.url).href,
    plan,
    dataBytes: model.jsonBytes,
    workloads: names.map((name) => ({
      name,
      kinds: CITY_WORKLOADS,
      ...ONE_BY_ONE,
      ...countsOf(name, plan.records, options),
      next: (length) => [model.next(name, length)],
    })),
    state: () => model.visits,
  };
}

export function bufferSet(plan: BufferPlan, names: readonly BufferWorkload[]): DataSet {
  const model = new BufferModel(plan);
  return {
    title: `${count(plan.buffers)} buffers of 1 MiB`,
    driverModule: new URL('./buffer-driver.js', import.meta.url).href,
    plan,
    dataBytes: plan.buffers * BUFFER_BYTES,
    workloads: names.map((name) => ({
      name,
      kinds: BUFFER_WORKLOADS,
      ...ONE_BY_ONE,
      operations: plan.buffers,
      warmup: plan.buffers,
      next: () => [model.next(name)],
    })),
    state: () => model.versions,
  };
}
