import { copyParts } from '@pnvm/native';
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
