import { isDeepStrictEqual } from 'node:util';
import {
  persistent,
  PFixedArray,
  PMap,
  PSet,
  PSortedMap,
  PSortedSet,
  sameObject,
  t,
  toPlain,
} from '@pnvm/core';
import { kindOf } from '@pnvm/core/internal';
import fc from 'fast-check';
import { describe, expect } from 'vitest';
import { FIELD_VALUES } from '../../core/test/support/field-values.js';
import { seeded } from '../../core/test/support/random.js';
import { test } from './workspace.js';

const texts = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.constantFrom(
    '',
    'a\0',
    '\ud83d',
    '\ufffd',
    '\ufeff',
    '\r\n',
    '\u2028',
    '__proto__',
    'ref',
    '7',
  ),
);
const keys = fc.oneof(texts, fc.double(), fc.bigInt(), fc.constantFrom(null, undefined, true));
const values = fc.oneof(
  keys,
  fc.constantFrom(-0, NaN, Infinity, -Infinity),
  fc.date({ noInvalidDate: true }),
  fc.float64Array(),
  fc.bigInt64Array(),
  fc
    .uint8Array()
    .chain((bytes) =>
      fc.constantFrom(bytes, bytes.buffer, Buffer.from(bytes), new DataView(bytes.buffer)),
    ),
);

const assign = (object, key, value) =>
  Object.defineProperty(object, key, {
    value,
    writable: true,
    enumerable: true,
    configurable: true,
  });

const CONTAINERS = [
  [() => ({}), (object, { name }, value) => assign(object, name, value)],
  [() => Object.create(null), (object, { name }, value) => assign(object, name, value)],
  [() => [], (array, { gap }, value) => (array[array.length + gap] = value)],
  [() => new Map(), (map, { key }, value) => map.set(key, value)],
  [
    () => new Set(),
    (set, { key }, value) => set.add(key).add(value?.constructor === Map ? value : key),
  ],
];

/** Containers whose entries are values or other containers, and so share and form cycles. */
const graphs = fc
  .array(
    fc.record({
      container: fc.constantFrom(...CONTAINERS),
      entries: fc.array(
        fc.record({ name: texts, key: keys, gap: fc.nat(2), value: values, link: fc.nat(20) }),
        { maxLength: 6 },
      ),
    }),
    { minLength: 1, maxLength: 6 },
  )
  .map((plans) => {
    const nodes = plans.map(({ container: [create] }) => create());
    plans.forEach(({ container: [, add], entries }, index) => {
      for (const entry of entries) add(nodes[index], entry, nodes[entry.link] ?? entry.value);
    });
    return nodes;
  });

async function copyByDump(space) {
  const { output } = await space.dump('pnvm');
  await space.load(space.file('a.dump', output), { replace: true }, 'b.pnvm');
  return output;
}

test('any graph comes back the same', async ({ space }) => {
  const property = fc.asyncProperty(graphs, async (graph) => {
    space.store({ graph });
    const dump = await copyByDump(space);
    expect(isDeepStrictEqual(space.root('graph', 'b.pnvm'), graph)).toBe(true);
    // Equal dumps show that the order and the sharing are the same too.
    expect((await space.dump('pnvm', {}, 'b.pnvm')).output).toBe(dump);
  });
  await fc.assert(property, seeded(60));
  expect(space.check('b.pnvm').unreachableObjects).toBe(0);
});

test('classes come back through a pipe, with their methods and references', ({ space }) => {
  class Account extends persistent('Account', {
    id: t.u64,
    opened: t.date,
    seal: t.bytes,
    partner: t.ref(() => Account),
    notes: t.ref(() => PMap),
  }) {}
  class Savings extends persistent('Savings', { rate: t.f32, extra: t.any }, { extends: Account }) {
    interest() {
      return this.rate * 100;
    }
  }
  const options = { classes: [Account, Savings] };
  const fill = (heap) => {
    const first = heap.create(Account, { id: 2n ** 64n - 1n, opened: new Date(NaN) });
    first.partner = heap.create(Savings, {
      rate: 0.5,
      partner: first,
      extra: [],
      seal: Buffer.of(1),
    });
    first.partner.extra[2 ** 32 - 2] = 'far';
    first.notes = new Map([[first, 'itself']]);
    heap.root.set('first', first).set('second', first.partner);
  };
  space.withHeap(fill, 'a.pnvm', options);

  space.output('load b.pnvm -', { input: space.output('dump a.pnvm') });

  const verify = (heap) => {
    const [first, second] = heap.root.values();
    expect([first.id, first.opened.getTime()]).toEqual([2n ** 64n - 1n, NaN]);
    expect([second.interest(), second.seal]).toEqual([50, Buffer.of(1)]);
    expect([second.extra.length, second.extra.at(-1)]).toEqual([2 ** 32 - 1, 'far']);
    expect(sameObject(first.partner, second) && sameObject(second.partner, first)).toBe(true);
    expect(first.notes.get(first)).toBe('itself');
  };
  space.withHeap(verify, 'b.pnvm', options);
});

/** Fills a heap, copies it by a dump, and looks at the copy with the program's classes. */
async function verifyCopy(space, classes, fill, verify) {
  space.withHeap(fill, 'a.pnvm', { classes });
  const dump = await copyByDump(space);
  expect((await space.dump('pnvm', {}, 'b.pnvm')).output).toBe(dump);
  space.withHeap(verify, 'b.pnvm', { classes });
}

