// Two copies of the library in one process, as when two packages each install their own.
import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { openHeap, persistent, PFixedArray, sameObject, t, toPlain } from '@pnvm/core';
import { entityManager } from '@pnvm/core/entities';
import { KeyvPnvm } from '@pnvm/core/keyv';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';

const folder = mkdtempSync(join(tmpdir(), 'pnvm-copy-'));
afterAll(() => rmSync(folder, { recursive: true }));
const inPackage = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
for (const name of ['bundle', 'package.json'])
  cpSync(inPackage(name), join(folder, name), { recursive: true });
symlinkSync(inPackage('node_modules'), join(folder, 'node_modules'));
const other = await import(join(folder, 'bundle/index.js'));

const NAMES_BOTH = new RegExp(`another copy of pnvm .*${basename(folder)}.* this one is .*npm ls`);
const Theirs = other.persistent('Book', { id: other.t.u32, title: other.t.string });
const Ours = persistent('Book', { id: t.u32, title: t.string });

/** A heap of the other copy, and one object of each kind in it. */
function otherHeap() {
  const heap = other.openHeap(scratchPath());
  onTestFinished(() => (heap.close(), expectSound(heap.path)));
  const loop = {};
  loop.self = loop;
  const objects = heap.root.getOrInsert('objects', {
    book: heap.create(Theirs, { id: 1, title: 'One' }),
    loop,
    list: [1],
    map: new Map([[1, 2]]),
    set: new Set([1]),
    sorted: heap.create(other.PSortedMap, [[1, 2]]),
    fixed: heap.create(other.PFixedArray, { type: t.u8, values: [1] }),
  });
  return { heap, objects };
}

test('toPlain copies their objects, with cycles and sharing, also among ours', () => {
  const { heap, objects } = otherHeap();
  const expected = Object.values(other.toPlain(objects));
  const copies = Object.values(objects).map((object) => toPlain(object));
  const mine = testHeap().persist({ n: 1 });
  const mixed = toPlain([objects.book, new Map([['all', objects]]), mine]);
  heap.close();
  expect(copies).toStrictEqual(expected);
  expect(mixed[0]).toBe(mixed[1].get('all').book);
  expect(mixed[2]).toEqual({ n: 1 });
});

test('sameObject compares their objects', () => {
  const { objects } = otherHeap();
  for (const name of Object.keys(objects))
    expect(sameObject(objects[name], objects[name]), name).toBe(true);
  expect(sameObject(objects.list, objects.map)).toBe(false);
  expect(sameObject(objects.list, otherHeap().objects.list)).toBe(false);
});

test('storing their objects is refused by name, and nothing changes', () => {
  const heap = testHeap();
  for (const object of Object.values(otherHeap().objects)) {
    expectError(() => heap.root.set('a', { object }), 'UNSTORABLE', NAMES_BOTH);
    const lazy = heap.lazy('job', () => ({ object }));
    expectError(() => lazy.checkpoint(), 'UNSTORABLE', NAMES_BOTH);
    lazy.close({ checkpoint: false });
  }
  expect(heap.root.size).toBe(0);
});

test('their instance gives first values, and their field types serve', () => {
  const heap = testHeap();
  expect(toPlain(heap.create(Ours, otherHeap().objects.book))).toEqual({ id: 1, title: 'One' });
  const Shelf = persistent('Shelf', { book: other.t.ref(() => Ours), note: other.t.any });
  const shelf = heap.create(Shelf, { book: heap.create(Ours), note: [1] });
  expect(toPlain(shelf)).toEqual({ book: { id: 0, title: '' }, note: [1] });
  const bytes = heap.create(PFixedArray, { type: other.t.u8, values: [7] });
  expect(bytes.read()).toEqual(Uint8Array.of(7));
});

test.each([
  class Sub extends Theirs {},
  other.PMap,
  other.PSortedSet,
  other.PArray,
  other.PFixedArray,
])('their class is refused by name wherever a class is taken: %#', (Class) => {
  const heap = testHeap();
  for (const use of [
    () => openHeap(heap.path, { classes: [Class] }),
    () => heap.create(Class),
    () => persistent('Child', {}, { extends: Class }),
    () => heap.create(persistent('Holder', { held: t.ref(() => Class) })),
    () => entityManager(heap).findAll(Class),
  ])
    expectError(use, 'INVALID_ARGUMENT', NAMES_BOTH);
});

test('entities and Keyv refuse their heap by name', () => {
  const { heap, objects } = otherHeap();
  expectError(() => entityManager(heap), 'INVALID_ARGUMENT', NAMES_BOTH);
  expectError(() => new KeyvPnvm(heap), 'INVALID_ARGUMENT', NAMES_BOTH);
  const manager = entityManager(testHeap());
  expectError(() => manager.persist(objects.book), 'INVALID_ARGUMENT', NAMES_BOTH);
  expectError(() => manager.remove(objects.book), 'INVALID_ARGUMENT', NAMES_BOTH);
});

test('Keyv copies their object as it does ours, and refuses one inside an instance', async () => {
  class Note {}
  const { objects } = otherHeap();
  const store = new KeyvPnvm(testHeap({ classes: [Note] }));
  await store.set('book', objects.book);
  expect(await store.get('book')).toEqual({ id: 1, title: 'One' });
  const note = Object.assign(new Note(), { about: objects.loop });
  await expect(store.set('note', note)).rejects.toMatchObject({ code: 'UNSTORABLE' });
});

test('the instances of the first release, whose key no other copy has, are refused', () => {
  class Released {
    get [Symbol('pnvm.handle')]() {
      return {};
    }
  }
  const heap = testHeap();
  for (const use of [
    () => toPlain([new Released()]),
    () => heap.create(Ours, new Released()),
    () => heap.create(Released),
  ])
    expectError(use, 'INVALID_ARGUMENT', /another copy of pnvm/);
});
