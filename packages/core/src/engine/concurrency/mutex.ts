import { nowMs } from '../../common/clock.js';
import { ControlField, type Control } from '../format/control.js';
import type { Media } from '../media/media.js';
import type { FileLocks } from './file-locks.js';
import type { LockQueue } from './lock-queue.js';

/** The lock word holds its owner's writer slot, or 0. */
export const enum LockWord {
  Free = 0,
  WriterSlotMask = 0xffff,
  /** A writer slot that nobody ever has, so whoever comes next takes over as from a dead writer. */
  Abandoned = WriterSlotMask,
  HasWaiters = 0x10000,
}

/** A dead owner wakes nobody, so waiters look at its writer slot this often. */
const LIVENESS_CHECK_MS = 10;

/** Handing over at every commit would cost a context switch each, so a waiter first bears this long. */
export const PATIENCE_MS = 1;

/** The first in the queue loses its place if it leaves the lock free this long: it may be stopped. */
const GRACE_MS = 20;

export const enum Taken {
  No,
  Free,
  /** The owner died, perhaps halfway through a commit. */
  FromTheDead,
}

/** Lets one writer in at a time. Taking and releasing it uncontended makes no system call. */
export class SharedMutex {
  writerSlot = 0;
  /** Who is being let go first, and since when the lock has been free for it. */
  private yielding = { writerSlot: 0, seqlock: 0, sinceMs: 0 };

  constructor(
    private readonly media: Media,
    private readonly control: Control,
    private readonly locks: FileLocks,
    private readonly queue: LockQueue,
  ) {}

  takeWriterSlot(): void {
    this.writerSlot = this.locks.takeAnyWriterSlot();
    this.control.announce(this.writerSlot);
    this.queue.leave(this.writerSlot);
    // If the last runtime in this writer slot died with the lock, its heir must not make it look alive.
    if (this.ownerWriterSlot() === this.writerSlot) this.abandon();
  }

  /** For the first writer to attach: whatever the word holds, nobody is behind it. */
  seize(): void {
    this.control.exchangeLockWord(this.writerSlot);
  }

  tryAcquire(): Taken {
    if (this.queue.mayHaveTickets && this.mustYield()) return Taken.No;
    if (this.control.replaceLockWord(LockWord.Free, this.writerSlot)) return Taken.Free;
    return this.takeFromTheDead() ? Taken.FromTheDead : Taken.No;
  }

  /** Asks the others to let this runtime go next, or as soon as those that asked before it. */
  joinQueue(): void {
    this.queue.join(this.writerSlot);
  }

  leaveQueue(): void {
    this.queue.leave(this.writerSlot);
  }

  /** Sleeps until the lock may have changed hands. */
  nap(longestMs: number): void {
    const word = this.control.lockWord();
    const napMs = Math.min(longestMs, LIVENESS_CHECK_MS);
    if (word === LockWord.Free) {
      if (this.queue.mayHaveTickets)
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

  private mustYield(): boolean {
    for (
      let writerSlot = this.queue.first();
      writerSlot !== 0 && writerSlot !== this.writerSlot;
      writerSlot = this.queue.first()
    ) {
      if (this.locks.isWriterSlotTaken(writerSlot) && !this.hasLetLockPass(writerSlot)) return true;
      this.queue.strikeOff(writerSlot);
    }
    return false;
  }

  private hasLetLockPass(writerSlot: number): boolean {
    const now = { writerSlot, seqlock: this.control.seqlock(), sinceMs: nowMs() };
    const { yielding } = this;
    if (
      this.isHeldByOther() ||
      yielding.writerSlot !== writerSlot ||
      yielding.seqlock !== now.seqlock
    )
      this.yielding = now;
    if (now.sinceMs - this.yielding.sinceMs < GRACE_MS) return false;
    yielding.writerSlot = 0;
    return true;
  }

  /** Sits in the owner's writer slot meanwhile: that proves it dead, and keeps a newcomer out of it. */
  private takeFromTheDead(): boolean {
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
