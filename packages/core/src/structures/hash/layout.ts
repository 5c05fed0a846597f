import { DamageError } from '../../common/errors.js';
import { Cell, ClassId, isCell } from '../../engine/format/blocks.js';
import { blockOf, plus, type Address } from '../../engine/format/units.js';
import type { StructureContext } from '../contract/context.js';
import { Slot } from '../slot/layout.js';
import { PackedSize } from '../slot/packed.js';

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
 * cell's start. The value follows the key at once, and has the rest of the cell. A set's entries have none.
 *
 *     | header | next: u40 | previous: u40 | 0 | hash: u32 | key: slot | value: slot |
 */
export const enum Entry {
  Next = Cell.Payload,
  Previous = Next + 5,
  Hash = Previous + 7,
  Key = Hash + 4,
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

/** Whether the cell of an entry holds its key, and has room for any value if it is a map's. */
export function isWhole(
  { allocations, slots }: StructureContext,
  entry: Address,
  entryClass: number,
): boolean {
  const key = plus(entry, Entry.Key);
  if (!isCell(entry) || !allocations.hasRoom(entry, Entry.Key + 1 - Cell.Payload)) return false;
  const least = slots.isPacked(key) ? PackedSize.Any : Slot.Bytes;
  const end = Entry.Key + slots.sizeOf(key) + (entryClass === ClassId.MapEntry ? least : 0);
  return end <= allocations.cellBytes(entry);
}

export function requireWhole(context: StructureContext, entry: Address, entryClass: number): void {
  if (!isWhole(context, entry, entryClass))
    throw new DamageError('a piece is too small for its contents', blockOf(entry));
}
