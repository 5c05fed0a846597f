// What a release wrote, and what it exported. Neither may ever change.
import { copyFileSync } from 'node:fs';
import * as core from '@pnvm/core';
import * as entities from '@pnvm/core/entities';
import * as keyv from '@pnvm/core/keyv';
import { expect, test } from 'vitest';
import * as contents from './released/contents.js';
import { canonical } from './support/canonical.js';
import { expectSound, scratchPath, testHeap } from './support/heaps.js';

const { Book, Child, CLASSES, count, Point, Typed, TYPED } = contents;
const { toPlain } = core;

function copyOf(name) {
  const path = scratchPath();
  copyFileSync(new URL(`released/${name}.pnvm`, import.meta.url), path);
  return path;
}

test('a heap of version 1 with every kind of object opens whole, and takes writes', async () => {
  const path = copyOf('1-every-kind');
  expectSound(path);
  const heap = testHeap({ classes: CLASSES }, path);
  const { root } = heap;

  const graph = root.get('graph');
  expect(canonical(toPlain(graph))).toBe(canonical(contents.graph()));
  for (const [key, n] of contents.graph().keys) expect(graph.keys.get(key)).toBe(n);
  for (const [key, n] of contents.graph().map) expect(graph.map.get(key)).toBe(n);
  expect(toPlain(root.get('grown'))).toEqual({ first: 1, second: 2 });
  expect([root.has('freed'), root.get('freed')]).toEqual([true, null]);

  const child = root.get('child');
  expect([child.constructor, child.peer.constructor]).toEqual([Child, Typed]);
  expect(toPlain(child)).toEqual({ ...TYPED, peer: TYPED });
  expect(toPlain(root.get('point'))).toStrictEqual(new Point());
  expect(root.get('user').years).toBe(36);

  expect([...root.get('sortedMap')]).toEqual(count(200, (n) => [n, n * n]));
  expect(root.get('sortedMap').get(150)).toBe(22_500);
  expect([...root.get('sortedSet')]).toEqual(count(200, (n) => `member ${n}`.repeat(2)).sort());
  expect(root.get('eager').get('point')).toBe(root.get('eager').get('point'));
  for (const [name, value] of Object.entries(TYPED)) {
    const array = root.get(`fixed ${name}`);
    expect([array.length, array[0], array[499]]).toEqual([500, heap.create(Typed)[name], value]);
  }

  const { value } = heap.lazy('snapshot', () => 'lost');
  expect(value).toEqual(contents.snapshot());
  expect([value.tail.buffer === value.weights.buffer, Object.isFrozen(value.frozen[0])]).toEqual([
    true,
    true,
  ]);
  expect(value.row).toBe(value.matrix[2]);
  expect(heap.lazy('moved', () => 'lost', { mode: 'single-copy' }).value.moved).toBe(true);
  expect(entities.entityManager(heap).find(Book, 7).title).toBe('Seven');
  const cache = new keyv.KeyvPnvm(heap);
  expect(await cache.getMany(['lasting', 'expiring', 'expired'])).toEqual([
    'kept',
    'kept',
    undefined,
  ]);
  expect(await cache.clearExpired()).toBe(1);

  graph.map.set('added', { later: true });
  expect(graph.map.size).toBe(301);
});

test.each([true, false])('a log of version 1 is replayed, with readOnly %s', (readOnly) => {
  const path = copyOf('1-unreplayed-log');
  expect(expectSound(path).findings.map(({ code }) => code)).toEqual(['unreplayed-log']);
  expect([...toPlain(testHeap({ readOnly }, path).root)]).toEqual(
    count(contents.LOGGED_COMMITS, (n) => [`commit ${n}`, { n }]),
  );
});

test('the library exports what it released', async () => {
  const membersOf = (object) => Object.getOwnPropertyNames(Object.getPrototypeOf(object)).sort();
  const heap = testHeap();
  const instances = {
    Heap: heap,
    Raw: heap.direct((raw) => raw),
    Lazy: heap.lazy('lazy', () => 0),
    EntityManager: entities.entityManager(heap),
    KeyvPnvm: new keyv.KeyvPnvm(heap),
    PMap: heap.create(core.PMap),
    PSet: heap.create(core.PSet),
    PSortedMap: heap.create(core.PSortedMap),
    PSortedSet: heap.create(core.PSortedSet),
  };
  const listed = {
    ...{ core, entities, keyv, t: core.t },
    ...{ stats: heap.stats(), gc: heap.gc(), checkHeap: core.checkHeap(heap.path) },
  };
  // A call that is given an unknown option lists the known ones.
  const calls = {
    openHeap: (options) => core.openHeap(heap.path, options),
    createHeap: (options) => core.createHeap(heap.path, options),
    persistent: (options) => core.persistent('A', {}, options),
    lazy: (options) => heap.lazy('other', () => 0, options),
    range: (options) => instances.PSortedMap.range(options),
  };
  const optionsOf = (call) => {
    try {
      call({ nothingLikeAnyOption: 0 });
    } catch ({ message }) {
      return message.split(': ').at(-1).match(/\w+/g);
    }
  };
  const linesFor = (subjects, namesOf, mark) =>
    Object.entries(subjects).flatMap(([title, subject]) =>
      namesOf(subject).map((name) => `${title}${mark}${name}\n`),
    );
  const lines = [
    ...linesFor(listed, (object) => Object.keys(object).sort(), '.'),
    ...linesFor(instances, membersOf, '#'),
    ...linesFor(calls, optionsOf, ' option '),
  ];
  await expect(lines.join('')).toMatchFileSnapshot('released/api.txt');
});
