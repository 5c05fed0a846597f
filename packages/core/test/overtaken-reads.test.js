// A read takes no lock, so a commit can land between any two of its looks at the file.
import { inspect } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openHeap, persistent, PFixedArray, PSortedMap, t, toPlain } from '../dist/index.js';
import { storeOf } from '../dist/api/describe.js';
import { expectSound, scratchPath } from './support/heaps.js';

const MOMENTS = 25;
const count = (length, make) => Array.from({ length }, (_, n) => make(n));
const pairs = () => count(60, (n) => [`a key that needs a blob ${n}`, n]);
const Note = persistent('Note', { text: t.string, tags: t.any });

const ARRAY_CHANGES = {
  'loses its last element': (array) => array.pop(),
  'loses most of its end': (array) => (array.length = 20),
  'loses most of its front': (array) => array.splice(0, 50),
  'is emptied': (array) => (array.length = 0),
  'grows at its front': (array) => array.unshift(...count(40, String)),
};
const MAP_CHANGES = {
  'is cleared': (map) => map.clear(),
  'loses every other key': (map) => pairs().forEach(([key, n]) => n % 2 && map.delete(key)),
  grows: (map) => count(100, (n) => map.set(n, n)),
};
const SUBJECTS = [
  ['an array', (heap) => heap.persist(count(60, (n) => n)), ARRAY_CHANGES],
  ['a sparse array', (heap) => heap.persist(Object.assign([1], { 70: 2, 99: 3 })), ARRAY_CHANGES],
  ['a map', (heap) => heap.persist(new Map(pairs())), MAP_CHANGES],
  ['a sorted map', (heap) => heap.create(PSortedMap, pairs()), MAP_CHANGES],
  [
    'a dictionary',
    (heap) => heap.persist({ 0: 0, ...Object.fromEntries(pairs()) }),
    { 'loses its keys': (object) => pairs().forEach(([key]) => delete object[key]) },
  ],
  [
    'a fixed array',
    (heap) => heap.create(PFixedArray, { type: t.string, values: pairs().map(([key]) => key) }),
    { 'is filled': (array) => array.fill('short') },
  ],
  [
    'an instance',
    (heap) => heap.create(Note, { text: 'x'.repeat(2000), tags: count(30, String) }),
    { 'is rewritten': (note) => Object.assign(note, { text: 'y'.repeat(300), tags: [] }) },
  ],
];

function replace(subject, heap) {
  heap.free(subject, { deep: true });
  heap.root.set('subject', { other: count(60, (n) => 'ÿ'.repeat(n)) });
}

const LOOKS = {
  toPlain: (subject) => toPlain(subject),
  keys: (subject) => Object.keys(subject),
  inspect: (subject) => inspect(subject),
};

/** Runs `read` with `commit` before the look numbered `moment`, and ends it if it goes on and on. */
function overtake(heap, read, moment, commit, mostLooks) {
  const { memory } = storeOf(heap).structures;
  let looks = 0;
  memory.forRead = (address) => {
    if (++looks === moment) commit();
    if (looks === mostLooks) throw new Error('The read does not end');
    return Object.getPrototypeOf(memory).forRead.call(memory, address);
  };
  try {
    return { result: read(), looks };
  } finally {
    delete memory.forRead;
  }
}

function twoRuntimes() {
  const path = scratchPath();
  const writer = openHeap(path, { durability: 'process' });
  const reader = openHeap(path, { readOnly: true });
  onTestFinished(() => [reader.close(), writer.close(), expectSound(path)]);
  return { writer, reader };
}

describe.each(SUBJECTS)('a read of %s ends, and sees one commit,', (_, make, changes) => {
  test.each(Object.entries({ ...changes, 'is freed': replace }))('while it %s', (_, change) => {
    const { writer, reader } = twoRuntimes();
    const reset = () => writer.root.set('subject', make(writer));
    const commit = () => writer.transaction(() => change(writer.root.get('subject'), writer));

    for (const look of Object.values(LOOKS)) {
      const read = () => reader.read(() => look(reader.root.get('subject')));
      reset();
      // The first read also loads the classes.
      read();
      reset();
      const before = overtake(reader, read);
      commit();
      const after = overtake(reader, read);
      const mostLooks = 3 * (before.looks + after.looks);
      for (let moment = 1; moment < before.looks; moment += Math.ceil(before.looks / MOMENTS)) {
        reset();
        const { result, looks } = overtake(reader, read, moment, commit, mostLooks);
        expect(looks).toBeLessThan(mostLooks);
        expect(result).toEqual(after.result);
      }
    }
  });
});

test.each([
  ['iterating', (array) => [...array], (array) => array.push(3), ['0,1,2', '0,1,2,3']],
  ['at(-1)', (array) => [array.at(-1)], (array) => array.pop(), ['2', '1']],
])('%s gives only elements that the array had', (_, look, change, outcomes) => {
  const { writer, reader } = twoRuntimes();
  const commit = () => change(writer.root.get('array'));
  for (let moment = 1, looks = Infinity; moment <= looks; moment++) {
    writer.root.set('array', [0, 1, 2]);
    const array = reader.root.get('array');
    const outcome = overtake(reader, () => look(array), moment, commit);
    expect(outcomes).toContain(outcome.result.join());
    looks = outcome.looks;
  }
});
