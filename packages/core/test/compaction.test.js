import { copyFileSync, statSync } from 'node:fs';
import * as core from '@pnvm/core';
import { compactHeap } from '@pnvm/core/internal';
import { expect, test } from 'vitest';
import { canonical } from './support/canonical.js';
import { startChild } from './support/children.js';
import { fillRaggedly, Point } from './support/everything.js';
import { expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';
import { Random, SEED } from './support/random.js';
import { sized } from './support/size.js';

const KILLS = sized({ quick: 6, full: 50 });

function contentsOf(path) {
  const heap = core.openHeap(path, { readOnly: true, classes: [Point] });
  const contents = canonical(core.toPlain(heap.root));
  heap.close();
  return contents;
}

function raggedHeap(count, options) {
  const heap = testHeap({ size: '128K', classes: [Point], gc: 'manual', ...options });
  fillRaggedly(core, heap, count);
  heap.close();
  return heap.path;
}

test('compaction keeps everything, leaves little but what is used, and never enlarges a file', () => {
  const path = raggedHeap(600);
  const [contents, { size }] = [contentsOf(path), statSync(path)];
  const report = compactHeap(path);
  expect(report).toMatchObject({
    fileBytesBefore: size,
    fileBytes: statSync(path).size,
    freedObjects: 3600,
  });
  expect(report.fileBytes - 65536).toBeLessThan(1.25 * report.usedBytes);
  expect(report.fileBytes).toBeLessThan(size / 3);
  expect([contentsOf(path) === contents, expectSound(path).findings]).toEqual([true, []]);
  expect(compactHeap(path).fileBytes).toBeLessThanOrEqual(report.fileBytes);

  const { root } = testHeap({}, path);
  const { byName, byObject } = root.get('all');
  expect(byObject.get(byName.get('the key of object 24'))).toBe(24);
  root.set('more', 'x'.repeat(1e6));
});

test('a heap that is full to its maximum size compacts', () => {
  const heap = testHeap({ maxSize: '512K', gc: 'manual' });
  const list = heap.root.getOrInsert('list', []);
  expectError(() => {
    for (;;) list.push({ text: 'x'.repeat(3 * (list.length % 100)) });
  }, 'HEAP_FULL');
  list.splice(0, list.length - 100);
  heap.close();
  expect(compactHeap(heap.path).fileBytes).toBeLessThan(150_000);
});

test('a heap that anyone has open is refused', () => {
  const path = raggedHeap(4);
  testHeap({ readOnly: true }, path);
  expectError(() => compactHeap(path), 'IN_USE');
});

test(`${KILLS} SIGKILLs during compaction lose nothing`, async () => {
  const random = new Random(SEED);
  const [original, path] = [raggedHeap(150), scratchPath()];
  const contents = contentsOf(original);
  let [kills, unfinished] = [0, 0];
  for (let round = 0; kills < KILLS; round++) {
    // Most rounds start afresh, and the rest go on from where the last was killed.
    if (round % 3 !== 2) copyFileSync(original, path);
    const child = startChild(
      'compactor',
      path,
      String(5 + random.below(round % 3 === 2 ? 40 : 500)),
      String(round % 3 === 1 ? 1 + random.below(200) : Infinity),
    );
    await Promise.race([child.started, child.ended]);
    const [status, signal] = await child.kill();
    expect(signal ?? status).toBeOneOf(['SIGKILL', 0]);
    kills += Number(signal === 'SIGKILL');
    unfinished += Number(
      expectSound(path).findings.some(({ code }) => code === 'unfinished-compaction'),
    );
    expect(contentsOf(path) === contents).toBe(true);
  }
  expect(unfinished).toBeGreaterThan(KILLS / 10);
  compactHeap(path);
  expect([contentsOf(path) === contents, expectSound(path).findings]).toEqual([true, []]);
});
