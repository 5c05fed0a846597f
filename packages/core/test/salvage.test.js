import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { openHeap, PFixedArray, t, toPlain } from '@pnvm/core';
import { idOf, salvageHeap, spaceByClass } from '@pnvm/core/internal';
import { describe, expect, test } from 'vitest';
import { BLOCK, endOf, PAGE, stateOf } from './damage/injuries.js';
import { RecordHeap } from './damage/records.js';
import { makeSpecimens } from './damage/specimens.js';
import { canonical } from './support/canonical.js';
import { expectError, scratchPath, testHeap } from './support/heaps.js';

function salvage(image) {
  const [path, output] = [scratchPath(), scratchPath()];
  writeFileSync(path, image);
  const report = salvageHeap(path, output);
  expect(readFileSync(path).equals(image)).toBe(true);
  return { path, report, heap: testHeap({ readOnly: true }, output) };
}

/** The image of a closed heap, and the address of the object that `fill` returns. */
function imageOf(fill) {
  const heap = openHeap(scratchPath(), { size: '256K' });
  const { address } = idOf(fill(heap));
  heap.close();
  return { image: readFileSync(heap.path), address };
}

const stored = (value) => (heap) => heap.root.set('it', value).get('it');
const numbers = (length) => Array.from({ length }, (_, n) => n);

test.each(Object.entries(makeSpecimens()))('a sound heap loses nothing: %s', (name, image) => {
  const { path, report, heap } = salvage(image);
  const source = testHeap({ readOnly: true }, path);
  const roots = toPlain(heap.root);
  expect(roots.get('lost+found')).toEqual(name === 'crashed' ? [[{ garbage: true }]] : undefined);
  roots.delete('lost+found');
  expect(canonical(roots)).toBe(canonical(toPlain(source.root)));
  expect(report.losses).toEqual([]);
  expect(spaceByClass(heap).map(({ name }) => name)).toEqual(
    expect.arrayContaining(['Savings', 'Point', 'Owner']),
  );
});

describe('lost+found', () => {
  test('holds a map whose head is gone, with its keys and their order', () => {
    const entries = numbers(200).map((n) => [`key ${199 - n}`, n]);
    const { image, address } = imageOf(stored(new Map(entries)));
    const { heap } = salvage(image.fill(0, address, address + 32));
    expect(heap.root.get('it')).toBe(null);
    expect([...heap.root.get('lost+found')[0]]).toEqual(entries);
  });

  test('holds one object of an orphaned cycle, and leaves an earlier lost+found alone', () => {
    const { image } = imageOf((heap) => {
      const ring = { next: { next: null } };
      ring.next.next = ring;
      heap.root.set('lost+found', 'earlier');
      return heap.persist(ring);
    });
    const { heap, report } = salvage(image);
    expect(report).toMatchObject({ lostAndFound: 'lost+found-2', orphans: 1, objects: 2 });
    const [ring] = toPlain(heap.root.get('lost+found-2'));
    expect([ring.next.next, heap.root.get('lost+found')]).toEqual([ring, 'earlier']);
  });

  test("holds an array's elements when the way to them is gone", () => {
    const { image, address } = imageOf(stored(numbers(45)));
    const node = image.readUInt32LE(address + 8 + 5) * BLOCK;
    const { heap, report } = salvage(image.fill(0, node + 24, node + 28));
    expect(Object.keys(heap.root.get('it'))).toHaveLength(30);
    expect(toPlain(heap.root.get('lost+found'))).toEqual([numbers(45).slice(30)]);
    expect(report.orphans).toBe(1);
  });
});

test.each([
  ['longer', 3, 0x40],
  ['shorter', 0, 0x01],
])('a fixed array that a flipped bit made %s gets its length back', (_, byte, bit) => {
  const { image, address } = imageOf((heap) =>
    stored(heap.create(PFixedArray, { type: t.u8, values: [1, 2, 3] }))(heap),
  );
  image[address + 8 + byte] ^= bit;
  const { path, heap } = salvage(image);
  expect([...heap.root.get('it')]).toEqual([1, 2, 3]);
  const damaged = openHeap(path, { readOnly: true });
  expectError(() => toPlain(damaged.root), 'CORRUPT', /lengths/);
  damaged.close();
});

