import type { Place } from '../../backends/backend.js';
import { missing, type RecordStore, type Table } from '../store.js';
import { openUsers, recordStoreOn } from './pnvm.js';

/** Writes through the low-level interface. What a call of `direct` wrote is durable on its return. */
export function openRecords(place: Place, table: Table): RecordStore {
  const opened = openUsers(place, table);
  const { heap, users, userFrom } = opened;
  return {
    ...recordStoreOn(opened, place),
    insert: (key, fields) => heap.direct((raw) => raw.update(users, key, userFrom(fields))),
    update: (key, field, value) =>
      heap.direct(() => {
        (users.get(key) ?? missing(key))[field] = value;
      }),
    updateAll: (key, fields) => heap.direct((raw) => raw.replace(users, key, userFrom(fields))),
  };
}
