// Long values are written straight to free blocks, and their chains are freed whole.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { checkHeap, openHeap, PSortedMap } from '@pnvm/core';
import { compactHeap, describeBlock, inspectHeap, repairHeap } from '@pnvm/core/internal';
import { expect, test } from 'vitest';
import { blocksOf, stateOf } from './damage/injuries.js';
import { aborted, expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';
import { Random, SEED } from './support/random.js';
import { sized } from './support/size.js';

const FREE_CHAIN = 31;

const noise = new Random(SEED);
const NOISE = Buffer.from(Uint8Array.from({ length: 200_000 }, () => noise.below(256)));

const bytesAt = (start, length) => NOISE.subarray(start, start + length);

function expectSame(actual, expected) {
  expect(actual?.constructor).toBe(expected?.constructor);
  if (typeof expected !== 'object') return expect(actual === expected).toBe(true);
  const bytesOf = (value) => Buffer.from(value.buffer ?? value, value.byteOffset, value.byteLength);
  expect(bytesOf(actual).equals(bytesOf(expected))).toBe(true);
}

function valueFrom(random) {
  const length = random.pick([300, 9000, 16_384, 24_000, 40_000, 33_000 + random.below(60_000)]);
  const bytes = bytesAt(random.below(1000), length);
  return random.pick([
    () => bytes,
    () => bytes.latin1Slice(),
    () => `語${bytes.latin1Slice(0, length >>> 1)}`,
    () => new Uint8Array(bytes).buffer,
    () => new Uint16Array(new Uint8Array(bytes.subarray(0, length & -2)).buffer),
    () => undefined,
  ])();
}

test.each(['process', 'auto'])(
  `two writers with durability %s agree with a model, with seed ${SEED}`,
  (durability) => {
    const random = new Random(SEED);
    const first = testHeap({ durability, size: '128K' });
    const heaps = [first, testHeap({ durability }, first.path)];
    let model = new Map();
    const expectModel = ({ root }) => {
      for (const [key, value] of model) expectSame(root.get(key), value);
    };
    const change = (heap, depth) => {
      const before = new Map(model);
      const writes = () => {
        for (let left = random.below(4); left > 0; left--) change(heap, depth + 1);
        expectModel(heap);
      };
      if (depth === 2 || random.chance(0.5)) {
        const [key, value] = [`key ${random.below(6)}`, valueFrom(random)];
        heap.root.set(key, value);
        model.set(key, value);
      } else if (random.chance(0.7)) {
        heap.transaction(writes);
      } else {
        aborted(heap, writes);
        for (const key of model.keys()) before.set(key, before.get(key));
        model = before;
      }
    };
    for (let round = 0; round < sized({ quick: 120, full: 1500 }); round++) {
      change(random.pick(heaps), 0);
      expectModel(random.pick(heaps));
      if (round % 4 === 0) expectSound(first.path);
    }
    expect(statSync(first.path).size).toBeLessThan(2 ** 21);
  },
);

test('a value is copied when it is stored, and each read has a buffer of its own', () => {
  const heap = testHeap({ durability: 'process' });
  const bytes = Buffer.from(bytesAt(0, 50_001));
  heap.transaction(() => {
    heap.root.set('value', bytes);
    bytes.fill(0);
  });
  const read = heap.root.get('value');
  expect([read.byteOffset, read.buffer.byteLength]).toEqual([0, 50_001]);
  read.fill(0);
  expectSame(heap.root.get('value'), bytesAt(0, 50_001));
});

test('long binary data serves as a key', () => {
  const map = testHeap({ durability: 'process' }).create(PSortedMap);
  const keys = [Buffer.alloc(20_001, 1), Buffer.alloc(20_001, 1).fill(2, 20_000)];
  keys.forEach((key, n) => map.set(key, n));
  expect([map.size, ...keys.map((key) => map.get(Buffer.from(key)))]).toEqual([2, 0, 1]);
});

test('overwriting a value logs a few words, and takes the room of two values', () => {
  const { root, path } = testHeap({ durability: 'process', size: '128K' });
  const frontier = () => blocksOf(readFileSync(path)).length;
  const logTail = () => readFileSync(path).readUInt32LE(8320);
  for (const start of [0, 1]) root.set('value', bytesAt(start, 100_000));
  const [blocks, tail] = [frontier(), logTail()];
  for (let start = 2; start < 12; start++) root.set('value', bytesAt(start, 100_000));
  expect(frontier()).toBe(blocks);
  expect(logTail() - tail).toBeLessThan(10 * 1024);
});

test('a full heap can overwrite a long value, and gives its blocks to small objects', () => {
  const { root } = testHeap({ durability: 'process', maxSize: '1M', gc: 'manual' });
  root.set('value', bytesAt(0, 60_000));
  const list = root.getOrInsert('list', []);
  const fill = () => {
    for (;;) list.push('x'.repeat(1000));
  };
  expectError(fill, 'HEAP_FULL');
  root.set('value', bytesAt(1, 60_000));
  expectSame(root.get('value'), bytesAt(1, 60_000));
  const { length } = list;
  root.set('value', 0);
  expectError(fill, 'HEAP_FULL');
  expect(list.length - length).toBeGreaterThan(45);
});

/** A closed heap with one value and two free chains, and where their masters lie. */
function withFreeChains() {
  const path = scratchPath();
  const heap = openHeap(path, { durability: 'process', size: '256K' });
  for (const key of ['a', 'b', 'kept']) heap.root.set(key, bytesAt(0, 100_000));
  for (const key of ['a', 'b']) heap.root.set(key, 0);
  heap.close();
  const image = readFileSync(path);
  const masters = blocksOf(image).filter((block) => image.readUInt16LE(block) === FREE_CHAIN);
  expect(masters).toHaveLength(2);
  return { path, image, masters };
}

test('fsck and the inspector take free chains for free, and compaction gives them back', () => {
  const { path, image, masters } = withFreeChains();
  expect(expectSound(path)).toMatchObject({ freeBlocks: 2 * Math.ceil(100_000 / 240) });
  const inspection = inspectHeap(path);
  const describe = (at) => describeBlock(inspection, at / 256);
  expect([describe(masters[0]), describe(masters[0] + 512)]).toMatchObject([
    { state: 'free', title: 'master of a free chain', chain: { end: 'whole' } },
    { state: 'free', title: 'slave of a free chain' },
  ]);
  inspection.close();
  expect(compactHeap(path).fileBytes).toBeLessThan(image.length - 200_000);
  expectSame(testHeap({}, path).root.get('kept'), bytesAt(0, 100_000));
});

test.each([
  ['a lost queue', (image) => image.fill(0, stateOf(image) + 112, stateOf(image) + 116)],
  ['a wrong count', (image) => image[stateOf(image) + 120]++],
  ['a chain cut short', (image, [master]) => image.fill(0, master + 2562, master + 2568)],
  ['a zeroed page', (image, [master]) => image.fill(0, master + 4096, master + 8192)],
])('a mend cures %s among the free chains', (_, damage) => {
  const { path, image, masters } = withFreeChains();
  damage(image, masters);
  writeFileSync(path, image);
  expect(checkHeap(path).ok).toBe(false);
  expect(repairHeap(path)).toMatchObject({ remedy: 'mend', after: { ok: true } });
  expectSame(testHeap({}, path).root.get('kept'), bytesAt(0, 100_000));
});
