import { copyFileSync } from 'node:fs';
import { KeyvPnvm } from '@pnvm/core/keyv';
import Keyv5 from 'keyv';
import Keyv from 'keyv6';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { expectError, scratchPath, testHeap } from '../support/heaps.js';
import { expectNoGarbage } from '../support/layers.js';
import { Random, SEED } from '../support/random.js';

const keyvOn = (heap, options) => new Keyv({ store: new KeyvPnvm(heap), ...options });

async function contentsOf(keyv) {
  const entries = [];
  for await (const entry of keyv.iterator()) entries.push(entry);
  return entries.sort();
}

test(`random calls give what Keyv's own store gives (seed ${SEED})`, async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const random = new Random(SEED);
  const heap = testHeap({ gc: 'manual' });
  const pairs = [
    {},
    { namespace: 'a', checkExpired: false },
    { namespace: 'a:b', serialization: false },
  ].map((options) => [keyvOn(heap, options), new Keyv(options)]);
  const key = () => random.pick(['1', '2', 'a:1', 'a:a:1', 'a:b:1', 'b:1', 'keyv:1', 'a::1']);
  const entry = () => ({ key: key(), value: [random.below(99)], ttl: random.pick([0, 15, 45]) });
  const calls = [
    () => ['set', ...Object.values(entry())],
    () => ['setMany', [entry(), entry()]],
    ...['get', 'has', 'delete'].map((name) => () => [name, key()]),
    ...['getMany', 'hasMany', 'deleteMany'].map((name) => () => [name, [key(), key(), key()]]),
  ];
  for (let step = 0; step < 1000; step++) {
    const [keyv, model] = random.pick(pairs);
    // Listing makes the model drop what has expired, which its `delete` would count as there.
    expect(await contentsOf(model)).toEqual(await contentsOf(keyv));
    const [name, ...args] = random.below(50) === 0 ? ['clear'] : random.pick(calls)();
    expect(await keyv[name](...args), name).toEqual(await model[name](...args));
    vi.setSystemTime(Date.now() + random.below(3));
  }
  expectNoGarbage(heap);
});

test('deleteMany reports each key, in one commit', async () => {
  const heap = testHeap();
  const keyv = keyvOn(heap);
  await keyv.setMany(['a', 'b'].map((key) => ({ key, value: 1 })));
  const { commits } = heap.stats();
  expect(await keyv.deleteMany(['a', 'missing', 'b'])).toEqual([true, false, true]);
  expect(heap.stats().commits).toBe(commits + 1);
});

describe('one store', () => {
  const FIX = /one namespace.*Give each Keyv a new KeyvPnvm/;

  test.each(['a', undefined])('in the namespace %s refuses a second', async (namespace) => {
    const store = new KeyvPnvm(testHeap());
    const first = new Keyv({ store, namespace });
    await first.set('key', 1);
    expectError(() => new Keyv({ store, namespace: 'b' }), 'INVALID_ARGUMENT', FIX);
    expect(await first.get('key')).toBe(1);
    expect(await new Keyv({ store, namespace }).get('key')).toBe(1);
  });

  test('refuses calls once a Keyv without a namespace joins one that has', async () => {
    const heap = testHeap();
    const store = new KeyvPnvm(heap);
    await new Keyv({ store, namespace: 'a' }).set('key', 1);
    const second = new Keyv({ store });
    await expect(second.get('key')).rejects.toThrow(FIX);
    await expect(second.clear()).rejects.toThrow(FIX);
    expect(await keyvOn(heap, { namespace: 'a' }).get('key')).toBe(1);
  });

  test('follows the namespace of its only Keyv, or keeps the one that the program set', async () => {
    const heap = testHeap();
    const keyv = keyvOn(heap, { namespace: 'a' });
    await keyv.set('key', 1);
    keyv.namespace = 'b';
    expect(await keyv.get('key')).toBeUndefined();
    const store = Object.assign(new KeyvPnvm(heap), { namespace: 'a' });
    for (const each of [new Keyv(store), new Keyv(store)]) expect(await each.get('key')).toBe(1);
  });
});

describe('entries of Keyv 5', () => {
  test.each([{}, { namespace: 'users' }])('are shared both ways, with %j', async (options) => {
    const heap = testHeap();
    const older = new Keyv5({ store: new KeyvPnvm(heap), ...options });
    const newer = keyvOn(heap, options);
    await older.set('a', { bytes: Buffer.from('a') }, 60_000);
    await newer.set('b', 2);
    expect(await newer.get('a')).toEqual({ bytes: Buffer.from('a') });
    expect(await contentsOf(newer)).toEqual(await contentsOf(older));
    expect([await newer.delete('a'), await older.get(['a', 'b'])]).toEqual([true, [undefined, 2]]);
  });

  test.each([{}, { namespace: 'users' }])(
    'are found without prefixes, with %j',
    async (options) => {
      const heap = testHeap();
      const older = new Keyv5({ store: new KeyvPnvm(heap), useKeyPrefix: false, ...options });
      const newer = keyvOn(heap, options);
      await newer.set('a', 'prefixed');
      await older.setMany(['a', 'b', 'c', 'd'].map((key) => ({ key, value: 'bare' })));
      await newer.set('b', 'new');
      expect(await newer.deleteMany(['c'])).toEqual([true]);
      expect(await contentsOf(newer)).toEqual([
        ['a', 'prefixed'],
        ['b', 'new'],
        ['d', 'bare'],
      ]);
      expect(await newer.deleteMany(['a', 'b'])).toEqual([true, true]);
      expect(await newer.hasMany(['a', 'b', 'd'])).toEqual([false, false, true]);
    },
  );

  test('are read and cleared in a released heap', async () => {
    const path = scratchPath();
    copyFileSync(new URL('../released/1-every-kind.pnvm', import.meta.url), path);
    const { store } = keyvOn(testHeap({}, path));
    const keys = ['lasting', 'expiring', 'expired'];
    expect(await store.getMany(keys)).toEqual(['kept', 'kept', undefined]);
    await store.clear();
    expect(await store.hasMany(keys)).toEqual([false, false, false]);
  });
});

test('each failure reaches a listener once, and rejects if there is none', async () => {
  const keyv = new Keyv(new KeyvPnvm(testHeap().path, { readOnly: true }));
  await expect(keyv.set('key', 1)).rejects.toMatchObject({ code: 'READ_ONLY' });
  const codes = [];
  keyv.on('error', ({ code }) => codes.push(code));
  expect(await keyv.deleteMany(['a', 'b'])).toEqual([false, false]);
  await keyv.disconnect();
  expect(await keyv.get('key')).toBeUndefined();
  expect(codes).toEqual(['READ_ONLY', 'CLOSED']);
});
