// A suite has two halves. Its model makes the operations, once, and knows what they must give. Its
// driver performs them, in the process of each back end.
import type { Place, Store } from '../backends/backend.js';

/** A stretch of operations for one thread. A suite adds a typed array for each of their parts. */
export interface Script {
  /** For each operation, an index into its workload's `kinds`. */
  readonly kinds: Uint8Array;
  /** What `addToDigest` makes of all their results, from 0. */
  readonly digest: number;
}

/** How the operations of a workload run. */
export interface Concurrency {
  /** How many share the operations. */
  readonly clients: number;
  /** Whether the clients are processes, rather than the threads of one. */
  readonly apart?: boolean;
  /** How many writes of a client may await their commit. */
  readonly inFlight: number;
}

export const ONE_BY_ONE: Concurrency = { clients: 1, inFlight: 1 };

export interface Workload<S extends Script = Script> extends Concurrency {
  readonly name: string;
  /** The names of its kinds of operation. */
  readonly kinds: readonly string[];
  /** How many are measured in each repeat. */
  readonly operations: number;
  /** How many come before the first repeat. */
  readonly warmup: number;
  /** The next `count` operations, as a script for each client. The model moves on past them. */
  next(count: number): S[];
}

export interface Driver<St extends Store = Store, S extends Script = Script, State = unknown> {
  /** `backend` is what the back end's module exports. */
  open(backend: never, place: Place): St;
  load?(store: St): void;
  /** Does what the script needs, but is not to be timed. */
  prepare?(script: S, store: St): void;
  /** Performs one operation, and gives a 32-bit digest of what it read. */
  perform(store: St, script: S, index: number): number | Promise<number>;
  /** Throws unless the store holds exactly what the model does. */
  verify?(store: St, state: State): void;
}

/** What the module of a suite's driver exports. */
export interface DriverModule {
  createDriver(plan: unknown): Driver;
}

/** Adds a value to a digest, in a way that depends on the order. */
export function fold(digest: number, value: number): number {
  return (Math.imul(digest, 31) + value) | 0;
}

/** Adds the result of an operation. It counts by its index, so results may come in any order. */
export function addToDigest(digest: number, index: number, result: number): number {
  return (digest + Math.imul(result, 2 * index + 1)) | 0;
}

/** Inserts `count` entries, many to a commit: loading is not what is measured. */
export function loadInBatches<Entry>(
  store: { load(entries: readonly Entry[]): void },
  count: number,
  entryAt: (index: number) => Entry,
  batch = 10_000,
): void {
  for (let first = 0; first < count; first += batch) {
    const length = Math.min(batch, count - first);
    store.load(Array.from({ length }, (_, index) => entryAt(first + index)));
  }
}
