// Heaps of format version 1: a reader leaves them as they are, and a writer upgrades them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { openHeap, toPlain } from '@pnvm/core';
import { compactHeap, describeHeap, salvageHeap } from '@pnvm/core/internal';
import { expect, test } from 'vitest';
import { LOGGED_COMMITS } from './released/contents.js';
import { expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';

function copyOf(name) {
  const path = scratchPath();
  copyFileSync(new URL(`released/${name}.pnvm`, import.meta.url), path);
  return path;
}

const versionsIn = (path) => [8, 4096 + 8].map((at) => readFileSync(path).readUInt32LE(at));

test('a new heap has version 2', () => {
  expect(describeHeap(testHeap()).formatVersion).toBe(2);
});

test.each(['1-every-kind', '1-unreplayed-log'])('reading %s changes no byte', (name) => {
  const path = copyOf(name);
  const before = readFileSync(path);
  const [backup, salvaged] = [scratchPath(), scratchPath()];
  const heap = openHeap(path, { readOnly: true });
  expect(describeHeap(heap).formatVersion).toBe(1);
  heap.backup(backup);
  heap.close();
  expectSound(path);
  expect(salvageHeap(path, salvaged).losses).toEqual([]);

  expect(readFileSync(path).equals(before)).toBe(true);
  expect([...versionsIn(backup), ...versionsIn(salvaged)]).toEqual([1, 1, 2, 2]);
  expectSound(backup);
  expectSound(salvaged);
});

test('a writer upgrades as it opens, and then lets others in', () => {
  const path = copyOf('1-unreplayed-log');
  const heap = testHeap({}, path);
  expect([describeHeap(heap).formatVersion, ...versionsIn(path)]).toEqual([2, 2, 2]);
  testHeap({}, path).root.set('later', { n: 1 });
  expect(toPlain(heap.root).size).toBe(LOGGED_COMMITS + 1);
});

test('an upgrade needs no room', () => {
  const path = copyOf('1-every-kind');
  const bytes = readFileSync(path);
  const state = 32768 + bytes.readUInt32LE(48);
  // The file and its limit end at the frontier.
  const endBytes = 256 * bytes.readUInt32LE(state);
  for (const field of [24, 32]) bytes.writeUIntLE(endBytes, state + field, 6);
  writeFileSync(path, bytes);
  const heap = testHeap({}, path);
  expect(versionsIn(path)).toEqual([2, 2]);
  expectError(() => heap.root.set('more', 'x'.repeat(100_000)), 'HEAP_FULL');
});

test('compaction upgrades', () => {
  const path = copyOf('1-every-kind');
  compactHeap(path);
  expect(versionsIn(path)).toEqual([2, 2]);
  expectSound(path);
});

test('writers that start together wait for a reader, and not for each other', async () => {
  const path = copyOf('1-unreplayed-log');
  const reader = openHeap(path, { readOnly: true });
  const program = `
    import { openHeap } from '${new URL('../bundle/index.js', import.meta.url)}';
    console.log('opening');
    const heap = openHeap(process.argv[1], { lockTimeoutMs: 60_000 });
    heap.root.set(String(process.pid), true);
    heap.close();`;
  const writers = [0, 1].map(() =>
    spawn(process.execPath, ['--input-type=module', '-e', program, path]),
  );
  const exits = Promise.all(writers.map((writer) => once(writer, 'exit')));
  await Promise.all(writers.map(({ stdout }) => once(stdout, 'data')));
  await new Promise((resolve) => setTimeout(resolve, 100));
  expect(versionsIn(path)).toEqual([1, 1]);
  reader.close();
  expect((await exits).map(([code]) => code)).toEqual([0, 0]);
  expect(testHeap({ readOnly: true }, path).root.size).toBe(LOGGED_COMMITS + 2);
});
