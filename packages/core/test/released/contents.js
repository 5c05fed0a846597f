// What the heaps of format version 1 hold. They were written once, by `write.js`.
import { persistent, t } from '@pnvm/core';

export class Point {
  x = 3;
  y = 4;
}

export const TYPED = {
  bool: true,
  i8: -8,
  i16: -1600,
  i32: -320_000,
  i64: -(2n ** 63n),
  u8: 255,
  u16: 65_535,
  u32: 2 ** 32 - 1,
  u64: 2n ** 64n - 1n,
  f32: 0.5,
  f64: Math.PI,
  string: 'longer than a narrow slot',
  bytes: Uint8Array.of(1, 2, 3),
  date: new Date(1e12),
  any: 'anything',
};

const types = Object.fromEntries(Object.keys(TYPED).map((name) => [name, t[name]]));
export class Typed extends persistent('Typed', types) {}
export class Child extends persistent('Child', { peer: t.ref(() => Typed) }, { extends: Typed }) {}
export class Book extends persistent('Book', { id: t.u32, title: t.string }) {}

const migrate = (old) => ({ years: Number(old.age) });
export class User extends persistent('User', { years: t.u8 }, { version: 2, migrate }) {}

export const CLASSES = [Point, Child, Book, User];

export const count = (length, make) => Array.from({ length }, (_, n) => make(n));

const VIEWS = [
  ...[Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array],
  ...[Float32Array, Float64Array, BigInt64Array, BigUint64Array, DataView],
];

export function values() {
  const bytes = (length) => Uint8Array.from(count(length, (n) => n * 7)).buffer;
  return [
    ...[undefined, null, false, true, 0, -0, 1.5, NaN, Infinity, 0n, -(3n ** 99n)],
    ...['', 'short', 'é'.repeat(100), '\ud83d', '😀'.repeat(300), '\0'],
    ...[new Date(-1), new Date(NaN), bytes(1000), Buffer.from('buffer')],
    ...VIEWS.map((View) => new View(bytes(16))),
  ];
}

/** Large enough for trees with branches, and for buckets that have split. */
export function graph() {
  const shared = { name: 'shared' };
  const all = {
    values: values(),
    keys: new Map(values().map((key, n) => [key, n])),
    byObject: new Map([[shared, shared]]),
    map: new Map(count(300, (n) => [`the key of entry ${n}`, n])),
    set: new Set(count(40, (n) => n * n)),
    small: [1, 2],
    long: count(1000, (n) => n),
    sparse: Object.assign([], { 5: 'five', 70_000: 'far' }),
    wide: Object.fromEntries(count(40, (n) => [`field ${n}`, n])),
    dictionary: Object.fromEntries(count(300, (n) => [`id ${n}`, n])),
    bare: Object.assign(Object.create(null), { a: 1 }),
  };
  return Object.assign(all, { all });
}

export function snapshot() {
  const weights = Float64Array.of(1, 2, 3, 4);
  const frozen = Object.freeze([Object.freeze({ row: 1 })]);
  const matrix = Object.freeze(count(64, (n) => Object.freeze(count(n % 3, (at) => n + at))));
  return { weights, tail: weights.subarray(2), when: new Date(5), frozen, matrix, row: matrix[2] };
}

export const LOGGED_COMMITS = 20;
