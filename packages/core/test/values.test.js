import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { PMap, PSet, sameObject, toPlain } from '@pnvm/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { canonical } from './support/canonical.js';
import { expectError, expectSound, reopen, testHeap } from './support/heaps.js';
import { assertProperty } from './support/random.js';

const TEXTS = [
  'a',
  'a\0',
  '\ud83d',
  '\ufffd',
  '__proto__',
  'constructor',
  '',
  'é',
  'e\u0301',
  '😀',
  'x'.repeat(100_000),
];

test('awkward strings stay distinct and exact as keys, values, names and properties', () => {
  let heap = testHeap();
  const pairs = TEXTS.map((text) => [text, text]);
  const graph = [
    new Map(pairs),
    new Set(TEXTS),
    Object.fromEntries(pairs),
    Object.fromEntries(pairs.slice(0, -1)),
  ];
  for (const text of TEXTS) heap.root.set(text, graph);
  heap = reopen(heap);
  expect([...heap.root.keys()]).toEqual(TEXTS);
  const [map, set, object] = heap.root.get('\ud83d');
  for (const text of TEXTS)
    expect([map.get(text), set.has(text), object[text]]).toEqual([text, true, text]);
  expect(canonical(toPlain(heap.root.get('')))).toBe(canonical(graph));
});

test('strings of every length near a boundary overwrite one another exactly', () => {
  const heap = testHeap();
  const box = heap.persist({ text: '' });
  const lengths = [...Array(260).keys(), 479, 480, 481, 65_527, 65_528, 65_529, 65_537, 3];
  for (const unit of ['é', '語']) {
    for (const length of [...lengths, ...lengths.toReversed()]) {
      box.text = `${length}`.padEnd(length, unit).slice(0, length);
      expect(box.text).toBe(`${length}`.padEnd(length, unit).slice(0, length));
    }
  }
});

test('every kind of value comes back as it went in', () => {
  const bytes = Uint8Array.from({ length: 48 }, (_, index) => index * 5);
  const kinds = [
    Int8Array,
    Uint8Array,
    Uint8ClampedArray,
    Int16Array,
    Uint16Array,
    Int32Array,
    Uint32Array,
  ];
  kinds.push(Float32Array, Float64Array, BigInt64Array, BigUint64Array);
  const values = [undefined, null, true, false, 0, -0, NaN, -Infinity, Number.MIN_VALUE, 2 ** 53];
  values.push(0n, -1n, 255n, 256n, -(7n ** 500n), new Date(0), new Date(-1e15), new Date(NaN));
  values.push(
    bytes.buffer,
    Buffer.from('text'),
    new DataView(bytes.buffer, 3, 5),
    new Uint8Array(),
  );
  values.push(...kinds.map((Kind) => new Kind(bytes.buffer, 8, 5)), Object.create(null), Array(3));
  const heap = testHeap();
  heap.root.set('values', values);
  expect(canonical(toPlain(reopen(heap).root.get('values')))).toBe(canonical(values));
});

