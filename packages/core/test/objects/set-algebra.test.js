import { PSet } from '@pnvm/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { testHeap } from '../support/heaps.js';
import { assertProperty } from '../support/random.js';

/** A set-like that records what it is asked. */
function watched(members) {
  const set = new Set(members);
  const asked = [];
  const keys = () => {
    const iterator = set.keys();
    return {
      next: () => (asked.push('next'), iterator.next()),
      return: () => (asked.push('return'), {}),
    };
  };
  return { asked, size: set.size, keys, has: (member) => (asked.push(member), set.has(member)) };
}

const nexts = (count) => Array(count).fill('next');

test.each([
  ['intersection', [1, 2], [2, 3, 4], [1, 2]],
  ['intersection', [1, 2, 3], [2], nexts(2)],
  ['difference', [1, 2], [2, 3, 4], [1, 2]],
  ['difference', [1, 2, 3], [2], nexts(2)],
  ['isSubsetOf', [1, 2], [2, 3, 4], [1]],
  ['isSubsetOf', [1, 2, 3], [2], []],
  ['isSupersetOf', [1, 2], [2, 3, 4], []],
  ['isSupersetOf', [1, 2, 3], [9, 2], ['next', 'return']],
  ['isDisjointFrom', [2, 1], [2, 3, 4], [2]],
  ['isDisjointFrom', [1, 2, 3], [2, 9], ['next', 'return']],
  ['union', [1, 2], [2, 3, 4], nexts(4)],
  ['symmetricDifference', [1, 2], [2, 3, 4], nexts(4)],
])('%s of %j with %j asks only what the specification asks', (method, own, others, asked) => {
  const other = watched(others);
  testHeap().create(PSet, own)[method](other);
  expect(other.asked).toEqual(asked);
});

test('a stored object is asked for by its proxy, and its argument is not walked', () => {
  const set = testHeap().create(PSet, [{}, {}]);
  const [first, second] = set;
  const other = watched([first, 1, 2]);
  expect([...set.difference(other)].map((member) => member === second)).toEqual([true]);
  expect(other.asked).toHaveLength(2);
});

test('each operation gives what its definition gives, with dates by value', () => {
  const heap = testHeap({ durability: 'process' });
  const members = fc.uniqueArray(fc.nat(9));
  const encode = (n) => (n % 3 === 0 ? new Date(n) : n % 3 === 1 ? n : String(n));
  const decode = (set) => Array.from(set, Number);
  assertProperty(300, members, members, (a, b) => {
    const [set, other] = [heap.create(PSet, a.map(encode)), new Set(b.map(encode))];
    const [onlyA, onlyB] = [a.filter((n) => !b.includes(n)), b.filter((n) => !a.includes(n))];
    const both = (a.length <= b.length ? a : b).filter((n) => a.includes(n) && b.includes(n));
    expect(
      ['union', 'intersection', 'difference', 'symmetricDifference'].map((name) =>
        decode(set[name](other)),
      ),
    ).toEqual([[...a, ...onlyB], both, onlyA, [...onlyA, ...onlyB]]);
    expect([set.isSubsetOf(other), set.isSupersetOf(other), set.isDisjointFrom(other)]).toEqual(
      [onlyA, onlyB, both].map(({ length }) => length === 0),
    );
  });
});
