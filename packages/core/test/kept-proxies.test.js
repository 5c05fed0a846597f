// Proxies that are kept must not pile up for objects that are gone, however those went.
import { describe, expect, onTestFinished, test } from 'vitest';
import { storeOf } from '../dist/api/describe.js';
import { openHeap, persistent, PMap, t } from '../dist/index.js';
import { aborted, expectSound, scratchPath } from './support/heaps.js';

const ROUNDS = 60;
const AT_ONCE = 100;
const Kept = persistent('Kept', { n: t.u32 }, { identity: true });
const Loose = persistent('Loose', { n: t.u32 });

function open(path, options) {
  const heap = openHeap(path, { classes: [Kept, Loose], durability: 'process', ...options });
  onTestFinished(() => (heap.close(), expectSound(path)));
  return heap;
}

function expectFewKept(heap) {
  const { cache } = storeOf(heap);
  expect(cache.size + cache.loaded.size).toBeLessThan((ROUNDS * AT_ONCE) / 4);
}

describe.each([true, false])('a runtime with readOnly %s forgets', (readOnly) => {
  test.each([
    ['instances with identity', 'base', (heap) => heap.create(Kept)],
    ['the contents of a caching map', 'cached', (heap) => heap.create(Loose)],
    ['eager maps', 'base', (heap) => heap.create(PMap, [], { proxies: 'eager' })],
  ])('%s that another frees, and no others', (_, proxies, make) => {
    const writer = open(scratchPath());
    const reader = open(writer.path, { readOnly });
    writer.root.set('lasting', writer.create(Kept));
    const lasting = reader.root.get('lasting');
    const map = writer.root.getOrInsert('map', writer.create(PMap, [], { proxies }));
    for (let round = 0; round < ROUNDS; round++) {
      for (let key = 0; key < AT_ONCE; key++) map.set(key, make(writer));
      expect([...reader.root.get('map').values()]).toHaveLength(AT_ONCE);
      map.forEach((object) => writer.free(object));
    }
    expectFewKept(reader);
    expect(reader.root.get('lasting')).toBe(lasting);
  });
});

test('a runtime forgets what a rollback unmade, and keeps what one brought back', () => {
  const heap = open(scratchPath());
  const lasting = heap.root.getOrInsert('lasting', heap.create(Kept));
  for (let round = 0; round < ROUNDS; round++) {
    aborted(heap, () => {
      heap.free(lasting);
      for (let n = 0; n < AT_ONCE; n++) heap.create(Kept);
    });
  }
  expectFewKept(heap);
  expect(heap.root.get('lasting')).toBe(lasting);
});
