import { expect, it } from 'vitest';
import { ONE_BY_ONE } from '../dist/harness/driver.js';
import { Random } from '../dist/random.js';
import { BOUNDLESS } from '../dist/ycsb/distributions.js';
import { Generator } from '../dist/ycsb/generator.js';
import { fnvHash, keyOf } from '../dist/ycsb/keys.js';
import { Model } from '../dist/ycsb/model.js';
import { CORE_WORKLOADS, define } from '../dist/ycsb/properties.js';

const ZETA = 26.46902820178302;
const RECORDS = 1000;

const shareOf = (values, predicate) => values.filter(predicate).length / values.length;

function scriptsOf(properties, { count = 40_000, seed = 1, concurrency = ONE_BY_ONE } = {}) {
  const { mix, ...definition } = define({ recordcount: RECORDS, ...properties });
  const model = new Model({ ...definition, sorted: 'scanproportion' in properties, seed });
  return new Generator(model, mix, concurrency, new Random(seed), count).next(count);
}

const recordsBy = (requestdistribution) => scriptsOf({ requestdistribution })[0].records;

it("has YCSB's keys", () => {
  const hashed = { insertOrder: 'hashed', zeroPadding: 1 };
  expect(keyOf(0, hashed)).toBe('user6284781860667377211');
  expect(keyOf(1, hashed)).toBe('user8517097267634966620');
  expect(keyOf(42, { insertOrder: 'ordered', zeroPadding: 5 })).toBe('user00042');
});

it('hashes as 64-bit arithmetic does', () => {
  for (const value of [255, 256, 2 ** 31, 2 ** 32 + 7, 9_999_999_999]) {
    let hash = 0xcbf29ce484222325n;
    for (let shift = 0n; shift < 64n; shift += 8n)
      hash = BigInt.asIntN(64, (hash ^ ((BigInt(value) >> shift) & 0xffn)) * 1099511628211n);
    expect(fnvHash(value)).toBe(hash < 0n ? -hash : hash);
  }
});

it('draws ranks by Zipf’s law', () => {
  const random = new Random(1);
  const ranks = Array.from({ length: 200_000 }, () => BOUNDLESS.draw(random));
  let expected = 0;
  for (let count = 1; count <= 100_000; count++) {
    expected += count ** -0.99 / ZETA;
    if (![1, 2, 100, 100_000].includes(count)) continue;
    // YCSB's formula is exact for two ranks, and overshoots by up to a hundredth after them.
    const error = Math.abs(shareOf(ranks, (rank) => rank < count) - expected);
    expect(error).toBeLessThan(count <= 2 ? 0.002 : 0.012);
  }
});

it('scatters the popular records by their hash, and reaches every record', () => {
  const hits = new Array(RECORDS).fill(0);
  for (const record of recordsBy('zipfian')) hits[record]++;
  const byPopularity = [...hits.keys()].sort((a, b) => hits[b] - hits[a]);
  expect(byPopularity.slice(0, 2)).toEqual([0, 1].map((rank) => Number(fnvHash(rank) % 1000n)));
  expect(hits).toHaveLength(RECORDS);
  expect(hits).not.toContain(0);
});

it.each([
  ['uniform', (record) => record < 200, 0.2],
  ['hotspot', (record) => record < 200, 0.8],
  ['sequential', (record, index) => record === index % RECORDS, 1],
  // 1 / ζ(1000), and 95% of the draws within the newest 857 over the 97% within all 1000.
  ['latest', (record) => record === RECORDS - 1, 0.129],
  ['exponential', (record) => record >= RECORDS - 857, 0.98],
])('has the distribution %s', (name, predicate, share) => {
  expect(shareOf(recordsBy(name), predicate)).toBeCloseTo(share, 2);
});

it.each([
  ['A', [0.5, 0.5, 0, 0, 0]],
  ['B', [0.95, 0.05, 0, 0, 0]],
  ['C', [1, 0, 0, 0, 0]],
  ['D', [0.95, 0, 0.05, 0, 0]],
  ['E', [0, 0, 0.05, 0.95, 0]],
  ['F', [0.5, 0, 0, 0, 0.5]],
])('mixes workload %s as %j', (workload, shares) => {
  const [{ kinds, fields, scanLengths }] = scriptsOf(CORE_WORKLOADS[workload], { count: 10_000 });
  const errors = shares.map((share, kind) => share - shareOf(kinds, (one) => one === kind));
  expect(Math.max(...errors.map(Math.abs))).toBeLessThan(0.015);
  expect(new Set(fields).size).toBe(10);
  expect(Math.max(...scanLengths)).toBe(workload === 'E' ? 100 : 0);
});

it('derives the operations from the seed alone', () => {
  const from = (seed) => scriptsOf(CORE_WORKLOADS.A, { count: 99, seed });
  expect(from(7)).toEqual(from(7));
  expect(from(7)[0].records).not.toEqual(from(8)[0].records);
});

it('shares the work evenly among threads, with each record at one of them', () => {
  const scripts = scriptsOf(CORE_WORKLOADS.A, {
    count: 2000,
    concurrency: { clients: 2, inFlight: 1 },
  });
  const theirs = new Set(scripts[1].records);
  expect(scripts[0].records.filter((record) => theirs.has(record))).toHaveLength(0);
  expect(scripts[0].kinds.length / 2000).toBeCloseTo(0.5, 1);
});
