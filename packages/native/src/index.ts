import { statSync } from 'node:fs';
import { addon, type MappedFile, type WeakList } from './addon.js';
import { daxDeviceBytes } from './sysfs.js';

export type { MappedFile, WeakList };
export { fileSystemInstance, hasPersistentCaches } from './sysfs.js';

/** Copies `length` bytes in parts of `partBytes`. In each array, a part starts one step after the last. */
export const copyParts: typeof addon.copyParts = addon.copyParts;

/** The instruction that flushes a cache line on this CPU, such as `clwb`. */
export const flushInstruction: string = addon.flushInstruction;

/** Keeps loads and stores on their side of the call, for CPUs that would reorder them. */
export const memoryBarrier: () => void = addon.memoryBarrier;

/**
 * Sums one block of 64 integers for each of `numbers`, from index `from` of `ints` on. Each integer is
 * first mixed with its place, and a block's places start at 64 times its number.
 */
export const sumBlocks: typeof addon.sumBlocks = addon.sumBlocks;

/** Gives two totals for adjacent blocks with rising numbers: of their sums, and of each times its number. */
export const totalBlocks: typeof addon.totalBlocks = addon.totalBlocks;

/**
 * Counts how many of `most` adjacent blocks start with two given 64-bit words. The first word rises by
 * `step` from each block to the next.
 */
export const countSeries: typeof addon.countSeries = addon.countSeries;

export type Target =
  | { readonly kind: 'file' | 'missing' | 'other' }
  | { readonly kind: 'device'; readonly sizeBytes: number };

/** Says what lies at `path`. Only a `file` or a DAX `device` can be mapped. */
export function identify(path: string): Target {
  const status = statSync(path, { bigint: true, throwIfNoEntry: false });
  if (status === undefined) return { kind: 'missing' };
  if (status.isFile()) return { kind: 'file' };
  const sizeBytes = status.isCharacterDevice() ? daxDeviceBytes(status.rdev) : undefined;
  return sizeBytes === undefined ? { kind: 'other' } : { kind: 'device', sizeBytes };
}

/** Maps an existing file or DAX device. Storing into a view that is not `writable` is a segfault. */
export function mapFile(path: string, writable: boolean): MappedFile {
  const target = identify(path);
  if (target.kind === 'other') throw new TypeError(`${path} is neither a file nor a DAX device`);
  return new addon.MappedFile(path, writable, target.kind === 'device' ? target.sizeBytes : 0);
}

export function createWeakList<T extends object>(): WeakList<T> {
  return new addon.WeakList<T>();
}
