// Concurrency between runtimes. Readers take no lock: they check a seqlock after reading, and try
// again if a commit has moved it. One writer at a time holds the `WriteLock`, a futex in the file.
// Each holds a file lock on its writer slot, so the others can tell when it has died, and recover
// in its place. Before a collection frees anything, the `RootHandshake` asks the other writers
// which objects they hold.
import { sleep } from '../../common/clock.js';
import type { Control } from '../format/control.js';
import { Deadline } from './deadline.js';
import type { FileLocks } from './file-locks.js';
import type { ReadView } from './read-view.js';
import type { WriteLock } from './write-lock.js';

/** After this many tries, or this long, a reader holds the writers off, so as not to starve. */
const OPTIMISTIC_TRIES = 8;
const OPTIMISTIC_MS = 20;

/** What a try at reading gives if a commit got in its way. */
const TORN: unique symbol = Symbol('torn');

/** Unwinds a consistent read that a commit has overtaken, before it can act on what it read. */
const OVERTAKEN = new Error('A commit overtook heap.read(), which will now run its callback again');

/** What code within a read needs in order to keep a cache. */
export type ReadValidation = Pick<Reads, 'confirm' | 'isValid' | 'version'>;

/** Validates reads. An unvalidated read may have seen torn bytes, so its errors are ignored too. */
export class Reads {
  /** Whether a `consistent` callback is running. */
  pinned = false;

  constructor(
    private readonly path: string,
    private readonly control: Control,
    private readonly view: ReadView,
    private readonly writeLock: WriteLock,
    private readonly locks: FileLocks,
  ) {}

  /** One validated read. It passes arguments along so that a hot caller makes no closure. */
  run<A extends [a?: unknown, b?: unknown], R>(read: (...args: A) => R, ...args: A): R;
  run<R>(read: (a: unknown, b: unknown) => R, a?: unknown, b?: unknown): R {
    if (this.writeLock.held) return read(a, b);
    const { seen } = this.view;
    try {
      const result = read(a, b);
      if (this.control.seqlock() === seen) return result;
    } catch (error) {
      this.rethrowIfGenuine(error, seen);
    }
    if (this.pinned) throw OVERTAKEN;
    return this.retry(() => read(a, b));
  }

  /** Whether no commit has overtaken what was read since the last validated read. */
  isValid(): boolean {
    return this.writeLock.held || this.control.seqlock() === this.view.seen;
  }

  /** Stays the same for as long as no block in view changes, outside a transaction. */
  get version(): number {
    return this.view.seen;
  }

  /** Runs `read`, perhaps again, until all that it reads belongs to one commit. */
  consistent<R>(read: () => R): R {
    this.writeLock.requireOpen();
    if (!this.pinned && !this.writeLock.held) return this.retry(read);
    return this.pin(read);
  }

  /** Restarts a read that was overtaken. Call it before caching a result, or reading much more. */
  confirm(): void {
    if (!this.isValid()) throw OVERTAKEN;
  }

  private retry<R>(read: () => R): R {
    const { writeLock } = this;
    if (!this.view.isCurrent()) writeLock.whileWaiting();
    let result = this.view.isCurrent() ? this.attempt(read) : TORN;
    if (result !== TORN) return result;
    const deadline = new Deadline(this.path, writeLock.timeoutMs);
    for (let tries = 0; tries < OPTIMISTIC_TRIES && deadline.waitedMs < OPTIMISTIC_MS; tries++) {
      this.view.catchUp(deadline);
      if ((result = this.attempt(read)) !== TORN) return result;
    }
    if (!writeLock.isAllowed) return this.readWhilePaused(read, deadline);
    writeLock.take();
    try {
      return this.pin(read);
    } finally {
      writeLock.give();
    }
  }

  /** For a handle that cannot take the write lock: asks the writers to pause, and then reads. */
  private readWhilePaused<R>(read: () => R, deadline: Deadline): R {
    this.locks.requestPause();
    this.writeLock.asksForPause = true;
    try {
      for (;;) {
        // A try is not worth starting until the writers have gone quiet.
        const seqlock = this.control.seqlock();
        sleep(deadline.napMs(1));
        if (this.control.seqlock() !== seqlock) continue;
        this.view.catchUp(deadline);
        const result = this.attempt(read);
        if (result !== TORN) return result;
      }
    } finally {
      this.writeLock.asksForPause = false;
      this.locks.endPause();
    }
  }

  private attempt<R>(read: () => R): R | typeof TORN {
    const { seen } = this.view;
    try {
      const result = this.pin(read);
      if (this.view.isCurrent()) return result;
    } catch (error) {
      this.rethrowIfGenuine(error, seen);
    }
    return TORN;
  }

  private pin<R>(read: () => R): R {
    const { pinned } = this;
    this.pinned = true;
    try {
      return read();
    } finally {
      this.pinned = pinned;
    }
  }

  private rethrowIfGenuine(error: unknown, seen: number): void {
    this.writeLock.requireOpen();
    if (this.control.seqlock() === seen) throw error;
  }
}
