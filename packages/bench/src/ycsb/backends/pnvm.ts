import { persistent, PMap, PSortedMap, t, type Heap } from '@pnvm/core';
import type { Place } from '../../backends/backend.js';
import { openHeapAt, rootOf, storeOn } from '../../backends/pnvm.js';
import type { Fields } from '../records.js';
import { missing, readsBy, type RecordStore, type Table } from '../store.js';

export interface Users {
  readonly heap: Heap;
  readonly users: PMap<string, Fields>;
  /** Makes what is stored for a record. */
  readonly userFrom: (fields: Fields) => Fields;
  /** What the records are and which collection holds them, for the report. */
  readonly description: string;
}

/** A transaction keeps its writes in memory until it commits. */
const LOAD_COMMIT_BYTES = 1_000_000;

const sizeOf = (fields: Fields): number =>
  Object.values(fields).reduce((bytes, value) => bytes + value.length, 0);

/** The collection of a heap's records, which `userFrom` makes and `kind` names. */
export function usersIn(
  heap: Heap,
  { sorted }: Table,
  kind: string,
  userFrom: Users['userFrom'],
): Users {
  const users = rootOf(heap, 'users', () =>
    heap.create<string, Fields>(sorted ? PSortedMap : PMap),
  );
  return { heap, users, userFrom, description: `${kind} in a ${sorted ? 'PSortedMap' : 'PMap'}` };
}

export function openUsers(place: Place, table: Table): Users {
  const types = Object.fromEntries(table.shape.names.map((name) => [name, t.string]));
  class User extends persistent('User', types) {}
  const heap = openHeapAt(place, { classes: [User] });
  return usersIn(heap, table, 'instances of a declared class', (fields) =>
    heap.create(User, fields),
  );
}

/** Each write is a failure-atomic block. */
export function recordStoreOn(
  { heap, users, userFrom, description }: Users,
  place: Place,
): RecordStore {
  const add = (key: string, fields: Fields): void => void users.set(key, userFrom(fields));
  const base = storeOn(heap);
  const store: RecordStore = {
    ...base,
    settings: `${description}; ${base.settings}`,
    ...readsBy((key) => users.get(key)),
    load(records) {
      const entries = records[Symbol.iterator]();
      let next = entries.next();
      while (!next.done) {
        heap.transaction(() => {
          for (let bytes = 0; !next.done && bytes < LOAD_COMMIT_BYTES; next = entries.next()) {
            add(...next.value);
            bytes += sizeOf(next.value[1]);
          }
        });
      }
    },
    scan(key, limit, visit) {
      const digests: number[] = [];
      for (const [, user] of (users as PSortedMap<string, Fields>).range({ gte: key, limit }))
        digests.push(visit(user));
      return digests;
    },
    insert: (key, fields) => heap.transaction(() => add(key, fields)),
    update(key, field, value) {
      (users.get(key) ?? missing(key))[field] = value;
    },
    updateAll: (key, fields) =>
      heap.transaction(() => void Object.assign(users.get(key) ?? missing(key), fields)),
  };
  if (!place.shared) return store;
  // Beside other writers, it takes `heap.read` to see a record as of one commit, as the peers do.
  return {
    ...store,
    read: (key, visit) => heap.read(() => store.read(key, visit)),
    scan: (key, limit, visit) => heap.read(() => store.scan(key, limit, visit)),
  };
}

/** The same, but with writes in flight each goes through `heap.batch`. */
export function batchingStoreOn(opened: Users, place: Place): RecordStore {
  const store = recordStoreOn(opened, place);
  if (!place.inFlight) return store;
  const { heap } = opened;
  return {
    ...store,
    settings: `heap.batch; ${store.settings}`,
    asynchronous: true,
    insert: (key, fields) => heap.batch(() => store.insert(key, fields)),
    update: (key, field, value) => heap.batch(() => store.update(key, field, value)),
    updateAll: (key, fields) => heap.batch(() => store.updateAll(key, fields)),
  };
}

export function openRecords(place: Place, table: Table): RecordStore {
  return batchingStoreOn(openUsers(place, table), place);
}
