import { createWeakList } from '@pnvm/native';
import { sleep } from '../../common/clock.js';
import { hasCode, PnvmError } from '../../common/errors.js';
import type { Control } from '../format/control.js';
import type { Media } from '../media/media.js';
import type { Recovery } from '../wal/recovery.js';
import { Deadline } from './deadline.js';
import { PATIENCE_MS, Taken, type SharedMutex } from './mutex.js';
import type { Pauses } from './pauses.js';
import type { ReadView } from './read-view.js';

/** The locks of this thread's handles, held weakly so that an unclosed one can be collected. */
const locksOfThisThread = createWeakList<WriteLock>();

/** The heap's write lock. Taking it recovers from a dead owner, and moves to the latest commit. */
export class WriteLock {
  held = false;
  closed = false;
  /** Whether this handle, which cannot take the lock, is asking the writers to pause for a read. */
  asksForPause = false;
  /** Called while this runtime waits, at points where it has no read or write in progress. */
  whileWaiting: () => void = () => undefined;
  /** Why this handle may not write, if it may not. */
  private refusal: (() => PnvmError) | undefined;

  constructor(
    private readonly media: Media,
    private readonly control: Control,
    private readonly mutex: SharedMutex,
    private readonly view: ReadView,
    private readonly recovery: Recovery,
    private readonly pauses: Pauses,
    readonly timeoutMs: number,
  ) {
    locksOfThisThread.prune();
    locksOfThisThread.add(this);
    if (media.writable) return;
    this.refusal = () =>
      new PnvmError(
        'READ_ONLY',
        `${media.path} was opened read-only. Open it without readOnly to write.`,
      );
  }

  get isAllowed(): boolean {
    return this.refusal === undefined;
  }

  requireAllowed(): void {
    if (this.refusal !== undefined) throw this.refusal();
  }

  requireOpen(): void {
    if (this.closed) throw this.closedError();
  }

  markClosed(): void {
    this.closed = true;
    this.refusal = () => this.closedError();
  }

  take(): void {
    if (this.tryTake()) return;
    this.requireNoDeadlock();
    const deadline = new Deadline(this.media.path, this.timeoutMs);
    try {
      do {
        const napMs = this.keepWaiting(deadline, Infinity);
        if (this.pauses.isPaused) sleep(Math.min(napMs, 1));
        else this.mutex.nap(napMs);
      } while (!this.tryTake());
    } finally {
      this.stopWaiting();
    }
  }

  /** Takes the lock only if that needs no wait. */
  tryTake(): boolean {
    this.requireAllowed();
    const taken = this.pauses.mustWait() ? Taken.No : this.mutex.tryAcquire();
    if (taken !== Taken.No) this.enter(taken);
    return taken !== Taken.No;
  }

  /** After `tryTake` failed: how long to sleep before the next try. Throws once the time is up. */
  keepWaiting(deadline: Deadline, longestMs: number): number {
    this.whileWaiting();
    if (deadline.waitedMs < PATIENCE_MS) return deadline.napMs(PATIENCE_MS);
    this.mutex.joinQueue();
    return deadline.napMs(longestMs);
  }

  stopWaiting(): void {
    this.mutex.leaveQueue();
  }

  give(): void {
    this.held = false;
    this.mutex.release();
  }

  /** Takes the lock, runs work that touches the medium, and releases the lock. */
  during(work: () => void): void {
    this.take();
    this.guard(work);
    this.give();
  }

  /** Runs `work` under the lock that is already held, and abandons the lock if it throws. */
  guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.abandon(error);
      throw error;
    }
  }

  /** Releases the lock after `error` cut a change short, so that the next writer recovers first. */
  abandon(error: unknown): void {
    if (hasCode(error, 'SYNC_FAILED')) {
      // The medium refuses only its next fence, by when a commit's record would be in the log.
      // @guard refuse-after-failed-sync
      this.refusal = () => new PnvmError(error.code, error.message, { cause: error });
      this.control.syncFailed = true;
    }
    this.held = false;
    this.mutex.abandon();
  }

  /** Throws if another handle of this thread blocks the lock: it cannot finish while this waits. */
  private requireNoDeadlock(): void {
    const { fileId, path } = this.media;
    const blocker = locksOfThisThread
      .survivors()
      .find((other) => other.media.fileId === fileId && (other.held || other.asksForPause));
    if (blocker === undefined) return;
    throw new PnvmError(
      'LOCKED',
      `${path} is locked by this very thread: another handle of it is in the middle of a ` +
        'transaction or a read, so waiting would never end. Open the heap once and use that ' +
        'handle throughout, or write after the callback has returned.',
    );
  }

  private enter(taken: Taken): void {
    this.held = true;
    if (taken === Taken.FromDeadOwner || this.control.syncFailed) this.guard(() => this.takeOver());
    else if (this.control.lockedSeqlock !== this.view.seen) this.view.adopt(this.control.seqlock());
  }

  private takeOver(): void {
    this.control.beginChange();
    this.recovery.recover(this.recovery.overlay());
    this.control.countCommit();
    this.view.adopt(this.control.endChange());
  }

  private closedError(): PnvmError {
    return new PnvmError(
      'CLOSED',
      `${this.media.path} is closed. To keep a value beyond close(), copy it with toPlain() first.`,
    );
  }
}
