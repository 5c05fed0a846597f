// `JSON.stringify` may copy a stored object out first, and must give what it would for a plain one.
import { persistent, t } from '@pnvm/core';
import { expect, test } from 'vitest';
import { expectError, testHeap } from '../support/heaps.js';

const tree = () => ({
  id: 1,
  at: new Date(0),
  none: undefined,
  rows: [{ tags: ['a', -0] }, [], {}],
});

/** Marks each object that it meets again, as libraries do. */
function withoutRepeats(value) {
  const met = new Set();
  return JSON.stringify(value, (_, each) => {
    if (typeof each !== 'object' || each === null) return each;
    return met.has(each) ? '[again]' : (met.add(each), each);
  });
}

test('a tree is written as of one commit', () => {
  const heap = testHeap();
  const stored = heap.persist(tree());
  const write = (key, value) => (key === 'id' && (stored.rows[0].tags[0] = 'b'), value);
  expect(JSON.stringify(stored, write, 1)).toBe(JSON.stringify(tree(), null, 1));
  expect(stored.rows[0].tags[0]).toBe('b');
});

test.each([
  ['a cycle to itself', (graph) => graph.rows.push(graph)],
  ['a cycle below it', (graph) => graph.rows.push({ back: graph.rows })],
  ['a shared object', (graph) => graph.rows.push(graph.rows[0])],
])('%s is seen as such', async (name, change) => {
  const graph = tree();
  change(graph);
  const stored = testHeap().persist(graph);
  expect(withoutRepeats(stored)).toBe(withoutRepeats(graph));
  await Promise.resolve();
  if (name.includes('cycle')) expect(() => JSON.stringify(stored)).toThrow(/circular/);
});

test('a replacer recognizes an object that the program holds', () => {
  const stored = testHeap().persist({ name: 'Ada', secret: { pin: 1234 } });
  const { secret } = stored;
  const hide = (_, value) => (value === secret ? undefined : value);
  expect(JSON.stringify(stored, hide)).toBe('{"name":"Ada"}');
  expect(JSON.stringify({ secret }, hide)).toBe('{}');
});

test('instances keep their toJSON, and maps their class', async () => {
  class Money extends persistent('Money', { cents: t.i32 }) {
    toJSON() {
      return `$${this.cents / 100}`;
    }
  }
  const heap = testHeap({ classes: [Money] });
  heap.root.set('order', { price: heap.create(Money, { cents: 250 }) });
  heap.root.set('index', { byId: new Map([[1, 'one']]) });
  heap.close();
  const { root } = testHeap({ classes: [Money] }, heap.path);
  expect(JSON.stringify(root.get('order'))).toBe('{"price":"$2.5"}');
  await Promise.resolve();
  const spread = (_, value) => (value instanceof Map ? [...value] : value);
  expect(JSON.stringify(root.get('index'), spread)).toBe('{"byId":[[1,"one"]]}');
});

test('a property named toJSON is data, and an object of changing keys has none', () => {
  const heap = testHeap();
  expect(JSON.stringify(heap.persist({ toJSON: 1 }))).toBe('{"toJSON":1}');
  const counts = heap.persist({});
  for (const word of ['toJSON', 'a', 'toJSON']) counts[word] = (counts[word] ?? 0) + 1;
  expect({ ...counts }).toEqual({ toJSON: 2, a: 1 });
});

test('under strict, a replacer is given the view itself', () => {
  const stored = testHeap({ strict: true }).persist(tree());
  expect([stored.toJSON, stored.rows.toJSON]).toEqual([undefined, undefined]);
  expect(JSON.stringify(stored, (_, value) => value === stored)).toBe('true');
});

test('an object that is gone is refused', () => {
  const heap = testHeap();
  const stored = heap.persist(tree());
  heap.free(stored);
  expectError(() => JSON.stringify(stored), 'FREED');
});
