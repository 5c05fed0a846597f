// The medium is the file or device that holds a heap. `Media` is all that the engine needs from it,
// so that tests can substitute a simulated device. `FileMedia` is the real one: `planFlush` decides
// how it makes commits durable, and a `Flusher` does so. `Segments` exposes its bytes as typed
// arrays.
import type { CopyUp } from './copy-up.js';

/** What a program asks for. */
export type Durability = 'auto' | 'dax' | 'process' | 'emulated-dax';

/** What a commit does to make its record durable. */
export type Flush = 'cache-line' | 'msync' | 'none';

/** How one file provides the durability that was asked for. */
export interface FlushPlan {
  readonly flush: Flush;
  /** Whether a fence reaches the medium. If not, only `sync` does. */
  readonly fenceIsDurable: boolean;
  /** The worst that a commit survives. */
  readonly survives: 'power loss' | 'process crash';
  /** Why this flush was chosen, as a sentence for people. */
  readonly reason: string;
}

/** The file through which a DAX device was opened, and the claims that reach across such files. */
export interface DeviceNode {
  readonly fileSystem: bigint;
  readonly inode: bigint;
  /** Locks 8 bytes of the device itself, until `close` or the death of this runtime. */
  tryClaim(offset: number): boolean;
  isClaimed(offset: number): boolean;
}

/**
 * Everything that the heap needs from a device. Offsets and lengths are in bytes.
 *
 * A store into a view may reach the medium at any time, in any order, but is only sure to be there
 * after a `pwb` that covers it and then a `pfence`.
 */
export interface Media {
  readonly path: string;
  readonly writable: boolean;
  readonly plan: FlushPlan;
  /** False for a device, whose size is fixed. */
  readonly growable: boolean;
  /** Sixteen bytes that change whenever the machine starts afresh. */
  readonly bootId: Uint8Array;
  /** Sixteen bytes that, within one boot, differ for each file and each time that it is mounted. */
  readonly cacheId: Uint8Array;
  /** A number, never 0, that tells a file from its copies, and outlasts a restart or a rename. */
  readonly identity: number;
  /** The same for all the handles that share their locks. */
  readonly fileId: unknown;
  /** Only for a DAX device. */
  readonly deviceNode?: DeviceNode;
  /** Only on overlayfs. */
  readonly copyUp?: CopyUp;
  /** Whether the disk had no room to fill the file's holes, so that `reserveRange` must precede stores. */
  readonly hasHoles: boolean;
  /** How many fences and syncs this handle has waited for. */
  readonly fences: number;

  size(): number;
  /** The memory of a range, which must not cross a multiple of 1 GiB. */
  view(offset: number, length: number): Uint8Array;
  /** Whether the file still has a name. */
  isLinked(): boolean;
  /** Backs the holes of a sparse file with space, as far as the disk allows. It never fails. */
  fillHoles(): void;
  /** Backs a range of the file with space, so that no store into it can fail. */
  reserveRange(offset: number, length: number): void;
  /** Lengthens the file to `sizeBytes`, all of whose new bytes are backed with space. */
  reserve(sizeBytes: number): void;
  /** Reserves, and makes the new size as durable as a fence would. */
  grow(sizeBytes: number): void;

  /** Cuts a file short, durably. No view may be used afterwards. */
  truncate(sizeBytes: number): void;

  /** Like stores into a view, but with no page faults. Only for the plan `msync`. */
  write(offset: number, bytes: Uint8Array): void;
  /** A hint that every page of a range is about to be stored into. */
  prefault(offset: number, length: number): void;
  pwb(offset: number, length: number): void;
  pfence(): void;
  /** Makes a range durable, with the file's size, whatever the plan. */
  sync(offset: number, length: number): void;
  /** Makes durable whatever other programs wrote to the file, as far as the plan asks, and its name. */
  syncAsFound(): void;

  /** Locks one byte, until `unlock`, `close`, or the death of this runtime. */
  tryLock(byte: number, exclusive: boolean): boolean;
  unlock(byte: number): void;
  isLockedByOther(byte: number): boolean;
  /** Sleeps while the 32-bit word at `offset` holds `expected`. May return early. */
  wait(offset: number, expected: number, timeoutMs: number): void;
  wake(offset: number): void;

  close(): void;
}
