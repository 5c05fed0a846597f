// Everyday work on plain nested objects, and on long binary values.
import { backendsBeside } from '../backends/registry.js';
import {
  compare,
  type Comparison,
  type ComparisonOptions,
  type DataSet,
} from '../harness/compare.js';
import { chosenFrom, requireInteger } from '../options.js';
import { LMDB, SQLITE } from '../peers.js';
import { BUFFER_WORKLOADS } from './buffer-model.js';
import { countCities, CREDIT } from './cities.js';
import { CITY_WORKLOADS, type CityWorkload } from './city-model.js';
import { bufferSet, citySet } from './data-sets.js';
import { spaceOf, timesOf, type Space, type Time } from './figures.js';

export interface ObjectsOptions extends ComparisonOptions {
  /** Default: all. */
  readonly workloads?: readonly string[];
  /** How many cities are loaded. Default: all. */
  readonly records?: number;
  /** How many buffers are loaded, and then put or got in each repeat. */
  readonly buffers: number;
}

export interface Objects extends Comparison {
  readonly times: readonly Time[];
  readonly space: readonly Space[];
}

const source = backendsBeside(import.meta.url);

export const OBJECTS_BACKENDS = [
  source('pnvm'),
  source('lmdb', { requires: [LMDB] }),
  source('sqlite', { requires: [SQLITE] }),
];

/** Inserts and deletes replace all the cities in every repeat, so each has a load of its own. */
const LOADS: readonly (readonly CityWorkload[])[] = [
  ['insert'],
  ['read', 'copy', 'stringify', 'update', 'scan'],
  ['delete'],
];

function citySets(chosen: readonly string[], options: ObjectsOptions): DataSet[] {
  const loads = LOADS.map((names) => names.filter((name) => chosen.includes(name))).filter(
    (names) => names.length > 0,
  );
  if (loads.length === 0) return [];
  const available = countCities();
  const { records = available, seed } = options;
  requireInteger('number of records', records, 1, available);
  return loads.map((names) => citySet({ records, seed }, names, options));
}

export async function runObjects(options: ObjectsOptions): Promise<Objects> {
  const { buffers, seed } = options;
  const known = [...CITY_WORKLOADS, ...BUFFER_WORKLOADS];
  const chosen = chosenFrom('workload', known, options.workloads);
  requireInteger('number of buffers', buffers, 1, 4096);
  const dataSets = citySets(chosen, options);
  const notes = dataSets.length > 0 ? [CREDIT] : [];
  const onBuffers = BUFFER_WORKLOADS.filter((name) => chosen.includes(name));
  if (onBuffers.length > 0) dataSets.push(bufferSet({ buffers, seed }, onBuffers));

  const subject = { suite: 'objects', backends: OBJECTS_BACKENDS, dataSets, notes };
  const comparison = await compare(subject, options);
  return { ...comparison, times: timesOf(comparison), space: spaceOf(comparison) };
}
