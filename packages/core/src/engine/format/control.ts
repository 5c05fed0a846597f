import { memoryBarrier } from '@pnvm/native';
import type { CopyUp } from '../media/copy-up.js';
import type { Segment } from '../media/segments.js';
import type { HeapFile } from './heap-file.js';
import { Region } from './regions.js';

/** File offsets. The lock and the seqlock have a cache line each, so readers disturb no writer. */
export const enum ControlField {
  Lock = Region.Control,
  /** 1 while some writer slot may hold a ticket. */
  Queued = Lock + 4,
  LastTicket = Lock + 8,
  Seqlock = Region.Control + 64,
  Commits = Seqlock + 4,
  LogTail = Region.Control + 128,
  LogStart = LogTail + 4,
  Sequence = LogTail + 8,
  LastId = LogTail + 16,
  SyncFailed = LogTail + 24,
  InDirect = LogTail + 28,
  RootHandshake = Region.Control + 192,
  WriterSlots = Region.Control + 4096,
  Mailbox = WriterSlots + 4096,
}

export const enum WriterSlot {
  /** Only for diagnostics. It says nothing of whether the writer lives. */
  ProcessId = 0,
  /** Its place in the queue for the lock, or 0. */
  Ticket = 4,
  Bytes = 16,
}

/** Where a field of a writer slot lies, as an index of 32-bit words. */
export function writerSlotIndex(writerSlot: number, field: WriterSlot): number {
  return (ControlField.WriterSlots + writerSlot * WriterSlot.Bytes + field) / 4;
}

/** x86-64 keeps loads in order with loads, and stores with stores. Other CPUs must be told to. */
const REORDERS = process.arch !== 'x64';

/**
 * The page through which attached runtimes coordinate. It is never flushed and means nothing after
 * they have all gone: the first writer to attach sets it up again.
 */
export class Control {
  private readonly head: Segment;
  private readonly ints: Int32Array;
  private readonly copyUp: CopyUp | undefined;

  constructor({ head, media }: HeapFile) {
    this.copyUp = media.writable ? undefined : media.copyUp;
    this.head = head;
    this.ints = head.ints;
  }

  lockWord(): number {
    return Atomics.load(this.ints, ControlField.Lock / 4);
  }

  replaceLockWord(expected: number, next: number): boolean {
    return Atomics.compareExchange(this.ints, ControlField.Lock / 4, expected, next) === expected;
  }

  exchangeLockWord(next: number): number {
    return Atomics.exchange(this.ints, ControlField.Lock / 4, next);
  }

  /** Odd while home blocks are being changed. A read is good if this is the same before and after. */
  seqlock(): number {
    this.copyUp?.follow(this.ints, ControlField.Seqlock);
    // V8 neither merges nor reorders the loads of typed arrays, and `Atomics.load` is a call.
    if (!REORDERS) return this.ints[ControlField.Seqlock / 4];
    if (REORDERS) memoryBarrier();
    return Atomics.load(this.ints, ControlField.Seqlock / 4);
  }

  /** Moves to the next odd value, even from the odd one that a dead writer left. */
  beginChange(): void {
    const odd = (this.ints[ControlField.Seqlock / 4] + 1) | 1;
    this.storeSeqlock(odd);
    if (REORDERS) memoryBarrier();
  }

  /** Returns the new, even, value. */
  endChange(): number {
    const even = (this.ints[ControlField.Seqlock / 4] + 1) | 0;
    this.storeSeqlock(even);
    return even;
  }

  /** For the holder of the write lock, under which nobody else moves the seqlock. */
  get lockedSeqlock(): number {
    return this.ints[ControlField.Seqlock / 4];
  }

  /**
   * An atomic store would wait for the record's flush, which a plain one lets the commit overlap. V8
   * keeps it in order with the stores to the homes, since any two typed arrays may share their memory.
   */
  private storeSeqlock(value: number): void {
    if (REORDERS) Atomics.store(this.ints, ControlField.Seqlock / 4, value);
    else this.ints[ControlField.Seqlock / 4] = value;
  }

  /** How many commits have been applied, by any runtime. It wraps round. */
  get commits(): number {
    this.copyUp?.follow(this.ints, ControlField.Seqlock);
    return Atomics.load(this.ints, ControlField.Commits / 4);
  }

  /** Call while the seqlock is odd, so that whoever sees the new count waits for the commit. */
  countCommit(): void {
    this.ints[ControlField.Commits / 4]++;
  }

  /** Where in the log the next record goes. */
  get logTail(): number {
    return this.ints[ControlField.LogTail / 4];
  }

  set logTail(offset: number) {
    this.ints[ControlField.LogTail / 4] = offset;
  }

  /** Where in the log the oldest record that is not retired lies. */
  get logStart(): number {
    return this.ints[ControlField.LogStart / 4];
  }

  set logStart(offset: number) {
    this.ints[ControlField.LogStart / 4] = offset;
  }

  /** The number of the next record. */
  get sequence(): number {
    const low = this.ints[ControlField.Sequence / 4] >>> 0;
    const high = this.ints[ControlField.Sequence / 4 + 1] & 0xffff;
    return high === 0 ? low : low + high * 2 ** 32;
  }

  set sequence(sequence: number) {
    this.ints[ControlField.Sequence / 4] = sequence;
    this.ints[ControlField.Sequence / 4 + 1] = sequence / 2 ** 32;
  }

  /** The last id handed out, even by a transaction that was then undone. */
  get lastId(): number {
    return this.head.u48(ControlField.LastId);
  }

  set lastId(id: number) {
    this.head.setU48(ControlField.LastId, id);
  }

  /** Whether the page cache may hold pages that look clean but never reached the disk. */
  get syncFailed(): boolean {
    return this.ints[ControlField.SyncFailed / 4] !== 0;
  }

  set syncFailed(failed: boolean) {
    this.ints[ControlField.SyncFailed / 4] = Number(failed);
  }

  /** Set while the lock's holder makes low-level writes. If the next finds it set, that one died. */
  get inDirect(): boolean {
    return this.ints[ControlField.InDirect / 4] !== 0;
  }

  set inDirect(inDirect: boolean) {
    this.ints[ControlField.InDirect / 4] = Number(inDirect);
  }

  processAt(writerSlot: number): number {
    return this.ints[writerSlotIndex(writerSlot, WriterSlot.ProcessId)];
  }

  announce(writerSlot: number): void {
    this.ints[writerSlotIndex(writerSlot, WriterSlot.ProcessId)] = process.pid;
  }
}
