import { loadAddon } from './load.js';

/**
 * A file or DAX device in memory. Offsets and lengths are in bytes. A bad argument throws, and a
 * failed system call throws an error with `errno` and `syscall`, as Node's own do.
 */
export interface MappedFile {
  /** Whether this is DAX, where flushing cache lines makes a store durable. */
  isSynchronous(): boolean;
  /** The open file, which its borrower must not close. */
  descriptor(): number;
  /** Whether the file still has a name. */
  isLinked(): boolean;
  /** The id that no other mount has had since the boot, or 0 before Linux 6.8. */
  uniqueMountId(): bigint;
  size(): number;
  /** Lengthens a shorter file to `sizeBytes`, and backs the new bytes with disk and address space. */
  reserve(sizeBytes: number): void;
  /** Backs any holes in a range with disk space, if the file system can do that in advance. */
  fillHoles(offset: number, length: number): void;
  /** Opens the file again, and has every view show what that finds. */
  remap(): void;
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
  /** Makes a function that is `persist` for one range, and costs less to call. */
  rangePersister(): (offset: number, length: number) => void;
  /** Maps the pages of a range for writing, if the kernel can do that ahead of their faults. */
  prefault(offset: number, length: number): void;
  msync(offset: number, length: number): void;
  /** Makes the whole file durable, with its size. */
  syncFile(): void;
  /** Asks the kernel to cache the file page by page from `offset` on, with no reading ahead. */
  adviseRandom(offset: number): void;
  /** Locks one byte until `unlock`, `close`, or the end of this process or worker thread. */
  tryLock(byte: number, exclusive: boolean): boolean;
  unlock(byte: number): void;
  isLockedByOther(byte: number): boolean;
  /**
   * Takes a lock that lies in 8 bytes of the mapped memory, until `close` or the end of this process
   * or worker thread. `tag` must differ from boot to boot.
   */
  tryClaim(offset: number, tag: number): boolean;
  isClaimed(offset: number, tag: number): boolean;
  /** Sleeps while the 32-bit word at `offset` holds `expected`. May return early. */
  wait(offset: number, expected: number, timeoutMs: number): void;
  /** Wakes everyone, in any process, who waits on the word. */
  wake(offset: number): void;
  /** Detaches every view, unmaps the file and drops its locks. Closing twice is harmless. */
  close(): void;
  /**
   * `close`, but the views stay attached, to memory that is no longer the file's, until they are
   * collected or `close` is called. Once any buffer has been detached, V8 checks every typed array
   * access for it, in the whole thread. Under a limit on address space, this is just `close`.
   */
  closeQuietly(): void;
}

/** Objects that V8 may collect at any time, even in the middle of synchronous code. */
export interface WeakList<T extends object> {
  /** Returns the count of members, collected or not. */
  add(member: T): number;
  /** The member at this index, unless it was collected. Only `prune` and `clear` change an index. */
  at(index: number): T | undefined;
  /** Forgets the members that were collected, and returns the count of the rest. */
  prune(): number;
  survivors(): T[];
  clear(): void;
}

interface Addon {
  readonly WeakList: new <T extends object>() => WeakList<T>;
  readonly MappedFile: new (path: string, writable: boolean, deviceBytes: number) => MappedFile;
  readonly copyParts: (
    target: Uint8Array,
    to: number,
    targetStep: number,
    source: Uint8Array,
    from: number,
    sourceStep: number,
    partBytes: number,
    length: number,
  ) => void;
  readonly countSeries: (
    ints: Int32Array,
    from: number,
    most: number,
    first: number,
    step: number,
    second: number,
  ) => number;
  readonly totalBlocks: (
    ints: Int32Array,
    from: number,
    count: number,
    firstNumber: number,
    totals: Int32Array,
  ) => void;
  readonly flushInstruction: string;
  readonly memoryBarrier: () => void;
  readonly sumBlocks: (
    ints: Int32Array,
    from: number,
    numbers: Uint32Array,
    sums: Int32Array,
  ) => void;
}

export const addon = loadAddon(process.platform, process.arch) as Addon;
