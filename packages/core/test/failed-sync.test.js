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

  test('if it was the sync of a file that had grown', () => {
    const path = scratchPath();
    openHeap(path, SMALL).close();
    const disk = new FailingDisk(path);
    const heap = openHeap(path);
    heap.root.set('kept', textOf(1, 10_000));
    disk.failsIn = 1;
    const failure = expect.objectContaining({ code: 'SYNC_FAILED' });
    expect(() => heap.root.set('large', textOf(2, 300_000))).toThrow(failure);
    expect(() => heap.root.set('small', 1)).toThrow(failure);
    heap.close();
    openHeap(path).close();
    expect(rootsIn(disk.bytes, scratchPath()).get('kept')).toBe(textOf(1, 10_000));
  });
});
