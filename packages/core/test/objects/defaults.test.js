import { inspect } from 'node:util';
import { PArray, persistent, PFixedArray, PMap, t, toPlain } from '@pnvm/core';
import { entityManager } from '@pnvm/core/entities';
import { describe, expect, test } from 'vitest';
import { aborted, expectError, reopen, testHeap } from '../support/heaps.js';

let serial = 0;
const OLD = { name: t.string };
const NEW = {
  ...OLD,
  role: t.string.default('guest'),
  credit: t.u64.default(5),
  tags: t.any.default([]),
  nested: t.any.default({ list: [] }),
  index: t.ref(() => PMap).default(() => new Map()),
  serial: t.u32.default(() => ++serial),
  age: t.u8.optional(),
};
const DEFAULTS = {
  role: 'guest',
  credit: 5n,
  nested: { list: [] },
  tags: [],
  index: new Map(),
  serial: expect.any(Number),
  age: undefined,
};

test.each([false, true])(
  'a new object gets its own copy of each default, with strict %s',
  (strict) => {
    const User = persistent('User', NEW);
    const heap = testHeap({ classes: [User], strict });
    const [a, b] = [
      heap.create(User, { role: undefined }),
      heap.create(User, { role: '', credit: 0 }),
    ];
    a.tags.push('x');
    expect(toPlain([a, b])).toEqual([
      { ...DEFAULTS, name: '', tags: ['x'] },
      { ...DEFAULTS, name: '', role: '', credit: 0n, serial: a.serial + 1 },
    ]);
  },
);

describe('an object that was stored without a field', () => {
  function upgraded(classOptions, options) {
    const Old = persistent('User', OLD);
    const heap = testHeap({ classes: [Old] });
    heap.root.set('user', heap.create(Old, { name: 'A' }));
    return reopen(heap, { classes: [persistent('User', NEW, classOptions)], ...options });
  }

  test('reads a constant default, and is printed, without a write', () => {
    const heap = upgraded();
    const user = heap.root.get('user');
    const { commits } = heap.stats();
    expect([user.role, user.credit, user.age]).toEqual(['guest', 5n, undefined]);
    expect(inspect(user)).toMatch(/tags: \[\],.*serial: '<default>'/s);
    expect(heap.stats().commits).toBe(commits);
  });

  test('is copied out with the defaults that it keeps', () => {
    const user = upgraded().root.get('user');
    const [copy] = toPlain([user]);
    expect(copy).toEqual({ name: 'A', ...DEFAULTS, serial: user.serial });
  });

  test('shares no default with its declaration, or with another object', () => {
    const Old = persistent('Event', {});
    const before = testHeap({ classes: [Old] });
    before.root.set('events', [before.create(Old), before.create(Old)]);
    const Event = persistent('Event', {
      at: t.date.default(new Date(0)),
      bytes: t.bytes.default(Uint8Array.of(1)),
      tags: t.any.default([]),
    });
    const heap = reopen(before, { classes: [Event] });
    const [copy, other] = toPlain(heap.root.get('events'));
    copy.tags.push('a');
    copy.at.setTime(5);
    copy.bytes[0] = 9;
    for (const event of [other, toPlain(heap.create(Event))])
      expect(event).toEqual({ at: new Date(0), bytes: Uint8Array.of(1), tags: [] });
  });

  test('can use a default that is an object at once, and keeps what a function gave', () => {
    const heap = upgraded();
    const user = heap.root.get('user');
    aborted(heap, () => user.tags.push('undone'));
    user.tags.push('x');
    user.index.set('a', 1);
    const expected = {
      name: 'A',
      ...DEFAULTS,
      tags: ['x'],
      index: new Map([['a', 1]]),
      serial: user.serial,
    };
    expect(toPlain(reopen(heap).root.get('user'))).toEqual(expected);
  });

  test('keeps its other defaults when one new field is written', () => {
    const heap = upgraded();
    heap.root.get('user').age = 3;
    expect(toPlain(reopen(heap).root.get('user'))).toEqual({ name: 'A', ...DEFAULTS, age: 3 });
  });

  test('gives a frozen default where nothing may be written', () => {
    const [reader, writer] = [upgraded({}, { readOnly: true }), upgraded()];
    for (const heap of [reader, writer]) {
      const { tags, index, nested } = heap.read(() => ({ ...heap.root.get('user') }));
      for (const list of [tags, nested.list]) expect(() => list.push(1)).toThrow(TypeError);
      expectError(() => index.set('a', 1), 'INVALID_STATE', /would be lost/);
    }
  });

  test('gets each default that a migration does not give', () => {
    const heap = upgraded({ version: 2, migrate: () => ({ role: 'admin', age: 7 }) });
    expect(toPlain(reopen(heap).root.get('user'))).toEqual({
      name: 'A',
      ...DEFAULTS,
      role: 'admin',
      age: 7,
    });
  });
});

