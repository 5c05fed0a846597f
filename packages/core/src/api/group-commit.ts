import { nextTurn, setTimeout } from '../common/clock.js';
import { Deadline } from '../engine/concurrency/deadline.js';
import type { Engine } from '../engine/engine.js';

interface Job {
  readonly run: () => unknown;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
}

const POLL_MS = 1;

/** Group commit: the callbacks queued in one tick of the event loop run as savepoints of one transaction. */
export class GroupCommit {
  private queue: Job[] = [];

  constructor(private readonly engine: Engine) {}

  add<R>(run: () => R): Promise<R> {
    return new Promise((resolve, reject) => {
      this.engine.writeLock.requireAllowed();
      this.engine.transactions.beforeBegin?.();
      if (this.queue.length === 0) void nextTurn().then(() => this.poll());
      this.queue.push({ run, resolve: resolve as Job['resolve'], reject });
    });
  }

  /** Runs what is queued now, waiting for the lock if need be. */
  drain(): void {
    while (this.queue.length > 0) this.attempt(() => (this.engine.writeLock.take(), true));
  }

  /** Waits for the lock on timers, so that the event loop goes on. */
  private poll(
    deadline = new Deadline(this.engine.media.path, this.engine.writeLock.timeoutMs),
  ): void {
    if (this.queue.length === 0) return;
    this.attempt(() => {
      if (this.engine.writeLock.tryTake()) return true;
      setTimeout(() => this.poll(deadline), this.engine.writeLock.keepWaiting(deadline, POLL_MS));
      return false;
    });
  }

  private attempt(takeLock: () => boolean): void {
    const { writeLock, transactions } = this.engine;
    const jobs = this.queue;
    try {
      if (!takeLock()) return;
      writeLock.stopWaiting();
      this.queue = [];
      const outcomes = transactions.runLocked(() => jobs.map((job) => this.runJob(job)));
      for (const deliver of outcomes) deliver();
    } catch (error) {
      if (this.queue === jobs) this.queue = [];
      if (!writeLock.closed) writeLock.stopWaiting();
      for (const job of jobs) job.reject(error);
    }
  }

  /** Returns a function that resolves or rejects the job's promise, to call once the commit is durable. */
  private runJob({ run, resolve, reject }: Job): () => void {
    try {
      const result = this.engine.transactions.run(run);
      return () => resolve(result);
    } catch (error) {
      return () => reject(error);
    }
  }
}
