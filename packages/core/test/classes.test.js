import { inspect } from 'node:util';
import { PArray, persistent, PMap, sameObject, t, toPlain } from '@pnvm/core';
import { describe, expect, test } from 'vitest';
import { expectError, reopen, testHeap } from './support/heaps.js';

class Account extends persistent('Account', { owner: t.string, balance: t.f64 }) {
  lastSeen = 0;
  deposit(amount) {
    this.balance += amount;
  }
}

class Savings extends persistent('Savings', { rate: t.f32, tags: t.any }, { extends: Account }) {
  accrue() {
    this.deposit(this.balance * this.rate);
  }
}

class Link extends persistent('Link', {
  next: t.ref(() => Link),
  account: t.ref(() => Account),
  index: t.ref(() => PMap),
}) {}

/** For each type: its default, values that fit, and values that do not. */
const TYPES = {
  bool: [false, [true, false], [0, 'true', null]],
  i8: [0, [-128, 127], [-129, 128, 0.5]],
  u8: [0, [0, 255], [-1, 256, '1']],
  i16: [0, [-32768, 32767], [-32769, 32768]],
  u16: [0, [65535], [-1, 65536, NaN]],
  i32: [0, [-(2 ** 31), 2 ** 31 - 1], [2 ** 31, 1n]],
  u32: [0, [2 ** 32 - 1], [-1, 2 ** 32, Infinity]],
  i64: [0n, [-(2n ** 63n), 2n ** 63n - 1n], [2n ** 63n, 2 ** 53, 0.5]],
  u64: [0n, [2n ** 64n - 1n], [-1n, 2n ** 64n]],
  f32: [0, [-0, 0.5, NaN, Infinity], [1e39, '1']],
  f64: [0, [-0, Math.PI, NaN, -Infinity], [1n, '1', undefined]],
  string: ['', ['six ch', 'seven c', '\ud83d', 'x'.repeat(1000), ''], [1, null]],
  bytes: [
    new Uint8Array(),
    [Uint8Array.of(1, 2), Buffer.alloc(300, 7)],
    ['text', [1], new Int8Array(1)],
  ],
  date: [new Date(0), [new Date(-5), new Date(NaN)], [0, '2020-01-01', null]],
  any: [undefined, [null, 1n, 'text', new Date(1)], []],
};
const Everything = persistent(
  'Everything',
  Object.fromEntries(Object.keys(TYPES).map((name) => [name, t[name]])),
);

describe.each(Object.entries(TYPES))('a field of type %s', (name, [initial, fits, misfits]) => {
  test('has a default, holds what fits without touching its neighbours, and refuses the rest', () => {
    const heap = testHeap();
    const object = heap.create(Everything);
    const defaults = toPlain(object);
    expect(object[name]).toEqual(initial);
    for (const value of fits) {
      object[name] = value;
      expect(toPlain(object)).toEqual({ ...defaults, [name]: value });
    }
    for (const value of misfits)
      expectError(
        () => (object[name] = value),
        'FIELD_TYPE',
        `Everything.${name} has type ${name}`,
      );
    heap.root.set('object', object);
    expect(reopen(heap).root.get('object')[name]).toEqual(fits.at(-1));
  });
});

test('instances come back with their class, methods and fresh transient fields', () => {
  let heap = testHeap();
  const savings = heap.create(Savings, { owner: 'A', balance: 100, rate: 0.5, tags: ['new'] });
  savings.lastSeen = 5;
  savings.accrue();
  heap.root.set('savings', savings);
  heap = reopen(heap, { classes: [Savings] });
  const again = heap.root.get('savings');
  expect([again instanceof Savings, again instanceof Account, again.lastSeen]).toEqual([
    true,
    true,
    0,
  ]);
  expect(JSON.stringify(again)).toBe('{"owner":"A","balance":150,"rate":0.5,"tags":["new"]}');
  expect(inspect(again)).toBe("Savings { owner: 'A', balance: 150, rate: 0.5, tags: [ 'new' ] }");
  expect(toPlain(heap.create(Account, again))).toEqual({ owner: 'A', balance: 150 });
});

test('an instance of a class that the program does not list has its fields', () => {
  const heap = testHeap();
  heap.root.set('account', heap.create(Account, { balance: 1 }));
  const account = reopen(heap).root.get('account');
  account.balance++;
  expect([account.constructor.name, account.balance, account.deposit]).toEqual([
    'Account',
    2,
    undefined,
  ]);
});

