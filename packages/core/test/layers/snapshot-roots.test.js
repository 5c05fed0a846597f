// What the rest of a program, and other runtimes, can do with the root of a snapshot.
import { toPlain } from '@pnvm/core';
import { describe, expect, test } from 'vitest';
import { expectError, expectSound, reopen, testHeap } from '../support/heaps.js';

const matrix = Object.freeze(Array.from({ length: 100 }, (_, n) => Object.freeze([n, -n])));
const stateAt = (step) => ({
  step,
  model: { weights: new Float64Array(100).fill(step), at: new Date(step) },
  matrix,
  row: matrix[7],
});

function jobIn(heap) {
  const job = heap.lazy('job', () => stateAt(1));
  job.checkpoint();
  return job;
}

describe('reading the root', () => {
  test('gives the value as the program had it', () => {
    const heap = testHeap();
    jobIn(heap);
    const expected = { mode: 'snapshot', value: stateAt(1) };
    const { root } = heap;
    const views = [root.get('job'), root.getOrInsert('job', 0), ...root.values(), [...root][0][1]];
    expect(toPlain(views)).toEqual([expected, expected, expected, expected]);
  });

  test('gives a view of whichever checkpoint is the last', () => {
    const heap = testHeap();
    const job = jobIn(heap);
    const view = testHeap({ readOnly: true }, heap.path).root.get('job');
    job.value.step = 2;
    job.close();
    expect(view.value.step).toBe(2);
    heap.root.delete('job');
    expectError(() => view.value, 'FREED', /no longer holds a snapshot/);
  });

  test('gives a copy, which outlasts later checkpoints wherever it is stored', () => {
    const heap = testHeap();
    const job = jobIn(heap);
    heap.root.set('best', heap.root.get('job').value.model);
    heap.root.set('saved', heap.root.get('job'));
    job.value = stateAt(2);
    job.checkpoint();
    const { root } = reopen(heap);
    expect(toPlain(root.get('best'))).toEqual(stateAt(1).model);
    expect(toPlain(root.get('saved').value)).toEqual(stateAt(1));
    expect(expectSound(heap.path).findings.map(({ code }) => code)).not.toContain('dangling');
  });

  test('gives no way to change the checkpoint', () => {
    const heap = testHeap();
    jobIn(heap);
    heap.root.get('job').value.step = 2;
    expect(() => (heap.root.get('job').value = 2)).toThrow(TypeError);
    expect(heap.root.get('job').value.step).toBe(1);
  });

  test('keeps a stored object by reference, which toPlain then copies', () => {
    const heap = testHeap();
    const stored = heap.persist({ n: 1 });
    heap.lazy('job', () => ({ stored })).close();
    const [live, copy] = [heap.root.get('job').value, toPlain(heap.root.get('job')).value];
    stored.n = 2;
    expect([live.stored.n, copy.stored.n]).toEqual([2, 1]);
  });
});

describe('a second runtime', () => {
  test('is refused while the first has the name open, and may look if it only reads', () => {
    const heap = testHeap();
    const job = jobIn(heap);
    const other = testHeap({}, heap.path);
    expectError(() => jobIn(other), 'IN_USE', /Another runtime .* readOnly/);
    other.lazy('beside', () => 0).close();
    const viewer = testHeap({ readOnly: true }, heap.path);
    expect(viewer.lazy('job', () => 'lost').value.step).toBe(1);
    viewer.close();

    job.value.step = 2;
    job.close();
    expect(jobIn(other).value.step).toBe(2);
  });

  test('gets a name that the first failed to open', () => {
    const heap = testHeap();
    expect(() => heap.lazy('job', () => expect.fail('init'))).toThrow('init');
    expect(jobIn(testHeap({}, heap.path)).recovered).toBe(false);
  });
});
