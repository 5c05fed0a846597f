import { payloadOf } from '../../engine/format/blocks.js';
import { NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import { BEFORE_FIRST, type Cursor, type Cursors } from '../hash/cursor.js';
import type { EntryClass, HashTables } from '../hash/hash-tables.js';
import { Entry } from '../layouts.js';
import { Slot } from '../slot/layout.js';
import type { Value } from '../slot/values.js';

/** How far an iteration has come. It stays good whatever is then added or deleted. */
export interface Position {
  /** Where the key lay when the position was found. */
  readonly slot: Address;
  /** The key, if finding the position meant reading it. */
  readonly key?: Value;
}

/** The slot of the value that goes with the key in this slot. */
export function valueBeside(keySlot: Address): Address {
  return plus(keySlot, Slot.Bytes);
}

/** What a map or a set needs, whether it is hashed or sorted. `collection` is its own allocation. */
export interface KeyedIndex {
  readonly hasValues: boolean;
  /** The key's slot, if it is there. */
  find(collection: Address, key: Value): Address;
  /** The key's slot, added if need be. */
  provide(collection: Address, key: Value): Address;
  /** Needs no free space. Returns whether the key was there. */
  delete(collection: Address, key: Value): boolean;
  clear(collection: Address): void;
  next(collection: Address, after: Position | undefined): Position | undefined;
}

export class HashIndex implements KeyedIndex {
  constructor(
    private readonly tables: HashTables,
    private readonly cursors: Cursors,
    private readonly entryClass: EntryClass,
    readonly hasValues: boolean,
  ) {}

  find(collection: Address, key: Value): Address {
    const entry = this.tables.find(payloadOf(collection), key);
    return entry === NO_ADDRESS ? entry : plus(entry, Entry.Key);
  }

  provide(collection: Address, key: Value): Address {
    return plus(this.tables.provide(payloadOf(collection), key, this.entryClass), Entry.Key);
  }

  delete(collection: Address, key: Value): boolean {
    return this.tables.delete(payloadOf(collection), key, this.entryClass);
  }

  clear(collection: Address): void {
    this.tables.clear(payloadOf(collection), this.entryClass);
  }

  next(collection: Address, after: Cursor = BEFORE_FIRST): Cursor | undefined {
    return this.cursors.after(after, payloadOf(collection), this.entryClass);
  }
}
