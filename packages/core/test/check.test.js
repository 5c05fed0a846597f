import { readFileSync, writeFileSync } from 'node:fs';
import { checkHeap, openHeap, persistent, t } from '@pnvm/core';
import { describeHeap, idOf, spaceByClass } from '@pnvm/core/internal';
import { describe, expect, test } from 'vitest';
import { sealSuperblock } from '../dist/engine/format/superblock.js';
import { Segment } from '../dist/engine/media/segments.js';
import { slotOf } from './damage/injuries.js';
import { expectError, scratchPath, testHeap } from './support/heaps.js';

class Item extends persistent('Item', { name: t.string, sold: t.bool }) {}

/** A small heap with something of everything, and where its parts lie. Offsets follow docs/format.md. */
function sample({ closed = true } = {}) {
  const path = scratchPath();
  const heap = openHeap(path, { size: '256K' });
  const item = heap.create(Item, { name: 'n'.repeat(700) });
  const map = heap.persist(
    new Map(Array.from({ length: 100 }, (_, n) => [`key number ${n} of many`, { n, list: [n] }])),
  );
  const list = heap.persist(Array.from({ length: 100 }, (_, n) => `element ${n} of many`));
  heap.root.set('all', { item, map, list, set: new Set([1n, item]) });
  heap.root.get('all').grown = true;
  heap.free(heap.persist(['x'.repeat(2000)]));
  const at = {
    item: idOf(item).address,
    map: idOf(map).address,
    list: idOf(list).address,
    state: 32768 + describeHeap(heap).logBytes,
  };
  if (closed) heap.close();
  const bytes = readFileSync(path);
  heap.close();
  const follow = (offset) => bytes.readUIntLE(offset, 5);
  const block = (offset) => bytes.readUInt32LE(offset) * 256;
  return { path, bytes, at, follow, block, save: () => (writeFileSync(path, bytes), path) };
}

const damageIn = (path) => checkHeap(path).findings.filter(({ severity }) => severity === 'damage');