test('any plain graph survives being stored, and freeing it deeply returns all its space', () => {
  const heap = testHeap({ durability: 'process' });
  const extras = {
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
  };
  const leaves = [
    fc.string({ unit: 'binary' }),
    fc.double(),
    fc.boolean(),
    fc.constantFrom(null, undefined),
    fc.int16Array(),
  ];
  const distinctKeys = (value) =>
    !/Map\(|Set\(/.test(inspect(value, { depth: null })) ||
    !/Array\(\d+\) \[|\dZ|Invalid/.test(inspect(value, { depth: null }));
  assertProperty(300, fc.anything({ ...extras, values: leaves }).filter(distinctKeys), (value) => {
    heap.free(heap.persist([value, value]), { deep: true });
    heap.free(heap.persist([value, value]), { deep: true });
    const stored = heap.persist([value]);
    expect(canonical(toPlain(stored))).toBe(canonical([value]));
    heap.free(stored, { deep: true });
  });
  expect(expectSound(heap.path).objects).toBe(0);
});

test('sharing and cycles are kept, within one assignment and with what is already stored', () => {
  let heap = testHeap();
  const shared = { n: 1 };
  const graph = {
    a: shared,
    list: [shared],
    map: new Map([[shared, shared]]),
    set: new Set([shared]),
  };
  graph.self = graph;
  heap.root.set('graph', graph);
  heap.root.set('wrapper', { inner: heap.root.get('graph').a });
  heap = reopen(heap);
  const stored = heap.root.get('graph');
  expect(canonical(toPlain(stored))).toBe(canonical(graph));
  heap.root.get('wrapper').inner.n = 2;
  expect([
    stored.self.list[0].n,
    stored.map.get(stored.a).n,
    stored.set.has(stored.list[0]),
    shared.n,
  ]).toEqual([2, 2, true, 1]);
  expect([
    sameObject(stored, stored.self),
    sameObject(stored, stored.a),
    sameObject(stored, graph),
  ]).toEqual([true, false, false]);
});

test('a chain deeper than the stack is stored, copied out and freed', () => {
  const heap = testHeap();
  let chain = null;
  for (let n = 0; n < 100_000; n++) chain = { next: chain };
  const stored = heap.persist(chain);
  expect(canonical(toPlain(stored))).toBe(canonical(chain));
  heap.free(stored, { deep: true });
  expect(expectSound(heap.path).objects).toBe(0);
});

test('objects of another realm are plain too', () => {
  const foreign = runInNewContext(
    '({ list: [new Date(5)], map: new Map([[1, new Set([new Uint8Array(2)])]]) })',
  );
  expect(toPlain(testHeap().persist(foreign))).toEqual({
    list: [new Date(5)],
    map: new Map([[1, new Set([new Uint8Array(2)])]]),
  });
});

describe('a value that cannot be stored', () => {
  class Point {}
  test.each([
    [{ a: [0, { 'on click': () => 0 }] }, 'root.get("x").a[1]["on click"]: it is a function'],
    [new Map([['k', Symbol()]]), 'root.get("x").get("k"): it is a symbol'],
    [new Set([1, new Point()]), 'root.get("x").keys()[1]: it is an instance of Point'],
    [{ pattern: /a/ }, '.pattern: it is an instance of RegExp'],
    [[new (class Stack extends Array {})()], '[0]: it is an instance of Stack'],
    [{ [Symbol('key')]: 1 }, 'one of its keys is a symbol'],
    [new Set([new Date(1), new Date(1)]), '.keys()[1]: it equals an earlier key'],
    [() => 0, 'root.get("x"): it is a function'],
  ])('is named by its path, and changes nothing: %#', (value, message) => {
    const heap = testHeap();
    heap.root.set('x', 'before');
    const before = heap.stats();
    expectError(() => heap.root.set('x', value), 'UNSTORABLE', message);
    expect([heap.root.get('x'), heap.stats()]).toEqual(['before', before]);
  });

  test("includes another heap's object, the roots, and what was freed", () => {
    const [heap, other] = [testHeap(), testHeap()];
    expectError(
      () => heap.persist({ a: other.persist({}) }),
      'UNSTORABLE',
      /value\.a: it belongs to another heap/,
    );
    expectError(() => heap.persist([heap.root]), 'UNSTORABLE', /heap\.root/);
    const gone = heap.persist({});
    heap.free(gone);
    expectError(() => heap.persist({ gone }), 'FREED', /value\.gone/);
  });
});

describe('a stored value gives what the plain one gives', () => {
  const plain = {
    b: 1,
    2: 'two',
    list: [1, { deep: { deeper: [0] } }],
    map: new Map([[1, new Set('ab')]]),
    when: new Date(0),
  };
  const many = Array.from({ length: 500 }, (_, n) => n);

  test('to spread, Object.keys, JSON.stringify and Array.isArray', () => {
    const stored = testHeap().persist(plain);
    expect(toPlain({ ...stored })).toEqual(plain);
    expect([Object.keys(stored), Object.keys(stored.list), [...stored.list].length]).toEqual([
      Object.keys(plain),
      ['0', '1'],
      2,
    ]);
    expect(JSON.stringify(stored)).toBe(JSON.stringify(plain));
    expect([Array.isArray(stored.list), Array.isArray(stored), stored.map instanceof Map]).toEqual([
      true,
      false,
      true,
    ]);
    expect([String(stored), String(stored.map), 'b' in stored, 'toString' in stored]).toEqual([
      '[object Object]',
      '[object Map]',
      true,
      true,
    ]);
    assert.deepStrictEqual(stored.list, plain.list);
  });

  test.each([
    [plain],
    [many],
    [new Set(many)],
    [{ map: new Map(many.map((n) => [n, n])) }],
    [Object.create(null)],
  ])('to console.log: %#', (value) => {
    const stored = testHeap().persist(value);
    expect(inspect(stored)).toBe(inspect(value));
    expect(inspect([[stored]])).toBe(inspect([[value]]));
    expect(inspect(stored, { depth: null, maxArrayLength: null })).toBe(
      inspect(value, { depth: null, maxArrayLength: null }),
    );
  });

  test('but refuses to be frozen, or to have accessors', () => {
    const stored = testHeap().persist({ list: [] });
    for (const target of [stored, stored.list]) {
      expectError(() => Object.freeze(target), 'INVALID_ARGUMENT');
      expectError(() => Object.defineProperty(target, 0, { get: () => 1 }), 'INVALID_ARGUMENT');
      expectError(() => (target[Symbol()] = 1), 'UNSTORABLE');
    }
  });
});

test('a plain object follows JavaScript through any adding and deleting of properties', () => {
  const heap = testHeap({ durability: 'process' });
  const key = fc.constantFrom('a', 'b', 'c', 'd', '0', '10', '9', '01', 'toString');
  const value = fc.oneof(
    fc.integer(),
    fc.string({ maxLength: 40, size: 'max' }),
    fc.constant(undefined),
  );
  const changes = fc.array(fc.tuple(key, fc.boolean(), value), { maxLength: 15 });
  assertProperty(
    400,
    fc.dictionary(key, value, { noNullPrototype: true }),
    changes,
    (first, steps) => {
      const [model, stored] = [{ ...first }, heap.persist(first)];
      for (const [name, deletes, next] of steps) {
        for (const target of [model, stored]) {
          if (deletes) delete target[name];
          else target[name] = next;
        }
        expect(Object.entries(stored)).toEqual(Object.entries(model));
        expect([stored[name], Object.hasOwn(stored, name)]).toEqual([
          model[name],
          Object.hasOwn(model, name),
        ]);
      }
    },
  );
});

describe('free', () => {
  test('makes references read as null and proxies throw, even once the space is reused', () => {
    const heap = testHeap();
    const holder = heap.persist({ target: { secret: 1 }, map: new Map() });
    const { target, map } = holder;
    heap.free(target);
    heap.free(map);
    for (let n = 0; n < 100; n++) heap.persist([{ secret: 2 }, new Map()]);
    expect([holder.target, holder.map, inspect(target)]).toEqual([null, null, '<freed object>']);
    for (const use of [
      () => target.secret,
      () => (target.secret = 3),
      () => map.size,
      () => heap.free(target),
    ]) {
      expectError(use, 'FREED');
    }
    expect(expectSound(heap.path).findings).toContainEqual(
      expect.objectContaining({ code: 'dangling' }),
    );
  });

  test('takes the values that an object owns, and leaves the objects that it refers to', () => {
    const heap = testHeap();
    const child = heap.persist({ text: 'kept', child: null });
    const { usedBytes } = heap.stats();
    heap.free(heap.persist({ text: 'x'.repeat(5000), child }));
    heap.free(heap.create(PMap, [['k'.repeat(50), child]]));
    heap.free(heap.create(PSet, ['m'.repeat(500)]));
    expect([heap.stats().usedBytes, child.text]).toEqual([usedBytes, 'kept']);
  });

  test('refuses what is not an object of this heap', () => {
    const heap = testHeap();
    for (const value of [{}, 'text', null, heap.root, testHeap().persist({})])
      expectError(() => heap.free(value), 'INVALID_ARGUMENT');
    expectError(
      () => heap.free(heap.persist({}), { depp: true }),
      'INVALID_ARGUMENT',
      /Did you mean "deep"/,
    );
  });
});

test.each([1, 7, 8, 15, 16, 31, 901])(
  'an array of %i keeps its holes, wherever they lie',
  (length) => {
    const heap = testHeap();
    const values = [-0, NaN, undefined, 'a string too long for its slot', 1.5, { a: [2] }];
    const patterns = [() => true, () => false, (at) => at === length - 1, (at) => at % 20 < 2];
    for (const isSet of patterns) {
      const array = Array(length);
      for (let at = 0; at < length; at++) if (isSet(at)) array[at] = values[at % values.length];
      const stored = heap.root.set('array', array).get('array');
      assert.deepEqual(toPlain(stored), array);
      for (const each of [array, stored]) each.push('last');
      assert.deepEqual(toPlain(stored), array);
      expectSound(heap.path);
    }
  },
);

test('an element is stored as it was when its getter gave it', () => {
  const bytes = new Uint8Array(1);
  const array = [];
  for (const at of [0, 1, 2])
    Object.defineProperty(array, at, { get: () => bytes.fill(at), enumerable: true });
  expect(
    testHeap()
      .persist(array)
      .map(([byte]) => byte),
  ).toEqual([0, 1, 2]);
});

test('an array with billions of holes is copied without visiting them', () => {
  const heap = testHeap();
  const elements = { 0: 'first', 4000: 1, 9000: undefined, 9001: { a: 2 }, [2 ** 32 - 3]: 'last' };
  const stored = heap.persist(Object.assign([], elements, { length: 2 ** 32 - 1 }));
  expect([stored.length, { ...toPlain(stored) }]).toEqual([2 ** 32 - 1, elements]);
  expectSound(heap.path);
});

test('an array that its getter lengthens is stored at its first length', () => {
  const array = [0, 1, 2];
  const get = () => (array.push(...Array(20).keys()), 0);
  Object.defineProperty(array, 0, { get, enumerable: true });
  expect(toPlain(testHeap().persist(array))).toEqual([0, 1, 2]);
});
