import { setTimeout as sleep } from 'node:timers/promises';
import { openHeap } from '@pnvm/core';
import { expect, test } from 'vitest';
import { memoOf, openBank, TOTAL, totalOf } from './children/bank.js';
import { startChild } from './support/children.js';
import { expectSound, scratchPath } from './support/heaps.js';
import { Random, SEED } from './support/random.js';

test.each([
  ['auto', 30],
  ['process', 40],
  ['emulated-dax', 30],
])('a busy writer with durability %s loses nothing to %i SIGKILLs', async (durability, kills) => {
  const random = new Random(SEED);
  const path = scratchPath({ disk: durability === 'auto' });
  const first = openHeap(path, { size: '128K' });
  openBank(first);
  first.close();

  for (let kill = 0; kill < kills; kill++) {
    const child = startChild('busy-writer', path, durability);
    await child.started;
    await sleep(random.below(60));
    expect(await child.kill()).toEqual([null, 'SIGKILL']);
    const acknowledged = child.lastNumber();

    expect(expectSound(path).unreachableObjects).toBe(0);
    // When this only reads, it is the next child that recovers.
    const heap = openHeap(path, { readOnly: random.chance(0.5) });
    const count = heap.root.get('count');
    expect(count - acknowledged).toBeOneOf([0, 1]);
    expect(totalOf(heap)).toBe(TOTAL);
    const history = [...heap.root.get('history')].map(([n, { memo }]) => [n, memo === memoOf(n)]);
    const kept = Math.min(count, 100);
    expect(history).toEqual(
      Array.from({ length: kept }, (_, index) => [count - kept + 1 + index, true]),
    );
    heap.close();
  }
  expectSound(path);
});