describe('fsck names', () => {
  const firstEntry = ({ follow, at }) => follow(at.map + 8 + 13);
  const firstValue = (s) => firstEntry(s) + 25 + 'key number 0 of many'.length;
  const firstElement = ({ block, at }) => block(block(at.list + 8 + 5) + 16) + 16;
  const nameBlob = ({ bytes, follow, at }) => follow(slotOf(bytes, at.item, 0, 1) + 1);

  test.each([
    ['a damaged superblock', 'superblock', /copy 2/, ({ bytes }) => bytes[4096 + 30]++],
    [
      'two damaged superblocks',
      'superblock',
      /neither copy/,
      ({ bytes }) => [30, 4126].forEach((at) => bytes[at]++),
    ],
    [
      'two damaged checkpoints',
      'log',
      /neither copy/,
      ({ bytes }) => [512, 4608].forEach((at) => bytes[at]++),
    ],
    [
      'a wrong count of used bytes',
      'state',
      /are recorded/,
      ({ bytes, at }) => bytes[at.state + 8]++,
    ],
    [
      'an object id from the future',
      'object',
      /never issued/,
      ({ bytes, at }) => (bytes[at.item + 7] = 1),
    ],
    [
      'a lost free list',
      'leak',
      /free block/,
      ({ bytes, at }) => bytes.fill(0, at.state + 4, at.state + 8),
    ],
    [
      'a free list in a circle',
      'free-list',
      /circle/,
      ({ bytes, at, block }) =>
        bytes.copy(bytes, block(at.state + 4) + 2, at.state + 4, at.state + 8),
    ],
    [
      'a pool off its list',
      'pool-list',
      /on no list/,
      ({ bytes, at }) => bytes.fill(0, at.state + 128, at.state + 256),
    ],
    [
      'a wrong bit for a list of pools',
      'pool-list',
      /which lists have pools/,
      ({ bytes, at }) => (bytes[at.state + 129] ^= 1),
    ],
    [
      'a cell without an end',
      'block',
      /impossible cells/,
      ({ bytes, at }) => (bytes[(at.list & -256) + 15] ^= 0x80),
    ],
    [
      'a damaged descriptor',
      'class-table',
      /differ/,
      ({ bytes }) => bytes[bytes.lastIndexOf('"sold"') + 1]++,
    ],
    [
      'a field of the wrong type',
      'object',
      /field "sold"/,
      ({ bytes, at }) => (bytes[at.item + 8] = 2),
    ],
    [
      'a chain cut short',
      'object',
      /wrong size/,
      (s) => s.bytes.fill(0, nameBlob(s) + 2, nameBlob(s) + 8),
    ],
    [
      'a chain in a circle',
      'object',
      /circle/,
      (s) => s.bytes.copy(s.bytes, s.block(nameBlob(s) + 2) + 2, nameBlob(s) + 2, nameBlob(s) + 6),
    ],
    ['a changed key', 'object', /does not match its hash/, (s) => s.bytes[firstEntry(s) + 25]++],
    ['a wrong size of a map', 'object', /size/, ({ bytes, at }) => bytes[at.map + 8]++],
    ['a wrong link back', 'object', /links back/, (s) => s.bytes[firstEntry(s) + 13]++],
    [
      'a shortened array',
      'object',
      /outside its elements/,
      ({ bytes, at }) => bytes[at.list + 8]--,
    ],
    ['a bad tag', 'object', /bad tag/, (s) => (s.bytes[firstValue(s)] = 9)],
    ['a bad packed tag', 'object', /bad tag/, (s) => (s.bytes[firstValue(s)] = 59)],
    [
      'a value longer than its entry',
      'object',
      /bad tag/,
      (s) => (s.bytes[firstValue(s)] = 64 + 30),
    ],
    [
      'a fixed slot beside a packed key',
      'object',
      /bad tag/,
      (s) =>
        s.bytes
          .fill(0, firstValue(s), firstValue(s) + 12)
          .fill(2, firstValue(s), firstValue(s) + 1),
    ],
    ['a bad tag in a fixed slot', 'object', /bad tag/, (s) => (s.bytes[firstElement(s)] = 9)],
    ['a packed slot among fixed ones', 'object', /bad tag/, (s) => (s.bytes[firstElement(s)] = 64)],
    [
      'an offset within its table',
      'object',
      /out of order/,
      ({ bytes, at }) => (bytes[at.item + 9] = 1),
    ],
    [
      'a field that could not take every value',
      'object',
      /"name" is too narrow/,
      ({ bytes, at }) => {
        bytes[at.item + 9] = 15;
        bytes[at.item + 8 + 15] = 64;
      },
    ],
  ])('%s', (_, code, message, damage) => {
    const heap = sample();
    damage(heap);
    expect(damageIn(heap.save())).toContainEqual(
      expect.objectContaining({ code, message: expect.stringMatching(message) }),
    );
  });
});

test('one damaged copy of the superblock, the checkpoint or a descriptor loses nothing', () => {
  const { bytes, save, at } = sample();
  bytes.fill(0, 0, 4096);
  bytes[bytes.indexOf('"sold"', at.state)] = 0;
  const heap = openHeap(save());
  expect(heap.root.get('all').item.sold).toBe(false);
  heap.close();
});

test('a damaged record with commits after it is refused, not taken for the end of the log', () => {
  const { bytes, save } = sample({ closed: false });
  bytes[32768 + bytes.readUInt32LE(512 + 16) + 20]++;
  const path = save();
  expectError(() => openHeap(path), 'CORRUPT', /is unreadable, yet record \d+ follows/);
  expect(damageIn(path)).toMatchObject([{ code: 'log' }]);
  expect(readFileSync(path).equals(bytes)).toBe(true);
});

test.each([
  [8, 3, /format version 3/],
  [20, 4, /incompatible feature bits 0x4/],
])('a heap from a later pnvm is refused by name: byte %i is %i', (offset, value, message) => {
  const { bytes, save } = sample();
  bytes.writeUInt32LE(value, offset);
  sealSuperblock(new Segment(bytes), 0);
  expectError(() => openHeap(save()), 'UNSUPPORTED_FORMAT', message);
});

test('unreachable objects are counted, and are not damage', () => {
  const heap = testHeap();
  heap.root.set('kept', [heap.create(Item, { name: 'n'.repeat(100) })]);
  heap.persist([{}, {}]);
  expect(checkHeap(heap.path)).toMatchObject({ ok: true, objects: 5, unreachableObjects: 3 });
  expect(spaceByClass(heap)).toContainEqual({ name: 'Item', objects: 1, bytes: 112 });
});
