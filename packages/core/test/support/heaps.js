import { existsSync, mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkHeap, openHeap, PnvmError } from '@pnvm/core';
import { expect, onTestFinished } from 'vitest';

export const TMPFS = '/dev/shm';

const memoryRoom = existsSync(TMPFS) ? statfsSync(TMPFS) : { bavail: 0, bsize: 0 };
const fitsInMemory = memoryRoom.bavail * memoryRoom.bsize > 2 ** 30;

/** A path in a folder that is removed after the test. In memory if there is room, by default. */
export function scratchPath({ disk = false } = {}) {
  return scratchPathIn(disk || !fitsInMemory ? tmpdir() : TMPFS);
}

export function scratchPathIn(parent) {
  const folder = mkdtempSync(join(parent, 'pnvm-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'test.pnvm');
}

export function expectSound(path) {
  const report = checkHeap(path);
  expect(report.findings.filter(({ severity }) => severity === 'damage')).toEqual([]);
  return report;
}

/** A heap that is closed, and then checked with fsck, when the test ends. */
export function testHeap(options = {}, path = scratchPath()) {
  const heap = openHeap(path, options);
  onTestFinished(() => {
    heap.close();
    expectSound(path);
  });
  return heap;
}

export function reopen(heap, options = {}) {
  heap.close();
  return testHeap(options, heap.path);
}

/** Expects a `PnvmError` with this code, and returns it. */
export function expectError(action, code, message = /./) {
  let thrown;
  try {
    action();
  } catch (error) {
    thrown = error;
  }
  expect(thrown).toBeInstanceOf(PnvmError);
  expect(thrown).toMatchObject({ code });
  expect(thrown.message).toMatch(message);
  return thrown;
}

const ABORT = new Error('abort');

/** Runs `writes` in a transaction, and undoes it by a throw, which must reach the caller. */
export function aborted(heap, writes) {
  try {
    heap.transaction(() => {
      writes();
      throw ABORT;
    });
  } catch (error) {
    if (error === ABORT) return;
    throw error;
  }
  expect.fail('The transaction swallowed the error of its callback');
}
