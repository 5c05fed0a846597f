import { toPlain } from '@pnvm/core';
import { KeyvPnvm } from '@pnvm/core/keyv';
import Keyv from 'keyv';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startChild } from '../support/children.js';
import { expectError, expectSound, reopen, scratchPath, testHeap } from '../support/heaps.js';
import { AWKWARD_STRINGS, expectNoGarbage } from '../support/layers.js';
import { Random, SEED } from '../support/random.js';

const keyvOn = (heap, options) =>
  new Keyv({ store: new KeyvPnvm(heap), throwOnErrors: true, ...options });

async function listed(iterator) {
  const entries = [];
  for await (const entry of iterator) entries.push(entry);
  return entries;
}

/** Stops the clock, and returns how to move it on. */
function stopClock() {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  return (ms) => vi.setSystemTime(Date.now() + ms);
}

const entriesOf = (count, ttl, prefix = 'key') =>
  Array.from({ length: count }, (_, n) => ({ key: `${prefix} ${n}`, value: 'v'.repeat(200), ttl }));

const rejection = (code) => expect.objectContaining({ name: 'PnvmError', code });

test('awkward keys, values and namespaces stay distinct and exact, through expiry too', async () => {
  const advance = stopClock();
  const first = testHeap();
  const storeIn = (heap, namespace) => Object.assign(new KeyvPnvm(heap), { namespace });
  const entries = (namespace) => AWKWARD_STRINGS.map((key) => [key, `${key}${namespace}`]);
  const namespaces = [undefined, 'null', ...AWKWARD_STRINGS];
  for (const namespace of namespaces) {
    await storeIn(first, namespace).setMany(
      entries(namespace).map(([key, value]) => ({ key, value, ttl: 10 })),
    );
  }
  const heap = reopen(first);
  for (const namespace of namespaces)
    expect(await listed(storeIn(heap, namespace).iterator())).toEqual(entries(namespace));
  advance(11);
  expect(await new KeyvPnvm(heap).clearExpired()).toBe(namespaces.length * AWKWARD_STRINGS.length);
  expect(heap.root.get('keyv').namespaces.size).toBe(0);
});

test(`random calls match a model (seed ${SEED})`, async () => {
  const advance = stopClock();
  const random = new Random(SEED);
  const heap = testHeap({ gc: 'manual' });
  const stores = ['a', 'a:b'].map((namespace) => ({
    store: Object.assign(new KeyvPnvm(heap), { namespace }),
    model: new Map(),
  }));
  for (let step = 0; step < 500; step++) {
    const { store, model } = random.pick(stores);
    const key = `a:b:${random.below(12)}`;
    const isLive = Date.now() <= (model.get(key)?.deadline ?? -1);
    expect([await store.has(key), await store.get(key)]).toEqual([
      isLive,
      isLive ? model.get(key).value : undefined,
    ]);
    const action = random.below(40);
    if (action < 25) {
      const ttl = random.pick([undefined, 0, -1, 5, 40, Infinity, 1e300]);
      const value = random.pick([`text ${step}`, { step, list: [{}] }]);
      await store.set(key, value, ttl);
      model.set(key, { value, deadline: Date.now() + (ttl || Infinity) });
    } else if (action < 39) {
      expect(await store.delete(key)).toBe(isLive);
      model.delete(key);
    } else {
      await store.clear();
      model.clear();
    }
    advance(random.below(3));
  }
  for (const { store } of stores) await store.clear();
  expect(heap.root.get('keyv').tickets.size).toBe(0);
  expectNoGarbage(heap);
});

describe('namespaces', () => {
  test('stay apart without key prefixes', async () => {
    const heap = testHeap();
    const [a, b] = ['a', 'b'].map((namespace) => keyvOn(heap, { namespace, useKeyPrefix: false }));
    await Promise.all([a.set('key', 1), b.set('key', 2)]);
    await a.clear();
    expect([await a.get('key'), await b.get('key')]).toEqual([undefined, 2]);
  });

  test('stay apart when two Keyvs share one store', async () => {
    const heap = testHeap();
    const store = new KeyvPnvm(heap);
    const a = new Keyv({ store, namespace: 'a' });
    await a.set('early', 1);
    const b = new Keyv({ store, namespace: 'b' });
    await a.set('late', 2);
    await b.clear();
    expect(await a.get('early')).toBe(1);
    expect(await keyvOn(heap, { namespace: 'a' }).get(['early', 'late'])).toEqual([1, 2]);
  });
});

