import { Cell, Chain } from '../engine/format/blocks.js';
import { Slot } from './slot/layout.js';

/**
 * A tree maps an index to a leaf block, through nodes of 60 block numbers each. At height 0 the
 * root is leaf 0. A link of 0 means that no leaf lies below it.
 *
 *     | root: u32 | height: u8 |
 */
export const enum Radix {
  Root = 0,
  Height = 4,
  Fanout = Chain.PayloadBytes / 4,
  GreatestHeight = 8,
}

/**
 * The payload of an array. Element `i` is slot `start + i`, and a slot in no leaf is a hole. While
 * `capacity` is not 0, the slots lie in one cell instead of a tree.
 *
 *     | length: u32 | capacity: u8 | tree, or the cell's address: u40 | start: u48 |
 */
export const enum ArrayHeader {
  Length = 0,
  Capacity = 4,
  Slots = 5,
  Start = 10,
  Bytes = 16,
  SlotsPerLeaf = Chain.PayloadBytes / Slot.Bytes,
  SlotsPerCell = Cell.LargestPayloadBytes / Slot.Bytes,
}

export const LONGEST_ARRAY = 2 ** 32 - 1;

/**
 * The payload of a map, a set or a dictionary: an index of buckets, and a list of entries in the
 * order of their insertion.
 *
 *     | size: u32 | buckets: u32 | tree of buckets | first: u40 | last: u40 | policy: u8 |
 */
export const enum Table {
  Size = 0,
  Buckets = 4,
  Tree = 8,
  First = 13,
  Last = 18,
  Policy = 23,
  Bytes = 24,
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

/** Which proxies a runtime keeps for the contents of a map or a set. `Policy` is an index here. */
export const PROXY_POLICIES = ['base', 'cached', 'eager'] as const;

/**
 * The payload of a sorted map or set, which is a B+tree. Its size and policy lie where a table's do.
 *
 *     | size: u32 | root: u32 | height: u8 | 0 ... | policy: u8 |
 */
export const enum BTreeHeader {
  Size = Table.Size,
  Root = 4,
  Height = 8,
  GreatestHeight = 20,
}

/**
 * A node of a B+tree is one block, whose mark is its collection's id. Offsets count from the
 * block's start. Key `i` of a branch is above all of child `i`, and at or below all of the next.
 *
 *     leaf   | header | count: u8, 0, mark | 15 keys, or 7 pairs of a key and a value |
 *     branch | header | count: u8, 0, mark | 11 keys | 12 children: u32 | 0           |
 */
export const enum Node {
  Count = 8,
  Keys = Chain.Payload,
  BranchKeys = 11,
  Children = Keys + BranchKeys * Slot.Bytes,
}

/**
 * The payload of a fixed array. Elements lie side by side in the tree's leaves, and one in no leaf
 * has its type's default. No leaf vouches for the length, so it is kept twice: one flipped bit would
 * otherwise add billions of elements, and be no damage.
 *
 *     | length: u32 | tree | 0 | the class id of the elements' descriptor: u16 | length: u32 |
 */
export const enum Fixed {
  Length = 0,
  Tree = 4,
  Elements = 10,
  LengthAgain = 12,
  Bytes = 16,
}

/**
 * The payload of an object that forwards. An instance of an ordinary class always does.
 *
 *     | body: u40 | 0 | the class id of its ordinary class, or 0: u16 |
 */
export const enum Forward {
  Body = 0,
  OrdinaryClass = 6,
  Bytes = 8,
}

/** In the master block of the first copy of a descriptor. u8: 1 if instances await `recover()`. */
export const RECOVER_OWED = 8;
