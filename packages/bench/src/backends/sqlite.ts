import { join } from 'node:path';
import { loadPeer, SQLITE } from '../peers.js';
import { mustFlush, peerSurvives, type Place, type Store } from './backend.js';

/** The part of better-sqlite3 in use. */
export interface Statement<Row> {
  run(...parameters: unknown[]): unknown;
  get(...parameters: unknown[]): Row | undefined;
  all(...parameters: unknown[]): Row[];
  /** Makes each row its first column. */
  pluck(): this;
  /** Makes each row an array, which is quicker to build than an object. */
  raw(): this;
}

export interface Database {
  exec(sql: string): void;
  pragma(text: string): unknown;
  prepare<Row>(sql: string): Statement<Row>;
  transaction<F extends (...parameters: never[]) => unknown>(body: F): F;
  close(): void;
}

export function openSqlite(place: Place): { db: Database; store: Store } {
  const pragmas = [
    // Saves locking the file for each statement.
    ...(place.shared ? [] : ['locking_mode = EXCLUSIVE']),
    'journal_mode = WAL',
    // With a write-ahead log, only FULL syncs at each commit.
    `synchronous = ${mustFlush(place) ? 'FULL' : 'OFF'}`,
    // The most that SQLite maps, and a cache of 1 GiB.
    'mmap_size = 2147418112',
    'cache_size = -1048576',
  ];
  const Sqlite = loadPeer<new (path: string, options: object) => Database>(SQLITE);
  const db = new Sqlite(join(place.folder, 'data.sqlite'), { timeout: 600_000 });
  for (const pragma of pragmas) db.pragma(pragma);
  const numberOf = (name: string): number => db.prepare<number>(`PRAGMA ${name}`).pluck().get()!;
  const store = {
    survives: peerSurvives(place),
    settings: pragmas.join(', '),
    usedBytes: () => (numberOf('page_count') - numberOf('freelist_count')) * numberOf('page_size'),
    settle: () => void db.pragma('wal_checkpoint(TRUNCATE)'),
    close: () => db.close(),
  };
  return { db, store };
}
