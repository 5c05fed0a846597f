import { Cell, ClassId } from '../../engine/format/blocks.js';
import { Slot } from '../slot/layout.js';

/**
 * The payload of a map, a set or a dictionary: an index of buckets, and a list of entries in the
 * order of their insertion.
 *
 *     | size: u32 | buckets: u32 | radix tree of buckets | first: u40 | last: u40 | policy: u8 |
 */
export const enum Table {
  Buckets = 4,
  Tree = 8,
  First = 13,
  Last = 18,
}

/**
 * An entry is a cell whose mark is an id, so ids rise along the list. Offsets count from the
 * cell's start. A set's entries end before the value.
 *
 *     | header | next: u40 | previous: u40 | 0 | hash: u32 | key: slot | value: slot |
 */
export const enum Entry {
  Next = Cell.Payload,
  Previous = Next + 5,
  Hash = Previous + 7,
  Key = Hash + 4,
  Value = Key + Slot.Bytes,
  End = Value + Slot.Bytes,
}

/**
 * A bucket is a chain whose mark counts its items. Each block holds up to 26.
 *
 *     | hash: u32 | entry: u40 |
 */
export const enum Item {
  Hash = 0,
  Entry = 4,
  Bytes = 9,
  PerBlock = 26,
}

export type EntryClass = ClassId.MapEntry | ClassId.SetEntry;

export function entryPayloadBytes(entryClass: EntryClass): number {
  return (entryClass === ClassId.MapEntry ? Entry.End : Entry.Value) - Cell.Payload;
}
