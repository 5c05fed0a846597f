import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { formatAsYcsb, formatComparison, runYcsb } from '../dist/index.js';
import { YCSB_BACKENDS } from '../dist/ycsb/sources.js';
import { faulty, rowsOf, skipIfMissing, temporaryFolder, tiny } from './support.js';

const ycsb = (options) => runYcsb(tiny({ records: [50], operations: 100, ...options }));
const labelsOf = (report) => rowsOf(report).map((row) => `${row.workload}: ${row.backend}`);

const PNVMS = ['pnvm', 'pnvm-sorted', 'pnvm-plain'];

/** Every kind of operation, on one set of data. */
const EVERYTHING = ['read', 'update', 'insert', 'scan', 'readmodifywrite']
  .map((kind) => `${kind}proportion=1`)
  .concat('maxscanlength=5');

describe('each back end', () => {
  it.for(YCSB_BACKENDS.map(({ name }) => name))('runs A to F: %s', async (name, context) => {
    skipIfMissing(context, YCSB_BACKENDS, name);
    const report = await ycsb({ backends: [name] });
    const volatile = ['map', 'null'].includes(name);
    expect(
      rowsOf(report)
        .map((row) => row.workload)
        .join(),
    ).toBe('A,B,C,C1,F,D,E');
    for (const { footprints, dataBytes } of report.sections) {
      expect(footprints[0].survives).toBe(volatile ? 'nothing' : 'process crash');
      expect(footprints[0].loadedBytes >= dataBytes).toBe(!volatile);
    }
  });

  it.for([...PNVMS, 'lmdb', 'sqlite'])('serves threads, and flushes: %s', async (name, context) => {
    skipIfMissing(context, YCSB_BACKENDS, name);
    const properties = [...EVERYTHING, 'readallfields=false', 'writeallfields=true'];
    const options = { workloads: ['A'], properties, durability: 'auto', operations: 40 };
    const report = await ycsb({ ...options, backends: [name], threads: [2] });
    const [row] = rowsOf(report);
    expect(row.kinds).toHaveLength(5);
    expect(row.survives).toBe(report.medium.volatile ? 'process crash' : 'power loss');
    expect(row.settings).not.toMatch(/noSync|synchronous = OFF|flush: none/);
  });

  it.for([...PNVMS, 'lmdb', 'lmdb-cached'])('has writes in flight: %s', async (name, context) => {
    skipIfMissing(context, YCSB_BACKENDS, name);
    const options = { workloads: ['D'], properties: EVERYTHING, durability: 'auto' };
    const [row] = rowsOf(await ycsb({ ...options, backends: [name], inFlight: [10] }));
    expect(row.settings).toMatch(/heap\.batch|overlappingSync: true/);
    if (PNVMS.includes(name)) expect(row.fencesPerOperation).toBeLessThan(0.2);
    else expect(row.fencesPerOperation).toBeNull();
  });
});

