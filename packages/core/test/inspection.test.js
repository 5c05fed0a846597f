import { readFileSync } from 'node:fs';
import * as pnvm from '@pnvm/core';
import {
  describeBlock,
  findOwner,
  measureClasses,
  objectAt,
  readValue,
  readVitals,
  spaceByClass,
  inspectHeap,
  Tally,
} from '@pnvm/core/internal';
import { expect, onTestFinished, test } from 'vitest';
import { fillRaggedly, Point } from './support/everything.js';
import { expectSound, testHeap } from './support/heaps.js';

const { persistent, t } = pnvm;

function inspectionOf({ path }) {
  const inspection = inspectHeap(path);
  onTestFinished(() => inspection.close());
  return inspection;
}

function raggedHeap() {
  const heap = testHeap({ durability: 'process', classes: [Point], gc: 'manual' });
  fillRaggedly(pnvm, heap, 40);
  heap.gc();
  return heap;
}

function finish(scan) {
  for (let step = scan.next(); ; step = scan.next()) if (step.done) return step.value;
}

/** The readings of an object's values, or of its members. */
function readAll(inspection, reference, direction = 1) {
  const { listing } = objectAt(inspection, reference);
  const readings = [];
  let position = direction > 0 ? listing.first() : listing.last();
  for (; position; position = listing.step(position, direction)) {
    const { key, value = key, type, holes } = listing.row(position);
    readings.push(holes ? { text: `${holes} holes` } : readValue(inspection, value, type));
  }
  return readings;
}

function textsOf(heap, value, direction) {
  heap.root.set('value', value);
  const inspection = inspectionOf(heap);
  const [{ object }] = readAll(inspection, inspection.roots);
  return readAll(inspection, object, direction).map(({ text }) => text);
}

test('reads every kind of value', () => {
  const values = new Map([
    [undefined, 'undefined'],
    [null, 'null'],
    [true, 'true'],
    [1.5, '1.5'],
    [-(2n ** 200n), `-${2n ** 200n}n`],
    [new Date(0), '1970-01-01T00:00:00.000Z'],
    [new Date(NaN), 'Invalid Date'],
    ['é', '"é"'],
    ['漢'.repeat(200), `"${'漢'.repeat(200)}"`],
    ['a'.repeat(600), `"${'a'.repeat(512)}"…`],
    [Uint16Array.of(1, 256), 'Uint16Array, 4 B 01 00 00 01'],
    [new Set([1, 2]), 'PSet(2)'],
  ]);
  expect(textsOf(testHeap(), [...values.keys(), -0])).toEqual([...values.values(), '-0']);
});

test('reads every type of field', () => {
  const values = { bool: true, i8: -8, u8: 200, i16: -16, u16: 60_000, i32: -32, u32: 2 ** 31 };
  Object.assign(values, { i64: -64n, u64: 2n ** 63n, f32: 0.5, f64: 0.1 });
  const fields = Object.fromEntries(Object.keys(values).map((type) => [type, t[type]]));
  const heap = testHeap();
  const object = heap.create(persistent('Fields', fields), values);
  expect(textsOf(heap, object)).toEqual(Object.values(values).map(String));
});

test('walks each collection in its order, and in the reverse', () => {
  const heap = testHeap({ durability: 'process' });
  const numbers = Array.from({ length: 2000 }, (_, n) => (n * 7919) % 2000);
  const [sorted, shifted] = [heap.create(pnvm.PSortedSet), heap.persist(numbers)];
  heap.transaction(() => numbers.forEach((n) => sorted.add(n)));
  shifted.unshift(-1);
  for (const collection of [sorted, shifted, heap.persist(new Set(numbers))]) {
    const expected = [...collection].map(String);
    expect(textsOf(heap, collection, 1)).toEqual(expected);
    expect(textsOf(heap, collection, -1)).toEqual(expected.reverse());
  }
});

test('a run of elements with no leaf is one row, from either side', () => {
  const heap = testHeap();
  const sparse = heap.persist([]);
  sparse[1_500_000] = 1;
  sparse.length = 2_000_000;
  const expected = ['1500000 holes', '1', ...Array(14).fill('empty'), '499985 holes'];
  expect(textsOf(heap, sparse, 1)).toEqual(expected);
  expect(textsOf(heap, sparse, -1)).toEqual(expected.reverse());
});

test('measures each class as the library does', () => {
  const heap = raggedHeap();
  const measures = new Map();
  finish(measureClasses(inspectionOf(heap), measures));
  for (const { name, objects, bytes } of spaceByClass(heap)) {
    const named = [...measures.values()].filter((measure) => measure.name === name);
    const sum = (key) => named.reduce((total, measure) => total + measure[key], 0);
    expect([name, sum('objects'), sum('bytes')]).toEqual([name, objects, bytes]);
  }
});

test('describes each block of a sound heap, and finds no damage', () => {
  const heap = raggedHeap();
  const inspection = inspectionOf(heap);
  const tally = new Tally(0, 100, Math.ceil(inspection.fileBlocks / 100));
  finish(tally.scan(inspection, new Set()));
  const { blocks, freeBlocks } = expectSound(heap.path);
  expect(['damaged', 'invalid', 'free'].map((state) => tally.total(state))).toEqual([
    0,
    0,
    freeBlocks,
  ]);
  expect(tally.total('valid') + tally.total('slave') + tally.total('pool')).toBe(
    blocks - freeBlocks - 1,
  );

  const file = readFileSync(heap.path);
  for (let block = inspection.frontier - blocks; block < inspection.frontier; block++) {
    const { bytes, fields } = describeBlock(inspection, block);
    expect(file.subarray(256 * block, 256 * (block + 1)).equals(bytes)).toBe(true);
    expect(fields.filter(({ kind }) => kind === 'damaged')).toEqual([]);
  }
});

test('finds the owner of a blob', () => {
  const heap = testHeap();
  heap.root.set('list', ['x'.repeat(300)]);
  const inspection = inspectionOf(heap);
  const [{ object }] = readAll(inspection, inspection.roots);
  expect(finish(findOwner(inspection, readAll(inspection, object)[0].link))).toEqual(object);
});

test('counts commits, and sees who holds the lock without waiting for it', () => {
  const heap = testHeap({ durability: 'process' });
  const inspection = inspectionOf(heap);
  const before = readVitals(inspection);
  for (let n = 0; n < 3; n++) heap.root.set('n', n);
  const during = heap.transaction(() => readVitals(inspection));
  expect(during).toMatchObject({ commits: before.commits + 3, usedBytes: heap.stats().usedBytes });
  expect(during.writers).toEqual([{ writerSlot: 1, processId: process.pid, holdsLock: true }]);
  expect(during.liveLogBytes).toBeGreaterThanOrEqual(before.liveLogBytes + 3 * 64);
  heap.close();
  expect(readVitals(inspection)).toMatchObject({
    writers: [],
    liveLogBytes: 0,
    durability: undefined,
  });
});
