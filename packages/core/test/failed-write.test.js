import { toPlain } from '@pnvm/core';
import { describe, expect, test, vi } from 'vitest';
import { addonMethods, systemError } from './support/failing-disk.js';
import { expectError, expectSound, reopen, testHeap } from './support/heaps.js';

/** Its log has 64 KiB, so a commit of over 16 KiB is large. */
const SMALL = { size: '256K' };

const textOf = (n, length) => `${n} `.repeat(length).slice(0, length);

describe.each([
  ['EIO', 'IO'],
  ['ENOSPC', 'DISK_FULL'],
])('a pwrite that fails with %s', (errno, code) => {
  test.each([1, 2, 3])('in run %i of a large commit undoes that commit alone', (failing) => {
    const heap = testHeap(SMALL);
    const before = new Map([['kept', textOf(1, 30_000)]]);
    heap.root.set('kept', before.get('kept'));
    const addon = addonMethods(heap.path);
    const { write } = addon;
    let runs = 0;
    vi.spyOn(addon, 'write').mockImplementation(function (offset, bytes) {
      if (++runs !== failing) return write.call(this, offset, bytes);
      write.call(this, offset, bytes.subarray(0, bytes.length / 2));
      throw systemError('pwrite', errno);
    });

    expectError(() => heap.root.set('kept', textOf(2, 200_000)), code, /Cannot write/);
    expect(toPlain(heap.root)).toEqual(before);
    expectSound(heap.path);

    // Small commits, and then a large one, take the blocks that the failed one left bytes in.
    const after = new Map([
      ...before,
      ['rows', Array.from({ length: 100 }, (_, n) => ({ n }))],
      ['large', textOf(3, 200_000)],
    ]);
    for (const name of ['rows', 'large']) heap.root.set(name, after.get(name));
    expect(toPlain(reopen(heap).root)).toEqual(after);
  });
});
