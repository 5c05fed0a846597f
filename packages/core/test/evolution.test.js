import { openHeap, persistent, t, toPlain } from '@pnvm/core';
import { describe, expect, test } from 'vitest';
import { expectError, reopen, testHeap } from './support/heaps.js';

const LONG = 'long enough to need a blob';
const V1 = persistent('Account', { owner: t.string, balance: t.f64, tags: t.any });

function heapOfAccounts() {
  const heap = testHeap();
  heap.root.set(
    'accounts',
    [1, 2].map((n) => heap.create(V1, { owner: `${LONG} ${n}`, balance: n + 0.5, tags: [n] })),
  );
  heap.close();
  return heap;
}

const accountsWith = (heap, Class, options) =>
  reopen(heap, { classes: [Class], ...options }).root.get('accounts');

test('a class can gain, lose and reorder fields, and no stored value is dropped', () => {
  const Later = persistent('Account', {
    visits: t.u16,
    balance: t.f64,
    owner: t.string,
    note: t.string,
  });
  const heap = heapOfAccounts();
  expect(accountsWith(heap, Later, { readOnly: true })[0].visits).toBe(0);
  const [first, second] = accountsWith(heap, Later);
  const [old] = accountsWith(heap, V1);
  first.note = LONG;
  first.visits++;
  expect(JSON.stringify(first)).toBe(
    JSON.stringify({ visits: 1, balance: 1.5, owner: `${LONG} 1`, note: LONG }),
  );
  expect(toPlain(second)).toEqual({ visits: 0, balance: 2.5, owner: `${LONG} 2`, note: '' });
  expect(toPlain(old)).toEqual({ owner: `${LONG} 1`, balance: 1.5, tags: [1] });
});

describe('without a migration', () => {
  test.each([
    [
      { holder: t.string, balance: t.f64, tags: t.any },
      {},
      /"owner" of Account seems to be renamed to "holder"/,
    ],
    [
      { owner: t.string, balance: t.i64 },
      {},
      /"balance" of Account is f64 in the heap, but i64 in the program/,
    ],
    [
      { owner: t.string, balance: t.i64 },
      { version: 2 },
      /"balance" of Account is f64 .* must give the new value/,
    ],
    [
      { balance: t.f64, holder: t.string },
      { version: 2 },
      /Account gains field "holder", while "owner" is lost/,
    ],
  ])(
    'a rename or a new type is an error that names the class and the field: %#',
    (fields, options, message) => {
      const heap = heapOfAccounts();
      expectError(
        () => openHeap(heap.path, { classes: [persistent('Account', fields, options)] }),
        'CLASS_MISMATCH',
        message,
      );
      expect(accountsWith(heap, V1)[0].balance).toBe(1.5);
    },
  );
});

test.each([
  [{ balance: t.f64 }, {}, { balance: 1.5 }],
  [{ balance: t.f64, holder: t.string }, { migrate: () => ({}) }, { balance: 1.5, holder: '' }],
])('a new version drops fields where that is plainly meant: %#', (fields, options, expected) => {
  const V2 = persistent('Account', fields, { version: 2, ...options });
  expect(toPlain(accountsWith(heapOfAccounts(), V2)[0])).toEqual(expected);
});

