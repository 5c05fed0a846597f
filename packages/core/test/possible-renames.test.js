import { persistent, t, toPlain } from '@pnvm/core';
import { entityManager } from '@pnvm/core/entities';
import { expect, test } from 'vitest';
import { reopen, testHeap } from './support/heaps.js';
import { catchWarnings } from './support/warnings.js';

const Before = persistent('Note', { id: t.u32, title: t.string, n: t.u8 });
const AFTER = { id: t.u32, n: t.u8, summary: t.string };
const RENAME = expect.stringMatching(
  /^PNVM_POSSIBLE_RENAME: Note has lost "title" and gained "summary" .* migrate/,
);

function heapWithNote() {
  const heap = testHeap();
  heap.root.set('note', entityManager(heap).persist(Before, { id: 1, title: 'kept' }));
  return heap;
}

test('a field lost and another gained warn once for each opening, until a migration', () => {
  const warnings = catchWarnings();
  const classes = [persistent('Note', AFTER)];
  let heap = reopen(heapWithNote(), { classes, readOnly: true });
  expect(warnings()).toEqual([RENAME]);
  for (let opening = 0; opening < 2; opening++) {
    heap = reopen(heap, { classes });
    expect(toPlain(heap.root.get('note'))).toMatchObject({ id: 1, summary: '' });
    heap.root.set('later', heap.create(classes[0], { summary: 'new' }));
    expect(warnings()).toEqual([RENAME]);
  }

  const migrate = (old) => ({ summary: old.summary || old.title });
  heap = reopen(heap, { classes: [persistent('Note', AFTER, { version: 2, migrate })] });
  expect(['note', 'later'].map((name) => heap.root.get(name).summary)).toEqual(['kept', 'new']);
  expect(warnings()).toEqual([]);
});

test.each([
  ['only gains', { id: t.u32, title: t.string, n: t.u8, summary: t.string }, []],
  ['only loses', { id: t.u32, n: t.u8 }, []],
  ['only reorders', { n: t.u8, title: t.string, id: t.u32 }, []],
  ['renames and retypes', { id: t.u32, summary: t.any, n: t.u8 }, [RENAME]],
  [
    'exchanges several',
    { a: t.u8, b: t.u8, id: t.u32 },
    [expect.stringContaining('lost "title", "n" and gained "a", "b"')],
  ],
])('the warnings for a class that %s', (_, fields, expected) => {
  const warnings = catchWarnings();
  const { root } = reopen(heapWithNote(), { classes: [persistent('Note', fields)] });
  expect(root.get('note').id).toBe(1);
  expect(warnings()).toEqual(expected);
});

test.each([
  ['create', (heap, Note) => heap.create(Note)],
  ['an entity manager', (heap, Note) => entityManager(heap).find(Note, 1)],
])('a class that is first named to %s warns then', (_, use) => {
  const warnings = catchWarnings();
  use(reopen(heapWithNote()), persistent('Note', AFTER));
  expect(warnings()).toEqual([RENAME]);
});

test('a change in a parent warns once, and names the parent', () => {
  const warnings = catchWarnings();
  const childOf = (Parent) => persistent('Memo', { to: t.string }, { extends: Parent });
  const heap = heapWithNote();
  heap.root.set('memo', heap.create(childOf(Before)));
  const After = persistent('Note', AFTER);
  reopen(heap, { classes: [childOf(After), After] });
  expect(warnings()).toEqual([RENAME]);
});

test('a stored name reaches the terminal as text', () => {
  const warnings = catchWarnings();
  const heap = testHeap();
  heap.create(persistent('Note', { '\x1b\x9b\u202e': t.u8 }));
  reopen(heap, { classes: [persistent('Note', AFTER)] });
  expect(warnings()).toEqual([expect.stringContaining('"\\u001b\\u009b\\u202e"')]);
});
