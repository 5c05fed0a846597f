import { expect, test } from 'vitest';
import { expectError, reopen, testHeap } from './support/heaps.js';

/** They take over half of the room, so that two loads do not fit. */
const ROWS = 2400;
const OPTIONS = { maxSize: '4M' };
const row = { text: 'x'.repeat(500) };

function load(heap) {
  const rows = heap.root.getOrInsert('rows', new Map());
  heap.transaction(() => {
    for (let key = 0; key < ROWS; key++) rows.set(key, row);
  });
  return rows;
}

test('a bounded heap can be cleared and loaded again and again, also by a later run', () => {
  let heap = testHeap(OPTIONS);
  for (let round = 0; round < 20; round++) {
    const rows = load(heap);
    expect(rows.size).toBe(ROWS);
    if (round % 2 === 0) heap.gc();
    rows.clear();
    if (round % 3 === 0) heap = reopen(heap);
  }
});

test('the same heap is not collected for a few drops at a time', () => {
  const heap = testHeap(OPTIONS);
  const rows = load(heap);
  for (let key = 0; key < ROWS / 2; key++) rows.delete(key);
  expect(heap.stats().collections).toBe(0);
});

test('the same heap is collected only once for a list that is only reordered', () => {
  const heap = testHeap(OPTIONS);
  const list = heap.root.getOrInsert('list', [...load(heap).values()]);
  for (let round = 0; round < 10; round++) list.reverse();
  expect(heap.stats().collections).toBe(1);
});

test('a transaction that garbage leaves no room for says so, and can be tried again', () => {
  const heap = testHeap(OPTIONS);
  load(heap);
  heap.root.delete('rows');
  expectError(() => load(heap), 'HEAP_FULL', /Try again after heap.gc\(\)/);
  heap.gc();
  expect(load(heap).size).toBe(ROWS);
});
