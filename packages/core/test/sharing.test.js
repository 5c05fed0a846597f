import { once } from 'node:events';
import { linkSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { checkHeap, openHeap, persistent, t, toPlain } from '@pnvm/core';
import { describe, expect, test } from 'vitest';
import { openBank, TOTAL, totalOf } from './children/bank.js';
import { childPath, runChild, startChild } from './support/children.js';
import { aborted, expectError, testHeap } from './support/heaps.js';

/** Two objects in different blocks. */
function heapWithPair(options) {
  const heap = testHeap(options);
  heap.root.set('left', { value: 'old' });
  heap.root.set('right', { value: 'old', other: 0, size: 0 });
  return heap;
}

const pairOf = (heap) =>
  heap.read(() => [heap.root.get('left').value, heap.root.get('right').value]);

test('processes write at once, and readers see only whole commits', async () => {
  const heap = testHeap({ size: '128K', durability: 'process' });
  const reader = testHeap({ readOnly: true }, heap.path);
  openBank(heap);
  const writers = [0, 1].map(() => startChild('busy-writer', heap.path, 'process', '3000'));
  let running = true;
  const ended = Promise.all(writers.map((writer) => writer.ended)).finally(() => (running = false));
  while (running) {
    for (const view of [heap, reader]) expect(totalOf(view)).toBe(TOTAL);
    await sleep(1);
  }
  expect((await ended).map(([status]) => status)).toEqual([0, 0]);
  expect(reader.root.get('count')).toBe(6000);
});

describe('a writer that ends inside a transaction', () => {
  test('by exiting leaves none of it', () => {
    const heap = heapWithPair();
    expect(runChild('stuck-writer', [heap.path, 'exit']).status).toBe(0);
    heap.root.set('next', 1);
    expect(pairOf(heap)).toEqual(['old', 'old']);
  });

  test('by a kill does not block a writer that is already waiting', async () => {
    const heap = heapWithPair();
    const stuck = startChild('stuck-writer', heap.path, 'hang');
    await stuck.started;
    const waiting = heap.batch(() => pairOf(heap));
    await sleep(30);
    await stuck.kill();
    expect(await waiting).toEqual(['old', 'old']);
  });

  test('by worker.terminate() leaves none of it', async () => {
    const heap = heapWithPair();
    const worker = new Worker(childPath('stuck-writer'), { argv: [heap.path, 'hang'] });
    await once(worker, 'message');
    await worker.terminate();
    heap.root.set('next', 1);
    expect(pairOf(heap)).toEqual(['old', 'old']);
  });

  test('does not come back to life in the runtime that takes its writer slot', () => {
    const heap = heapWithPair({ lockTimeoutMs: 0 });
    expect(runChild('stuck-writer', [heap.path, 'exit']).stdout).toBe('writing\n');
    testHeap({}, heap.path);
    heap.root.set('next', 1);
    expect(pairOf(heap)).toEqual(['old', 'old']);
  });
});

test('a commit whose writer dies while applying it is seen whole, and then finished', () => {
  const heap = heapWithPair();
  const reader = testHeap({ readOnly: true }, heap.path);
  expect(runChild('stuck-writer', [heap.path, 'die applying']).signal).toBe('SIGKILL');
  expect(readFileSync(heap.path).readInt32LE(8192 + 64) % 2).toBe(1);
  for (const view of [reader, heap]) expect(pairOf(view)).toEqual(['changed', 'changed']);
  heap.root.get('left').value = 'next';
  expect(pairOf(reader)).toEqual(['next', 'changed']);
});

test('a stopped writer is not taken for dead: others read, and their writes time out', async () => {
  const heap = heapWithPair({ lockTimeoutMs: 50 });
  const stuck = startChild('stuck-writer', heap.path, 'hang');
  await stuck.started;
  stuck.signal('SIGSTOP');
  expectError(() => heap.root.set('next', 1), 'LOCKED', /is locked.* 50 ms/);
  await expect(heap.batch(() => heap.root.set('next', 1))).rejects.toMatchObject({
    code: 'LOCKED',
  });
  expect(pairOf(heap)).toEqual(['old', 'old']);
  expect(checkHeap(heap.path).ok).toBe(true);
  await stuck.kill();
});

test('growth, classes and frees by one handle show through what another already holds', () => {
  class Late extends persistent('Late', { n: t.i32 }) {}
  const heap = testHeap({ size: '128K' });
  heap.root.set('list', [{ doomed: true }]);
  const other = testHeap({ classes: [Late] }, heap.path);
  const list = other.root.get('list');
  const doomed = list[0];

  heap.root.get('list').push('x'.repeat(2_000_000), heap.create(Late, { n: 7 }));
  heap.free(heap.root.get('list')[0]);
  expect(toPlain(list)).toEqual([null, 'x'.repeat(2_000_000), { n: 7 }]);
  expect(list[2]).toBeInstanceOf(Late);
  expectError(() => doomed.doomed, 'FREED');
});

test('a handle allocates in the room that another added to the file', () => {
  const heap = testHeap({ size: '128K' });
  const other = testHeap({}, heap.path);
  while (heap.stats().fileBytes === 128 * 1024) heap.root.set(`${heap.root.size}`, 'x'.repeat(200));
  other.root.set('beyond', 'y'.repeat(50_000));
  expect(heap.root.get('beyond')).toBe('y'.repeat(50_000));
});

test("the proxy of an undone object never shows another handle's new one", () => {
  const heap = heapWithPair();
  const other = testHeap({}, heap.path);
  let undone;
  aborted(heap, () => (undone = heap.persist({ value: 'undone' })));
  other.persist({ value: 'theirs' });
  expectError(() => undone.value, 'FREED');
});

test('closing one handle, or reading the file, leaves the locks of another alone', () => {
  const heap = heapWithPair();
  const other = testHeap({ lockTimeoutMs: 0 }, heap.path);
  openHeap(heap.path).close();
  readFileSync(heap.path);
  heap.transaction(() => expectError(() => other.root.set('next', 1), 'LOCKED'));
});

test('read() runs again when a commit overtakes it, and in the end takes the lock', () => {
  const heap = heapWithPair();
  const other = testHeap({ lockTimeoutMs: 0 }, heap.path);
  let runs = 0;
  const seen = heap.read(() => {
    const before = heap.root.get('left').value;
    try {
      other.root.get('left').value = `run ${++runs}`;
    } catch (error) {
      expect(error.code).toBe('LOCKED');
    }
    return [before, heap.root.get('left').value];
  });
  expect(seen).toEqual([`run ${runs - 1}`, `run ${runs - 1}`]);
  expect(runs).toBeGreaterThan(1);
});

test('a read-only read() that is always overtaken ends by saying "locked"', () => {
  const heap = heapWithPair({ lockTimeoutMs: 2 });
  const reader = testHeap({ readOnly: true, lockTimeoutMs: 20 }, heap.path);
  let runs = 0;
  expectError(() => reader.read(() => heap.root.set('n', ++runs)), 'LOCKED');
});

describe('a write that would wait for its own thread fails at once', () => {
  const DEADLOCK = /locked by this very thread.*Open the heap once/;
  const patient = { lockTimeoutMs: Infinity };

  test.each([
    ['a write', (heap) => heap.root.set('n', 1)],
    ['a transaction', (heap) => heap.transaction(() => 0)],
    ['direct()', (heap) => heap.direct(() => 0)],
    ['gc()', (heap) => heap.gc()],
    ['sync()', (heap) => heap.sync()],
  ])("%s inside another handle's transaction", (_, write) => {
    const heap = heapWithPair();
    linkSync(heap.path, `${heap.path}.link`);
    const other = testHeap(patient, `${heap.path}.link`);
    heap.transaction(() => {
      heap.root.set('outer', 1);
      expectError(() => write(other), 'LOCKED', DEADLOCK);
    });
    expect(other.root.set('n', other.root.get('outer')).get('n')).toBe(1);
  });

  test.each([false, true])('inside the read() of a handle with readOnly: %s', (readOnly) => {
    const heap = heapWithPair(patient);
    const reader = testHeap({ readOnly, ...patient }, heap.path);
    expectError(() => reader.read(() => heap.root.set('n', 1)), 'LOCKED', DEADLOCK);
  });

  test('but not inside the transaction of another heap', () => {
    const [heap, other] = [testHeap(), testHeap()];
    expect(heap.transaction(() => other.root.set('n', 1).get('n'))).toBe(1);
  });
});
