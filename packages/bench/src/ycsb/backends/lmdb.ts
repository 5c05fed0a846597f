import type { Place } from '../../backends/backend.js';
import { openLmdb, SHARED_STRUCTURES, type Database } from '../../backends/lmdb.js';
import type { Fields } from '../records.js';
import { missing, readsBy, type RecordStore, type Table } from '../store.js';

type Users = Database<string, Fields>;
type Writes = Pick<RecordStore, 'asynchronous' | 'insert' | 'update' | 'updateAll'>;

function changed(db: Users, key: string, field: string, value: string): Fields {
  const fields = db.get(key) ?? missing(key);
  fields[field] = value;
  return fields;
}

function synchronousWrites(db: Users): Writes {
  const put = (key: string, fields: Fields): void => void db.putSync(key, fields);
  return {
    insert: put,
    // Reading inside the write transaction saves renewing a read transaction after each commit.
    update: (key, field, value) =>
      db.transactionSync(() => put(key, changed(db, key, field, value))),
    updateAll: put,
  };
}

function asynchronousWrites(db: Users, cached: boolean): Writes {
  let commit: Promise<unknown> | undefined;
  let flush: Promise<unknown>;
  /** The writes of one batch share the promise of its commit, and so one wait for its flush. */
  const flushed = (committed: Promise<unknown>): Promise<unknown> => {
    if (committed !== commit) flush = (commit = committed).then(() => db.flushed);
    return flush;
  };
  const put = (key: string, fields: Fields): Promise<unknown> => flushed(db.put(key, fields));
  // The cache shows the writes that are under way, so a plain `put` loses none, and it runs wholly
  // on lmdb-js's own thread. Without the cache, an update has to read inside the transaction.
  if (cached) {
    const update: Writes['update'] = (key, field, value) =>
      put(key, changed(db, key, field, value));
    return { asynchronous: true, insert: put, update, updateAll: put };
  }
  return {
    asynchronous: true,
    insert: put,
    update: (key, field, value) =>
      flushed(db.transaction(() => void db.putSync(key, changed(db, key, field, value)))),
    updateAll: put,
  };
}

export function openRecords(place: Place, _: Table, options: object = {}): RecordStore {
  const { db, store } = openLmdb<string, Fields>(place, { ...SHARED_STRUCTURES, ...options });
  return {
    ...store,
    ...readsBy((key) => db.get(key)),
    ...(place.inFlight ? asynchronousWrites(db, 'cache' in options) : synchronousWrites(db)),
    // One transaction copies no page twice, and so leaves the smallest file.
    load: (records) =>
      db.transactionSync(() => {
        for (const entry of records) db.putSync(...entry);
      }),
    scan(start, limit, visit) {
      const digests: number[] = [];
      db.getRange({ start, limit }).forEach(({ value }) => void digests.push(visit(value)));
      return digests;
    },
  };
}
