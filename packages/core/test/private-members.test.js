import { expect, test } from 'vitest';
import { expectError, reopen, testHeap } from './support/heaps.js';

/** From text, so that no compiler or linter changes the source. */
const classFrom = (body) => new Function(`return class Thing { n = 1; ${body} }`)();

test.each([
  '#unused = 1;',
  '#brand; static is(other) { return #brand in other; }',
  '#helper() {} run() { const self = this; self.#helper(); }',
  'static #count; #größe;',
  '// The rate is static\n#balance = 0;',
])('an ordinary class with %s is refused', (body) => {
  const Thing = classFrom(body);
  expectError(() => testHeap({ classes: [Thing] }), 'INVALID_ARGUMENT', /has private members/);
  expectError(() => testHeap().persist(new Thing()), 'UNSTORABLE', /has private members/);
});

test.each([
  '/* It once had this.#n. */',
  'isColour = /^[#a-f0-9]+$/.test(1); isWord = /[!-#A-Z]/.test(1);',
  'colour = "#fff"; tag() { return `#a${/#b/.source}`; }',
  'static #count = 0; static async *#each() {} static next() { return this.#count++; }',
])('an ordinary class with %s is stored', (body) => {
  const classes = [classFrom(body)];
  const heap = testHeap({ classes });
  heap.root.set('thing', new classes[0]());
  expect(reopen(heap, { classes }).root.get('thing')).toBeInstanceOf(classes[0]);
});
