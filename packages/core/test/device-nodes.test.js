// Two nodes of one DAX device share their memory, but not their locks. A file stands in for it here.
import { describe, expect, onTestFinished, test } from 'vitest';
import { compactOn } from '../dist/api/compaction.js';
import { checkOn, openOn } from '../dist/api/open.js';
import { settingsFrom } from '../dist/api/options.js';
import { repairOn } from '../dist/api/repair.js';
import { FileMedia } from '../dist/engine/media/file-media.js';
import { testHeap } from './support/heaps.js';

const settings = settingsFrom('test', {}, []);

function closedHeapPath() {
  const heap = testHeap();
  heap.close();
  return heap.path;
}

function throughNode(path, node, writable = true) {
  const media = new FileMedia(path, writable, 'process');
  media.deviceNode = media.claimsThrough(1n, BigInt(node));
  if (node === 1) return media;
  return Object.assign(media, { tryLock: () => true, isLockedByOther: () => false });
}

function open(media) {
  const heap = openOn(media, settings);
  onTestFinished(() => heap.close());
  return heap;
}

describe('beside a writer, another node is refused', () => {
  test.each([
    ['a writer', (path) => open(throughNode(path, 2))],
    ['a reader', (path) => open(throughNode(path, 2, false))],
    ['fsck', (path) => checkOn(throughNode(path, 2, false), settings)],
    ['a compaction', (path) => compactOn(throughNode(path, 2), settings)],
    ['a repair', (path) => repairOn(throughNode(path, 2), settings)],
  ])('to %s', (_, use) => {
    const path = closedHeapPath();
    const { root } = open(throughNode(path, 1));
    root.set('n', 1);
    expect(() => use(path)).toThrow(
      expect.objectContaining({
        code: 'IN_USE',
        message: expect.stringMatching(/another device node.*bind mount/),
      }),
    );
    expect(root.set('n', root.get('n') + 1).get('n')).toBe(2);
  });
});

test('writers share one node, and another node may follow once they have gone', () => {
  const path = closedHeapPath();
  const add = ({ root }) => root.set('n', (root.get('n') ?? 0) + 1).get('n');
  const writers = [open(throughNode(path, 1)), open(throughNode(path, 1))];
  expect(writers.map(add)).toEqual([1, 2]);
  for (const writer of writers) writer.close();
  expect(add(open(throughNode(path, 2)))).toBe(3);
});
