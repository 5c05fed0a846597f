// One table of idioms, each run on a plain value and on its stored twin.
import assert from 'node:assert';
import { inspect, isDeepStrictEqual } from 'node:util';
import { serialize } from 'node:v8';
import { openTemporaryHeap, persistent, storedEquality, t, toPlain } from '@pnvm/core';
import { dequal } from 'dequal';
import { dequal as dequalLite } from 'dequal/lite';
import fastDeepEqual from 'fast-deep-equal';
import fastDeepEqualEs6 from 'fast-deep-equal/es6/index.js';
import { createDraft, immerable, produce } from 'immer';
import { klona } from 'klona/full';
import _ from 'lodash';
import rfdc from 'rfdc';
import { assert as chai, describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { classes, Issue, KINDS } from './kinds.js';

/** What a value holds, whatever its class. */
function contentsOf(value) {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Map) return { map: [...value].map(contentsOf) };
  if (value instanceof Set) return { set: [...value].map(contentsOf) };
  return Array.isArray(value)
    ? Array.from(value, contentsOf)
    : _.mapValues({ ...value }, contentsOf);
}

function passes(assertion) {
  try {
    assertion();
    return true;
  } catch (error) {
    if (error.name === 'AssertionError') return false;
    throw error;
  }
}

const COMPARERS = {
  lodash: _.isEqual,
  isDeepStrictEqual: isDeepStrictEqual,
  'assert.deepEqual': (a, b) => passes(() => assert.deepEqual(a, b)),
  chai: (a, b) => passes(() => chai.deepEqual(a, b)),
  toEqual: (a, b) => passes(() => expect(a).toEqual(b)),
  toStrictEqual: (a, b) => passes(() => expect(a).toStrictEqual(b)),
};

/** These compare constructors, so a stored map or set never equals a plain one. */
const SMALL_COMPARERS = { dequal, dequalLite, fastDeepEqual, fastDeepEqualEs6 };

const SCHEMAS = {
  record: z.object({ id: z.number(), title: z.string() }),
  array: z.array(z.number()),
  map: z.map(z.string(), z.number()),
  set: z.set(z.number()),
};

const FIRST_KEY = { record: 'id', array: 0 };

const change = (value, family) =>
  family === 'map'
    ? value.set('a', 5)
    : family === 'set'
      ? value.add(9)
      : (value[FIRST_KEY[family]] = 5);

/** Each gets `state`, which holds the value as `it`, among `list`, and as a key and a value of `index`. */
const IDIOMS = {
  'the same read twice': (state) => [
    state.it === state.it,
    state.it === state.list[0],
    state.it === state.list[1],
  ],
  'filter by identity': (state) => {
    const victim = state.list[1];
    state.list = state.list.filter((each) => each !== victim);
    return state.list;
  },
  'search in a copy': (state) => [
    [...state.list].indexOf(state.it),
    state.list.slice(1).includes(state.it),
  ],
  'key of a plain map': (state) => new Map(state.list.map((each, at) => [each, at])).get(state.it),
  'key of a weak map': (state) => new WeakMap([[state.it, 'seen']]).get(state.list[0]),
  'key and value of its own map': (state) => state.index.get(state.it) === state.list[1],
  'lodash by identity': (state) => [
    _.uniq([...state.list, state.it]),
    _.without(state.list, state.it),
  ],
  spread: ({ it }) => ({ ...it, url: '/' }),
  keys: ({ it }) => [Object.keys(it), Object.values(it), Object.entries(it), _.keysIn(it)],
  'own properties': ({ it }) => Object.getOwnPropertyDescriptors(it),
  'in and hasOwn': ({ it }) =>
    ['id', 0, 'nothing'].map((key) => [key in it, Object.hasOwn(it, key)]),
  JSON: (state) => JSON.stringify(state),
  tags: ({ it }) => [
    Object.prototype.toString.call(it),
    Array.isArray(it),
    _.isMap(it),
    _.isSet(it),
    _.isEmpty(it),
    _.size(it),
  ],
  printing: ({ it }) => inspect(it).replace(/^(Point|Issue) /, 'Class '),
  'lodash pick': ({ it }) => [_.pick(it, ['id', 0]), _.get(it, 'title'), _.toPairs(it)],
  zod: ({ it }, family) =>
    Object.entries(SCHEMAS).map(([name, schema]) => [
      name === family && schema.parse(it),
      schema.safeParse(it).success,
    ]),
  'as the argument of a built-in': ({ it }, family) => {
    if (family === 'record') return Object.assign({}, it);
    // Node 22 and later have the second.
    return [new Set(it), family !== 'array' && new Set([7, 'a']).union?.(it), [0].concat(it)];
  },
  'a change shows through every path': (state, family) => (change(state.it, family), state.list[0]),
  'an iterator goes on after a break': ({ it }, family) => {
    if (family === 'record') return [];
    return ['keys', 'values', 'entries', Symbol.iterator].map((method) => {
      const iterator = it[method]();
      const [first] = iterator;
      return [first, [...iterator], iterator.next()];
    });
  },
  'an heir keeps its writes to itself': ({ it }, family) => {
    if (!(family in FIRST_KEY)) return [];
    const heir = Object.create(it);
    const inherited = heir[FIRST_KEY[family]];
    heir[FIRST_KEY[family]] = 5;
    heir.b = 9;
    return [inherited, { ...heir }, it];
  },
  'a wrapper passes its writes on': ({ it }, family) => {
    if (family in FIRST_KEY) change(new Proxy(it, {}), family);
    return it;
  },
  ...Object.fromEntries(
    Object.entries(COMPARERS).map(([name, isEqual]) => [
      `${name} tells contents apart`,
      ({ list: [one, two, anotherOne] }) => [
        isEqual(one, two),
        isEqual(one, anotherOne),
        isEqual({ one }, { one: two }),
      ],
    ]),
  ),
};

