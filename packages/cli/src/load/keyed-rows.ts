import { NumberList } from '@pnvm/core/internal';
import { Failure } from '../failure.js';
import { ObjectList } from '../graph/object-list.js';
import { summarize } from '../graph/summary.js';
import { suggest } from '../terminal/suggest.js';
import { quote } from '../terminal/text.js';
import type { Text } from './input/text.js';
import { matchName } from './names.js';
import type { Staging } from './staging.js';

/** Bounds the memory of one round, and how long it keeps other writers waiting. */
const ROUND_BYTES = 24_000_000;
/** What a waiting row counts for, besides the characters of its key. */
const ROW_BYTES = 48;

/**
 * Gathers rows in a staged map, by the value of one column. Each new key changes a random page of
 * the map's index, which a commit then writes to the disk. So rows are stored as they come, and
 * join the map in rounds that each double it, until they reach `ROUND_BYTES`.
 */
export class KeyedRows {
  readonly collection: Map<unknown, unknown>;
  /** The rows that wait for the next round. */
  private readonly rows: ObjectList;
  private readonly keys: unknown[] = [];
  private readonly lines = new NumberList();
  private waitingBytes = 0;
  /** How the last row spelled the key's name. */
  private column: string;

  /** Within a step. */
  constructor(
    private readonly staging: Staging,
    private readonly text: Text,
    private readonly key: string,
  ) {
    this.collection = staging.store(new Map());
    this.rows = new ObjectList(staging.heap);
    this.column = key;
  }

  add(row: unknown, line: number): void {
    const key = this.keyOf(row);
    this.rows.push(this.staging.heap.persist(row as object));
    this.keys.push(key);
    this.lines.push(line);
    this.waitingBytes += ROW_BYTES + (typeof key === 'string' ? 2 * key.length : 0);
  }

  async catchUp(): Promise<void> {
    if (this.keys.length > this.collection.size || this.waitingBytes > ROUND_BYTES)
      await this.finish();
  }

  async finish(): Promise<void> {
    const { rows, keys, lines } = this;
    await this.staging.step(() =>
      keys.forEach((key, index) => this.insert(key, rows.at(index), lines.at(index))),
    );
    rows.truncate(0);
    keys.length = lines.length = this.waitingBytes = 0;
  }

  private insert(key: unknown, row: unknown, line: number): void {
    const { size } = this.collection;
    if (this.collection.set(key, row).size > size) return;
    const cause = `the key ${summarize(key)} is on an earlier row too`;
    throw this.text.failure(line, `${cause}. Choose a --key that is unique.`);
  }

  private keyOf(row: unknown): unknown {
    if (typeof row !== 'object' || row === null || Array.isArray(row)) {
      throw new Failure('--key needs rows that are objects, and this one is not.');
    }
    if (Object.hasOwn(row, this.key)) this.column = this.key;
    else if (!Object.hasOwn(row, this.column)) this.column = this.findColumn(Object.keys(row));
    const key: unknown = Reflect.get(row, this.column);
    if (key !== '' && typeof key !== 'object') return key;
    const fault = key === '' || key === null ? 'is empty' : 'is neither text nor a number';
    throw new Failure(`the key ${quote(this.column)} ${fault}.`);
  }

  private findColumn(names: readonly string[]): string {
    const column = matchName(this.key, names);
    if (column !== undefined) return column;
    throw new Failure(`this row has no ${quote(this.key)}. ${suggest(this.key, names, 'fields')}`);
  }
}