test.for(['base', 'cached', 'eager'])(
  'maps and sets keep their order, and %s proxies',
  (proxies, { space }) => {
    const members = ['b', 7, new Date(5), 'a', -1n, null, Buffer.of(1)];
    const entries = members.map((member, index) => [member, index]);
    const kinds = [
      [PMap, entries],
      [PSortedMap, entries],
      [PSet, members],
      [PSortedSet, members],
    ];
    const describeAll = ({ root }) => root.get('all').map((one) => [kindOf(one), [...one]]);
    let original;
    const fill = (heap) => {
      heap.root.set(
        'all',
        kinds.map(([Class, items]) => heap.create(Class, items, { proxies })),
      );
      original = describeAll(heap);
    };
    return verifyCopy(space, [], fill, (heap) => {
      expect(describeAll(heap)).toEqual(original);
      expect(original[3][0]).toEqual({ kind: 'set', sorted: true, proxies });
    });
  },
);

test('fixed arrays of every type come back the same', ({ space }) => {
  // These four have spellings of their own in a dump.
  const samples = { ...FIELD_VALUES, f32: -0, f64: NaN, bytes: Buffer.of(1, 2), any: 5n };
  expect([...Object.keys(samples), 'ref'].sort()).toEqual(Object.keys(t).sort());
  const original = new Map();
  const fill = (heap) => {
    const add = (name, type, value) => {
      const array = heap.create(PFixedArray, { type, length: 1000 });
      array[1] = array[999] = value;
      heap.root.set(name, array);
      original.set(name, toPlain(array));
    };
    for (const [name, value] of Object.entries(samples)) add(name, t[name], value);
    add(
      'ref',
      t.ref(() => PMap),
      new Map([[1, 2]]),
    );
  };
  return verifyCopy(space, [], fill, (heap) => {
    expect(toPlain(heap.root)).toEqual(original);
    for (const [name, array] of heap.root) expect(kindOf(array).descriptor.elements).toBe(name);
  });
});

test('ordinary classes, versions, and two layouts of one class come back', ({ space }) => {
  class Point {
    x = 3;
    double() {
      return 2 * this.x;
    }
  }
  const Before = persistent('Note', { text: t.string, gone: t.u8 }, { version: 3 });
  const After = persistent('Note', { stars: t.f64, text: t.string }, { version: 3 });
  const first = (heap) => heap.root.set('old', heap.create(Before, { text: 'a', gone: 9 }));
  space.withHeap(first, 'a.pnvm', { classes: [Before] });
  const fill = (heap) =>
    heap.root.set('new', heap.create(After, { stars: 4.5 })).set('point', new Point());
  return verifyCopy(space, [After, Point], fill, (heap) => {
    const [older, newer, point] = heap.root.values();
    expect([older.text, older.stars, newer.stars, point.double()]).toEqual(['a', 0, 4.5, 6]);
    expect(kindOf(older).descriptor).toMatchObject({
      versions: [3],
      fields: [{ name: 'text' }, { name: 'gone' }],
    });
  });
});

test('a list far deeper than the call stack comes back from a dump and from JSON', async ({
  space,
}) => {
  const length = 50_000;
  let list = null;
  for (let n = 0; n < length; n++) list = { n, next: list };
  space.store({ list });
  await copyByDump(space);
  const { output } = await space.dump('jsonl', {}, 'b.pnvm');
  await space.load(space.file('list.json', output), {}, 'c.pnvm');

  let nodes = 0;
  for (let node = space.root('list', 'c.pnvm'); node?.n === length - 1 - nodes; node = node.next)
    nodes++;
  expect(nodes).toBe(length);
});

test('--root picks one of several roots, or renames the only one', async ({ space }) => {
  space.store({ x: [{ n: 1 }], y: [{ n: 2 }] });
  await space.load(space.file('all', (await space.dump('pnvm')).output), { root: 'y' }, 'b.pnvm');
  const { output } = await space.dump('pnvm', { root: 'x' });
  await space.load(space.file('one', output), { root: 'z' }, 'b.pnvm');
  const copy = JSON.parse((await space.dump('json', {}, 'b.pnvm')).output);
  expect(copy).toEqual({ y: [{ n: 2 }], z: [{ n: 1 }] });
  expect(space.check('b.pnvm').unreachableObjects).toBe(0);
});

describe('a dump that is not whole is refused', () => {
  test.for([
    ['has no end marker', (dump) => dump.slice(0, dump.indexOf('["end"'))],
    ['line 6: this line of the dump is cut short', (dump) => dump.slice(0, -4)],
    ['had 4 records, and now has 3', (dump) => dump.replace(/\["put".*\n/, '')],
    ['no earlier line makes object 1', (dump) => dump.replace(/\["plain".*\n/, '')],
    ['more after the end', (dump) => dump + dump],
    ['has version "2"', (dump) => dump.replace('dump 1', 'dump 2')],
    ['there is no kind "tree"', (dump) => dump.replace('"array"', '"tree"')],
    ['is not a value', (dump) => dump.replace('"bigint":"1"', '"bigint":"x"')],
  ])('%s', async ([message, spoil], { space }) => {
    space.store({ rows: [{ n: 1n }] });
    const file = space.file('a.dump', spoil((await space.dump('pnvm')).output));
    await expect(space.load(file, {}, 'b.pnvm')).rejects.toThrow(message);
    expect(space.withHeap((heap) => heap.root.size, 'b.pnvm')).toBe(0);
    expect(space.check('b.pnvm').unreachableObjects).toBe(0);
  });
});
