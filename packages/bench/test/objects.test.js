import { join } from 'node:path';
import { checkHeap } from '@pnvm/core';
import { expect, it } from 'vitest';
import { formatObjects, runObjects } from '../dist/index.js';
import * as pnvm from '../dist/objects/backends/pnvm.js';
import { createDriver } from '../dist/objects/city-driver.js';
import { CityModel } from '../dist/objects/city-model.js';
import { OBJECTS_BACKENDS } from '../dist/objects/suite.js';
import { faulty, rowsOf, skipIfMissing, temporaryFolder, tiny } from './support.js';

const run = (options) => runObjects(tiny({ records: 30, buffers: 2, ...options }));

it.for(OBJECTS_BACKENDS.map(({ name }) => name))(
  'runs and verifies every workload on %s',
  async (name, context) => {
    skipIfMissing(context, OBJECTS_BACKENDS, name);
    const report = await run({ backends: [name], records: 1100, repeats: 2 });
    expect(report.times.map(({ workload, items }) => `${workload} ${items}`).join()).toBe(
      'insert 1100,read 200,copy 200,stringify 200,update 200,scan 1100,delete 1100,put 2,get 2',
    );
    for (const row of rowsOf(report)) expect(row.survives).toBe('process crash');
    expect(report.space.map(({ data }) => data)).toEqual(['1,100 cities', '2 buffers of 1 MiB']);
    for (const { usedBytes, dataBytes, fileBytes } of report.space) {
      expect(usedBytes).toBeGreaterThan(dataBytes / 4);
      expect(usedBytes).toBeLessThanOrEqual(fileBytes);
    }
    expect(formatObjects(report)).toMatch(
      new RegExp(`│ scan two fields +│ ${name} +│ +1,100 │.*GeoNames.*CC BY 4.0`, 's'),
    );
  },
);

it('gives figures for one city, and ratios from the same run', async (context) => {
  skipIfMissing(context, OBJECTS_BACKENDS, 'lmdb');
  const report = await run({ backends: ['pnvm', 'lmdb'], workloads: ['scan'] });
  const { times, space } = report;
  expect(times[0].items).toBe(7 * 30);
  expect(times[0].itemsPerSecond.median / rowsOf(report)[0].opsPerSecond.median).toBeCloseTo(30);
  expect(times[1].pnvmRatio).toBeCloseTo(
    times[0].itemsPerSecond.median / times[1].itemsPerSecond.median,
  );
  expect(space[1].pnvmRatio).toBe(space[0].usedBytes / space[1].usedBytes);
});

it('commits once for each batch and for each update, and never for a read', async () => {
  const options = { workloads: ['read', 'update', 'insert'], durability: 'emulated-dax' };
  const [insert, read, update] = rowsOf(await run({ ...options, backends: ['pnvm'] }));
  expect(insert.operations).toBe(1);
  expect(insert.fencesPerOperation).toBeLessThan(10);
  expect(read.fencesPerOperation).toBe(0);
  expect(update.fencesPerOperation).toBeCloseTo(1, 1);
});

it("frees pnvm's deleted cities within the operations that are timed", () => {
  const plan = { records: 1500, seed: 1 };
  const folder = temporaryFolder();
  const driver = createDriver(plan);
  const store = driver.open(pnvm, { folder, durability: 'process' });
  driver.load(store);
  const loadedBytes = store.usedBytes();
  const script = new CityModel(plan).next('delete', 2);
  for (const index of [0, 1]) driver.perform(store, script, index);
  expect(store.usedBytes()).toBeLessThan(loadedBytes / 10);
  store.close();
  expect(checkHeap(join(folder, 'heap.pnvm')).findings).toEqual([]);
});

it.each([
  ['skips-inserts', 'insert', /holds 29 cities, not 30/],
  ['drops-tags', 'insert', /\w+\/0 does not hold what was last written/],
  ['rounds-numbers', 'read', /objects read on faulty failed.*read other values/],
  ['drops-tags', 'copy', /read other values/],
  ['shares-its-copies', 'copy', /changes with its copy/],
  ['writes-no-json', 'stringify', /read other values/],
  ['drops-updates', 'update', /does not hold what was last written/],
  ['skips-scans', 'scan', /read other values/],
  ['skips-deletes', 'delete', /holds 30 cities, not 0/],
  ['puts-only-once', 'put', /buffer0 does not hold what was last written/],
  ['gets-half', 'get', /read other values/],
  ['lends-one-buffer', 'get', /buffer0 does not hold/],
])('fails a back end that %s in %s', async (fault, workload, message) => {
  const backends = [faulty(fault, 'faulty-objects')];
  await expect(run({ workloads: [workload], backends })).rejects.toThrow(message);
});
