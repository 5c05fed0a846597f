import {
  persistent,
  PFixedArray,
  PSet,
  PSortedMap,
  PSortedSet,
  sameObject,
  t,
  toPlain,
} from '@pnvm/core';
import { expect, test } from 'vitest';
import { canonical } from './support/canonical.js';
import { expectError, testHeap } from './support/heaps.js';

const methodsOf = (Class) =>
  Object.getOwnPropertyNames(Class.prototype).filter(
    (name) => !['constructor', 'length', 'size'].includes(name),
  );

const ARGUMENTS = {
  concat: [[7, [8]]],
  copyWithin: [0, 2],
  fill: [5, 1, 3],
  join: ['-'],
  push: [8, 9],
  unshift: [8, 9],
  slice: [1, -1],
  with: [-1, 0],
  splice: [1, 2, 7],
  toSpliced: [1, 2, 7],
  flat: [],
  sort: [],
  toSorted: [],
  toLocaleString: [],
  reduce: [(sum, n) => `${sum}${n}`],
  reduceRight: [(sum, n) => `${sum}${n}`],
  flatMap: [(n) => [n, n]],
  ...Object.fromEntries(['at', 'includes', 'indexOf', 'lastIndexOf'].map((name) => [name, [2]])),
};

const outcome = (target, name, args) => {
  const result = target[name](...args);
  return canonical(toPlain([result?.next ? [...result] : result, target]));
};

test.each(methodsOf(Array))(
  'Array.prototype.%s does on a stored array what it does on a plain one',
  (name) => {
    const heap = testHeap();
    const args = Object.hasOwn(ARGUMENTS, name) ? ARGUMENTS[name] : [(n) => n > 1];
    // eslint-disable-next-line no-sparse-arrays -- Methods differ in how they treat a hole.
    const plain = [3, , 2, [1], 2];
    expect(outcome(heap.persist(plain), name, args)).toBe(outcome(plain, name, args));
    if (['push', 'pop', 'shift', 'unshift', 'splice'].includes(name)) return;
    const values = [3, 1, 2, 2];
    expect(outcome(heap.create(PFixedArray, { type: t.i32, values }), name, args)).toBe(
      outcome(values, name, args),
    );
  },
);

test("maps and sets have their own of every method of this Node's Map and Set", () => {
  const heap = testHeap();
  const pairs = [
    [heap.persist(new Map()), Map],
    [heap.create(PSortedMap), Map],
    [heap.persist(new Set()), Set],
    [heap.create(PSortedSet), Set],
  ];
  for (const [stored, Builtin] of pairs) {
    expect(methodsOf(Builtin).filter((name) => stored[name] === Builtin.prototype[name])).toEqual(
      [],
    );
  }
});

test.each([
  ['union', [1, 2, 3, 4]],
  ['intersection', [3, 2]],
  ['difference', [1]],
  ['symmetricDifference', [1, 4]],
  ['isSubsetOf', false],
  ['isSupersetOf', false],
  ['isDisjointFrom', false],
])('%s takes a plain set or a stored one, and knows stored objects by identity', (name, wanted) => {
  const heap = testHeap();
  const objects = heap.persist([0, 1, 2, 3, 4].map((n) => ({ n })));
  for (const [wrap, unwrap] of [
    [(n) => n, (n) => n],
    [(n) => objects[n], ({ n }) => n],
    [(n) => new Date(n), Number],
  ]) {
    const set = heap.create(PSet, [1, 2, 3].map(wrap));
    for (const other of [new Set([4, 3, 2].map(wrap)), heap.create(PSet, [4, 3, 2].map(wrap))]) {
      const result = set[name](other);
      expect(result instanceof Set ? new Set([...result].map(unwrap)) : result).toEqual(
        Array.isArray(wanted) ? new Set(wanted) : wanted,
      );
    }
  }
  expectError(() => heap.create(PSet)[name]([1]), 'INVALID_ARGUMENT', /Expected a set/);
});

test('isSubsetOf, isSupersetOf and isDisjointFrom are true when they hold', () => {
  const set = testHeap().create(PSet, [1, 2]);
  expect([
    set.isSubsetOf(new Set([1, 2, 3])),
    set.isSupersetOf(new Set([2])),
    set.isDisjointFrom(new Set([3])),
  ]).toEqual([true, true, true]);
});

test('getOrInsert stores a value once, and returns its live view', () => {
  const { root } = testHeap();
  root.getOrInsert('list', []).push(1);
  expect(
    sameObject(
      root.getOrInsertComputed('list', () => expect.fail('computed')),
      root.get('list'),
    ),
  ).toBe(true);
  expect(toPlain(root.getOrInsert('list', []))).toEqual([1]);
});

test("splice is done before a removed element's code can change the array", () => {
  let onResurrect = () => undefined;
  class Item extends persistent('Item', {}) {
    resurrect() {
      onResurrect();
    }
  }
  const heap = testHeap();
  const array = heap.persist([heap.create(Item), heap.create(Item), 3]);
  onResurrect = () => (array.length = 0);
  expect([array.splice(0, 2).length, array.length]).toEqual([2, 0]);
});