describe('batches', () => {
  test('report each entry, and writes made together share one commit', async () => {
    const heap = testHeap();
    const keyv = keyvOn(heap);
    expect(await keyv.setMany(entriesOf(2))).toEqual([true, true]);
    expect(await keyv.hasMany(['key 1', 'key 2'])).toEqual([true, false]);
    const { commits } = heap.stats();
    await Promise.all(entriesOf(50).map(({ key, value }) => keyv.set(key, value)));
    expect(heap.stats().commits).toBe(commits + 1);
    expect(await keyv.deleteMany(['missing', 'key 0'])).toBe(false);
    expect(await keyv.has('key 0')).toBe(false);
  });

  test('are all or nothing, and fail apart from their neighbours', async () => {
    const store = new KeyvPnvm(testHeap());
    const bad = store.setMany([...entriesOf(3), { key: 'bad', value: () => 1 }]);
    const good = store.set('good', 1);
    await expect(bad).rejects.toEqual(rejection('UNSTORABLE'));
    await good;
    expect(await listed(store.iterator())).toEqual([['good', 1]]);
  });
});

test('without serialization a value is copied in and out, and never frees a stored object', async () => {
  const heap = testHeap();
  const keyv = keyvOn(heap, { serialize: undefined, deserialize: undefined });
  const mine = heap.root.getOrInsert('mine', { n: 1 });
  const value = { when: new Date(5), tags: new Set([1n]), mine };
  await keyv.set('key', value);
  (await keyv.get('key')).tags.clear();
  expect(await keyv.get('key')).toEqual({ ...value, mine: { n: 1 } });
  await keyv.delete('key');
  expect(toPlain(mine)).toEqual({ n: 1 });
});

test.each([10, 1])(
  'entries deleted during iteration leave the rest, down to %i, visited once',
  async (left) => {
    const store = new KeyvPnvm(testHeap());
    await store.setMany(entriesOf(20));
    const seen = [];
    for await (const [key] of store.iterator()) {
      const n = Number(key.slice(4));
      seen.push(n);
      await (left === 1 ? store.clear() : store.deleteMany([key, `key ${n + 1}`]));
    }
    expect(seen).toEqual(Array.from({ length: left }, (_, n) => 2 * n));
  },
);

describe('space', () => {
  test('of expired entries that nobody reads, in any namespace, is reclaimed by writes', async () => {
    const advance = stopClock();
    const heap = testHeap({ gc: 'manual' });
    const used = [];
    for (let round = 10; round < 30; round++) {
      await keyvOn(heap, { namespace: `round ${round}` }).setMany(entriesOf(100, 10));
      used.push(heap.stats().usedBytes);
      advance(11);
    }
    expect(used.at(-1)).toBeLessThan(1.1 * used[1]);
    expectNoGarbage(heap);
  });

  test('in a full heap: the write fails, nothing is lost, and expiry or a clear makes room', async () => {
    const advance = stopClock();
    const store = new KeyvPnvm(testHeap({ maxSize: '1M' }));
    await store.setMany(entriesOf(1000, 10));
    const large = 'x'.repeat(400_000);
    await expect(store.set('large', large)).rejects.toEqual(rejection('HEAP_FULL'));
    expect(await listed(store.iterator())).toHaveLength(1000);
    advance(11);
    await store.set('large', large);
    await expect(store.setMany(entriesOf(1000, 10))).rejects.toEqual(rejection('HEAP_FULL'));
    await store.clear();
    expect(await store.setMany(entriesOf(1000, 10))).toHaveLength(1000);

    advance(11);
    const overtaken = store.set('large', large);
    await store.delete('large');
    await expect(overtaken).rejects.toEqual(rejection('HEAP_FULL'));
    expect(await store.has('large')).toBe(false);
  });
});

