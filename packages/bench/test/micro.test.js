import { expect, it } from 'vitest';
import { canCompile } from '../dist/harness/native.js';
import { timeSerially } from '../dist/harness/stopwatch.js';
import { formatMicro, runMicro } from '../dist/index.js';
import * as pnvm from '../dist/micro/backends/pnvm.js';
import * as volatile from '../dist/micro/backends/volatile.js';
import { createDriver } from '../dist/micro/driver.js';
import { CellModel, Kind } from '../dist/micro/model.js';
import { TYPES } from '../dist/micro/types.js';
import { Random } from '../dist/random.js';
import { rowsOf, temporaryFolder, tiny } from './support.js';

const sizes = { blocks: 50, elements: 50, objects: [20, 200], durability: 'emulated-dax' };
const micro = (part) => runMicro(tiny({ ...sizes, parts: [part], types: ['PMap'] }));

it.skipIf(!canCompile('stdio.h'))('reads and writes blocks beside C', async () => {
  const report = await micro('blocks');
  const rows = rowsOf(report.blocks);
  expect(rows.map((row) => row.backend).join()).toBe(Array(4).fill('pnvm,c').join());
  for (const { workload, backend, fencesPerOperation } of rows)
    if (backend === 'pnvm') expect(fencesPerOperation).toBeCloseTo(+workload.endsWith('write'), 1);
  expect(formatMicro(report)).toMatch(/GB\/s.*random read +│ c .*flush: cache-line/s);
});

it('creates, gets and sets in a type, beside the volatile one', async () => {
  const { types } = await micro('types');
  expect(rowsOf(types).map((row) => `${row.workload} ${row.backend}`)).toEqual(
    ['set', 'get', 'create'].flatMap((kind) => [`PMap ${kind} pnvm`, `PMap ${kind} volatile`]),
  );
});

it.each(TYPES)('keeps cells in a %s as in the volatile one', (type) => {
  const plan = { type, cells: 20, capacity: 70, valueLimit: 2 };
  const model = new CellModel(plan, new Random(1));
  const scripts = [Kind.Create, Kind.Set, Kind.Get].map((kind) => model.next(kind, 'random', 50));
  const driver = createDriver(plan);
  for (const backend of [pnvm, volatile]) {
    const store = driver.open(backend, { folder: temporaryFolder(), durability: 'process' });
    driver.load(store);
    for (const script of scripts) {
      const { digest } = timeSerially((index) => driver.perform(store, script, index), 50, 1);
      expect(digest).toBe(script.digest);
    }
    driver.verify(store, model.values);
    store.close();
  }
});

it('opens and collects heaps of each size', async () => {
  const report = await micro('upkeep');
  expect(report.upkeep).toMatchObject([
    { objects: 20, garbage: 2 },
    { objects: 200, garbage: 20 },
  ]);
  expect(formatMicro(report)).toMatch(/collection, ms.*pnvm survives: process crash/s);
});

it('notices a cell that holds the wrong value', () => {
  const verify = () => createDriver({}).verify({ get: () => 1 }, Uint32Array.of(1, 2));
  expect(verify).toThrow('cell 1 holds 1, not 2');
});