/** Each must give a whole copy that is detached from the heap, or fail and name `toPlain`. */
const CLONERS = {
  cloneDeep: _.cloneDeep,
  structuredClone,
  serialize: (value) => (serialize(value), structuredClone(value)),
  toPlain,
  klona,
  rfdc: rfdc(),
  'rfdc with cycles': rfdc({ circles: true }),
};

function stateOf(make, family) {
  const list = [1, 2, 1].map(make);
  return [{ it: list[0], list, index: new Map([[list[0], list[1]]]) }, family];
}

describe.each(Object.entries(KINDS))('a stored %s', (name, { family, plain, stored }) => {
  function storedState(options) {
    const heap = openTemporaryHeap({ classes, ...options });
    onTestFinished(() => heap.close());
    return heap.root.getOrInsert('state', stateOf((id) => stored(heap, id))[0]);
  }

  test.each(Object.entries(IDIOMS))('behaves as a plain one: %s', (_name, idiom) => {
    const expected = contentsOf(idiom(...stateOf(plain, family)));
    for (const strict of [false, true])
      expect(contentsOf(idiom(storedState({ strict }), family))).toEqual(expected);
  });

  test.each(Object.entries(CLONERS))('is copied by %s, or toPlain is named', (cloner, clone) => {
    const { it } = storedState();
    const works =
      /toPlain|klona/.test(cloner) || (/cloneDeep|rfdc/.test(cloner) && family in FIRST_KEY);
    if (!works) return expect(() => clone({ it })).toThrow(/toPlain\(\)/);
    const copy = clone({ it }).it;
    expect(contentsOf(copy)).toEqual(contentsOf(plain(1)));
    change(copy, family);
    expect([copy[FIRST_KEY[family]], contentsOf(it)]).toEqual([
      family in FIRST_KEY ? 5 : undefined,
      contentsOf(plain(1)),
    ]);
  });

  test.each(Object.entries(SMALL_COMPARERS))('is told from another by %s', (_name, isEqual) => {
    const [one, two, anotherOne] = storedState().list;
    expect([
      isEqual(one, two),
      isEqual({ it: one }, { it: two }),
      isEqual(one, plain(2)),
      isEqual(one, anotherOne),
    ]).toEqual([false, false, false, true]);
  });

  test('is left usable by immer, which gives a copy or names toPlain', () => {
    const state = storedState();
    const attempt = () => produce({ it: state.it, n: 0 }, (draft) => void draft.n++);
    if (name.endsWith('instance')) expect(attempt()).toEqual({ it: state.it, n: 1 });
    else expect(attempt).toThrow(/toPlain\(\)/);
    change(state.it, family);
    expect(contentsOf(state.it)).not.toEqual(contentsOf(plain(1)));
  });

  test('equals its plain twin, and no other, in each comparer that allows it', () => {
    const { it } = storedState();
    const twin = (id) => (name === 'declared instance' ? { ...plain(id) } : plain(id));
    const ignoringClasses = ['assert.deepEqual', 'chai'];
    const names =
      name === 'declared instance'
        ? [...ignoringClasses, 'toEqual']
        : family in FIRST_KEY
          ? Object.keys(COMPARERS)
          : [...ignoringClasses, 'lodash'];
    for (const isEqual of names.map((comparer) => COMPARERS[comparer]))
      expect([isEqual(it, twin(1)), isEqual(twin(1), it), isEqual(it, twin(2))]).toEqual([
        true,
        true,
        false,
      ]);
  });

  test("shows its values, and none of the library's, in a failure of Node's assert", () => {
    const { list } = storedState();
    let message;
    try {
      assert.deepStrictEqual(list[0], list[1]);
    } catch (error) {
      ({ message } = error);
    }
    expect(message).toMatch(/^\+.*\b1\b/m);
    expect(message).toMatch(/^-.*\b2\b/m);
    expect(message).not.toMatch(/handle|store|Target/i);
  });

  test.each(['closed', 'freed'])('can be printed when %s, and not copied', (how) => {
    const heap = openTemporaryHeap({ classes });
    onTestFinished(() => heap.close());
    const it = stored(heap, 1);
    if (how === 'closed') heap.close();
    else heap.free(it);
    expect(inspect({ it })).toContain(how);
    for (const options of [{ showProxy: true }, { customInspect: false, getters: true }])
      expect(inspect(it, options)).toMatch(new RegExp(`${how}|Inspection threw`));
    const reads =
      family in FIRST_KEY
        ? [() => ({ ...it }), () => JSON.stringify(it)]
        : [() => [...it], () => it.size];
    for (const read of reads)
      expect(read).toThrow(expect.objectContaining({ code: how.toUpperCase() }));
  });
});