test('an optional field holds undefined or a value of its type, and nothing else', () => {
  const Item = persistent('Item', {
    big: t.i64.optional(),
    ratio: t.f32.optional(),
    label: t.string.optional().default('new'),
    next: t.ref(() => Item).optional(),
    list: t.ref(() => PArray).optional(),
  });
  const heap = testHeap({ classes: [Item] });
  const item = heap.create(Item, { big: 0, ratio: 0.1, list: [] });
  item.next = item;
  expect([item.big, item.ratio, item.label, item.next === item]).toEqual([
    0n,
    Math.fround(0.1),
    'new',
    true,
  ]);
  for (const [field, value] of Object.entries({ big: 0.5, label: null, next: {}, list: item }))
    expectError(() => (item[field] = value), 'FIELD_TYPE', new RegExp(`Item\\.${field}`));
  expectError(() => heap.create(Item, { label: 1 }), 'FIELD_TYPE');
  item.label = undefined;
  expect(heap.create(Item, item).label).toBeUndefined();
  for (const field of ['big', 'ratio', 'next', 'list']) delete item[field];
  expect(JSON.stringify(item)).toBe('{}');
});

test('an optional field whose inner type has changed is refused when it is read or migrated', () => {
  const Old = persistent('Item', { code: t.string.optional() });
  const before = testHeap({ classes: [Old] });
  before.root.set('item', before.create(Old, { code: 'abc' }));
  const retyped = (options) => ({
    classes: [persistent('Item', { code: t.f64.optional() }, options)],
  });
  const heap = reopen(before, retyped());
  expectError(() => heap.root.get('item').code, 'FIELD_TYPE', /Item\.code/);
  expectError(() => reopen(heap, retyped({ version: 2 })), 'FIELD_TYPE');
  const migrate = ({ code }) => ({ code: code.length });
  expect(reopen(heap, retyped({ version: 2, migrate })).root.get('item').code).toBe(3);
});

test('an entity can get its primary key from a default', () => {
  const Item = persistent('Item', { id: t.u32.default(() => ++serial) });
  const manager = entityManager(testHeap({ classes: [Item] }));
  const item = manager.persist(Item, {});
  expect(manager.find(Item, serial)).toBe(item);
});

test('a default that does not fit is refused, and nothing is made', () => {
  expectError(() => t.u8.default(256), 'FIELD_TYPE', /default for type u8/);
  expectError(() => t.string.optional().default(1), 'FIELD_TYPE');
  expectError(() => t.any.default(), 'INVALID_ARGUMENT');
  const Item = persistent('Item', { n: t.u8.default(() => 'one') });
  const heap = testHeap({ classes: [Item] });
  expectError(() => heap.create(Item), 'FIELD_TYPE', /Item\.n/);
  for (const type of [t.u8.default(1), t.u8.optional()])
    expectError(() => heap.create(PFixedArray, { type, length: 1 }), 'INVALID_ARGUMENT');
  expect(heap.gc()).toMatchObject({ freedObjects: 0, heldObjects: 0 });
});
