import type { Text } from './input/text.js';
import { KeyedRows } from './keyed-rows.js';
import type { Staging } from './staging.js';

/** Gathers rows in a staged collection. */
export interface RowCollector {
  readonly collection: object;
  /** Within a step. */
  add(row: unknown, line: number): void;
  /** Between steps: puts the rows that wait into the collection, if enough of them do. */
  catchUp(): Promise<void>;
  /** The same for all that are left. */
  finish(): Promise<void>;
}

/** Within a step: a collector for an array or, with a `key`, for a map. */
export function collectRows(staging: Staging, text: Text, key: string | undefined): RowCollector {
  if (key !== undefined) return new KeyedRows(staging, text, key);
  const collection = staging.store<unknown[]>([]);
  const nothingWaits = (): Promise<void> => Promise.resolve();
  return {
    collection,
    add: (row) => void collection.push(row),
    catchUp: nothingWaits,
    finish: nothingWaits,
  };
}
