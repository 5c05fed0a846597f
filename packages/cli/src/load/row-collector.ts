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

/** Stores the row that each record stands for, in a step for each batch. Returns their collection. */
export async function stageRows<Input extends { readonly line: number }>(
  staging: Staging,
  text: Text,
  key: string | undefined,
  batches: Iterable<Input[]> | AsyncIterable<Input[]>,
  rowOf: (record: Input) => unknown,
): Promise<object> {
  const rows = await staging.step(() => collectRows(staging, text, key));
  for await (const records of batches) {
    await staging.step(() => {
      for (const record of records) {
        try {
          rows.add(rowOf(record), record.line);
        } catch (error) {
          throw text.blame(record.line, error);
        }
      }
    });
    await rows.catchUp();
  }
  await rows.finish();
  return rows.collection;
}
