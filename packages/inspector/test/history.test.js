import { inspectHeap } from '@pnvm/core/internal';
import { expect, test } from 'vitest';
import { overwrite } from '../../core/test/support/bytes.js';
import { testHeap } from '../../core/test/support/heaps.js';
import { History } from '../dist/top/history.js';

const COMMIT_COUNT = 8260;

test.each([0, 2 ** 31 - 2, 2 ** 32 - 2])(
  'counts commits and their rate, from commit %i on',
  (count) => {
    const heap = testHeap({ durability: 'process' });
    overwrite(heap.path, COMMIT_COUNT, new Uint8Array(Uint32Array.of(count).buffer));
    const history = new History(inspectHeap(heap.path));
    history.sample(1000);
    for (let n = 0; n < 5; n++) heap.root.set('n', n);
    heap.transaction(() => history.sample(1250));
    history.inspection.close();
    expect(history.samples.map(({ commitsPerSecond }) => commitsPerSecond)).toEqual([0, 20]);
    expect([history.commits, history.lockShare(1), history.lockShare(2)]).toEqual([5, 0.5, 0]);
  },
);
