import { openHeap, persistent, PMap, PSet, sameObject, t } from '@pnvm/core';
import { entityManager } from '@pnvm/core/entities';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runChild } from '../support/children.js';
import { aborted, expectError, testHeap } from '../support/heaps.js';
import { Random, SEED } from '../support/random.js';
import { sized } from '../support/size.js';

const COUNT = sized({ quick: 3e5, full: 1e7 });

test(`a synchronous scan of ${COUNT / 1e6} M objects stays within 128 MiB of V8's heap`, () => {
  const { stdout, stderr } = runChild('large-scan', [String(COUNT)], ['--max-old-space-size=128']);
  expect([stdout, stderr]).toEqual([`${COUNT}\n`, '']);
});

test.each(sized({ quick: [false], full: [false, true] }))(
  'a held proxy stays the only one through scans and collections, with readOnly %s',
  (readOnly) => {
    const writer = testHeap({ durability: 'process' });
    const SIZE = 300_000;
    writer.root.set(
      'rows',
      Array.from({ length: SIZE }, (_, n) => ({ n })),
    );
    const heap = readOnly ? openHeap(writer.path, { readOnly }) : writer;
    onTestFinished(() => heap.close());
    const rows = heap.root.get('rows');
    const random = new Random(SEED);
    const held = new Map();
    const strays = [];
    // Holding a few makes cohorts last, and holding all has them dissolved.
    for (const share of [0.0001, 0.01, 0, 1, 0.001]) {
      for (let step = 0, n = random.below(SIZE); step < SIZE; step++, n = (n + 7919) % SIZE) {
        const row = rows.at(n);
        if (row.n !== n || (held.get(n) ?? row) !== row) strays.push(n);
        if (random.below(10_000) < share * 10_000) held.set(n, row);
        else if (share === 0.001) held.delete(n);
      }
      if (share === 0.01) writer.gc();
    }
    expect(strays).toEqual([]);
  },
);

test('a proxy is held weakly, so what the program lets go of is collected', () => {
  const heap = testHeap();
  (() => heap.root.getOrInsert('list', [{}, {}]).map((each) => each))();
  const kept = heap.root.get('list')[0];
  heap.root.delete('list');
  expect(heap.gc()).toMatchObject({ freedObjects: 2, heldObjects: 1 });
  expect(heap.root.getOrInsert('again', [kept])[0]).toBe(kept);
});

test('an object keeps its proxy when it grows, and a new one in its place gets another', () => {
  const heap = testHeap();
  const object = heap.root.getOrInsert('it', { a: 1 });
  for (let n = 0; n < 200; n++) object[`key ${n}`] = n;
  expect(heap.root.get('it')).toBe(object);
  let undone;
  aborted(heap, () => (undone = heap.persist({ a: 2 })));
  const next = heap.persist({ a: 3 });
  expect([next === undone, next.a]).toEqual([false, 3]);
  expectError(() => undone.a, 'FREED');
});

test('a caching collection gives the same proxy as any other path, even to itself', () => {
  const heap = testHeap();
  for (const proxies of ['cached', 'eager']) {
    const map = heap.create(PMap, [['a', { n: 1 }]], { proxies });
    map.set('self', map);
    heap.root.set(proxies, { map, a: map.get('a') });
  }
  const other = testHeap({ readOnly: true }, heap.path);
  for (const [, { a, map }] of other.root)
    expect([map.get('a') === a, map.get('self') === map]).toEqual([true, true]);
});

