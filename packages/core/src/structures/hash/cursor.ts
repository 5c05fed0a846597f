import { DamageError } from '../../common/errors.js';
import type { Pieces } from '../../engine/allocator/allocations.js';
import { blockOf, NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { Entry, Table } from '../layouts.js';
import type { EntryClass } from './hash-tables.js';

/**
 * A place in a table's order, with its neighbours at the time. It stays good whatever is deleted,
 * by whichever runtime: stamps rise along the list, so the next entry is the first with a higher one.
 */
export interface Cursor {
  readonly entry: Address;
  /** The slot of the entry's key. */
  readonly slot: Address;
  readonly stamp: number;
  readonly next: Address;
  readonly nextStamp: number;
  readonly previous: Address;
  readonly previousStamp: number;
}

export const BEFORE_FIRST: Cursor = {
  entry: NO_ADDRESS,
  slot: NO_ADDRESS,
  stamp: 0,
  next: NO_ADDRESS,
  nextStamp: 0,
  previous: NO_ADDRESS,
  previousStamp: 0,
};

/** Steps through a table in the order of insertion. */
export class Cursors {
  constructor(
    private readonly memory: Memory,
    private readonly pieces: Pieces,
  ) {}

  after(cursor: Cursor, table: Address, entryClass: EntryClass): Cursor | undefined {
    const { memory, pieces } = this;
    let entry = this.resumePoint(cursor, table, entryClass);
    for (let passed = 0; entry !== NO_ADDRESS; entry = memory.address(entry, Entry.Next)) {
      const stamp = pieces.require(entry, entryClass);
      if (stamp <= passed)
        throw new DamageError('a list of entries runs in a circle', blockOf(entry));
      passed = stamp;
      if (stamp <= cursor.stamp) continue;
      const next = memory.address(entry, Entry.Next);
      const previous = memory.address(entry, Entry.Previous);
      const nextStamp = next === NO_ADDRESS ? 0 : pieces.markOf(next);
      const previousStamp = previous === NO_ADDRESS ? 0 : pieces.markOf(previous);
      return {
        entry,
        slot: plus(entry, Entry.Key),
        stamp,
        next,
        nextStamp,
        previous,
        previousStamp,
      };
    }
    return undefined;
  }

  /** The nearest entry that still lives and is not past the one to come. */
  private resumePoint(cursor: Cursor, table: Address, entryClass: EntryClass): Address {
    if (this.lives(cursor.entry, cursor.stamp, entryClass)) return cursor.entry;
    if (this.lives(cursor.next, cursor.nextStamp, entryClass)) return cursor.next;
    if (this.lives(cursor.previous, cursor.previousStamp, entryClass)) return cursor.previous;
    return this.memory.address(table, Table.First);
  }

  private lives(entry: Address, stamp: number, entryClass: EntryClass): boolean {
    return this.pieces.classAt(entry) === entryClass && this.pieces.mark === stamp;
  }
}
