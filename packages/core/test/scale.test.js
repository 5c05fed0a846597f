import { expect, test } from 'vitest';
import { runChild } from './support/children.js';
import { expectSound, scratchPath } from './support/heaps.js';

const COUNT = 5e6;
const V8_MIB = 128;

test(`${COUNT / 1e6} M entries load and read back within ${V8_MIB} MiB of V8's heap`, () => {
  const flags = [`--max-old-space-size=${V8_MIB}`];
  const { stdout, stderr } = runChild('large-map', [scratchPath(), String(COUNT)], flags);
  expect([stdout, stderr]).toEqual([`${COUNT}\n`, '']);
});

test(`${COUNT / 1e6} M overwrites of 1,000 keys, with no free, stay under 32 MiB`, () => {
  const path = scratchPath();
  const stats = JSON.parse(runChild('overwrite', [path, String(COUNT)]).stdout);
  expect(stats.last).toBe(COUNT - 1);
  expect(stats.fileBytes).toBeLessThan(32 * 2 ** 20);
  expectSound(path);
});
