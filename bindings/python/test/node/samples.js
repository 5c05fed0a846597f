/** Values of every type, and a description of them that `describe.py` must arrive at too. */
import { readFileSync } from 'node:fs';
import {
  persistent,
  PFixedArray,
  PSortedMap,
  PSortedSet,
  t,
} from '../../../../packages/core/bundle/index.js';
import { FIELD_VALUES } from '../../../../packages/core/test/support/field-values.js';

const TYPE_NAMES = Object.keys(FIELD_VALUES);
const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const numbered = (length, make) => Object.fromEntries(range(length, (i) => [`f${i}`, make(i)]));

export class Every extends persistent('Every', {
  ...Object.fromEntries(TYPE_NAMES.map((name) => [name, t[name]])),
  ref: t.ref(() => Every),
}) {}
class Child extends persistent('Child', { items: t.u8, 'a b': t.f64 }, { extends: Every }) {}
class Wide extends persistent(
  'Wide',
  numbered(70, () => t.f64),
) {}
class Point {
  x = 1;
  y = 2;
}
export const classes = [Every, Child, Wide, Point];

const TYPED_ARRAYS = [
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
];

const SCALARS = [
  ...[undefined, null, false, true],
  ...[0, 1, -1, 0.1, 2 ** 53, 1e308, 5e-324, Infinity, -Infinity, NaN],
  ...[0n, 1n, -1n, 256n, 2n ** 300n, -(2n ** 300n)],
  ...[0, -1, 1e12, 8.64e15, -8.64e15, NaN].map((ms) => new Date(ms)),
  ...['', 'a', 'é', '\0', 'x'.repeat(14), 'x'.repeat(15), 'long '.repeat(200)],
  ...['€', '😀', '\uffff', '\ud800', '\udc00\ud800', '日本語'.repeat(100)],
  ...TYPED_ARRAYS.map((Type) => Type.of(1, 2, 3)),
  ...[BigInt64Array.of(-1n), BigUint64Array.of(1n), new Uint8Array(), Buffer.of(1, 2, 3)],
  ...[new ArrayBuffer(3), new DataView(new ArrayBuffer(300))],
];

export function storeEveryType(heap) {
  const shared = { name: 'shared' };
  const cycle = { shared };
  cycle.self = cycle;
  const keys = [...SCALARS, ...range(300, (i) => (i % 2 ? i * 7 : `key ${i}`))];
  const pairs = keys.map((key, index) => [key, index]);
  const plain = {
    scalars: [...SCALARS, -0],
    graph: [cycle, shared],
    holes: Object.assign([], { 1: 'a', 2000: 'b' }),
    arrays: [[], [1], range(7, String), range(1000, String)],
    shapes: [{}, { b: 1, 2: 2, 1: 3, items: 4, 'a b': 5, é: undefined }, numbered(20, String)],
    // Each is a chain, and between them a block ends at every place in and around a string.
    chains: range(60, (n) => ({
      a: 'a'.repeat(130 + n),
      b: 'é'.repeat(40),
      c: n,
      d: 'd'.repeat(191),
    })),
    packed: SCALARS.map((value) => [[value], { value }]),
    dictionary: { ...numbered(200, String), 10: 'ten', 9: 'nine', '09': 'no index' },
    bare: Object.assign(Object.create(null), { a: 1 }),
    point: new Point(),
    map: new Map([...pairs, [shared, cycle]]),
    set: new Set([...keys, shared]),
    empty: [new Map(), new Set()],
  };
  heap.transaction(() => {
    heap.root.set('plain', plain);
    const every = heap.create(Every, FIELD_VALUES);
    const edited = heap.persist({ queue: range(100, Number), gone: 1, kept: 2 });
    edited.queue.splice(0, 40);
    range(20, () => edited.queue.shift());
    delete edited.gone;
    edited.added = 3;
    const fixed = (name) =>
      heap.create(PFixedArray, { type: t[name], length: 500, values: [FIELD_VALUES[name]] });
    heap.root.set('made', {
      every,
      edited,
      defaults: heap.create(Every),
      child: heap.create(Child, { ref: every, items: 3, 'a b': 4, string: '€' }),
      wide: heap.create(Wide, numbered(70, Number)),
      fixed: Object.fromEntries(TYPE_NAMES.map((name) => [name, fixed(name)])),
      references: heap.create(PFixedArray, { type: t.ref(() => Every), values: [every, null] }),
      sortedMap: heap.create(PSortedMap, pairs),
      sortedSet: heap.create(PSortedSet, keys),
      emptySorted: heap.create(PSortedMap),
    });
  });
  return { plain: describe(plain), made: describe(heap.root.get('made')) };
}

/** An array of ones, whose elements take as many bytes as the whole log has. */
export function storeLargerThanLog(heap, name) {
  const logBytes = readFileSync(heap.path).readUInt32LE(48);
  const values = new Float64Array(logBytes / 8).fill(1);
  heap.root.set(name, heap.create(PFixedArray, { type: t.f64, values }));
}

/** Adds objects until the heap has no block to spare. */
export function fillUp(heap) {
  heap.root.set('filler', { next: [] });
  let last = heap.root.get('filler');
  for (const length of [180, 0]) {
    try {
      for (;;) {
        last.next = { next: last, padding: 'x'.repeat(length) };
        last = last.next;
      }
    } catch (error) {
      if (error.code !== 'HEAP_FULL') throw error;
    }
  }
}

const hex = (view) => Buffer.from(view.buffer, view.byteOffset, view.byteLength).toString('hex');

export function describe(value, seen = new Map()) {
  const inner = (item) => describe(item, seen);
  if (value === undefined) return 'undefined';
  if (value === null || typeof value === 'boolean') return value;
  if (typeof value === 'number') return isNaN(value) ? 'NaN' : `f64 ${hex(Float64Array.of(value))}`;
  if (typeof value === 'bigint') return `bigint ${value}`;
  if (typeof value === 'string') return `string ${hex(Buffer.from(value, 'utf16le'))}`;
  if (value instanceof Date) return `date ${value.getTime()}`;
  if (value instanceof ArrayBuffer) return `ArrayBuffer ${hex(new DataView(value))}`;
  if (ArrayBuffer.isView(value)) return `${value.constructor.name} ${hex(value)}`;
  if (Array.isArray(value)) return ['array', ...Array.from(value, inner)];
  if (typeof value.get === 'function') return ['map', ...[...value].map((pair) => pair.map(inner))];
  if (typeof value.has === 'function') return ['set', ...[...value].map(inner)];
  if (seen.has(value)) return `object ${seen.get(value)}`;
  if (!isInstance(value)) seen.set(value, seen.size);
  const fields = typeof value.toJSON === 'function' ? value.toJSON() : value;
  return [
    isInstance(value) ? value.constructor.name : 'object',
    ...Object.entries(fields).map(([name, item]) => [name, inner(item)]),
  ];
}

const isInstance = (value) => classes.some((Class) => value instanceof Class);
