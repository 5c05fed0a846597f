import { nowMs } from '../../common/clock.js';
import { ControlField, WriterSlot, writerSlotIndex, type Control } from '../format/control.js';
import type { HeapFile } from '../format/heap-file.js';
import type { Media } from '../media/media.js';
import { LAST_WRITER_SLOT, type FileLocks } from './file-locks.js';

/** The lock word holds its owner's writer slot, or 0. */
export const enum LockWord {
  Free = 0,
  WriterSlotMask = 0xffff,
  /** A writer slot that nobody ever has, so the next writer recovers as if the owner had died. */
  Abandoned = WriterSlotMask,
  HasWaiters = 0x10000,
}

/** A dead owner wakes nobody, so waiters look at its writer slot this often. */
const LIVENESS_CHECK_MS = 10;

/** A waiter queues only after this long: a handover at every commit would cost a context switch. */
export const PATIENCE_MS = 1;

/** The first in the queue loses its place if it leaves the lock free this long: it may be stopped. */
const GRACE_MS = 20;

export const enum Taken {
  No,
  Free,
  /** The owner died, perhaps halfway through a commit. */
  FromDeadOwner,
}

/**
 * Lets one writer in at a time. Taking and releasing it uncontended makes no system call. Writers
 * that have waited too long queue by ticket. A ticket only asks the others to hold back, so the
 * queue cannot break mutual exclusion, and a cancelled ticket blocks nobody.
 */
export class SharedMutex {
  writerSlot = 0;
  private readonly media: Media;
  private readonly ints: Int32Array;
  private ticket = 0;
  /**
   * The queued writer that this one is yielding to, and since when the lock has been free for it.
   */
  private yielding = { writerSlot: 0, seqlock: 0, sinceMs: 0 };

  constructor(
    { media, head }: HeapFile,
    private readonly control: Control,
    private readonly locks: FileLocks,
  ) {
    this.media = media;
    this.ints = head.ints;
  }

  takeWriterSlot(): void {
    this.writerSlot = this.locks.takeAnyWriterSlot();
    this.control.announce(this.writerSlot);
    this.leaveQueue();
    // If this slot's last writer died with the lock, reusing the slot must not hide that death.
    if (this.ownerWriterSlot() === this.writerSlot) this.abandon();
  }

  /**
   * Takes the lock whatever its word holds. For the first writer to attach, as no owner can live.
   */
  seize(): void {
    this.control.exchangeLockWord(this.writerSlot);
  }

  tryAcquire(): Taken {
    if (this.mayHaveTickets && this.mustYield()) return Taken.No;
    if (this.control.replaceLockWord(LockWord.Free, this.writerSlot)) return Taken.Free;
    return this.takeFromDeadOwner() ? Taken.FromDeadOwner : Taken.No;
  }

  /** Draws a ticket. If another writer cancelled this one's ticket, it takes its old place again. */
  joinQueue(): void {
    while (this.ticket === 0)
      this.ticket = (Atomics.add(this.ints, ControlField.LastTicket / 4, 1) + 1) | 0;
    this.setTicket(this.writerSlot, this.ticket);
    Atomics.store(this.ints, ControlField.Queued / 4, 1);
  }

  leaveQueue(): void {
    this.ticket = 0;
    this.setTicket(this.writerSlot, 0);
  }

  /** Sleeps until the lock may have changed hands. */
  nap(longestMs: number): void {
    const word = this.control.lockWord();
    const napMs = Math.min(longestMs, LIVENESS_CHECK_MS);
    if (word === LockWord.Free) {
      if (this.mayHaveTickets)
        this.media.wait(ControlField.Lock, word, Math.min(napMs, PATIENCE_MS));
    } else if (this.control.replaceLockWord(word, word | LockWord.HasWaiters)) {
      this.media.wait(ControlField.Lock, word | LockWord.HasWaiters, napMs);
    }
  }

  release(): void {
    this.leaveAs(LockWord.Free);
  }

  /** Releases the lock in a way that makes the next owner recover first. */
  abandon(): void {
    this.leaveAs(LockWord.Abandoned);
  }

  /** Whether a living runtime other than this one holds the lock. */
  isHeldByOther(): boolean {
    const writerSlot = this.ownerWriterSlot();
    return writerSlot !== LockWord.Free && this.locks.isWriterSlotTaken(writerSlot);
  }

  private ownerWriterSlot(): number {
    return this.control.lockWord() & LockWord.WriterSlotMask;
  }

  private leaveAs(word: LockWord): void {
    if (this.control.exchangeLockWord(word) & LockWord.HasWaiters)
      this.media.wake(ControlField.Lock);
  }

  private get mayHaveTickets(): boolean {
    return this.ints[ControlField.Queued / 4] !== 0;
  }

  private setTicket(writerSlot: number, ticket: number): void {
    Atomics.store(this.ints, writerSlotIndex(writerSlot, WriterSlot.Ticket), ticket);
  }

  /** The writer slot with the oldest ticket, or 0. */
  private firstInQueue(): number {
    let first = 0;
    let oldest = 0;
    for (let writerSlot = 1; writerSlot <= LAST_WRITER_SLOT; writerSlot++) {
      const ticket = this.ints[writerSlotIndex(writerSlot, WriterSlot.Ticket)];
      if (ticket !== 0 && (first === 0 || ((ticket - oldest) | 0) < 0))
        [first, oldest] = [writerSlot, ticket];
    }
    if (first === 0) Atomics.store(this.ints, ControlField.Queued / 4, 0);
    return first;
  }

  /** Whether another writer is ahead in the queue. Cancels the tickets of dead and stopped ones. */
  private mustYield(): boolean {
    for (;;) {
      const first = this.firstInQueue();
      if (first === 0 || first === this.writerSlot) return false;
      if (this.locks.isWriterSlotTaken(first) && !this.hasLetLockPass(first)) return true;
      this.setTicket(first, 0);
    }
  }

  private hasLetLockPass(writerSlot: number): boolean {
    const now = { writerSlot, seqlock: this.control.seqlock(), sinceMs: nowMs() };
    const { yielding } = this;
    const isSameWait = yielding.writerSlot === writerSlot && yielding.seqlock === now.seqlock;
    if (this.isHeldByOther() || !isSameWait) this.yielding = now;
    if (now.sinceMs - this.yielding.sinceMs < GRACE_MS) return false;
    yielding.writerSlot = 0;
    return true;
  }

  /**
   * Locks the owner's writer slot meanwhile, which proves it dead and keeps a newcomer out of it.
   */
  private takeFromDeadOwner(): boolean {
    const word = this.control.lockWord();
    const owner = word & LockWord.WriterSlotMask;
    const mine = this.writerSlot | (word & LockWord.HasWaiters);
    if (word === LockWord.Free) return false;
    // A stack overflow can keep this very runtime from releasing the lock.
    if (owner === this.writerSlot) return true;
    if (!this.locks.takeWriterSlot(owner)) return false;
    try {
      return this.control.replaceLockWord(word, mine);
    } finally {
      this.locks.leaveWriterSlot(owner);
    }
  }
}
