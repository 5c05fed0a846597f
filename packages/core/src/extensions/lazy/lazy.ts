// Lazy persistence, after GCPersist: a graph of ordinary objects becomes durable at checkpoints. `Lazy` is
// what the program holds, and `Schedule` starts its background checkpoints. Each mode has a `Keeper` that
// writes them: `SingleCopy` moves the graph into the heap, and `Snapshot` copies what has changed.
import { PnvmError, quote } from '../../common/errors.js';
import { choice, requireKnownOptions } from '../../common/options.js';
import { Schedule, type Triggers } from './schedule.js';

export interface LazyOptions extends Triggers {
  /**
   * With `'snapshot'`, the default, the program keeps its own objects, and each checkpoint copies
   * them. With `'single-copy'` a checkpoint moves them, and `value` is then their live view.
   */
  readonly mode?: 'snapshot' | 'single-copy';
}

export interface CloseOptions {
  /** With `false`, closing takes no last checkpoint. */
  readonly checkpoint?: boolean;
}

/** @internal */
export function wantsCheckpoint(options: CloseOptions): boolean {
  requireKnownOptions('close', options, ['checkpoint']);
  return choice('checkpoint', options.checkpoint, [true, false]);
}

/** @internal Where a mode keeps the value, and how it makes that durable. */
export interface Keeper {
  value: unknown;
  checkpoint(): void;
}

/** @internal What a lazy value needs from its heap. */
export interface Host {
  readonly writable: boolean;
  requireOutsideCallback(method: string): void;
  forget(): void;
}

/** A graph that becomes durable at checkpoints. Get one from `heap.lazy`. */
export class Lazy<T> {
  /** Whether `value` came from a checkpoint, rather than from `init`. */
  readonly recovered: boolean;

  readonly #name: string;
  readonly #keeper: Keeper;
  readonly #host: Host;
  readonly #schedule: Schedule;
  #closed = false;

  /** @internal */
  constructor(name: string, keeper: Keeper, recovered: boolean, triggers: Triggers, host: Host) {
    this.recovered = recovered;
    this.#name = name;
    this.#keeper = keeper;
    this.#host = host;
    this.#schedule = new Schedule(triggers, () => this.checkpoint());
  }

  /** The graph. One that is assigned replaces it, and is durable from the next checkpoint. */
  get value(): T {
    return this.#keeper.value as T;
  }

  set value(value: T) {
    this.#requireOpen();
    this.#keeper.value = value;
  }

  /** Commits `value` as it is now. If that fails, the checkpoint before stands. */
  checkpoint(): void {
    this.#requireOpen();
    this.#host.requireOutsideCallback('checkpoint');
    try {
      this.#keeper.checkpoint();
    } finally {
      this.#schedule.restart();
    }
  }

  /**
   * Takes a last checkpoint, unless told not to, and stops. If the checkpoint fails it stays open,
   * so that the program can try again. Closing twice is harmless.
   */
  close(options: CloseOptions = {}): void {
    const checkpoint = wantsCheckpoint(options);
    if (this.#closed) return;
    if (checkpoint && this.#host.writable) this.checkpoint();
    this.#closed = true;
    this.#schedule.stop();
    this.#host.forget();
  }

  #requireOpen(): void {
    if (!this.#closed) return;
    throw new PnvmError(
      'CLOSED',
      `The lazy value ${quote(this.#name)} has been closed. Open it again with heap.lazy().`,
    );
  }
}