test('processes share a store, and one that is killed loses no write that resolved', async () => {
  const path = scratchPath();
  const keyv = keyvOn(testHeap({}, path));
  const writers = ['a', 'b'].map((name) => [name, startChild('keyv-writer', path, name)]);
  const acknowledged = ({ printed }) => printed.split('\n').length - 1;
  while (writers.some(([, child]) => acknowledged(child) < 40)) {
    const [left, right] = await keyv.get(['left', 'right']);
    expect(left).toBe(right);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
  await Promise.all(writers.map(([, child]) => child.kill()));
  for (const [name, child] of writers) {
    const numbers = Array.from({ length: acknowledged(child) }, (_, n) => n);
    expect(await keyv.get(numbers.map((n) => `${name} ${n}`))).toEqual(numbers);
  }
  expect(await keyv.set('left', 'mine')).toBe(true);
});

test('disconnect finishes writes, and closes only a heap that the store opened', async () => {
  const path = scratchPath();
  const own = new KeyvPnvm(path, { root: 'cache', maxSize: '8M' });
  const written = own.set('key', 'value');
  await own.disconnect();
  await own.disconnect();
  expect(await written).toBe(true);
  for (const call of [own.get('key'), own.set('key', 1), own.clear(), own.iterator().next()])
    await expect(call).rejects.toEqual(rejection('CLOSED'));
  expectSound(path);

  // Only a runtime that is alone with a heap can scan it.
  const heap = testHeap({ recovery: 'scan' }, path);
  const guest = new KeyvPnvm(heap, { root: 'cache' });
  void guest.set('other', 2);
  await guest.disconnect();
  expect(await new KeyvPnvm(heap, { root: 'cache' }).getMany(['key', 'other'])).toEqual([
    'value',
    2,
  ]);
});

test('a read-only store reads, and every failure reaches the listeners of Keyv', async () => {
  const heap = testHeap();
  await keyvOn(heap).set('key', 1);
  const keyv = new Keyv(new KeyvPnvm(heap.path, { readOnly: true }));
  const codes = [];
  keyv.on('error', ({ code }) => codes.push(code));
  expect([await keyv.get('key'), await keyv.set('key', 2)]).toEqual([1, false]);
  await keyv.disconnect();
  expect(await keyv.get('key')).toBeUndefined();
  expect(codes).toEqual(['READ_ONLY', 'CLOSED']);
});

test('bad input is refused', async () => {
  const heap = testHeap();
  heap.root.set('taken', [1]);
  expectError(() => new KeyvPnvm(heap, { rot: 'x' }), 'INVALID_ARGUMENT', /Did you mean "root"/);
  expectError(() => new KeyvPnvm(heap, { maxSize: '1G' }), 'INVALID_ARGUMENT', /no option/);
  expectError(() => new KeyvPnvm(heap, { root: 1 }), 'INVALID_ARGUMENT', /must be a string/);
  expectError(() => new KeyvPnvm({ path: heap.path }), 'INVALID_ARGUMENT', /path of a heap/);
  expectError(() => new KeyvPnvm(heap.path, { root: 'taken' }), 'ALREADY_EXISTS', /"taken"/);
  const store = new KeyvPnvm(heap);
  const calls = [
    store.get(1),
    store.set('a', 1, '5'),
    store.set('a', 1, NaN),
    store.setMany([null]),
    store.getMany('a'),
    store.delete(),
  ];
  for (const call of calls) await expect(call).rejects.toEqual(rejection('INVALID_ARGUMENT'));
  expect(toPlain(heap.root)).toEqual(new Map([['taken', [1]]]));
});

test('an instance that refers to a stored object is refused, so no entry can free that', async () => {
  class Note {}
  const heap = testHeap({ classes: [Note] });
  const store = new KeyvPnvm(heap);
  const user = heap.root.set('user', { name: 'Ada' }).get('user');
  const noteOn = (about) => ({ note: Object.assign(new Note(), { about }) });
  for (const about of [user, [user], new Map([[user, 1]]), new Set([user])])
    await expect(store.set('key', noteOn(about))).rejects.toEqual(rejection('UNSTORABLE'));
  await store.set('key', noteOn(toPlain(user)));
  expect(await store.get('key')).toStrictEqual(noteOn({ name: 'Ada' }));
  await store.delete('key');
  expect(toPlain(heap.root.get('user'))).toEqual({ name: 'Ada' });
});
