import type { Place } from '../../backends/backend.js';
import { openLmdb, SHARED_STRUCTURES, usedBytesOf } from '../../backends/lmdb.js';
import type { City } from '../cities.js';
import { missing, type BufferStore, type CityStore } from '../store.js';

/** One MessagePack value for each city. Every `get` decodes a new object, which is the copy. */
export function openCities(place: Place): CityStore {
  const { db, store } = openLmdb<string, City>(place, SHARED_STRUCTURES);
  const get = (key: string): City => db.get(key) ?? missing(key);
  return {
    ...store,
    usedBytes: () => usedBytesOf(db),
    insert: (entries) =>
      db.transactionSync(() => {
        for (const [key, city] of entries) db.putSync(key, city);
      }),
    latitudeOf: (key) => get(key).lat,
    copyOf: get,
    jsonOf: (key) => JSON.stringify(get(key)),
    addVisit: (key) =>
      db.transactionSync(() => {
        const city = get(key);
        city.visits++;
        db.putSync(key, city);
      }),
    scan: (visit) => db.getRange({}).forEach(({ value }) => visit(value.country, value.visits)),
    delete: (entries) =>
      db.transactionSync(() => {
        for (const [key] of entries) db.removeSync(key);
      }),
    clear: () => db.clearSync(),
  };
}

/** The binary encoding stores a buffer as it is, and so saves a copy through MessagePack. */
export function openBuffers(place: Place): BufferStore {
  const { db, store } = openLmdb<string, Buffer>(place, { encoding: 'binary' });
  return {
    ...store,
    usedBytes: () => usedBytesOf(db),
    put: (key, bytes) => void db.putSync(key, bytes),
    get: (key) => db.get(key) ?? missing(key),
  };
}
