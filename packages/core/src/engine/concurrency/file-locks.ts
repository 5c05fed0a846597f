import { sleep } from '../../common/clock.js';
import { PnvmError } from '../../common/errors.js';
import { isOutdated } from '../format/upgrade.js';
import type { Media } from '../media/media.js';
import type { Deadline } from './deadline.js';

/** The bytes of the file on which runtimes take locks. The locks have no bearing on the bytes. */
const enum LockByte {
  /** Shared by everyone who has the heap open; exclusive to replace, rearrange or upgrade it. */
  Open = 0,
  /** Exclusive, while a writer attaches or detaches. */
  Attach = 1,
  /** Shared by the writers that are attached. */
  Attached = 2,
  /** Shared by the read-only runtimes that ask writers to pause. */
  Pause = 3,
  /** Exclusive, one for each writer slot. */
  WriterSlots = 256,
  /** Exclusive, one for each hash of a name that a writer has to itself. */
  Names = 2 ** 32,
}

/** Writer slots count from 1, since the write lock holds 0 when it is free. */
export const LAST_WRITER_SLOT = 255;

/**
 * Tracks who has the heap open, by file locks that the kernel drops when their holder dies. Process
 * ids would not do: they are reused, and mean nothing across containers.
 */
export class FileLocks {
  private keepsOthersOut = false;

  constructor(private readonly media: Media) {}

  lockOpen(deadline: Deadline): void {
    while (!this.media.tryLock(LockByte.Open, false)) sleep(deadline.napMs(5));
  }

  /**
   * `lockOpen`, but a writer that must upgrade the heap gets it to itself, until `endUpgrade`. The
   * open lock is the only sign of a reader of version 0.1.0, which would misread the new format.
   */
  lockOpenToAttach(deadline: Deadline): void {
    const { media } = this;
    this.lockOpen(deadline);
    // An earlier release must never see the format change under it. @guard upgrade-alone
    while (media.writable && isOutdated(media) && !media.tryLock(LockByte.Open, true)) {
      // Two writers that both kept their share while they waited would block each other.
      media.unlock(LockByte.Open);
      if (deadline.hasPassed) throw cannotUpgrade(media.path);
      sleep(5);
      this.lockOpen(deadline);
    }
  }

  /** Lets others open the heap again, unless `lockExclusively` keeps them out. */
  endUpgrade(): void {
    if (!this.keepsOthersOut) this.media.tryLock(LockByte.Open, false);
  }

  /** Keeps everyone else out, until the medium is closed. */
  lockExclusively(): void {
    this.keepsOthersOut = this.media.tryLock(LockByte.Open, true);
    if (this.keepsOthersOut) return;
    throw new PnvmError(
      'IN_USE',
      `${this.media.path} is open in another program. Close it there first.`,
    );
  }

  /** Runs `action` while no other writer attaches or detaches. */
  withAttachLock<T>(deadline: Deadline, action: () => T): T {
    while (!this.media.tryLock(LockByte.Attach, true)) sleep(deadline.napMs(1));
    try {
      return action();
    } finally {
      this.media.unlock(LockByte.Attach);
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

  requestPause(): void {
    this.media.tryLock(LockByte.Pause, false);
  }

  endPause(): void {
    this.media.unlock(LockByte.Pause);
  }

  isPauseWanted(): boolean {
    return this.media.isLockedByOther(LockByte.Pause);
  }

  /** The writer slots of the other writers. */
  otherWriterSlots(): number[] {
    if (!this.othersAreAttached()) return [];
    return Array.from({ length: LAST_WRITER_SLOT }, (_, index) => index + 1).filter((writerSlot) =>
      this.isWriterSlotTaken(writerSlot),
    );
  }

  takeAnyWriterSlot(): number {
    for (let writerSlot = 1; writerSlot <= LAST_WRITER_SLOT; writerSlot++)
      if (this.takeWriterSlot(writerSlot)) return writerSlot;
    throw new PnvmError(
      'IN_USE',
      `${this.media.path} already has ${LAST_WRITER_SLOT} writers. Close one, or open it read-only.`,
    );
  }

  takeWriterSlot(writerSlot: number): boolean {
    return this.media.tryLock(LockByte.WriterSlots + writerSlot, true);
  }

  leaveWriterSlot(writerSlot: number): void {
    this.media.unlock(LockByte.WriterSlots + writerSlot);
  }

  isWriterSlotTaken(writerSlot: number): boolean {
    return this.media.isLockedByOther(LockByte.WriterSlots + writerSlot);
  }

  takeName(hash: number): boolean {
    return this.media.tryLock(LockByte.Names + (hash >>> 0), true);
  }

  leaveName(hash: number): void {
    this.media.unlock(LockByte.Names + (hash >>> 0));
  }
}

function cannotUpgrade(path: string): PnvmError {
  return new PnvmError(
    'IN_USE',
    `${path} has format version 1, which a writer upgrades first, and another program or handle ` +
      'has it open. Close it there, even if it only reads, or open it read-only here.',
  );
}
