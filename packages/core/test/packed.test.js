// Packed records, small arrays and entries: values of every width, at every place in a block.
import { execFileSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { persistent, PSortedMap, t, toPlain } from '@pnvm/core';
import { compactHeap } from '@pnvm/core/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as released from './released/contents.js';
import { canonical } from './support/canonical.js';
import { aborted, expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';
import { assertProperty } from './support/random.js';

const length = fc.oneof(
  fc.nat(16),
  fc.integer({ min: 60, max: 130 }),
  fc.integer({ min: 185, max: 260 }),
);
const spell = (first) => (count) =>
  String.fromCharCode(...Array.from({ length: count }, (_, at) => first + ((at + count) % 90)));
const text = fc.oneof({ arbitrary: length.map(spell(0xa0)), weight: 4 }, length.map(spell(0x3b1)));
const value = fc.oneof(
  { arbitrary: text, weight: 5 },
  fc.integer(),
  fc.constantFrom(
    0.5,
    -0,
    NaN,
    2 ** 31,
    -(2 ** 31),
    null,
    undefined,
    true,
    false,
    0n,
    -(2n ** 90n),
  ),
  fc.date(),
  length.map((count) => Buffer.alloc(count, 0xff)),
  fc.array(fc.integer(), { maxLength: 3 }),
);
const values = fc.array(value, { minLength: 1, maxLength: 14, size: 'max' });
const steps = (...kinds) =>
  fc.array(fc.tuple(fc.constantFrom(...kinds), fc.nat(15), value, fc.nat(5)), {
    maxLength: 12,
    size: 'max',
  });

/** Runs each step on a stored value and on its model. One step in six is undone. */
function follow(heap, stored, model, history, perform) {
  heap.root.set('subject', stored);
  for (const [kind, at, next, fate] of history) {
    if (fate === 0) aborted(heap, () => perform(stored, kind, at, next));
    else for (const subject of [stored, model]) perform(subject, kind, at, next);
    expect(canonical(toPlain(stored))).toBe(canonical(model));
    for (const key of Object.keys(model)) expect(toPlain(stored[key])).toEqual(model[key]);
  }
  expect(heap.root.get('subject')).toBe(stored);
  expectSound(heap.path);
}

const fieldsFrom = (list) => Object.fromEntries(list.map((each, at) => [`k${at}`, each]));

test('a plain object keeps its values and its identity through any writes', () => {
  const heap = testHeap();
  assertProperty(150, values, steps('set', 'set', 'set', 'delete'), (first, history) =>
    follow(
      heap,
      heap.persist(fieldsFrom(first)),
      fieldsFrom(first),
      history,
      (object, kind, at, next) => {
        if (kind === 'set') object[`k${at}`] = next;
        else delete object[`k${at}`];
      },
    ),
  );
});

test('a small array behaves as an array, packed or not', () => {
  const heap = testHeap();
  const changes = {
    set: (array, at, next) => (array[at % 8] = next),
    delete: (array, at) => delete array[at % 8],
    length: (array, at) => (array.length = at % 8),
    remove: (array, at) => array.splice(at % 6, 1),
    insert: (array, at, next) => array.splice(at % 6, 0, next),
    shift: (array) => array.shift(),
    pop: (array) => array.pop(),
  };
  const few = fc.array(fc.oneof(value, fc.integer(), fc.string()), { minLength: 1, maxLength: 7 });
  assertProperty(250, few, steps(...Object.keys(changes)), (first, history) =>
    follow(heap, heap.persist(first), [...first], history, (array, kind, at, next) =>
      changes[kind](array, at, next),
    ),
  );
});

test('the strings of a declared instance may cross blocks, and change to any length', () => {
  const names = Array.from({ length: 10 }, (_, at) => `k${at}`);
  const types = Object.fromEntries(names.map((name) => [name, t.string]));
  const Row = persistent('Row', { small: t.u8, ...types, any: t.any, large: t.f64 });
  const heap = testHeap({ classes: [Row] });
  assertProperty(
    120,
    fc.array(text, { minLength: 10, maxLength: 10 }),
    steps('set'),
    (first, history) => {
      const model = { small: 7, ...fieldsFrom(first), any: null, large: 0.25 };
      follow(heap, heap.create(Row, model), model, history, (row, _, at, next) => {
        row[typeof next === 'string' ? names[at % 10] : 'any'] = next;
      });
    },
  );
});

test('a map takes keys and values of every width, and compaction keeps them', () => {
  const heap = testHeap();
  const key = fc.oneof(text, fc.integer(), fc.double(), fc.bigInt(), fc.boolean());
  const [stored, model] = [heap.root.getOrInsert('map', new Map()), new Map()];
  assertProperty(600, key, values, (name, [first, ...rest]) => {
    for (const next of [
      first,
      ...rest.slice(0, 2),
      ...(rest.length > 8 ? [fieldsFrom(rest)] : []),
    ]) {
      for (const map of [stored, model]) map.set(name, next);
      expect(toPlain(stored.get(name))).toEqual(next);
    }
    if (rest.length === 3) expect(stored.delete(name)).toBe(model.delete(name));
  });
  heap.close();
  compactHeap(heap.path);
  expect(canonical(toPlain(testHeap({}, heap.path).root.get('map')))).toBe(canonical(model));
});

test('a record with its array takes only the bytes that their values need', () => {
  const heap = testHeap();
  const row = () => ({ id: 1, name: 'Oslo', lat: 59.9, tags: ['city', 'NO'] });
  heap.persist(row());
  const before = heap.stats().usedBytes;
  const stored = heap.persist(row());
  // Header 8, table 4, slots 5 + 5 + 9 + 12; and header 8, length and count 5, table 2, slots 5 + 3.
  expect(heap.stats().usedBytes - before).toBe(48 + 24);
  Object.assign(stored, { id: -(2 ** 31), name: 'Rome', lat: 42 }).tags[1] = 'IT';
  expect(heap.stats().usedBytes - before).toBe(48 + 24);
});

test('a record is rebuilt once for each property that outgrows its slot', () => {
  const heap = testHeap({ gc: 'manual' });
  const [node, other] = [heap.persist({ left: null, right: null, id: 1 }), heap.persist({})];
  const visit = (side) => Object.assign(node, { [side]: other })[side] && (node[side] = null);
  ['left', 'right'].forEach(visit);
  const { body } = node[Symbol.for('pnvm.handle')];
  for (const side of ['left', 'right']) {
    visit(side);
    expect(node[Symbol.for('pnvm.handle')].body).toBe(body);
  }
});

test('a full heap can still shorten small arrays, and refuses a wider value whole', () => {
  const heap = testHeap({ size: '256K', maxSize: '256K', gc: 'manual' });
  const object = heap.root.getOrInsert('object', {
    count: 1,
    list: [1, 'two', 3.5, 'x'.repeat(300), 5],
  });
  const fill = (filler) => {
    for (;;) heap.persist(filler);
  };
  for (const filler of [new Map(), {}]) expectError(() => fill(filler), 'HEAP_FULL');
  expectError(() => (object.count = 0.5), 'HEAP_FULL');
  expectError(() => (object.list[0] = 0.5), 'HEAP_FULL');
  object.count++;
  expect([object.list.shift(), object.list.splice(1, 1), object.list.pop()]).toEqual([1, [3.5], 5]);
  expect(toPlain(object)).toEqual({ count: 2, list: ['two', 'x'.repeat(300)] });
});

test('objects of format 1 and packed ones of the same class live side by side', () => {
  const path = scratchPath();
  copyFileSync(new URL('released/1-every-kind.pnvm', import.meta.url), path);
  const heap = testHeap({ classes: released.CLASSES }, path);
  const old = heap.root.get('child').peer;
  aborted(heap, () => heap.create(released.Typed, released.TYPED));
  const packed = heap.create(released.Typed, released.TYPED);
  expect(canonical(toPlain(packed))).toBe(canonical(toPlain(old)));
  heap.root.get('child').peer = packed;
  const grown = Object.assign(heap.root.get('grown'), { first: 'x'.repeat(100) });
  for (const object of [heap.persist({ first: 1, second: 2 }), grown]) object.third = 3;
  expect(toPlain(grown)).toEqual({ first: 'x'.repeat(100), second: 2, third: 3 });
});

test('a sorted map finds keys that are prefixes of one another', () => {
  const heap = testHeap();
  const keys = fc.uniqueArray(
    fc.string({ unit: fc.constantFrom('a', 'b', 'é', '\ud83d'), maxLength: 20, size: 'max' }),
    { minLength: 200, maxLength: 300 },
  );
  assertProperty(8, keys, (list) => {
    const map = heap.create(
      PSortedMap,
      list.map((key) => [key, key.length]),
    );
    expect([...map.keys()]).toEqual(list.toSorted());
    expect(list.map((key) => map.get(key))).toEqual(list.map((key) => key.length));
  });
});

test.each([[], ['--disallow-code-generation-from-strings']])(
  'no key becomes code in a copy: %s',
  (...flags) => {
    const program = String.raw`
    import { deepStrictEqual } from 'node:assert';
    import { openTemporaryHeap, toPlain } from '@pnvm/core';
    const keys = ['__proto__', '"};process.exit(3);({"', '\\', '\u2028', '\ud800', '', 'values'];
    const object = Object.fromEntries(keys.map((key, at) => [key, at % 2 ? at : { at }]));
    const stored = openTemporaryHeap().persist(object);
    for (let count = 0; count < 200; count++) deepStrictEqual(toPlain(stored), object);
    console.log(JSON.stringify(stored) === JSON.stringify(object));`;
    const cwd = new URL('.', import.meta.url);
    const output = execFileSync(
      process.execPath,
      [...flags, '--input-type=module', '-e', program],
      { cwd },
    );
    expect(String(output)).toBe('true\n');
  },
);