describe('a declared class', () => {
  const base = (options) => persistent('Item', { id: t.u32 }, options);
  const TRANSIENT = {
    'an own field': (Base) =>
      class extends Base {
        seen = 0;
      },
    'a private member': (Base) =>
      class extends Base {
        #seen = 0;
        see() {
          return ++this.#seen;
        }
      },
    'resurrect()': (Base) =>
      class extends Base {
        resurrect() {}
      },
    'a private member that was compiled away': (Base) =>
      class extends Base {
        see() {
          return __classPrivateFieldGet(this, new WeakMap());
        }
      },
  };
  const __classPrivateFieldGet = (instance, map) => map.get(instance);

  test.each(Object.entries(TRANSIENT))(
    'with %s has a new proxy at each read, unless it says identity',
    (_, extend) => {
      for (const identity of [false, true]) {
        const Item = extend(base({ identity }));
        const heap = testHeap({ classes: [Item] });
        const list = heap.root.getOrInsert('list', [heap.create(Item)]);
        const set = heap.create(PSet, list);
        expect([list[0] === list[0], sameObject(list[0], list[0])]).toEqual([identity, true]);
        expect([list.includes(list[0]), set.isSubsetOf(new Set(list))]).toEqual([true, true]);
      }
    },
  );

  test('gives a new proxy once the shared one has gained a property', () => {
    const MEMO = Symbol();
    class Item extends base() {
      get double() {
        return (this[MEMO] ??= 2 * this.id);
      }
    }
    const heap = testHeap({ classes: [Item] });
    const item = heap.root.getOrInsert('item', heap.create(Item, { id: 1 }));
    expect(item.double).toBe(2);
    item.id = 5;
    expect(heap.root.get('item').double).toBe(10);
  });

  test.each([Object.seal, Object.freeze])('may call %o in its constructor', (lock) => {
    class Item extends base() {
      constructor() {
        lock(super());
      }
    }
    const item = testHeap({ classes: [Item] }).create(Item, { id: 1 });
    item.id++;
    expect({ ...item }).toEqual({ id: 2 });
  });

  test('keeps nothing that a replacer added to its JSON', () => {
    const Holder = persistent('Holder', { list: t.any });
    const holder = testHeap({ classes: [Holder] }).create(Holder, { list: [] });
    JSON.stringify(holder, (key, value) => (key === '' ? Object.assign(value, { a: 1 }) : value));
    expect(JSON.stringify(holder)).toBe('{"list":[]}');
  });

  test('whose methods only assign its fields has one proxy', () => {
    class Item extends base() {
      reset() {
        this.id = 0;
      }
    }
    const heap = testHeap({ classes: [Item] });
    const item = heap.create(Item);
    expect(heap.root.getOrInsert('item', item)).toBe(item);
  });

  test('that is listed late gives its methods from then on, and leaves other proxies alone', () => {
    const [Item, Other] = [base(), persistent('Other', {})];
    const writer = testHeap({ classes: [Item, Other] });
    writer.root.set('both', [writer.create(Item), writer.create(Other)]);
    const heap = testHeap({}, writer.path);
    const [item, other] = heap.root.get('both');
    entityManager(heap).findAll(Item);
    const both = heap.root.get('both');
    expect([item instanceof Item, both[0] instanceof Item, both[1] === other]).toEqual([
      false,
      true,
      true,
    ]);
  });

  test('shows an overridden field as its getter gives it, and then its transient ones', () => {
    class Item extends base() {
      #factor = 2;
      note = 'new';
      get id() {
        return super.id * this.#factor;
      }
      set id(id) {
        super.id = id / this.#factor;
      }
    }
    const item = testHeap({ classes: [Item] }).create(Item, { id: 4 });
    item.id += 2;
    expect(Object.entries(item)).toEqual([
      ['id', 10],
      ['note', 'new'],
    ]);
    expect(JSON.stringify(item)).toBe('{"id":10}');
  });

  test('can be frozen or given an accessor, and its fields are still the stored ones', () => {
    const Item = base();
    const heap = testHeap({ classes: [Item] });
    const [frozen, spied] = [Object.freeze(heap.create(Item)), heap.create(Item, { id: 5 })];
    frozen.id = 3;
    expect([{ ...frozen }, Object.isFrozen(frozen), frozen instanceof Item]).toEqual([
      { id: 3 },
      true,
      true,
    ]);
    Object.defineProperty(spied, 'id', { get: () => 9, configurable: true });
    expect(spied.id).toBe(9);
    delete spied.id;
    spied.id++;
    Object.defineProperty(spied, 'id', { value: spied.id + 1 });
    expect(spied.toJSON()).toEqual({ id: 7 });
  });
});
