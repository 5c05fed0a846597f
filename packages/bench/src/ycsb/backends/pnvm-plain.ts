import type { Place } from '../../backends/backend.js';
import { openHeapAt } from '../../backends/pnvm.js';
import type { RecordStore, Table } from '../store.js';
import { batchingStoreOn, usersIn } from './pnvm.js';

/** Declares no class. The map copies each record into the heap as it is given. */
export function openRecords(place: Place, table: Table): RecordStore {
  const opened = usersIn(openHeapAt(place), table, 'plain objects', (fields) => fields);
  return batchingStoreOn(opened, place);
}
