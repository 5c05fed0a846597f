import { readFileSync } from 'node:fs';
import { openHeap, persistent, sameObject, t } from '@pnvm/core';
import { describe, expect, test } from 'vitest';
import { canonical } from '../support/canonical.js';
import { expectError, reopen, testHeap } from '../support/heaps.js';
import { AWKWARD_STRINGS, expectNoGarbage } from '../support/layers.js';
import { Random, SEED } from '../support/random.js';

const { freeze } = Object;
const open = (heap, init = () => expect.unreachable()) => heap.lazy('job', init);

/** The value as a later run finds it, after two checkpoints. */
function roundTrip(value, options) {
  const first = testHeap(options);
  open(first, () => value).checkpoint();
  const heap = reopen(first, options);
  const job = open(heap);
  job.checkpoint();
  expectNoGarbage(heap);
  return job.value;
}

/** How many bytes of the file an action changes. */
function bytesChanged(heap, action) {
  const before = readFileSync(heap.path);
  action();
  const after = readFileSync(heap.path);
  let count = 0;
  for (let at = 0; at < after.length; at++) if (after[at] !== (before[at] ?? 0)) count++;
  return count;
}

test('every kind of value comes back as ordinary data, with its cycles and sharing', () => {
  class Point {
    x = 1;
  }
  const shared = { big: 2n ** 70n, zero: -0, bare: Object.create(null) };
  const value = {
    names: Object.fromEntries(AWKWARD_STRINGS.map((name) => [name, name])),
    holes: Object.assign(Array(5), { 2: shared }),
    map: new Map([[shared, new Set([shared, new Date(1), new Date(1)])]]),
    binary: [
      Float64Array.of(NaN, -0),
      Buffer.from('abc'),
      new DataView(new ArrayBuffer(3)),
      new Int8Array(),
    ],
    point: new Point(),
  };
  shared.top = value;
  const found = roundTrip(value, { classes: [Point] });
  expect(canonical(found)).toBe(canonical(value));
  expect(() => structuredClone(found)).not.toThrow();
});

test('a chain of 20,000 frozen objects needs no recursion', () => {
  let chain = null;
  for (let n = 0; n < 20_000; n++) chain = freeze({ next: chain });
  let length = 0;
  for (let at = roundTrip(chain); at !== null && Object.isFrozen(at); at = at.next) length++;
  expect(length).toBe(20_000);
});

test('a frozen array is deeply frozen or not by what lies past its billions of holes', () => {
  const last = 2 ** 32 - 2;
  const endingIn = (element) => freeze(Object.assign([1], { [last]: element }));
  const [fixed, loose] = roundTrip([endingIn(freeze({ a: 1 })), endingIn({ a: 2 })]);
  expect([fixed[last], loose[last]]).toEqual([{ a: 1 }, { a: 2 }]);
  expect([fixed, fixed[last], loose].map(Object.isFrozen)).toEqual([true, true, false]);
});

describe('binary data and dates', () => {
  test('keep their identity', () => {
    const [weights, when] = [Float32Array.of(1, 2), new Date(5)];
    const found = roundTrip({ a: [weights, when], b: new Map([[weights, when]]) });
    expect(found.b.get(found.a[0])).toBe(found.a[1]);
    expect(found.a).toEqual([weights, when]);
  });

  test('may be transferred once they have left the value', () => {
    const heap = testHeap();
    const view = new DataView(new ArrayBuffer(64));
    const job = open(heap, () => [view]);
    job.checkpoint();
    job.value = [new DataView(new ArrayBuffer(64))];
    structuredClone(view.buffer, { transfer: [view.buffer] });
    job.close();
    expect(open(heap).value).toEqual(job.value);
  });

  test('that overlap still do', () => {
    const matrix = Float64Array.of(1, 2, 3, 4);
    const { buffer } = matrix;
    const part = new Float64Array(8).fill(7).buffer;
    const value = {
      whole: [
        matrix.subarray(2),
        buffer,
        matrix,
        Buffer.from(buffer, 3, 9),
        new DataView(buffer, 24),
      ],
      odd: [new Uint8Array(part, 11, 10), new Float64Array(part, 16, 2)],
    };
    const found = roundTrip(value);
    for (const { whole, odd } of [value, found])
      [whole[2][3], whole[2][0], odd[1][0]] = [0.1, 0.2, 0.3];
    expect(canonical(found)).toBe(canonical(value));
  });

  test('bring along no bytes that they do not show', () => {
    const heap = testHeap();
    const pool = Buffer.from('the first, then a secret, and the last');
    open(heap, () => [pool.subarray(0, 9), pool.subarray(30)]).close();
    expect(['the first', 'secret'].map((text) => readFileSync(heap.path).includes(text))).toEqual([
      true,
      false,
    ]);
  });

  test('are written only where they changed, also after recovery', () => {
    const first = testHeap({ size: '1M' });
    const random = new Random(1);
    const bytes = Uint8Array.from({ length: 200_003 }, () => random.below(256));
    open(first, () => ({ bytes: Buffer.concat([Buffer.of(0), bytes]).subarray(1) })).checkpoint();
    const heap = reopen(first);
    const job = open(heap);
    for (const array of [bytes, job.value.bytes])
      for (const at of [0, 70_001, 200_002]) array[at]++;
    expect(bytesChanged(heap, () => job.close())).toBeLessThan(3000);
    expect(Buffer.compare(open(heap).value.bytes, bytes)).toBe(0);
  });
});

