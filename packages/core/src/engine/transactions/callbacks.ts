import { types } from 'node:util';
import { callSites } from '../../common/call-sites.js';
import { describeValue, invalidArgument, PnvmError } from '../../common/errors.js';
import type { Reads } from '../concurrency/reads.js';
import type { Direct } from './direct.js';
import type { Transactions } from './transactions.js';

function refusal(): PnvmError {
  return new PnvmError(
    'ASYNC_TRANSACTION',
    'A transaction, an atomic method or a read cannot be async or return a promise, and ' +
      'none of its writes last. Await first, then make the changes in a synchronous callback.',
  );
}

/** An async function is refused before it can run. */
export function requireSynchronous(callback: unknown): void {
  if (typeof callback !== 'function')
    throw invalidArgument(`Expected a function, not ${describeValue(callback)}.`);
  if ((callback as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'AsyncFunction')
    throw refusal();
}

const callOn = <R>(callbacks: Callbacks, callback: () => R): R => callbacks.call(callback);

/** Runs the program's callbacks, which must be synchronous. */
export class Callbacks {
  private pending = 0;

  constructor(
    private readonly transactions: Transactions,
    private readonly reads: Reads,
    private readonly direct: Direct,
  ) {}

  transaction<R>(callback: () => R): R {
    requireSynchronous(callback);
    if (this.direct.storing) return this.direct.transaction(() => this.call(callback));
    return this.transactions.runOnce(callOn, this, callback);
  }

  read<R>(callback: () => R): R {
    requireSynchronous(callback);
    return this.reads.consistent(() => this.call(callback));
  }

  /**
   * Refuses a callback that turns out to be async only by what it returns, as `() => save()` does.
   * Its writes so far are undone, but the rest of it is still to run, where each write would commit
   * by itself. So until its promise settles, a transaction is refused if it is part of that rest.
   */
  call<R>(callback: () => R): R {
    const result = callback();
    if (typeof result !== 'object' || !types.isPromise(result)) return result;
    void this.awaitRefused(result);
    throw refusal();
  }

  /** V8's async stack traces show this function in whatever the refused callback goes on to run. */
  private async awaitRefused(promise: unknown): Promise<void> {
    this.pending++;
    this.transactions.beforeBegin = this.refuseIfAwaited;
    try {
      await promise;
    } catch {
      // The caller has already been told, by the refusal.
    }
    if (--this.pending === 0) this.transactions.beforeBegin = undefined;
  }

  private readonly refuseIfAwaited = (): void => {
    const name = this.awaitRefused.name;
    if (callSites().some((site) => site.getFunctionName() === name)) throw refusal();
  };
}
