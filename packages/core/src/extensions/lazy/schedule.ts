import { constants, PerformanceObserver, type PerformanceEntry } from 'node:perf_hooks';
import { describeValue, invalidArgument } from '../../common/errors.js';

/** When to checkpoint in the background, and whom to tell if that fails. */
export interface Triggers {
  /** Checkpoints from the event loop, this long after the last checkpoint ended. */
  readonly everyMs?: number;
  /** Checkpoints from the event loop, once V8 has collected this many times since the last one. */
  readonly everyGcs?: number;
  /** Gets the error of such a checkpoint. Without it, the error is an uncaught exception. */
  readonly onError?: (error: unknown) => void;
}

/** Node would run a longer timer at once. */
const LARGEST_PERIOD = 2 ** 31 - 1;

/** V8 also reports steps of marking and runs of weak callbacks, which collect nothing. */
const COLLECTIONS = constants.NODE_PERFORMANCE_GC_MINOR | constants.NODE_PERFORMANCE_GC_MAJOR;

export function triggersFrom({ everyMs, everyGcs, onError }: Triggers): Triggers {
  for (const [name, period] of Object.entries({ everyMs, everyGcs })) {
    if (period === undefined) continue;
    if (Number.isInteger(period) && period > 0 && period <= LARGEST_PERIOD) continue;
    throw invalidArgument(
      `Option "${name}" must be a whole number from 1 to ${LARGEST_PERIOD}, not ${describeValue(period)}.`,
    );
  }
  if (onError !== undefined && typeof onError !== 'function')
    throw invalidArgument(`Option "onError" must be a function, not ${describeValue(onError)}.`);
  return { everyMs, everyGcs, onError };
}

/**
 * Starts checkpoints from the event loop, where no synchronous code, and so no transaction, is
 * under way. Neither its timer nor its observer keeps the program alive.
 */
export class Schedule {
  private timer: NodeJS.Timeout | undefined;
  private readonly observer: PerformanceObserver | undefined;
  private collections = 0;
  private restartedAtMs = 0;

  constructor(
    private readonly triggers: Triggers,
    private readonly checkpoint: () => void,
  ) {
    const { everyGcs } = triggers;
    if (everyGcs !== undefined) {
      this.observer = new PerformanceObserver((list) => {
        this.collections += list.getEntries().filter((entry) => this.counts(entry)).length;
        if (this.collections >= everyGcs) this.fire();
      });
      this.observer.observe({ type: 'gc' });
    }
    this.restart();
  }

  /** Counts from the end of a checkpoint, so that a slow one cannot crowd the program out. */
  restart(): void {
    const { everyMs } = this.triggers;
    this.collections = 0;
    this.restartedAtMs = performance.now();
    clearTimeout(this.timer);
    if (everyMs !== undefined) this.timer = setTimeout(() => this.fire(), everyMs).unref();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.observer?.disconnect();
  }

  /** The collections that one checkpoint causes must not bring on the next. */
  private counts(entry: PerformanceEntry): boolean {
    const { startTime, detail } = entry as PerformanceEntry & { detail: { kind: number } };
    return startTime >= this.restartedAtMs && (detail.kind & COLLECTIONS) > 0;
  }

  private fire(): void {
    const { onError } = this.triggers;
    try {
      this.checkpoint();
    } catch (error) {
      if (onError === undefined) throw error;
      onError(error);
    }
  }
}
