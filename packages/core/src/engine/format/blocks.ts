import { Bytes, offsetInBlock, plus, type Address } from './units.js';

/**
 * Every block and every pool cell starts with a word of the same shape.
 *
 *     bits 0-14 class id | bit 15 valid | bits 16-63 next block, or in a cell its mark
 *
 * An allocation is what the allocator hands out: a cell, or a master block with its slaves. Its mark is
 * 48 bits whose meaning depends on its class: an object's id, a blob's length.
 */
export const enum Header {
  Kind = 0,
  Next = 2,
  ClassMask = 0x7fff,
  Valid = 0x8000,
  /** The kind of a block that belongs to nothing. */
  Free = 0,
  /** The kind of a block that continues a master's payload. */
  Slave = Valid,
}

/**
 *     master | header | 0, mark   | payload, 240 bytes |
 *     slave  | header | 0, master | payload, 240 bytes |
 */
export const enum Chain {
  Mark = 10,
  Payload = 16,
  PayloadBytes = Bytes.Block - Payload,
}

/**
 *     cell | class id, valid, mark | payload |
 */
export const enum Cell {
  Mark = 2,
  Payload = 8,
  LargestPayloadBytes = 112,
}

/**
 *     pool | header | previous pool | used bits | size class | 0 | cells, 240 bytes |
 *
 * `next` and `previous` link the pools of one size class that have a cell to spare.
 */
export const enum Pool {
  Previous = 8,
  Used = 12,
  SizeClass = 14,
  Cells = 16,
}

/** The size of a cell in each size class, header included. */
export const CELL_BYTES: readonly number[] = [16, 24, 32, 40, 48, 56, 80, 120];

export const CELLS_PER_POOL: readonly number[] = CELL_BYTES.map((bytes) =>
  Math.floor((Bytes.Block - Pool.Cells) / bytes),
);

const SIZE_CLASS_BY_WORDS = Uint8Array.from({ length: 15 }, (_, words) =>
  CELL_BYTES.findIndex((bytes) => bytes >= Cell.Payload + words * Bytes.Word),
);

/** For each size class and each word of a pool, the bit of the cell that starts there, or 0. */
const CELL_BITS = Uint16Array.from({ length: CELL_BYTES.length * 32 }, (_, entry) => {
  const sizeClass = entry >>> 5;
  const index = ((entry & 31) * Bytes.Word - Pool.Cells) / CELL_BYTES[sizeClass];
  return Number.isInteger(index) && index >= 0 && index < CELLS_PER_POOL[sizeClass]
    ? 1 << index
    : 0;
});

/** The smallest size class that holds a payload of at most `Cell.LargestPayloadBytes`. */
export function sizeClassFor(payloadBytes: number): number {
  return SIZE_CLASS_BY_WORDS[(payloadBytes + Bytes.Word - 1) >>> 3];
}

/** The bit in `Pool.Used` of the cell that starts at `offset`, or 0 if no cell starts there. */
export function cellBit(sizeClass: number, offset: number): number {
  if ((offset & (Bytes.Word - 1)) !== 0 || sizeClass >= CELL_BYTES.length) return 0;
  return CELL_BITS[(sizeClass << 5) | (offset >>> 3)];
}

export function blocksFor(payloadBytes: number): number {
  return Math.max(1, Math.ceil(payloadBytes / Chain.PayloadBytes));
}

export function isCell(allocation: Address): boolean {
  return offsetInBlock(allocation) !== 0;
}

export function payloadOf(allocation: Address): Address {
  return plus(allocation, isCell(allocation) ? Cell.Payload : Chain.Payload);
}

/** Where an allocation's mark lies, counted from the allocation. */
export function markOffset(allocation: Address): number {
  return isCell(allocation) ? Cell.Mark : Chain.Mark;
}

/** The classes that every heap has. Those below `FirstObject` are parts that an object owns. */
export const enum ClassId {
  Pool = 1,
  TreeNode,
  Slots,
  Bucket,
  MapEntry,
  SetEntry,
  Blob,
  Descriptor,
  /** A leaf of a fixed array. */
  Elements,
  SortedLeaf,
  SortedBranch,
  /** Where an object was, until compaction has corrected every reference to it. */
  Moved,

  FirstObject = 32,
  /** An object whose contents lie in another allocation, its body. */
  Forward = FirstObject,
  Array,
  FixedArray,
  SortedMap,
  SortedSet,
  Map,
  Set,
  /** A plain object that keeps its properties in a hash table. */
  Dictionary,
  /** The same, with no prototype. */
  BareDictionary,

  FirstDescribed = 64,
  Last = Header.ClassMask,
}
