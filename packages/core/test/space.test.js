// How a heap's file grows, and what happens when it cannot.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { openHeap, PMap } from '@pnvm/core';
import { expect, test } from 'vitest';
import { childPath } from './support/children.js';
import { expectError, reopen, scratchPath, testHeap } from './support/heaps.js';

test('a heap at maxSize deletes 1,000 objects in one transaction, and takes more', () => {
  let heap = testHeap({ maxSize: '1M' });
  const map = heap.create(PMap);
  // The objects give back only cells, and with some hash keys a bucket needs another block.
  heap.root.set('blocks', 'x'.repeat(5000));
  const fill = () => {
    for (;;) map.set(`key ${map.size}`, { text: 'x'.repeat(100) });
  };
  expectError(fill, 'HEAP_FULL', /larger maxSize/);
  const full = map.size;
  heap.transaction(() => {
    heap.root.delete('blocks');
    for (let n = 0; n < 2000; n += 2) {
      heap.free(map.get(`key ${n}`));
      map.delete(`key ${n}`);
    }
  });
  for (let n = 0; n < 900; n++) map.set(`new ${n}`, { text: 'y'.repeat(100) });
  expect([map.size, fs.statSync(heap.path).size]).toEqual([full - 100, 2 ** 20]);

  heap = reopen(heap);
  expectError(() => heap.persist(['x'.repeat(2 ** 20)]), 'HEAP_FULL');
  expectError(() => openHeap(heap.path, { maxSize: '512K' }), 'INVALID_ARGUMENT', /already takes/);
  expect(reopen(heap, { maxSize: '4M' }).persist(['x'.repeat(2 ** 20)])).toHaveLength(1);
});

test('clearing and reloading the same data 20 times does not grow the file', () => {
  const heap = testHeap({ size: '128K', durability: 'process' });
  const rows = new Map(
    Array.from({ length: 5000 }, (_, id) => [id, { id, text: 'x'.repeat(id % 300) }]),
  );
  const sizes = Array.from({ length: 20 }, () => {
    heap.free(heap.persist(rows), { deep: true });
    return heap.stats().fileBytes;
  });
  expect(new Set(sizes.slice(1)).size).toBe(1);
});

test('a full disk is an error to catch, and the last commit stands', () => {
  const path = scratchPath();
  const limited = [
    '-c',
    'ulimit -f 4096 && exec "$@"',
    'sh',
    process.execPath,
    childPath('fill-disk'),
    path,
  ];
  const outcome = JSON.parse(spawnSync('sh', limited, { encoding: 'utf8' }).stdout);
  expect(outcome).toMatchObject({ code: 'DISK_FULL', length: outcome.stored });
  expect(outcome.stored).toBeGreaterThan(1000);
  expect(testHeap({}, path).root.get('rows').at(-1)).toBe('after');
});

test('a sparse copy gets its space back before anything is written', () => {
  const [path, copy] = [scratchPath(), scratchPath()];
  openHeap(path).close();
  fs.writeFileSync(copy, fs.readFileSync(path).subarray(0, 2 ** 21));
  fs.truncateSync(copy, 2 ** 22);
  testHeap({}, copy);
  expect(fs.statSync(copy).blocks * 512).toBeGreaterThanOrEqual(2 ** 22);
});

test('values and spilled changes are exact across the end of a segment', () => {
  const heap = testHeap({ size: '128K', durability: 'process' });
  heap.root.set('filler', new Uint8Array(58 * 2 ** 20));
  for (const unit of 'ab') heap.root.set('page', unit.repeat(1.5 * 2 ** 20));
  heap.root.set('across', 'c'.repeat(2 ** 21));
  const { root } = reopen(heap);
  expect([
    root.get('page') === 'b'.repeat(1.5 * 2 ** 20),
    root.get('across') === 'c'.repeat(2 ** 21),
  ]).toEqual([true, true]);
});
