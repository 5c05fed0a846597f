// Damage to packed rows, arrays and entries, and to the fixed records of format 1. Offsets follow docs/format.md.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { checkHeap, openHeap, persistent, t, toPlain } from '@pnvm/core';
import {
  compactHeap,
  describeBlock,
  idOf,
  inspectHeap,
  objectAt,
  readValue,
  salvageHeap,
} from '@pnvm/core/internal';
import { describe, expect, test } from 'vitest';
import { BLOCK, slotOf } from './damage/injuries.js';
import { canonical } from './support/canonical.js';
import { expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';
import { sized } from './support/size.js';

const Note = persistent('Note', { title: t.string, body: t.string, extra: t.any });
const ARRAY_TABLE = 5;
const ENTRY_KEY = 24;

const RECORD = { a: 'first', b: 2, c: 'third', d: 4.5, e: 5n };
const WIDE = Object.fromEntries([...'abcdefgh'].map((key) => [key, key.repeat(55)]));

/** The image of a closed heap whose root "it" is what `make` returns, and a reference to that. */
function imageOf(make) {
  const heap = openHeap(scratchPath(), { size: '128K', durability: 'process' });
  const reference = idOf(heap.root.set('it', make(heap)).get('it'));
  heap.root.set('neighbour', { text: 'untouched' });
  heap.close();
  return { image: readFileSync(heap.path), reference, address: reference.address };
}

function fileOf(image) {
  const path = scratchPath();
  writeFileSync(path, image);
  return path;
}

function salvage(image, root = 'it') {
  const output = scratchPath();
  const { losses } = salvageHeap(fileOf(image), output);
  return { losses, it: toPlain(testHeap({ readOnly: true }, output).root.get(root)) };
}

/** What the inspector shows for each value of an object. */
function shownIn(inspection, reference) {
  const { listing } = objectAt(inspection, reference);
  const texts = [];
  for (let at = listing.first(); at && texts.length < 40; at = listing.step(at, 1)) {
    const { value, type, damage } = listing.row(at);
    texts.push(damage ? 'damaged' : value && readValue(inspection, value, type).text);
  }
  return texts;
}

describe.each([
  ['a record', RECORD, 0, 'c'],
  ['an array', Object.values(RECORD), ARRAY_TABLE, 2],
])('in %s, one value is lost to', (_, value, table, key) => {
  const entry = (address) => address + 8 + table + 2;
  const slot = (image, address) => slotOf(image, address, 2, table);

  // Each changes more than one bit, or the checksums would tell salvage how to undo it.
  test.each([
    ['an offset within the table', (image, address) => (image[entry(address)] = 3)],
    ['an offset beyond the cell', (image, address) => (image[entry(address)] = 200)],
    ['the offset of the first slot', (image, at) => (image[entry(at)] = image[entry(at) - 2])],
    ['a tag of a fixed slot', (image, address) => (image[slot(image, address)] = 4)],
    ['an unknown tag', (image, address) => (image[slot(image, address)] = 60)],
    ['a length that reaches the next slot', (image, address) => (image[slot(image, address)] += 3)],
    ['a length beyond the cell', (image, address) => (image[slot(image, address)] = 255)],
  ])('%s', (_, damage) => {
    const { image, address, reference } = imageOf(() => value);
    damage(image, address);
    const path = fileOf(image);
    expect(checkHeap(path).findings[0]).toMatchObject({ code: 'object', path: 'root.get("it")' });
    const inspection = inspectHeap(path);
    expect(shownIn(inspection, reference)).toEqual(['"first"', '2', 'damaged', '4.5', '5n']);
    inspection.close();
    const { it, losses } = salvage(image);
    expect(it).toEqual(Object.assign(structuredClone(value), { [key]: null }));
    expect(losses).toMatchObject([{ message: 'the value is unreadable' }]);
  });
});

test.each([0, 2, 9, 127])('an array that claims %i packed slots keeps its elements', (count) => {
  const { image, address } = imageOf(() => Object.values(RECORD));
  image[address + 8 + 4] = 128 + count;
  expect(salvage(image).it).toEqual(Object.values(RECORD));
});

test('a record that loses its second block keeps the values of its first', () => {
  const { image, address } = imageOf(() => WIDE);
  const slave = image.readUInt32LE(address + 2) * BLOCK;
  const { it, losses } = salvage(image.fill(0, slave, slave + BLOCK));
  expect(it).toEqual({ a: WIDE.a, b: WIDE.b, c: WIDE.c, d: WIDE.d });
  expect(losses).toHaveLength(4);
});

test('the value of an entry is not read from beyond its cell', () => {
  const { image, address } = imageOf(() => new Map(Object.entries({ k: 'one', l: 'two' })));
  image[image.readUIntLE(address + 8 + 13, 5) + ENTRY_KEY + 2] = 64 + 40;
  const { it, losses } = salvage(image);
  expect(Object.fromEntries(it)).toEqual({ k: null, l: 'two' });
  expect(losses).toMatchObject([{ message: 'the value is unreadable' }]);
});

test('a write does not follow a bad offset into the next cell', () => {
  const { image, address } = imageOf(() => RECORD);
  image[address + 8 + 1] = 200;
  const heap = openHeap(fileOf(image));
  expectError(() => (heap.root.get('it').a = 'x'.repeat(100)), 'CORRUPT', /offsets/);
  expect(heap.root.get('neighbour').text).toBe('untouched');
  heap.close();
});

function unlessCorrupt(action) {
  try {
    return action();
  } catch (error) {
    if (error.code !== 'CORRUPT') throw error;
  }
}

const ownPayload = (_, address) => address + 8;

test.each([
  ['a record', () => ({ a: 'x', b: {}, c: 'y'.repeat(200), d: 5n }), ownPayload, 32],
  ['an instance', (heap) => heap.create(Note, { title: 'é語', extra: 1.5 }), ownPayload, 32],
  ['an array', () => ['x', [1], new Date(0), null], ownPayload, 32],
  ['a record in a chain', () => WIDE, (_, address) => address + 16, 18],
  [
    'an entry',
    () => new Map([[7, 'y'.repeat(200)]]),
    (image, address) => image.readUIntLE(address + 8 + 13, 5) + ENTRY_KEY,
    17,
  ],
])('no byte of %s breaks a tool, or harms its neighbour', (_, make, startOf, length) => {
  const { image, address, reference } = imageOf(make);
  const start = startOf(image, address);
  const [path, output] = [scratchPath(), scratchPath()];
  const bytes = sized({
    quick: [55, 255],
    full: [0, 7, 16, 33, 53, 55, 57, 58, 63, 70, 222, 255],
  });
  for (let at = start; at < start + length; at++) {
    for (const byte of bytes.filter((byte) => byte !== image[at])) {
      writeFileSync(path, Buffer.from(image).fill(byte, at, at + 1));
      expect(checkHeap(path).ok).toBe(false);

      const inspection = inspectHeap(path);
      const { fields } = describeBlock(inspection, Math.floor(at / BLOCK));
      expect(fields.filter(({ offset, length }) => offset + length > BLOCK)).toEqual([]);
      inspection.attempt(() => shownIn(inspection, reference), String);
      inspection.close();

      salvageHeap(path, output);
      expectSound(output);
      const saved = openHeap(output, { readOnly: true });
      expect(saved.root.get('neighbour').text).toBe('untouched');
      saved.close();
      rmSync(output);

      unlessCorrupt(() => compactHeap(path));
      const heap = openHeap(path, { durability: 'process' });
      const it = heap.root.get('it');
      unlessCorrupt(() => toPlain(it));
      if (it instanceof Map) unlessCorrupt(() => it.set(7, 'z'.repeat(20)));
      else
        for (const key of unlessCorrupt(() => Object.keys(it).slice(0, 8)) ?? [])
          unlessCorrupt(() => (it[key] = 'z'.repeat(20)));
      unlessCorrupt(() => heap.gc());
      unlessCorrupt(() => heap.free(it, { deep: true }));
      expect(heap.root.get('neighbour').text).toBe('untouched');
      heap.close();
    }
  }
});

describe('a heap of format 1', () => {
  const released = () => readFileSync(new URL('released/1-every-kind.pnvm', import.meta.url));

  function sample(find) {
    const heap = testHeap({ readOnly: true }, fileOf(released()));
    const graph = heap.root.get('graph');
    return { image: released(), graph: toPlain(graph), ...idOf(find(graph)) };
  }

  test('is salvaged whole', () => {
    const { image, graph } = sample((graph) => graph);
    const { it, losses } = salvage(image, 'graph');
    expect([canonical(it), losses]).toEqual([canonical(graph), []]);
  });

  test.each([
    ['an unknown tag', 9],
    ['the tag of a packed slot', 64 + 3],
  ])('loses only the field of a record that has %s', (_, tag) => {
    const { image, graph, address } = sample((graph) => graph.wide);
    image[address + 16] = tag;
    expect(checkHeap(fileOf(image)).findings[0].message).toMatch(/bad tag/);
    graph.wide['field 0'] = null;
    const { it, losses } = salvage(image, 'graph');
    expect(canonical(it)).toBe(canonical(graph));
    expect(losses).toMatchObject([{ message: 'the value is unreadable' }]);
  });

  test('loses only the value of an entry that has a bad tag', () => {
    const { image, graph, address } = sample((graph) => graph.map);
    image[image.readUIntLE(address + 8 + 13, 5) + ENTRY_KEY + 16] = 9;
    expect(checkHeap(fileOf(image)).findings[0].message).toMatch(/bad tag/);
    graph.map.set('the key of entry 0', null);
    expect(canonical(salvage(image, 'graph').it)).toBe(canonical(graph));
  });
});
