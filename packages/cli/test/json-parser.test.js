import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JsonNumbers } from '../dist/load/json/numbers.js';
import { JsonParser } from '../dist/load/json/parser.js';
import { TreeBuilder } from '../dist/load/json/tree-builder.js';

function parse(text, chunkLength) {
  const builder = new TreeBuilder();
  const parser = new JsonParser(builder, new JsonNumbers());
  for (let start = 0; start < text.length; start += chunkLength) {
    parser.write(parser.encode(text.slice(start, start + chunkLength)));
  }
  parser.end();
  return builder.result;
}

test('U+FEFF survives however it is written, and wherever a chunk ends', () => {
  const escapes = ['\\ufeff', '\\uFeFF', '\\ufdd0', '\\uFDD0', '\\ud83d', '\\\\', '\\"'];
  const part = fc.constantFrom(...escapes, '\ufeff', '\ufdd0', 'ufeff', '0', '1', 'é');
  const literal = fc.array(part).map((parts) => `"${parts.join('')}"`);
  fc.assert(
    fc.property(literal, literal, fc.integer({ min: 1, max: 40 }), (name, value, chunkLength) => {
      const text = `{${name}:[${value}]}`;
      expect(parse(text, chunkLength)).toEqual(JSON.parse(text));
    }),
    { numRuns: 2000, seed: 1 },
  );
});

test('outside a string, U+FEFF is allowed only as a byte-order mark', () => {
  expect(parse('\ufeff["\ufeff"]', 40)).toEqual(['\ufeff']);
  expect(() => parse('["a",\ufeff1]', 40)).toThrow('is not valid JSON here');
});
