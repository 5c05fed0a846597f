import { setImmediate as nextTurn } from 'node:timers/promises';
import { persistent, PMap, t, toPlain } from '@pnvm/core';
import { describe, expect, test } from 'vitest';
import { startChild } from './support/children.js';
import { expectError, expectSound, reopen, testHeap } from './support/heaps.js';

class Link extends persistent('Link', { next: t.any, text: t.string }) {}

const KILOBYTE = 'x'.repeat(1000);

test('gc() frees what no root leads to, cycles too, and says how much', () => {
  const heap = testHeap({ gc: 'manual' });
  heap.root.set('kept', { text: KILOBYTE, self: 'room for a reference' });
  const { usedBytes } = heap.stats();
  const ring = { text: KILOBYTE, self: null };
  ring.self = [new Set([ring])];
  heap.root.get('kept').self = ring;
  heap.root.get('kept').self = null;
  const garbageBytes = heap.stats().usedBytes - usedBytes;
  expect(heap.gc()).toEqual({ freedObjects: 3, freedBytes: garbageBytes, heldObjects: 0 });
  expect(expectSound(heap.path)).toMatchObject({ objects: 1, unreachableObjects: 0 });
});

test('an object that the program holds survives, with what it leads to, and its neighbours do not', async () => {
  const heap = testHeap();
  heap.root.set(
    'queue',
    Array.from({ length: 1000 }, (_, id) => ({ id, steps: [id] })),
  );
  const queue = heap.root.get('queue');
  let job = queue.shift();
  const entries = queue.shift().steps.values();
  const drain = () => {
    while (queue.shift());
  };
  drain();
  await nextTurn();
  expect(heap.gc()).toMatchObject({ freedObjects: 1997, heldObjects: 3 });
  expect([job.id, job.steps[0], ...entries]).toEqual([0, 0, 1]);
  job = undefined;
  await nextTurn();
  expect([job, heap.gc().freedObjects >= 2]).toEqual([undefined, true]);
});

test('a few proxies out of very many are still known to be held', () => {
  const heap = testHeap({ durability: 'process' });
  const list = heap.persist(Array.from({ length: 2500 }, (_, id) => ({ id })));
  const held = [];
  for (let n = 0; n < 2500 * 256; n++) held[n >> 8] = list[n >> 8];
  list.length = 0;
  expect(heap.gc().freedObjects).toBe(0);
  expect(held.every(({ id }, index) => id === index)).toBe(true);
});

describe('automatic collection', () => {
  test('never runs for a program that only adds, or that frees what it drops', () => {
    const heap = testHeap({ durability: 'process' });
    const map = heap.create(PMap);
    heap.root.set('map', map);
    for (let n = 0; n < 12_000; n++) {
      const old = map.get(n >> 1);
      map.set(n >> 1, heap.create(Link, { text: KILOBYTE, next: heap.persist([KILOBYTE]) }));
      if (old) heap.free(old, { deep: true });
    }
    expect(heap.stats()).toMatchObject({
      collections: 0,
      usedBytes: expect.toSatisfy((bytes) => bytes > 12e6),
    });
  });

  test.each([
    ['never attached', (heap) => heap.persist([KILOBYTE])],
    [
      'tied only to itself',
      (heap) => {
        const [first, second] = [0, 1].map(() => heap.create(Link, { text: KILOBYTE }));
        first.next = second;
        second.next = first;
      },
    ],
    ['left by a shallow free', (heap) => heap.free(heap.persist([[KILOBYTE]]))],
  ])('finds garbage that was %s', (_, litter) => {
    const heap = testHeap({ durability: 'process' });
    for (let n = 0; n < 25_000; n++) litter(heap);
    expect(heap.stats().fileBytes).toBeLessThan(24 * 2 ** 20);
  });

  test('adds up garbage across short runs, and does not run with gc: manual', () => {
    let heap = testHeap({ durability: 'process' });
    const sizeAfterRuns = (gc) => {
      for (let run = 0; run < 12; run++)
        (heap = reopen(heap, { gc, durability: 'process' })).root.set('state', [
          new Uint8Array(1e6),
        ]);
      return heap.stats().usedBytes;
    };
    expect(sizeAfterRuns('auto')).toBeLessThan(7e6);
    expect(sizeAfterRuns('manual')).toBeGreaterThan(12e6);
  });

  test.each([
    ['one transaction', (heap, work) => heap.transaction(work)],
    ['many', (_, work) => work()],
  ])('lets a full heap take more once objects are dropped in %s, without free', (_, run) => {
    const heap = testHeap({ maxSize: '1M', durability: 'process' });
    const map = heap.create(PMap);
    expectError(() => {
      for (;;) map.set(map.size, { text: 'x'.repeat(100) });
    }, 'HEAP_FULL');
    const full = map.size;
    run(heap, () => Array.from({ length: 1000 }, (_, n) => map.delete(2 * n)));
    run(heap, () =>
      Array.from({ length: 400 }, (_, n) => map.set(-1 - n, { text: 'y'.repeat(100) })),
    );
    expect(map.size).toBe(full - 600);
  });
});

describe('with another writer attached', () => {
  function heapWithJobs() {
    const heap = testHeap();
    heap.root.set(
      'jobs',
      Array.from({ length: 3000 }, (_, id) => ({ id })),
    );
    heap.root.set('garbage', {});
    heap.root.delete('garbage');
    return heap;
  }

  test.each(['idle', 'reading', 'writing'])(
    'what it holds survives while it is %s',
    async (manner) => {
      const heap = heapWithJobs();
      const holder = startChild('holder', heap.path, manner);
      await holder.started;
      expect(heap.gc()).toMatchObject({ freedObjects: 1, heldObjects: 3000 });
      heap.root.set('done', true);
      await holder.ended;
      expect(holder.printed).toBe(`holding\n${(2999 * 3000) / 2}\n`);
      expect(heap.gc().freedObjects).toBe(3000);
    },
  );

  test('the collection is put off if it does not answer, and gc() says why', async () => {
    const heap = heapWithJobs();
    const holder = startChild('holder', heap.path, 'deaf');
    await holder.started;
    expect(heap.gc()).toMatchObject({
      freedObjects: 0,
      postponed: expect.stringMatching(/^process \d+ has the heap open.*did not say/),
    });
    await holder.kill();
    expect(heap.gc().freedObjects).toBe(3001);
  });

  test('in the same thread, what it holds survives, but not what it merely keeps', () => {
    const Kept = persistent('Kept', {}, { identity: true });
    const heap = heapWithJobs();
    const other = testHeap({}, heap.path);
    const job = other.root.get('jobs').pop();
    const litter = () => void other.create(Kept);
    litter();
    expect(heap.gc()).toMatchObject({ freedObjects: 2, heldObjects: 1 });
    expect(toPlain(job)).toEqual({ id: 2999 });
  });
});