test.each(['dequal', 'dequalLite', 'fastDeepEqual'])(
  '%s compares maps and sets at any depth, in any order',
  (name) => {
    const heap = openTemporaryHeap();
    onTestFinished(() => heap.close());
    const isEqual = (a, b) => SMALL_COMPARERS[name](heap.persist(a), heap.persist(b));
    const long = (last) => [...Array(200).keys(), Buffer.from(`${'x'.repeat(200)}${last}`)];
    const deep = (last) => new Map([['a', { b: { c: new Set([{ d: long(last) }]) } }]]);
    expect([
      isEqual(deep(1), deep(1)),
      isEqual(deep(1), deep(2)),
      isEqual(new Set([1, { n: 2 }, { n: 3 }]), new Set([{ n: 3 }, { n: 2 }, 1])),
      isEqual(new Set([1]), new Set(['1'])),
    ]).toEqual([true, false, true, false]);
    expect(heap.root.valueOf()).toBe(heap.root);
  },
);

test('immer names toPlain for a draft of a declared instance, unless its class allows one', () => {
  class Static extends persistent('Static', { n: t.u8 }) {
    static [immerable] = true;
  }
  class Marked extends persistent('Marked', { n: t.u8 }) {}
  Marked.prototype[immerable] = true;
  const heap = openTemporaryHeap({ classes: [Issue, Static, Marked] });
  onTestFinished(() => heap.close());
  const issue = heap.create(Issue);
  expect(() => produce(issue, (draft) => void draft.id++)).toThrow(/toPlain\(\)/);
  expect(() => createDraft(issue)).toThrow(/toPlain\(\)/);
  expect(produce(toPlain(issue), (draft) => void draft.id++).id).toBe(1);
  for (const instance of [heap.create(Static), heap.create(Marked)])
    expect([produce(instance, (draft) => void draft.n++).n, instance.n]).toEqual([1, 0]);
});

test('the equality tester keeps the classes of members apart, and ends on a cycle', () => {
  const Twin = persistent('Twin', { id: t.u32, title: t.string });
  const heap = openTemporaryHeap({ classes: [...classes, Twin] });
  onTestFinished(() => heap.close());
  const holding = (Class) => heap.persist(new Map([['a', heap.create(Class)]]));
  const [cycle, plainCycle] = [heap.persist(new Map()), new Map()].map((map) => map.set('a', map));
  expect.addEqualityTesters([storedEquality]);
  expect(holding(Twin)).toStrictEqual(holding(Twin));
  expect(holding(Twin)).not.toStrictEqual(holding(Issue));
  expect(cycle).toEqual(plainCycle);
});

test('a cycle is found by JSON.stringify and by lodash', () => {
  const Link = persistent('Link', { next: t.any });
  const heap = openTemporaryHeap({ classes: [Link] });
  onTestFinished(() => heap.close());
  const link = heap.create(Link);
  link.next = { list: [link] };
  expect(() => JSON.stringify(link)).toThrow(/circular/);
  const copy = _.cloneDeep(link);
  expect([copy.next.list[0] === copy, copy === link, copy instanceof Link]).toEqual([
    true,
    false,
    true,
  ]);
  const other = heap.create(Link);
  other.next = other;
  expect(() => JSON.stringify(other)).toThrow(/circular/);
});
