import { nowMs } from '../../common/clock.js';
import { ControlField, type Control } from '../format/control.js';
import type { Media } from '../media/media.js';
import type { Presence } from './file-locks.js';
import type { LockQueue } from './lock-queue.js';

/** The lock word holds its owner's seat, or 0. */
export const enum LockWord {
  Free = 0,
  SeatMask = 0xffff,
  /** A seat that nobody ever has, so whoever comes next takes over as from a dead writer. */
  Abandoned = SeatMask,
  HasWaiters = 0x10000,
}

/** A dead owner wakes nobody, so waiters look at its seat this often. */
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
export class WriterLock {
  seat = 0;
  /** Who is being let go first, and since when the lock has been free for it. */
  private yielding = { seat: 0, counter: 0, sinceMs: 0 };

  constructor(
    private readonly media: Media,
    private readonly control: Control,
    private readonly presence: Presence,
    private readonly queue: LockQueue,
  ) {}

  takeSeat(): void {
    this.seat = this.presence.takeAnySeat();
    this.control.announce(this.seat);
    this.queue.leave(this.seat);
    // If the last runtime in this seat died with the lock, its heir must not make it look alive.
    if (this.ownerSeat() === this.seat) this.abandon();
  }

  /** For the first writer to attach: whatever the word holds, nobody is behind it. */
  seize(): void {
    this.control.exchangeLockWord(this.seat);
  }

  tryAcquire(): Taken {
    if (this.queue.mayHaveTickets && this.mustYield()) return Taken.No;
    if (this.control.replaceLockWord(LockWord.Free, this.seat)) return Taken.Free;
    return this.takeFromTheDead() ? Taken.FromTheDead : Taken.No;
  }

  /** Asks the others to let this runtime go next, or as soon as those that asked before it. */
  joinQueue(): void {
    this.queue.join(this.seat);
  }

  leaveQueue(): void {
    this.queue.leave(this.seat);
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
    const seat = this.ownerSeat();
    return seat !== LockWord.Free && this.presence.isSeatTaken(seat);
  }

  private ownerSeat(): number {
    return this.control.lockWord() & LockWord.SeatMask;
  }

  private leaveAs(word: LockWord): void {
    if (this.control.exchangeLockWord(word) & LockWord.HasWaiters)
      this.media.wake(ControlField.Lock);
  }

  private mustYield(): boolean {
    for (
      let seat = this.queue.first();
      seat !== 0 && seat !== this.seat;
      seat = this.queue.first()
    ) {
      if (this.presence.isSeatTaken(seat) && !this.hasMissedItsTurn(seat)) return true;
      this.queue.strikeOff(seat);
    }
    return false;
  }

  private hasMissedItsTurn(seat: number): boolean {
    const now = { seat, counter: this.control.counter(), sinceMs: nowMs() };
    const { yielding } = this;
    if (this.isHeldByOther() || yielding.seat !== seat || yielding.counter !== now.counter)
      this.yielding = now;
    if (now.sinceMs - this.yielding.sinceMs < GRACE_MS) return false;
    yielding.seat = 0;
    return true;
  }

  /** Sits in the owner's seat meanwhile: that proves it dead, and keeps a newcomer out of it. */
  private takeFromTheDead(): boolean {
    const word = this.control.lockWord();
    const owner = word & LockWord.SeatMask;
    const mine = this.seat | (word & LockWord.HasWaiters);
    if (word === LockWord.Free) return false;
    // A stack overflow can keep this very runtime from releasing the lock.
    if (owner === this.seat) return true;
    if (!this.presence.takeSeat(owner)) return false;
    try {
      return this.control.replaceLockWord(word, mine);
    } finally {
      this.presence.leaveSeat(owner);
    }
  }
}
