import { DamageError } from '../../common/errors.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import { blockOf, NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { Entry, Table, type EntryClass } from './layout.js';

/**
 * A place in a table's order, with its neighbours at the time. It stays good whatever is deleted,
 * by whichever runtime: ids rise along the list, so the next entry is the first with a higher one.
 */
export interface Cursor {
  readonly entry: Address;
  /** The slot of the entry's key. */
  readonly slot: Address;
  readonly id: number;
  readonly next: Address;
  readonly nextId: number;
  readonly previous: Address;
  readonly previousId: number;
}

export const BEFORE_FIRST: Cursor = {
  entry: NO_ADDRESS,
  slot: NO_ADDRESS,
  id: 0,
  next: NO_ADDRESS,
  nextId: 0,
  previous: NO_ADDRESS,
  previousId: 0,
};

/** Steps through a table in the order of insertion. */
export class Cursors {
  constructor(
    private readonly memory: Memory,
    private readonly allocations: Allocations,
    private readonly entryClass: EntryClass,
  ) {}

  after(cursor: Cursor, table: Address): Cursor | undefined {
    const { memory, allocations } = this;
    let entry = this.resumePoint(cursor, table);
    for (let passed = 0; entry !== NO_ADDRESS; entry = memory.address(entry, Entry.Next)) {
      const id = allocations.require(entry, this.entryClass);
      if (id <= passed) throw new DamageError('a list of entries runs in a circle', blockOf(entry));
      passed = id;
      if (id <= cursor.id) continue;
      const next = memory.address(entry, Entry.Next);
      const previous = memory.address(entry, Entry.Previous);
      const nextId = next === NO_ADDRESS ? 0 : allocations.markOf(next);
      const previousId = previous === NO_ADDRESS ? 0 : allocations.markOf(previous);
      return { entry, slot: plus(entry, Entry.Key), id, next, nextId, previous, previousId };
    }
    return undefined;
  }

  /** The nearest entry that still lives and is not past the one to come. */
  private resumePoint(cursor: Cursor, table: Address): Address {
    if (this.lives(cursor.entry, cursor.id)) return cursor.entry;
    if (this.lives(cursor.next, cursor.nextId)) return cursor.next;
    if (this.lives(cursor.previous, cursor.previousId)) return cursor.previous;
    return this.memory.address(table, Table.First);
  }

  private lives(entry: Address, id: number): boolean {
    return this.allocations.classAt(entry) === this.entryClass && this.allocations.mark === id;
  }
}
