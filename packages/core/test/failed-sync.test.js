import { writeFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { openHeap, toPlain } from '../dist/index.js';
import { FailingDisk } from './support/failing-disk.js';
import { expectSound, scratchPath } from './support/heaps.js';

/** Its log has 64 KiB, so a commit of over 16 KiB is large. */
const SMALL = { size: '256K' };

const textOf = (n, length) => `${n} `.repeat(length).slice(0, length);

function rootsIn(image, copy) {
  writeFileSync(copy, image);
  expectSound(copy);
  const heap = openHeap(copy, { readOnly: true });
  const roots = toPlain(heap.root);
  heap.close();
  return roots;
}

describe('after a failed sync, the disk has every commit', () => {
  /** Records that span pages, enough for a lap of the log, and one large commit. */
  const LENGTHS = [...Array(7).fill(10_000), 30_000];

  /** Commits until a sync fails. Returns the roots without the commit that failed, and with it. */
  function commitUntilFailure(heap) {
    const roots = new Map();
    for (const [n, length] of LENGTHS.entries()) {
      const entry = [`text ${n}`, textOf(n, length)];
      try {
        heap.root.set(...entry);
      } catch (error) {
        expect(error.code).toBe('SYNC_FAILED');
        return [roots, new Map([...roots, entry])];
      }
      roots.set(...entry);
    }
  }

  test.each(['opens the heap afresh', 'had it open'])('if the next writer %s', (next) => {
    const copy = scratchPath();
    let failures = 0;
    for (; ; failures++) {
      const path = scratchPath();
      openHeap(path, SMALL).close();
      const disk = new FailingDisk(path);
      const heap = openHeap(path);
      const other = next === 'had it open' ? openHeap(path) : undefined;
      disk.failsIn = failures + 1;
      const outcomes = commitUntilFailure(heap);
      disk.failsIn = Infinity;
      heap.close();

      const images = [];
      disk.afterSync = () => images.push(Buffer.from(disk.bytes));
      const writer = other ?? openHeap(path);
      writer.root.set('later', 1);
      const roots = toPlain(writer.root);
      writer.close();
      vi.restoreAllMocks();
      if (outcomes === undefined) break;

      for (const image of images) {
        const found = rootsIn(image, copy);
        found.delete('later');
        expect(found).toBeOneOf(outcomes);
      }
      expect(rootsIn(disk.bytes, copy)).toEqual(roots);
    }
    // A sync for each record, three for a checkpoint, and one for fresh blocks.
    expect(failures).toBeGreaterThanOrEqual(LENGTHS.length + 4);
  });

  const failure = expect.objectContaining({ code: 'SYNC_FAILED' });
  const KEPT = textOf(1, 10_000);

  /** Two writers, of which the first has made a commit, on a disk whose next sync fails. */
  function beforeFailure(durability) {
    const path = scratchPath();
    openHeap(path, SMALL).close();
    const disk = new FailingDisk(path);
    const [heap, other] = [0, 1].map(() => openHeap(path, { durability }));
    heap.root.set('kept', KEPT);
    disk.failsIn = 1;
    return { heap, other, keptOnDisk: () => rootsIn(disk.bytes, scratchPath()).get('kept') };
  }

  test('if it was the sync of a file that had grown', () => {
    const { heap, other, keptOnDisk } = beforeFailure('auto');
    const goesOnRegardless = () => {
      expect(() => heap.root.set('large', textOf(2, 300_000))).toThrow(failure);
      heap.root.set('small', 1);
    };
    expect(() => heap.transaction(goesOnRegardless)).toThrow(failure);
    expect(() => heap.root.set('small', 1)).toThrow(failure);
    heap.close();
    expect([...other.root.keys()]).toEqual(['kept']);
    other.close();
    expect(keptOnDisk()).toBe(KEPT);
  });

  test('if the sync of a file that had grown was the last act of its writer', () => {
    const { heap, other, keptOnDisk } = beforeFailure('auto');
    expect(() => heap.root.set('large', textOf(2, 300_000))).toThrow(failure);
    other.close();
    heap.close();
    openHeap(heap.path).close();
    expect(keptOnDisk()).toBe(KEPT);
  });

  test.each(['sync', 'close'])('if it was in %s(), with process durability', (method) => {
    const { heap, other, keptOnDisk } = beforeFailure('process');
    // These retire the record of the first commit.
    for (let n = 0; n < 10; n++) heap.root.set('later', textOf(n, 10_000));
    expect(() => heap[method]()).toThrow(failure);
    heap.close();
    other.close();
    expect(keptOnDisk()).toBe(KEPT);
  });
});

test('a heap closes even though the sync of its last checkpoint fails', () => {
  const path = scratchPath();
  const heap = openHeap(path, SMALL);
  heap.lazy('job', () => 1);
  new FailingDisk(path).failsIn = 1;
  expect(() => heap.close()).toThrow(expect.objectContaining({ code: 'SYNC_FAILED' }));
  expect(heap.closed).toBe(true);
  expectSound(path);
});
