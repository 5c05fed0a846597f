import { types } from 'node:util';
import { describeValue, invalidArgument, PnvmError, quote } from '../../common/errors.js';
import { choice, requireKnownOptions } from '../../common/options.js';
import type { ObjectStore } from '../../objects/store/store.js';
import { Lazy, type LazyOptions } from './lazy.js';
import { CheckpointRoot, MODES } from './records.js';
import { triggersFrom } from './schedule.js';
import { SingleCopy } from './single-copy.js';
import { Snapshot } from './snapshot.js';

/** The lazy values that one heap handle has open. */
export class OpenLazies {
  private readonly byName = new Map<string, Lazy<unknown>>();

  constructor(
    private readonly store: ObjectStore,
    private readonly requireOutsideCallback: (method: string) => void,
  ) {}

  open<T>(name: string, init: () => T, options: LazyOptions): Lazy<T> {
    const { store, byName, requireOutsideCallback } = this;
    const { writeLock, media, reads } = store.engine;
    requireKnownOptions('lazy', options, ['mode', 'everyMs', 'everyGcs', 'onError']);
    const mode = choice('mode', options.mode, MODES);
    const triggers = triggersFrom(options);
    if (typeof name !== 'string')
      throw invalidArgument(`The name of a lazy value is a string, not ${describeValue(name)}.`);
    if (typeof init !== 'function')
      throw invalidArgument(
        `lazy() takes a function that makes the first value, not ${describeValue(init)}.`,
      );
    if (triggers.everyMs !== undefined || triggers.everyGcs !== undefined)
      writeLock.requireAllowed();
    if (byName.has(name))
      throw new PnvmError(
        'IN_USE',
        `The lazy value ${quote(name)} is open already. Close it first.`,
      );

    const root = new CheckpointRoot(store, name, mode);
    const keeper = mode === 'snapshot' ? new Snapshot(store, root) : new SingleCopy(store, root);
    const release = mode === 'snapshot' && media.writable ? this.reserve(name) : undefined;
    const forget = (): void => {
      byName.delete(name);
      release?.();
    };
    try {
      // A writer killed at its commit point left a checkpoint that shows only once its lock is taken over.
      // @guard take-over-for-lazy
      if (writeLock.isAllowed && writeLock.tryTake()) writeLock.give();
      const recovered = reads.consistent(() => keeper.recover());
      if (!recovered) keeper.value = firstValue(init);
      const host = { writable: media.writable, requireOutsideCallback, forget };
      const lazy = new Lazy<T>(name, keeper, recovered, triggers, host);
      byName.set(name, lazy);
      return lazy;
    } catch (error) {
      forget();
      throw error;
    }
  }

  /** Closes all but those whose last checkpoint fails, and then throws the first failure. */
  closeAll(checkpoint: boolean): void {
    const failures: unknown[] = [];
    for (const lazy of this.byName.values()) {
      try {
        lazy.close({ checkpoint });
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  /** Refuses a second writer before it has work to lose. Returns a function that releases the name. */
  private reserve(name: string): () => void {
    const { locks, writeLock } = this.store.engine;
    writeLock.requireOpen();
    const hash = this.store.structures.maps.hashOf(name);
    if (locks.takeName(hash)) return () => locks.leaveName(hash);
    throw new PnvmError(
      'IN_USE',
      `Another runtime has the lazy value ${quote(name)} open. To look at it, open the heap with readOnly. To run beside it, choose another name.`,
    );
  }
}

function firstValue(init: () => unknown): unknown {
  const value = init();
  if (!types.isPromise(value)) return value;
  throw invalidArgument(
    'The init function of lazy() cannot be async. Return an empty value, and fill it in if "recovered" is false.',
  );
}
