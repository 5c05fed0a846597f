/** What a program asks for. */
export type Durability = 'auto' | 'dax' | 'process' | 'emulated-dax';

/** What a commit does to make its record durable. */
export type Flush = 'cache-line' | 'msync' | 'none';

/** What a request for durability comes to on one file. */
export interface FlushPlan {
  readonly flush: Flush;
  /** Whether a fence reaches the medium. If not, only `sync` does. */
  readonly fenceIsDurable: boolean;
  /** The worst that a commit survives. */
  readonly survives: 'power loss' | 'process crash';
  /** Why this flush was chosen, as a sentence for people. */
  readonly reason: string;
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
  /** Sixteen bytes that change whenever the machine, and with it the page cache, starts afresh. */
  readonly bootId: Uint8Array;
  /** How often this handle has waited for the medium. */
  readonly fences: number;

  size(): number;
  /** The memory of a range, which must not cross a multiple of 1 GiB. */
  view(offset: number, length: number): Uint8Array;
  /** Backs the first `sizeBytes` with space, so that no store into them can fail. */
  reserve(sizeBytes: number): void;
  /** Reserves, and makes the new size as durable as a fence would. */
  grow(sizeBytes: number): void;

  /** Cuts a file short, durably. No view may be used afterwards. */
  truncate(sizeBytes: number): void;

  /** Like stores into a view, but with no page faults. Only for the plan `msync`. */
  write(offset: number, bytes: Uint8Array): void;
  pwb(offset: number, length: number): void;
  pfence(): void;
  /** Makes a range durable, with the file's size, whatever the plan. */
  sync(offset: number, length: number): void;

  /** Locks one byte, until `unlock`, `close`, or the death of this runtime. */
  tryLock(byte: number, exclusive: boolean): boolean;
  unlock(byte: number): void;
  isLockedByOther(byte: number): boolean;
  /** Sleeps while the 32-bit word at `offset` holds `expected`. May return early. */
  wait(offset: number, expected: number, timeoutMs: number): void;
  wake(offset: number): void;

  close(): void;
}
