import { copyParts, countSeries, sumBlocks, totalBlocks } from '@pnvm/native';
import { expect, test } from 'vitest';

const bytes = (length) => new Uint8Array(length);

test('parts are scattered and gathered, and the last may be short', () => {
  const spread = bytes(11);
  copyParts(spread, 1, 4, Uint8Array.of(9, 1, 2, 3, 4, 5, 6, 7, 8), 1, 3, 3, 8);
  expect([...spread]).toEqual([0, 1, 2, 3, 0, 4, 5, 6, 0, 7, 8]);
  const joined = bytes(8);
  copyParts(joined, 0, 3, spread, 1, 4, 3, 8);
  expect([...joined]).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
});

test.each([
  ['a short target', RangeError, [bytes(10), 1, 4, bytes(8), 0, 3, 3, 8]],
  ['a short source', RangeError, [bytes(11), 1, 4, bytes(8), 1, 3, 3, 8]],
  ['parts that overlap', RangeError, [bytes(11), 0, 2, bytes(8), 0, 3, 3, 8]],
  ['empty parts', RangeError, [bytes(11), 0, 2, bytes(8), 0, 3, 0, 8]],
  ['a negative offset', RangeError, [bytes(11), -1, 4, bytes(8), 0, 3, 3, 8]],
  ['another kind of array', TypeError, [new Int32Array(11), 1, 4, bytes(8), 0, 3, 3, 8]],
  ['a missing length', TypeError, [bytes(11), 1, 4, bytes(8), 0, 3, 3]],
])('copying parts refuses %s', (_, error, args) => {
  expect(() => copyParts(...args)).toThrow(error);
});

test('the totals of adjacent blocks are those of their sums', () => {
  const ints = Int32Array.from({ length: 64 * 601 }, (_, at) => at * 7919);
  const numbers = Uint32Array.from({ length: 600 }, (_, at) => 2 ** 31 + at);
  const [sums, totals] = [new Int32Array(600), new Int32Array(2)];
  sumBlocks(ints, 64, numbers, sums);
  totalBlocks(ints, 64, 600, numbers[0], totals);
  expect([...totals]).toEqual([
    sums.reduce((total, sum) => (total + sum) | 0, 0),
    sums.reduce((total, sum, at) => (total + Math.imul(sum, numbers[at])) | 0, 0),
  ]);
  expect(() => totalBlocks(ints, 65, 600, 0, totals)).toThrow(RangeError);
  expect(() => totalBlocks(ints, 0, 1, 0, new Int32Array(1))).toThrow(RangeError);
});

test('a series of blocks ends where either word differs', () => {
  const ints = new Int32Array(64 * 4);
  for (const block of [0, 1, 2, 3]) ints.set([5 + 2 * block, 1, 9, 0], 64 * block);
  const count = (most) => countSeries(ints, 0, most, 2 ** 32 + 5, 2, 9);
  expect([count(4), count(3)]).toEqual([4, 3]);
  ints[64 * 2 + 3] = 1;
  expect(count(4)).toBe(2);
  ints[64 + 1] = 0;
  expect(count(4)).toBe(1);
  expect(() => count(5)).toThrow(RangeError);
});
