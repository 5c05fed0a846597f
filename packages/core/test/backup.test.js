import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { toPlain } from '@pnvm/core';
import { expect, test } from 'vitest';
import { openBank } from './children/bank.js';
import { imageWithUnreplayed } from './support/bytes.js';
import { expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';

test('a backup is a private, closed heap of its own, and never overwrites', () => {
  const heap = testHeap({ durability: 'process', size: '8M' });
  openBank(heap);
  const copy = scratchPath();
  heap.backup(copy);
  expect(statSync(copy)).toMatchObject({
    mode: 0o100600,
    size: expect.toSatisfy((size) => size < 2e6),
  });
  expect(expectSound(copy).findings).toEqual([]);
  expect(toPlain(testHeap({}, copy).root)).toEqual(toPlain(heap.root));
  for (const taken of [copy, heap.path]) expectError(() => heap.backup(taken), 'ALREADY_EXISTS');
  expectError(() => heap.transaction(() => heap.backup(scratchPath())), 'INVALID_STATE');
  expect(readdirSync(dirname(copy))).toEqual(['test.pnvm']);
});

test('a backup of a crashed heap, by a reader, holds what its log does', () => {
  const heap = testHeap();
  const [crashed, copy] = [scratchPath(), scratchPath()];
  const image = imageWithUnreplayed(heap, () => heap.root.set('late', 'x'.repeat(500)));
  writeFileSync(crashed, image);
  testHeap({ readOnly: true }, crashed).backup(copy);
  expect(testHeap({}, copy).root.get('late')).toBe('x'.repeat(500));
});
