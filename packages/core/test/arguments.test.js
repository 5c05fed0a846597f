import { persistent, PFixedArray, t } from '@pnvm/core';
import { expect, test } from 'vitest';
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