test.each([
  ['in place', (value) => value.bytes.fill(value.bytes[0] + 1)],
  ['by being replaced', (value) => (value.bytes = value.bytes.map((byte) => byte + 1))],
  [
    'under another view',
    (value) => (value.view ??= value.bytes.subarray(5)).fill(value.view[0] + 1),
  ],
])('large data that changes all over, %s, is written once and takes room for two', (_, change) => {
  const first = testHeap({ size: '1M', gc: 'manual' });
  open(first, () => ({ bytes: new Uint8Array(100_006).subarray(3) }));
  const heap = reopen(first);
  const job = open(heap);
  for (let round = 0; round < 6; round++) {
    change(job.value);
    const changed = bytesChanged(heap, () => job.checkpoint());
    if (round > 1) expect(changed).toBeLessThan(103_000);
    const reader = openHeap(heap.path, { readOnly: true });
    expect(canonical(open(reader).value) === canonical(job.value)).toBe(true);
    reader.close();
  }
  expect(heap.stats().usedBytes).toBeLessThan(220_000);
  job.value = { bytes: job.value.bytes.subarray(0, 9) };
  job.close();
  expect(heap.stats().usedBytes).toBeLessThan(5000);
  expectNoGarbage(heap);
});

test('small arrays that are replaced by their like are written only where they differ', () => {
  const heap = testHeap({ size: '4M', gc: 'manual' });
  const rows = Array.from({ length: 50 }, (_, row) => new Uint8Array(8000).fill(row + 1));
  const job = open(heap, () => rows);
  job.checkpoint();
  job.value = rows.map((row) => row.with(4000, 0));
  expect(bytesChanged(heap, () => job.checkpoint())).toBeLessThan(40_000);
  expectNoGarbage(heap);
  expect(canonical(open(reopen(heap)).value) === canonical(job.value)).toBe(true);
});

describe('what is deeply frozen', () => {
  const dataSet = (name, length = 2000) =>
    freeze(Array.from({ length }, (_, n) => freeze({ name, at: freeze([n, -n]) })));

  test('is written once, through recovery and collections, so a new data set costs only itself', () => {
    const first = testHeap({ size: '2M' });
    const job = open(first, () => ({ sets: [dataSet('a')] }));
    expect(bytesChanged(first, () => job.checkpoint())).toBeGreaterThan(50_000);
    first.gc();
    expect(bytesChanged(first, () => job.checkpoint())).toBeLessThan(2000);
    const heap = reopen(first);
    const again = open(heap);
    heap.gc();
    again.value.sets.push(dataSet('b', 5));
    expect(bytesChanged(heap, () => again.close())).toBeLessThan(4000);
    expect(open(heap).value).toEqual({ sets: [dataSet('a'), dataSet('b', 5)] });
  });

  test('is not even read again', () => {
    let reads = 0;
    const data = new Proxy(freeze({ n: 1 }), {
      ownKeys: (target) => (reads++, Reflect.ownKeys(target)),
    });
    const parent = freeze([data]);
    const job = open(testHeap(), () => freeze({ parent, step: 0 }));
    job.checkpoint();
    expect(reads).toBeGreaterThan(0);
    reads = 0;
    for (let step = 1; step < 4; step++) {
      job.value = freeze({ parent, step });
      job.checkpoint();
    }
    expect(reads).toBe(0);
  });

  test('is written afresh if its root was deleted and collected', () => {
    const heap = testHeap();
    const job = open(heap, () => [dataSet('a', 5), Float64Array.of(1)]);
    job.checkpoint();
    heap.root.delete('job');
    expect(heap.gc().freedObjects).toBeGreaterThan(0);
    job.close();
    expect(open(heap).value).toEqual(job.value);
  });

  test('excludes whatever can still change', () => {
    let n = 0;
    const changing = [
      {},
      freeze(new Map()),
      freeze(new Set()),
      freeze(new Date(0)),
      new Int32Array(1),
    ];
    const getter = { enumerable: true, get: () => n };
    const getters = [{}, []].map((object) => freeze(Object.defineProperty(object, 0, getter)));
    const heap = testHeap();
    const job = open(heap, () =>
      freeze([...changing, ...getters].map((part) => freeze([freeze({ part })]))),
    );
    job.checkpoint();
    const [object, map, set, date, ints] = changing;
    ints[0] = object.n = n = date.setTime(1);
    map.set(1, set.add(1));
    job.close();
    expect(canonical(open(heap).value)).toBe(canonical(job.value));
  });
});