describe('a comparison', () => {
  it('interleaves its repeats, and compares their medians', async () => {
    const order = [];
    const onReading = ({ series }) => order.push(series);
    const options = { workloads: ['a', 'c'], durability: 'emulated-dax', repeats: 2, warmup: 900 };
    const [map, a, , c] = rowsOf(await ycsb({ ...options, backends: ['map', 'pnvm'], onReading }));
    expect(order.slice(0, 4)).toEqual(['map', 'pnvm', 'pnvm', 'map']);
    expect(map.opsPerSecond.samples).toHaveLength(2);
    expect(map.pnvmRatio).toBe(a.opsPerSecond.median / map.opsPerSecond.median);
    // The fences of the load and the warm-up do not count.
    expect(a.fencesPerOperation).toBeCloseTo(a.kinds[1].operations / 200, 1);
    expect([c.fencesPerOperation, map.fencesPerOperation]).toEqual([0, null]);
  });

  it('leaves a back end out of what it cannot do, and says why', async () => {
    const report = await ycsb({ workloads: ['A'], backends: ['map', 'pnvm'], inFlight: [5, 1] });
    expect(labelsOf(report)).toEqual(['A: map', 'A: pnvm', 'A, 5 in flight: pnvm']);
    expect(report.notes).toEqual([expect.stringContaining('Skipped map with writes in flight')]);
  });

  it("names each of pnvm's collections, and runs none twice", async () => {
    const report = await ycsb({ workloads: ['C', 'E'], backends: PNVMS });
    expect(rowsOf(report).map((row) => `${row.backend}: ${row.settings.split(';')[0]}`)).toEqual([
      'pnvm: instances of a declared class in a PMap',
      'pnvm-sorted: instances of a declared class in a PSortedMap',
      'pnvm-plain: plain objects in a PMap',
      'pnvm: instances of a declared class in a PSortedMap',
      'pnvm-plain: plain objects in a PSortedMap',
    ]);
    expect(report.notes).toEqual([expect.stringContaining('Skipped pnvm-sorted in workloads')]);
  });

  it('compares a variant of pnvm with the other stores', async () => {
    const report = await ycsb({ workloads: ['C'], backends: ['pnvm-sorted', 'map'] });
    const [sorted, map] = rowsOf(report);
    const ratio = sorted.opsPerSecond.median / map.opsPerSecond.median;
    expect(map.variantRatios).toEqual({ 'pnvm-sorted': ratio });
    expect(formatComparison(report)).toMatch(
      new RegExp(`│ pnvm-sorted is │\n.*\n│ C +│ map +│ +${ratio.toFixed(2)}× │\n└`),
    );
  });

  it('sweeps the shape of the records at one size of the data', async () => {
    const sweep = { fieldCounts: [2, 20], fieldLengths: [10], sameSize: true };
    const { sections } = await ycsb({ workloads: ['A'], backends: ['map'], ...sweep });
    expect(sections.map(({ title }) => title)).toEqual([
      '50 records of 2 × 10 B',
      '5 records of 20 × 10 B',
    ]);
  });

  it('runs the sample of an event log', async () => {
    const file = fileURLToPath(new URL('../workloads/event-log.properties', import.meta.url));
    const [row] = rowsOf(await ycsb({ propertyFiles: [file], backends: ['pnvm'] }));
    expect(row.kinds.map(({ kind }) => kind)).toEqual(['INSERT', 'SCAN']);
  });

  it('shows the names of a folder, a workload file and its properties as text', async () => {
    const folder = join(temporaryFolder(), 'a\x1b[2J');
    const file = join(folder, 'b\x9b2J');
    mkdirSync(folder);
    writeFileSync(file, 'c\\u001b[2J\\nd=1');
    const report = formatAsYcsb(await ycsb({ folder, propertyFiles: [file], backends: ['map'] }));
    expect(report).toContain('/a\\u001b[2J (');
    expect(report).toContain('\n# b\\u009b2J on map: ');
    expect(report).toContain('\n# Ignored the unknown property c\\u001b[2J\\u000ad.\n');
  });

  it.each([
    [{ workloads: ['A', 'Z'] }, 'no workload "Z". Choose from: A, B, C, C1, F, D, E.'],
    [{ propertyFiles: ['absent'] }, 'Cannot read the workload file absent'],
    [{ backends: ['redis'] }, 'no back end "redis"'],
    [{ backends: ['map'], threads: [2] }, 'No back end can run. Skipped map with several clients'],
    [{ repeats: 0 }, 'repeats must be an integer from 1'],
    [{ fieldCounts: [0] }, 'fields must be an integer from 1'],
    [{ properties: ['fieldcount'] }, 'reads name=value'],
    [{ properties: ['fieldlength=1.5'] }, 'fieldlength must be an integer'],
    [{ properties: ['readproportion=most'] }, 'readproportion must be a number'],
    [{ properties: ['readproportion=0'], workloads: ['C'] }, 'Every proportion is 0'],
    [{ properties: ['requestdistribution=normal'] }, 'no requestdistribution "normal"'],
  ])('refuses %j', (options, message) => expect(ycsb(options)).rejects.toThrow(message));

  it.each([
    ['drops-updates', 'A', /ycsb A on faulty failed.*read other values/],
    ['cuts-scans-short', 'E', /read other values/],
    ['changes-the-middle', 'A', /field\d of user\d+ does not hold what was last written/],
    ['only-claims-to-persist', 'A', /Checking faulty failed.*record user\d+ is missing/],
    ['dies', 'A', /ended with status 3/],
  ])('fails a back end that %s', (fault, workload, message) =>
    expect(ycsb({ workloads: [workload], backends: [faulty(fault)] })).rejects.toThrow(message),
  );
});
