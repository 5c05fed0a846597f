import { loadAddon } from './load.js';

/**
 * A file or DAX device in memory. Offsets and lengths are in bytes. A bad argument throws, and a
 * failed system call throws an error with `errno` and `syscall`, as Node's own do.
 */
export interface MappedFile {
  /** Whether this is DAX, where flushing cache lines makes a store durable. */
  isSynchronous(): boolean;
  size(): number;
  /** Backs the first `sizeBytes` with disk space, lengthening the file if it is shorter. */
  reserve(sizeBytes: number): void;
  /** Cuts the file down to `sizeBytes`, and detaches every view. */
  truncate(sizeBytes: number): void;
  /** The memory of a range, which must not cross a multiple of 1 GiB. */
  view(offset: number, length: number): ArrayBuffer;
  /** Writes into a file's cache a page at a time, as views then show. It never grows the file. */
  write(offset: number, bytes: Uint8Array): void;
  /** Starts to flush the cache lines of the first `count` (offset, length) pairs in `ranges`. */
  writeBack(ranges: Float64Array, count: number): void;
  /** `writeBack`, then a fence. */
  persist(ranges: Float64Array, count: number): void;
  msync(offset: number, length: number): void;
  /** Makes the whole file durable, with its size. */
  syncFile(): void;
  /** Asks the kernel to cache a range page by page, with no reading ahead. */
  adviseRandom(offset: number, length: number): void;
  /** Locks one byte until `unlock`, `close`, or the end of this process or worker thread. */
  tryLock(byte: number, exclusive: boolean): boolean;
  unlock(byte: number): void;
  isLockedByOther(byte: number): boolean;
  /** Sleeps while the 32-bit word at `offset` holds `expected`. May return early. */
  wait(offset: number, expected: number, timeoutMs: number): void;
  /** Wakes everyone, in any process, who waits on the word. */
  wake(offset: number): void;
  /** Detaches every view, unmaps the file and drops its locks. Closing twice is harmless. */
  close(): void;
  /**
   * `close`, but the views stay attached, to memory that is no longer the file's. Once any buffer
   * has been detached, V8 checks every typed array access for it, in the whole thread.
   */
  closeQuietly(): void;
}

/** Objects that V8 may collect at any time, even in the middle of synchronous code. */
export interface WeakList<T extends object> {
  /** Returns the count of members, collected or not. */
  add(member: T): number;
  /** Forgets the members that were collected, and returns the count of the rest. */
  prune(): number;
  survivors(): T[];
  clear(): void;
}

interface Addon {
  readonly WeakList: new <T extends object>() => WeakList<T>;
  readonly MappedFile: new (path: string, writable: boolean, deviceBytes: number) => MappedFile;
  readonly flushInstruction: string;
  readonly memoryBarrier: () => void;
}

export const addon = loadAddon(process.platform, process.arch) as Addon;