test('a program that does not list a class cannot strip the snapshot of it', () => {
  class Point {
    x = 1;
  }
  const first = testHeap({ classes: [Point] });
  open(first, () => ({ point: new Point() }));
  const without = reopen(first);
  expectError(() => open(without), 'CLASS_MISMATCH', /instance of Point/);
  const reader = reopen(without, { readOnly: true });
  expect(open(reader).value).toEqual({ point: { x: 1 } });
  expect(open(reopen(reader, { classes: [Point] })).value.point).toBeInstanceOf(Point);
});

test('a stored object stays itself, outlives the checkpoint, and may be freed', () => {
  const Account = persistent('Account', { balance: t.f64 });
  const first = testHeap();
  const [kept, freed] = ['kept', 'freed'].map((name) => first.root.getOrInsert(name, { list: [] }));
  const job = open(first, () => freeze([kept, freed, first.create(Account, { balance: 3 })]));
  job.checkpoint();
  job.checkpoint();
  first.free(freed);
  expectError(() => job.close(), 'FREED', /value\[1\]/);
  job.close({ checkpoint: false });

  const heap = reopen(first, { classes: [Account] });
  const again = open(heap);
  expect([
    sameObject(again.value[0], heap.root.get('kept')),
    again.value[1],
    again.value[2].balance,
  ]).toEqual([true, null, 3]);
  again.value = null;
  const last = reopen(heap);
  expect([last.gc().freedObjects, last.root.get('kept').list.length]).toEqual([2, 0]);
});

test.each([SEED, SEED + 1, SEED + 2, SEED + 3])(
  'a random graph is exact at each checkpoint, and leaves no garbage (seed %i)',
  (seed) => {
    const random = new Random(seed);
    const heap = testHeap({ gc: 'manual' });
    let job = open(heap, () => Array(6).fill(null));
    /** Anything that the value leads to. What was picked once may come back after it has left. */
    const picked = [null];
    const pick = () => {
      let at = random.pick(random.chance(0.2) ? picked : job.value);
      while (Array.isArray(at) && random.chance(0.6)) at = random.pick(at);
      return picked[picked.push(at) - 1];
    };
    const makers = [
      () => [pick(), pick()],
      () => freeze([pick(), random.below(9)]),
      () => freeze([freeze([random.below(9)]), freeze([freeze([1])])]),
      () => {
        const ring = [pick()];
        ring.push(freeze([ring]));
        return freeze(ring);
      },
      () => freeze(Array.from({ length: 64 }, (_, n) => freeze([n]))),
      () => ((at) => (Array.isArray(at) ? freeze([...at]) : at))(pick()),
      () => new Int16Array(random.pick([1, 40, 900])),
      () => ((at) => (ArrayBuffer.isView(at) ? at.subarray(at.length >> 1) : at))(pick()),
    ];
    for (let step = 0; step < 100; step++) {
      for (let count = random.below(3); count >= 0; count--) {
        job.value[random.below(6)] = random.pick(makers)();
        const target = pick();
        if (ArrayBuffer.isView(target)) target[random.below(target.length)] = step;
        else if (!Object.isFrozen(target)) target[0] = pick();
        if (Array.isArray(target) && random.chance(0.3)) freeze(target);
      }
      job.checkpoint();
      const reader = openHeap(heap.path, { readOnly: true });
      expect(canonical(open(reader).value)).toBe(canonical(job.value));
      reader.close();
      if (step % 25 !== 24) continue;
      expectNoGarbage(heap);
      job.close();
      job = open(heap);
    }
  },
);
