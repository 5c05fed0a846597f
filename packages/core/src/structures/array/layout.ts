import { Chain } from '../../engine/format/blocks.js';
import { Slot } from '../slot/layout.js';

/**
 * The payload of an array. Element `i` is slot `start + i`, and a slot in no leaf is a hole. While
 * `capacity` is not 0, the slots lie in one cell instead of a tree.
 *
 *     | length: u32 | capacity: u8 | tree, or the cell's address: u40 | start: u48 |
 *
 * A packed array has its slots in a row within its own cell, and no start.
 *
 *     | length: u32 | 128 + the number of slots: u8 | row |
 */
export const enum ArrayField {
  Length = 0,
  Capacity = 4,
  Slots = 5,
  Start = 10,
  Bytes = 16,
  /** The bit of the capacity that says so. */
  IsPacked = 128,
}

export const SLOTS_PER_LEAF = Chain.PayloadBytes / Slot.Bytes;
export const SLOTS_PER_CELL = 7;
export const LONGEST_ARRAY = 2 ** 32 - 1;
