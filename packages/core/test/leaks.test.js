import { readFileSync, writeFileSync } from 'node:fs';
import { checkHeap, openHeap } from '@pnvm/core';
import { idOf, repairHeap } from '@pnvm/core/internal';
import { expect, test } from 'vitest';
import { slotOf } from './damage/injuries.js';
import { scratchPath } from './support/heaps.js';

const PAGE = 4096;
const EMPTY = 48;

/** Closes the heap, damages its file, and returns what fsck says of leaks. */
function leaksAfter(heap, damage) {
  heap.close();
  const image = readFileSync(heap.path);
  damage(image);
  writeFileSync(heap.path, image);
  return checkHeap(heap.path).findings.filter(({ code }) => code === 'leak');
}

function zeroPageAt(address) {
  const start = address - (address % PAGE);
  return (image) => image.fill(0, start, start + PAGE);
}

test('what a zeroed page cuts off is one finding, which blames that damage', () => {
  const heap = openHeap(scratchPath(), { size: '256K' });
  // The filler keeps the head of the array out of the page of the roots.
  heap.root.set('rows', null);
  heap.root.set(
    'filler',
    Array.from({ length: PAGE / 8 }, () => []),
  );
  const rows = heap.root.set('rows', []).get('rows');
  rows.push(...Array.from({ length: 2000 }, (_, n) => `row ${n}`.padEnd(40)));
  const leaks = leaksAfter(heap, zeroPageAt(idOf(rows).address));
  expect(leaks.map(({ message }) => message)).toEqual([
    expect.stringMatching(/other damage has probably only made unreachable.*intact: \d{4}$/),
  ]);
});

test('the blocks behind a break in the free list are one finding, which a mend cures', () => {
  const heap = openHeap(scratchPath(), { size: '256K' });
  const rows = heap.persist(Array.from({ length: 100 }, () => 'x'.repeat(240)));
  heap.root.set('rows', rows);
  for (let n = 0; n < 100; n += 2) rows[n] = null;
  const firstFree = 32768 + 65536 + 4;
  expect(leaksAfter(heap, (image) => image.writeUInt32LE(0, firstFree))).toMatchObject([
    { message: expect.stringMatching(/free list no longer reaches: 50$/), remedy: 'mend' },
  ]);
  expect(repairHeap(heap.path)).toMatchObject({ remedy: 'mend', after: { ok: true } });
});

test('with no other damage, each leaked allocation is named', () => {
  const heap = openHeap(scratchPath(), { size: '256K' });
  const object = heap.root.set('it', { short: 'x'.repeat(200), long: 'y'.repeat(240) }).get('it');
  const { address } = idOf(object);
  let blob;
  const leaks = leaksAfter(heap, (image) => {
    blob = image.readUIntLE(slotOf(image, address, 0) + 1, 5);
    for (const rank of [0, 1]) image[slotOf(image, address, rank)] = EMPTY;
  });
  expect(leaks.map(({ message }) => message).sort()).toEqual([
    `nothing accounts for the cell at byte ${blob % 256} of this pool`,
    'nothing accounts for this block of class 7',
  ]);
});
