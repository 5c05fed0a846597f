import { join } from 'node:path';
import { inspect } from 'node:util';
import { LMDB, loadPeer } from '../peers.js';
import { mustFlush, peerSurvives, type Place, type Store } from './backend.js';

type Range<Entry> = Iterable<Entry> & { forEach(visit: (entry: Entry) => void): void };

/** The part of lmdb-js in use. Its own types would stop the build where it is not installed. */
export interface Database<K, V> {
  readonly flushed: PromiseLike<unknown>;
  get(key: K): V | undefined;
  getRange(range: { start?: K; end?: K; limit?: number }): Range<{ key: K; value: V }>;
  put(key: K, value: V): Promise<unknown>;
  putSync(key: K, value: V): void;
  removeSync(key: K): boolean;
  clearSync(): void;
  getStats(): Record<
    'pageSize' | 'treeBranchPageCount' | 'treeLeafPageCount' | 'overflowPages',
    number
  >;
  transaction(callback: () => void): Promise<unknown>;
  transactionSync<R>(callback: () => R): R;
  openDB<Value>(name: string, options: object): Database<K, Value>;
  close(): Promise<void>;
}

/**
 * The object cache saves decoding a hot record and costs time on a cold one, so which of the two is
 * lmdb-js's best depends on the run. The interval is its README's for long synchronous work.
 */
export const CACHED = { cache: { clearKeptInterval: 100 } };

/** lmdb-js adds to the options that it is given. */
export const copyOf = (options: object): object =>
  'cache' in options ? { ...options, cache: { ...(options.cache as object) } } : { ...options };

function durabilitySettings(place: Place): object {
  // A commit is in the page cache, which outlives the process, without one system call.
  if (!mustFlush(place)) return { noSync: true, useWritemap: true };
  // Overlapping lets a flush trail its commit, which helps only a writer that does not wait.
  // A writable map is slower here: each commit syncs all of it.
  return { overlappingSync: place.inFlight };
}

/** Shared structures store the field names once, and let the decoder compile a reader for them. */
export const SHARED_STRUCTURES = { sharedStructuresKey: Symbol.for('structures') };

/** The pages of one database's tree and of its long values. */
export function usedBytesOf(db: Database<unknown, unknown>): number {
  const { pageSize, treeBranchPageCount, treeLeafPageCount, overflowPages } = db.getStats();
  return (treeBranchPageCount + treeLeafPageCount + overflowPages) * pageSize;
}

export function openLmdb<K, V>(
  place: Place,
  options: object,
): { db: Database<K, V>; store: Store } {
  const settings = {
    ...durabilitySettings(place),
    ...options,
    // Skips zeroing new pages, which only guards secrets.
    noMemInit: true,
    // Room enough never to map the file anew. What stays unused takes no space on the disk.
    mapSize: 2 ** 30 + 4 * place.dataBytes,
  };
  const description = inspect(settings, { breakLength: Infinity });
  const lmdb = loadPeer<{ open(options: object): Database<K, V> }>(LMDB);
  const db = lmdb.open({ path: join(place.folder, 'data.mdb'), ...copyOf(settings) });
  const store = { survives: peerSurvives(place), settings: description, close: () => db.close() };
  return { db, store };
}
