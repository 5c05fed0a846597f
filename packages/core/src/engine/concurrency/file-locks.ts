import { sleep } from '../../common/clock.js';
import { PnvmError } from '../../common/errors.js';
import type { Media } from '../media/media.js';
import type { Deadline } from './deadline.js';

/** The bytes of the file on which runtimes take locks. The locks have no bearing on the bytes. */
const enum LockByte {
  /** Shared by everyone who has the heap open; exclusive to replace or rearrange it. */
  Open = 0,
  /** Exclusive, while a writer attaches or detaches. */
  Door = 1,
  /** Shared by the writers that are attached. */
  Attached = 2,
  /** Shared by the read-only runtimes that ask writers to pause. */
  Pause = 3,
  /** Exclusive, one for each seat. */
  Seats = 256,
  /** Exclusive, one for each hash of a name that a writer has to itself. */
  Names = 2 ** 32,
}

/** Seats count from 1, since the writer lock holds 0 when it is free. */
export const LAST_SEAT = 255;

/**
 * Who has the heap open, told by locks that the kernel drops when their holder dies. Process ids
 * could not tell: they are reused, and mean nothing across containers.
 */
export class Presence {
  constructor(private readonly media: Media) {}

  enter(deadline: Deadline): void {
    while (!this.media.tryLock(LockByte.Open, false)) sleep(deadline.napMs(5));
  }

  /** Keeps everyone else out, until the medium is closed. */
  enterAlone(): void {
    if (this.media.tryLock(LockByte.Open, true)) return;
    throw new PnvmError(
      'IN_USE',
      `${this.media.path} is open in another program. Close it there first.`,
    );
  }

  /** Runs `action` while no other writer attaches or detaches. */
  atTheDoor<T>(deadline: Deadline, action: () => T): T {
    while (!this.media.tryLock(LockByte.Door, true)) sleep(deadline.napMs(1));
    try {
      return action();
    } finally {
      this.media.unlock(LockByte.Door);
    }
  }

  /** Tells others that this writer has recovered the heap, or has joined one that did. */
  attach(): void {
    this.media.tryLock(LockByte.Attached, false);
  }

  detach(): void {
    this.media.unlock(LockByte.Attached);
  }

  othersAreAttached(): boolean {
    return this.media.isLockedByOther(LockByte.Attached);
  }

  /** Runs `read` while asking writers to pause. */
  askingForPause<T>(read: () => T): T {
    this.media.tryLock(LockByte.Pause, false);
    try {
      return read();
    } finally {
      this.media.unlock(LockByte.Pause);
    }
  }

  isPauseWanted(): boolean {
    return this.media.isLockedByOther(LockByte.Pause);
  }

  /** The seats of the other writers. */
  otherSeats(): number[] {
    if (!this.othersAreAttached()) return [];
    return Array.from({ length: LAST_SEAT }, (_, index) => index + 1).filter((seat) =>
      this.isSeatTaken(seat),
    );
  }

  takeAnySeat(): number {
    for (let seat = 1; seat <= LAST_SEAT; seat++) if (this.takeSeat(seat)) return seat;
    throw new PnvmError(
      'IN_USE',
      `${this.media.path} already has ${LAST_SEAT} writers. Close one, or open it read-only.`,
    );
  }

  takeSeat(seat: number): boolean {
    return this.media.tryLock(LockByte.Seats + seat, true);
  }

  leaveSeat(seat: number): void {
    this.media.unlock(LockByte.Seats + seat);
  }

  isSeatTaken(seat: number): boolean {
    return this.media.isLockedByOther(LockByte.Seats + seat);
  }

  takeName(hash: number): boolean {
    return this.media.tryLock(LockByte.Names + (hash >>> 0), true);
  }

  leaveName(hash: number): void {
    this.media.unlock(LockByte.Names + (hash >>> 0));
  }
}
