// A test runner's fake timers stand still, and are here set up even before the library loads.
import { afterAll, expect, test, vi } from 'vitest';

const toFake = ['setTimeout', 'clearTimeout', 'setImmediate', 'setInterval', 'Date', 'performance'];
vi.useFakeTimers({ toFake });
afterAll(() => void vi.useRealTimers());
const { startChild } = await import('./support/children.js');
const { expectError, testHeap } = await import('./support/heaps.js');

async function lockedHeap(options) {
  const heap = testHeap(options);
  heap.root.set('left', { value: 0 }).set('right', { value: 0 });
  const child = startChild('stuck-writer', heap.path, 'hang');
  await child.started;
  return { heap, child };
}

test('batch() resolves, with one commit for the callbacks that were queued together', async () => {
  const heap = testHeap();
  const sizes = ['a', 'b'].map((name) => heap.batch(() => heap.root.set(name, 1).size));
  expect([await Promise.all(sizes), heap.stats().commits]).toEqual([[1, 2], 1]);
});

test('batch() resolves after it has waited for another writer', async () => {
  const { heap, child } = await lockedHeap();
  const batch = heap.batch(() => heap.root.set('n', 1).get('n'));
  await child.kill();
  expect(await batch).toBe(1);
});

test('a wait for the lock still times out', async () => {
  const { heap, child } = await lockedHeap({ lockTimeoutMs: 20 });
  expectError(() => heap.root.set('n', 1), 'LOCKED');
  await expect(heap.batch(() => 0)).rejects.toMatchObject({ code: 'LOCKED' });
  await child.kill();
});

test('watch() reports a commit, and the heap has no timer among the fakes', async () => {
  const heap = testHeap();
  const changed = new Promise((resolve) => heap.watch(resolve));
  heap.root.set('n', 1);
  await changed;
  expect(vi.getTimerCount()).toBe(0);
});