describe('a migration', () => {
  const fields = { holder: t.string, balance: t.i64, tags: t.any };
  const versions = [];
  const migrate = (old, from) => (
    versions.push(from),
    { ...old, holder: old.owner, balance: BigInt(old.balance * 100) }
  );
  const V3 = persistent('Account', fields, { version: 3, migrate });

  test('runs once for each object, carries the rest over, and shuts older programs out', () => {
    const heap = heapOfAccounts();
    const running = reopen(heap, { classes: [V1] });
    const [held] = running.root.get('accounts');
    versions.length = 0;
    accountsWith(heap, V3);
    expect(toPlain(accountsWith(heap, V3))).toEqual(
      [1, 2].map((n) => ({ holder: `${LONG} ${n}`, balance: BigInt(n * 100 + 50), tags: [n] })),
    );
    expect(versions).toEqual([1, 1]);
    for (const use of [
      () => openHeap(heap.path, { classes: [V1] }),
      () => running.create(V1),
      () => held.owner,
      () => held.balance,
    ]) {
      expectError(use, 'CLASS_MISMATCH', /version 3 in the heap, but 1|has been migrated/);
    }
  });

  test('that throws halfway leaves every object old', () => {
    const heap = heapOfAccounts();
    const Failing = persistent('Account', fields, {
      version: 2,
      migrate: (old) => (old.balance > 2 ? expect.fail('second') : migrate(old)),
    });
    expect(() => openHeap(heap.path, { classes: [Failing] })).toThrow('second');
    expect(accountsWith(heap, V1).map(({ balance }) => balance)).toEqual([1.5, 2.5]);
  });

  test('of a parent reaches its subclasses, before their own', () => {
    const heap = testHeap();
    heap.root.set('accounts', [
      heap.create(persistent('Savings', { rate: t.f32 }, { extends: V1 }), {
        balance: 2,
        rate: 0.5,
      }),
    ]);
    const own = {
      extends: V3,
      version: 2,
      migrate: (old) => ({ interest: Number(old.balance) * old.rate }),
    };
    expect(
      toPlain(accountsWith(heap, persistent('Savings', { interest: t.f64 }, own))[0]),
    ).toMatchObject({ balance: 200n, interest: 100 });
  });

  test("of one class does not excuse a rename in its parent's or its child's new version", () => {
    const heap = testHeap();
    heap.root.set('accounts', [
      heap.create(persistent('Savings', { rate: t.f32 }, { extends: V1 })),
    ]);
    heap.close();
    const Renamed = persistent('Account', { holder: t.string, balance: t.f64 }, { version: 2 });
    for (const [options, message] of [
      [{ extends: V3 }, /Savings gains field "interest"/],
      [{ extends: Renamed, migrate: () => ({}) }, /Account gains field "holder"/],
    ]) {
      const classes = [persistent('Savings', { interest: t.f32 }, { version: 2, ...options })];
      expectError(() => openHeap(heap.path, { classes }), 'CLASS_MISMATCH', message);
    }
  });

  test('sees the default of a field that its class gained after the object was stored', () => {
    const heap = heapOfAccounts();
    const Wider = persistent('Account', { balance: t.f64, age: t.u8 });
    accountsWith(heap, Wider)[1].age = 3;
    const months = { version: 2, migrate: (old) => ({ ...old, months: old.age * 12 }) };
    const accounts = accountsWith(heap, persistent('Account', { months: t.f64 }, months));
    expect(toPlain(accounts)).toEqual([{ months: 0 }, { months: 36 }]);
  });

  test('sees the same of a field that its parent gained', () => {
    const Wider = persistent('Account', { balance: t.f64, age: t.u8 });
    const heap = testHeap();
    heap.root.set('accounts', [heap.create(persistent('Savings', {}, { extends: V1 }))]);
    reopen(heap).create(Wider);
    const months = { version: 2, migrate: (old) => ({ months: old.age * 12 + 1 }) };
    const Parent = persistent('Account', { months: t.f64 }, months);
    expect(accountsWith(heap, persistent('Savings', {}, { extends: Parent }))[0].months).toBe(1);
  });

  test('may give NaN, but not by reckoning with a field that the object lacks', () => {
    const heap = heapOfAccounts();
    const withAge = (age) =>
      persistent('Account', { age: t.f64 }, { version: 2, migrate: (old) => ({ age: age(old) }) });
    const classes = [withAge((old) => old.years * 12)];
    expectError(() => openHeap(heap.path, { classes }), 'INVALID_ARGUMENT', /having read "years"/);
    const Unknown = withAge((old) => Number(old.owner));
    expect(accountsWith(heap, Unknown)[0].age).toBeNaN();
  });

  test('needs a writer, and names what it cannot use', () => {
    const { path } = heapOfAccounts();
    expectError(
      () => openHeap(path, { classes: [V3], readOnly: true }),
      'CLASS_MISMATCH',
      /open the heap for writing/,
    );
    const Typo = persistent('Account', fields, { version: 2, migrate: () => ({ holdr: '' }) });
    expectError(() => openHeap(path, { classes: [Typo] }), 'INVALID_ARGUMENT', /gives "holdr"/);
    const misspelled = { version: 2, migrate: (old) => ({ holder: old.ownr }) };
    expectError(
      () => openHeap(path, { classes: [persistent('Account', fields, misspelled)] }),
      'INVALID_ARGUMENT',
      /gives undefined for "holder". The old fields are: "owner", "balance", "tags"/,
    );
    for (const nothing of [undefined, null]) {
      const Silent = persistent('Account', fields, { version: 2, migrate: () => nothing });
      expectError(() => openHeap(path, { classes: [Silent] }), 'INVALID_ARGUMENT', /must return/);
    }
    expectError(() => persistent('A', {}, { migrate }), 'INVALID_ARGUMENT', /version above 1/);
    expectError(() => persistent('A', {}, { version: 1.5 }), 'INVALID_ARGUMENT', /whole number/);
  });
});
