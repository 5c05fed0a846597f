// Assertions on stored objects that `runners.test.js` runs under vitest and under Jest. Many must fail.
import { openTemporaryHeap, storedEquality } from '@pnvm/core';
import { classes, KINDS } from '../kinds.js';

export function defineSuite({ afterAll, expect, test }, { withTester }) {
  if (withTester) expect.addEqualityTesters([storedEquality]);
  const heap = openTemporaryHeap({ classes, strict: true });
  afterAll(() => heap.close());

  for (const [name, { plain, stored }] of Object.entries(KINDS)) {
    const make = (id) => stored(heap, id);
    test(`passes: ${name} equals its like`, () => expect(make(1)).toStrictEqual(make(1)));
    // A declared instance has no twin of its own class.
    const matcher = name === 'declared instance' ? 'toEqual' : 'toStrictEqual';
    test(`twin: ${name}`, () => expect({ it: make(1) })[matcher]({ it: plain(1) }));
    test(`fails: ${name} and another`, () => expect(make(41)).toEqual(make(42)));
    test(`fails: ${name} and a plain other`, () =>
      expect({ it: make(41) }).toEqual({ it: plain(42) }));
    test(`fails: ${name} in a subset`, () =>
      expect({ it: make(41) }).toMatchObject({ it: make(42) }));
    test(`fails: ${name} by identity`, () => expect(make(41)).toBe(make(42)));
    test(`fails: ${name} of a heap that closes at once`, () => {
      const brief = openTemporaryHeap({ classes });
      try {
        expect(stored(brief, 41)).toEqual(stored(brief, 42));
      } finally {
        brief.close();
      }
    });
    test(`closed: ${name}`, () => {
      const brief = openTemporaryHeap({ classes });
      const it = stored(brief, 1);
      brief.close();
      expect(it).toBeNull();
    });
  }
  test('passes: the last test still runs', () => expect(heap.closed).toBe(false));
}
