import type { Place } from '../../backends/backend.js';
import type { RecordStore, Table } from '../store.js';
import * as pnvm from './pnvm.js';

/** Keeps the keys in order for every workload, as lmdb-js and SQLite do. */
export function openRecords(place: Place, table: Table): RecordStore {
  return pnvm.openRecords(place, { ...table, sorted: true });
}