test('a ref holds its class, a subclass, or null, and brings that class along', () => {
  let heap = testHeap();
  const link = heap.create(Link, { account: heap.create(Savings), index: new Map([[1, 2]]) });
  expect(link.next).toBe(null);
  link.next = link;
  link.account = heap.create(Account);
  expectError(
    () => (link.next = link.account),
    'FIELD_TYPE',
    /takes a stored Link or null, not an instance of Account/,
  );
  expectError(() => (link.index = heap.create(PArray)), 'FIELD_TYPE', /not an instance of PArray/);
  expectError(() => (link.account = { owner: 'A' }), 'FIELD_TYPE', /not a plain object/);
  heap.root.set('link', link);
  heap = reopen(heap, { classes: [Link] });
  const again = heap.root.get('link');
  expect([
    sameObject(again.next, again),
    again.account instanceof Account,
    again.index.get(1),
  ]).toEqual([true, true, 2]);
});

test('a class with more fields than a block holds keeps each', () => {
  const names = Array.from({ length: 200 }, (_, n) => `field${n}`);
  const Wide = persistent(
    'Wide',
    Object.fromEntries(names.map((name, n) => [name, [t.any, t.u8, t.f64, t.i16][n % 4]])),
  );
  const values = Object.fromEntries(names.map((name, n) => [name, n]));
  const wide = testHeap().create(Wide, values);
  expect([toPlain(wide), wide.field199, wide.field196]).toEqual([values, 199, 196]);
});

test('names that look like code are only names', () => {
  const names = ['__proto__', 'a"b', '}; throw 1; {', '\u2028', 'toString'];
  const Odd = persistent('class {', Object.fromEntries(names.map((name) => [name, t.i32])));
  const heap = testHeap();
  heap.root.set('odd', heap.create(Odd, Object.fromEntries(names.map((name, n) => [name, n]))));
  const odd = reopen(heap).root.get('odd');
  expect(names.map((name) => odd[name])).toEqual([0, 1, 2, 3, 4]);
});

describe('mistakes', () => {
  test.each([
    [() => new Account(), /heap\.create\(Account\)/],
    [() => new PMap(), /heap\.create\(PMap\)/],
    [() => new PArray(), /heap\.create\(PArray\)/],
    [() => persistent('', {}), /needs a name/],
    [() => persistent('A', { n: 'f64' }), /Field "n" of A needs a type/],
    [() => persistent('A', { owner: t.f64 }, { extends: Account }), /already inherited/],
    [() => persistent('A', {}, { extends: Map }), /can only extend/],
    [() => persistent('A', {}, { extend: Account }), /Did you mean "extends"/],
    [() => t.ref(Account), /t\.ref\(\(\) => Account\)/],
    [() => testHeap().create(Account, { ballance: 1 }), /no persistent field "ballance"/],
    [() => testHeap().create(Date), /Date is not a persistent class/],
    [
      () => testHeap().create(persistent('A', { r: t.ref(() => Date) })),
      /must refer to a declared class/,
    ],
  ])('are named: %s', (action, message) => expectError(action, 'INVALID_ARGUMENT', message));

  test('a class field that hides a persistent one', () => {
    class Hiding extends persistent('Hiding', { n: t.i32 }) {
      n = 1;
    }
    expectError(() => testHeap().create(Hiding), 'CLASS_MISMATCH', /hides the persistent one/);
  });

  test('a constructor that writes a persistent field', () => {
    class Eager extends persistent('Eager', { n: t.i32 }) {
      constructor() {
        super();
        this.n = 0;
      }
    }
    expectError(
      () => testHeap().create(Eager),
      'INVALID_STATE',
      /Eager\.n is set by a constructor/,
    );
  });

  test('a subclass without a name of its own', () => {
    const heap = testHeap({ classes: [Account] });
    expectError(
      () => heap.create(class extends Account {}),
      'CLASS_MISMATCH',
      /Two classes are named Account/,
    );
  });
});

test('objects with very many, or ever-changing, keys do not fill the class table', () => {
  const heap = testHeap({ durability: 'process' });
  const wide = heap.persist({});
  heap.transaction(() => {
    for (let n = 0; n < 40_000; n++) {
      wide[`key ${n}`] = n;
      heap.free(heap.persist({ [`id ${n}`]: n }));
      heap.free(heap.persist({ [`id ${n}`]: n }));
    }
  });
  const Late = persistent('Late', { n: t.i32 });
  expect([Object.keys(wide).length, heap.persist({ last: 1 }).last, heap.create(Late).n]).toEqual([
    40_000, 1, 0,
  ]);
});
