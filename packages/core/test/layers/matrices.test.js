import { readFileSync, writeFileSync } from 'node:fs';
import { sameObject } from '@pnvm/core';
import { repairHeap, showAsStored } from '@pnvm/core/internal';
import { describe, expect, test } from 'vitest';
import { canonical } from '../support/canonical.js';
import { expectError, reopen, testHeap } from '../support/heaps.js';
import { expectNoGarbage } from '../support/layers.js';

const { freeze, isFrozen } = Object;
const open = (heap, init = () => expect.unreachable()) => heap.lazy('job', init);

const rowsOf = (length) =>
  Array.from({ length }, (_, n) => freeze(Array.from({ length: n % 20 }, (_, at) => n + at / 2)));
const matrixOf = (length, ...more) => freeze([...rowsOf(length), ...more]);

/** Checkpoints, and has a later run take over, which must find the same value. */
function resumed(heap, job) {
  job.close();
  expectNoGarbage(heap);
  const next = open(heap);
  expect(canonical(next.value)).toBe(canonical(job.value));
  return next;
}

describe('a frozen list of frozen lists of numbers', () => {
  test('comes back exact and frozen, and takes little more room than its numbers', () => {
    const heap = testHeap();
    const matrix = matrixOf(2000, freeze([NaN, -0, Infinity, 2 ** 53, 5e-324]));
    const job = resumed(
      heap,
      open(heap, () => [matrix, matrix]),
    );
    expect([job.value[0], ...job.value[0]].every(isFrozen)).toBe(true);
    expect(heap.stats().usedBytes).toBeLessThan(1.2 * 8 * matrix.flat().length);
  });

  test('is not written again, in this run or the next', () => {
    const heap = testHeap();
    const recordOf = () => showAsStored(heap).root.get('job').value[0];
    const job = open(heap, () => [matrixOf(100)]);
    job.checkpoint();
    const first = recordOf();
    resumed(heap, job).checkpoint();
    expect(sameObject(recordOf(), first)).toBe(true);
  });

  test.each([
    ['before it', (matrix) => [matrix[3], matrix]],
    ['after it', (matrix) => [matrix, matrix[3], new Set([matrix[3], matrix[0]])]],
    ['in a frozen object', (matrix) => [matrix, freeze({ row: matrix[3] })]],
    ['in another such list', (matrix) => [matrix, freeze(matrix.toReversed())]],
    ['twice in it', (matrix) => [freeze([...matrix, matrix[3]]), matrix[0]]],
  ])('shares a row that is also %s', (_, valueWith) => {
    const heap = testHeap();
    const job = open(heap, () => valueWith(matrixOf(100)));
    job.checkpoint();
    resumed(heap, resumed(heap, job));
  });

  test('lasts as long as a row of it is needed, and no longer', () => {
    const heap = testHeap();
    let job = open(heap, () => matrixOf(1000));
    job = resumed(heap, job);
    const matrix = job.value;
    for (const value of [[matrix[7]], matrix, [matrix[8]], null]) {
      job.value = value;
      job.checkpoint();
      expectNoGarbage(heap);
    }
    expect(heap.stats().usedBytes).toBeLessThan(5000);
    job.value = [matrix[7]];
    job = resumed(heap, job);
    expect([isFrozen(job.value[0]), heap.stats().usedBytes < 5000]).toEqual([true, true]);
  });

  test('is whole after a checkpoint that failed', () => {
    const heap = testHeap();
    const matrix = matrixOf(100);
    const job = open(heap, () => [matrix, matrix[1], Symbol()]);
    expectError(() => job.checkpoint(), 'UNSTORABLE', /value\[2\]/);
    job.value = [matrix[1]];
    resumed(heap, job);
  });

  test('is copied as usual if one row is not such a list', () => {
    const loose = [1];
    const getter = { enumerable: true, get: () => loose[0] };
    const odd = [
      loose,
      freeze(Object.defineProperty([], 0, getter)),
      freeze(Object.assign([], { 1: 1 })),
      freeze(['1']),
      freeze({ length: 0 }),
      null,
    ];
    const computed = freeze(
      Object.defineProperty(rowsOf(100), 0, { ...getter, get: () => freeze([...loose]) }),
    );
    const heap = testHeap();
    const job = open(heap, () => [computed, ...odd.map((row) => matrixOf(100, row))]);
    job.checkpoint();
    loose[0] = 2;
    resumed(heap, job);
  });

  test.each([
    ['ends', Uint32Array.of(2, 1)],
    ['ends', Uint32Array.of(1e6)],
    ['ends', new Uint32Array(1)],
    ['numbers', 'text'],
  ])('is refused if its %s are %o', (field, value) => {
    const heap = testHeap();
    const matrix = matrixOf(100);
    open(heap, () => [matrix, matrix[5]]).close();
    showAsStored(heap).root.get('job').value[0][field] = value;
    expectError(() => open(reopen(heap)), 'CORRUPT', /matrix/);
  });

  test.each([
    [0, 'numbers', [null, null]],
    [0, 'ends', [null, null]],
    [1, 'matrix', [matrixOf(100), null]],
    [1, 'index', [matrixOf(100), null]],
  ])('gives null where salvage has lost a part: element %i, its %s', (at, field, left) => {
    const heap = testHeap();
    const matrix = matrixOf(100);
    open(heap, () => [matrix, matrix[5], 'kept']).close();
    showAsStored(heap).root.get('job').value[at][field] = null;
    const salvaged = reopen(heap);
    const job = open(salvaged);
    expect(job.value).toEqual([...left, 'kept']);
    job.value.push('later');
    job.close();
    expect(open(reopen(salvaged)).value).toEqual([...left, 'kept', 'later']);
  });
});

test.each(['span', 'byteOffset'])('a view is null where salvage has lost its %s', (field) => {
  const heap = testHeap();
  const { buffer } = Float64Array.of(1, 2, 3, 4);
  open(heap, () => [new Float64Array(buffer), new Float64Array(buffer, 16), 'kept']).close();
  const box = showAsStored(heap).root.get('job').value[1];
  (field === 'span' ? box.base : box)[field] = null;
  expect(open(reopen(heap)).value.slice(1)).toEqual([null, 'kept']);
});

test('a matrix is null once damage has renamed a field of its class', () => {
  const heap = testHeap();
  open(heap, () => [matrixOf(100), 'kept']).close();
  heap.close();
  const image = readFileSync(heap.path, 'latin1').replaceAll('"ends"', '"xyzs"');
  writeFileSync(heap.path, image, 'latin1');
  repairHeap(heap.path);
  expect(open(testHeap({}, heap.path)).value).toEqual([null, 'kept']);
});
