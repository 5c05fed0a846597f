// Transactions, which J-NVM calls failure-atomic blocks. The outermost one takes the write lock, and
// commits its shadows through the log or drops them. Each one inside it is a savepoint. `Callbacks` runs
// a program's functions in them, and `Direct` is the low-level interface, whose stores bypass the log.
import { hasCode, PnvmError } from '../../common/errors.js';
import type { ReadView } from '../concurrency/read-view.js';
import type { Reads } from '../concurrency/reads.js';
import type { WriteLock } from '../concurrency/write-lock.js';
import type { Control } from '../format/control.js';
import type { Memory } from '../memory/memory.js';
import type { Committer } from '../wal/commit.js';
import type { RemovalWarning } from './removal-warning.js';

/** Arguments are passed through to the callback, so that a hot caller makes no closure. */
type Arguments = [a?: unknown, b?: unknown, c?: unknown];
type Write<R> = (a: unknown, b: unknown, c: unknown) => R;

/** Work that the layers above do under the write lock, just before a transaction begins. */
export interface MaintenanceHook {
  /** Whether `run` is worth calling. */
  due: boolean;
  run(): void;
  /** After a write found no room: whether `run` may now make some. */
  mayMakeRoom(): boolean;
}

export class Transactions {
  active = false;
  /** How many savepoints are open. */
  depth = 0;
  /** How many transactions this handle has committed. */
  commits = 0;
  /** Restore the volatile caches of the layers above, after writes were undone. */
  readonly afterRollback: (() => void)[] = [];
  /** While set, may refuse a transaction before it begins. */
  beforeBegin: (() => void) | undefined;
  /** While set, may add to each transaction that has something to commit. */
  beforeCommit: (() => void) | undefined;
  maintenance: MaintenanceHook = { due: false, run: () => undefined, mayMakeRoom: () => false };

  private savepoints = 0;
  /** An error that may have left the medium half changed. The write lock must then be abandoned. */
  private failure: Error | undefined;

  constructor(
    private readonly control: Control,
    private readonly memory: Memory,
    private readonly view: ReadView,
    private readonly writeLock: WriteLock,
    private readonly reads: Reads,
    private readonly committer: Committer,
    private readonly removal: RemovalWarning,
  ) {}

  /** Runs `write` atomically, and again if a collection can make the room that it lacked. */
  run<A extends Arguments, R>(write: (...args: A) => R, ...args: A): R;
  run<R>(write: Write<R>, a?: unknown, b?: unknown, c?: unknown): R {
    if (this.active) return this.nest(write, a, b, c);
    try {
      return this.runOnce(write, a, b, c);
    } catch (error) {
      if (!isLackOfRoom(error) || !this.maintenance.mayMakeRoom()) throw error;
    }
    return this.runOnce(write, a, b, c);
  }

  runOnce<A extends Arguments, R>(write: (...args: A) => R, ...args: A): R;
  runOnce<R>(write: Write<R>, a?: unknown, b?: unknown, c?: unknown): R {
    if (this.active) return this.nest(write, a, b, c);
    if (this.reads.pinned) throw writeInsideRead();
    this.beforeBegin?.();
    this.writeLock.take();
    return this.runLocked(write, a, b, c);
  }

  /** Runs the outermost transaction under a write lock that is already held, and releases it. */
  runLocked<A extends Arguments, R>(write: (...args: A) => R, ...args: A): R;
  runLocked<R>(write: Write<R>, a?: unknown, b?: unknown, c?: unknown): R {
    this.active = true;
    try {
      if (this.maintenance.due || this.control.inDirect) this.maintenance.run();
      const result = write(a, b, c);
      if (this.memory.shadows.count !== 0) this.beforeCommit?.();
      this.commit();
      return result;
    } catch (error) {
      this.rollBack(0, 0);
      throw error;
    } finally {
      this.active = false;
      const { failure } = this;
      this.failure = undefined;
      if (failure === undefined) this.writeLock.give();
      else this.writeLock.abandon(failure);
    }
  }

  /** Commits what has been written so far, and keeps the write lock. No savepoint may be open. */
  commit(): void {
    if (this.failure !== undefined) throw this.failure;
    if (this.memory.shadows.count === 0) return;
    this.removal.beforeCommit();
    try {
      this.view.seen = this.committer.commit();
    } catch (error) {
      if (!isLackOfRoom(error)) this.failure = error as Error;
      this.rollBack(0, 0);
      throw error;
    }
    this.memory.shadows.truncate(0);
    this.commits++;
  }

  /** Keeps the records of long work small. The heap must be consistent at each call. */
  commitIfLarge(): void {
    if (this.committer.isWorthCommitting()) this.commit();
  }

  /** Runs work that touches the medium. If it throws, nothing more commits under this lock. */
  guard(work: () => void): void {
    if (this.failure !== undefined) throw this.failure;
    try {
      work();
    } catch (error) {
      this.failure = error as Error;
      throw error;
    }
  }

  private nest<R>(write: Write<R>, a: unknown, b: unknown, c: unknown): R {
    if (this.reads.pinned) throw writeInsideRead();
    const { memory } = this;
    const outer = memory.savepoint;
    const shadowCount = memory.shadows.count;
    const undoBytes = memory.undo.sizeBytes;
    const outerId = memory.undo.savepointId;
    memory.savepoint = shadowCount;
    memory.undo.savepointId = ++this.savepoints;
    this.depth++;
    try {
      return write(a, b, c);
    } catch (error) {
      this.rollBack(shadowCount, undoBytes);
      throw error;
    } finally {
      this.depth--;
      memory.savepoint = outer;
      memory.undo.savepointId = outerId;
      // With no older shadows, rolling back to any outer point needs only to drop the newer ones.
      if (outer === 0) memory.undo.clear();
    }
  }

  private rollBack(shadowCount: number, undoBytes: number): void {
    const { memory } = this;
    memory.undo.rollBackTo(undoBytes);
    memory.shadows.truncate(shadowCount);
    // The commit must not sum blocks whose filling or freeing was undone. @guard forget-runs
    memory.bareRuns.dropSince(memory.undo.savepointId);
    // The undone writes may have moved the frontier. @guard restore-frontier
    memory.refresh();
    for (const restore of this.afterRollback) restore();
  }
}

export function isLackOfRoom(error: unknown): boolean {
  return hasCode(error, 'HEAP_FULL', 'DISK_FULL');
}

function writeInsideRead(): PnvmError {
  return new PnvmError(
    'INVALID_STATE',
    'heap.read() may run its callback again, so it cannot write. Use heap.transaction() instead.',
  );
}
