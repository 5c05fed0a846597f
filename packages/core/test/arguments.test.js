import { persistent, PFixedArray, PMap, PSet, PSortedMap, PSortedSet, t } from '@pnvm/core';
import { describe, expect, test } from 'vitest';
import { expectError, testHeap } from './support/heaps.js';

test('a declared class takes none of the options of a collection', () => {
  const Item = persistent('Item', { n: t.u8 });
  const heap = testHeap();
  const create = (options) => heap.create(Item, { n: 1 }, options);
  expectError(() => create({ proxies: 'cached' }), 'INVALID_ARGUMENT', /no option "proxies"/);
  expect(create({}).n).toBe(1);
});

test.each([
  [0, null],
  [0, '2'],
  [0, 2n],
  [1n, 2],
])('a fixed array refuses to read from %o to %o', (start, end) => {
  const array = testHeap().create(PFixedArray, { type: t.u8, length: 3 });
  expectError(() => array.read(start, end), 'INVALID_ARGUMENT', /has no run/);
});

describe.each([
  ['an ArrayBuffer', (buffer) => buffer],
  ['a typed array', (buffer) => new Uint8Array(buffer)],
  ['an empty typed array', (buffer) => new Uint8Array(buffer, 0, 0)],
  ['a DataView', (buffer) => new DataView(buffer)],
])('%s whose buffer was transferred', (_, viewOf) => {
  const transfer = (buffer) => structuredClone(buffer, { transfer: [buffer] });
  const expectRefusal = (action) => expectError(action, 'UNSTORABLE', /has been transferred/);

  test('is refused as a value and as a key', () => {
    const buffer = new ArrayBuffer(64);
    const data = viewOf(buffer);
    transfer(buffer);
    const map = testHeap().persist(new Map([['kept', 1]]));
    expectRefusal(() => map.set('kept', { data }));
    expectRefusal(() => map.set(data, 2));
    expect([...map]).toEqual([['kept', 1]]);
  });

  test.each([true, false])('fails a checkpoint, having been in the last: %s', (wasStored) => {
    const heap = testHeap();
    const buffer = new ArrayBuffer(64);
    const lazy = heap.lazy('state', () => ({ step: 1 }));
    if (!wasStored) lazy.checkpoint();
    lazy.value.data = viewOf(buffer);
    if (wasStored) lazy.checkpoint();
    transfer(buffer);
    lazy.value.step = 2;
    expectRefusal(() => lazy.checkpoint());
    lazy.close({ checkpoint: false });
    expect(heap.lazy('state', () => 'lost').value.step).toBe(1);
  });
});

test('a property of a stored map or set is refused, in sloppy code too', () => {
  const heap = testHeap();
  const assign = new Function('object', 'object.name = 1');
  const collections = [PMap, PSet, PSortedMap, PSortedSet].map((Class) => heap.create(Class));
  for (const collection of [heap.root, ...collections]) {
    const fix = collection instanceof Map ? /"name" would be lost. Use set/ : /Use add/;
    expectError(() => assign(collection), 'UNSTORABLE', fix);
    expect(collection.name).toBeUndefined();
  }
  expect(() => (heap.root.entries = [])).toThrow(TypeError);
});

test.each([Map, Set, Array])('creating a %o names the class to create', (Class) => {
  expectError(() => testHeap().create(Class), 'INVALID_ARGUMENT', `Use P${Class.name}.`);
});

test.each([/a/, new Error(), new WeakMap()])('for %o, the advice is not to list it', (value) => {
  expectError(() => testHeap().persist(value), 'UNSTORABLE', /inside the engine. Store plain data/);
});