test('a file cut in half gives the records before the cut, and says how much is gone', () => {
  const { image } = imageOf((heap) => {
    const rows = stored(new Map())(heap);
    for (const n of numbers(2000)) rows.set(n, { n });
    return rows;
  });
  const cut = ((stateOf(image) + endOf(image)) / 2) & -PAGE;
  const { heap, report } = salvage(image.subarray(0, cut));
  expect([...toPlain(heap.root.get('it'))].slice(0, 900)).toEqual(
    numbers(900).map((n) => [n, { n }]),
  );
  expect(report.losses[0].message).toContain(`cut short by ${endOf(image) - cut} bytes`);
});

describe('what lies past the recorded frontier', () => {
  const rows = (text) => numbers(600).map((n) => ({ n, text }));

  test('is left out if it is from an earlier heap', () => {
    const { image: earlier } = imageOf(stored([rows('old'), rows('old')]));
    const { image } = imageOf(stored(rows('new')));
    const end = endOf(image);
    earlier.copy(image, end, end);
    const page = (end & -PAGE) - PAGE;
    const { heap } = salvage(image.fill(0, page, page + PAGE));
    const contents = canonical(toPlain(heap.root));
    expect([contents.includes('new'), contents.includes('old')]).toEqual([true, false]);
  });

  test('is kept if the frontier is wrong', () => {
    const { image } = imageOf(stored(rows('new')));
    image.writeUInt32LE(endOf(image) / BLOCK - 64, stateOf(image));
    expect(toPlain(salvage(image).heap.root)).toEqual(new Map([['it', rows('new')]]));
  });
});

test('a heap whose superblocks and log are overwritten loses nothing, unless its roots went too', () => {
  const map = new Map(numbers(100).map((n) => [`key ${n}`, { n }]));
  const { image } = imageOf(stored(map));
  const state = stateOf(image);
  const { heap, report } = salvage(image.fill(0xa5, 0, state));
  expect(toPlain(heap.root)).toEqual(new Map([['it', map]]));
  expect(report.losses).toEqual([{ message: expect.stringContaining('only the log held') }]);
  expectError(() => salvage(image.fill(0xa5, 0, state + PAGE)), 'NOT_A_HEAP');
});

test('the commits after a damaged record of the log are kept', () => {
  const writer = testHeap();
  writer.root.set('it', numbers(40));
  writer.close();
  const homes = readFileSync(writer.path);
  const live = testHeap({}, writer.path);
  for (const index of [0, 15, 30]) live.root.get('it')[index] = 'new';
  const image = readFileSync(live.path);
  homes.copy(image, stateOf(image), stateOf(image));
  image[32768 + image.readUInt32LE(512 + 16) + 20]++;
  const { heap, report } = salvage(image);
  expect([0, 15, 30].map((index) => heap.root.get('it')[index])).toEqual([0, 'new', 'new']);
  expect(report.losses).toMatchObject([{ message: expect.stringMatching(/commits.*: 1$/) }]);
});

test('a heap that is being written is refused, and so is its own name', () => {
  const [heap, output] = [testHeap(), scratchPath()];
  expectError(() => salvageHeap(heap.path, output), 'IN_USE', /Stop it first/);
  expect(readdirSync(dirname(output))).toEqual([]);
  heap.close();
  expectError(() => salvageHeap(heap.path, heap.path, { replace: true }), 'IN_USE');
});

test('after one zeroed page, at least 99% of 100,000 records are recovered', () => {
  const heap = new RecordHeap('a map', 100_000);
  // The first holds the state, the roots, the class table and the map's head. The slow suite has more.
  for (const page of [stateOf(heap.image) / PAGE, heap.upperPages.at(-1)])
    expect(heap.survivorsWithout(page), `page ${page}`).toBeGreaterThanOrEqual(99_000);
});
