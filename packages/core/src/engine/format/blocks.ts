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
  /** The kind of the master of a chain that was freed whole. It is no allocation, as it is not valid. */
  FreeChain = 31,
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
 *     master of a free chain | header | 0, its blocks: u48 | the next free chain: u32 |
 */
export const enum FreeChain {
  Blocks = Chain.Mark,
  NextChain = Chain.Payload,
}

/**
 *     cell | class id, valid, mark | payload |
 */
export const enum Cell {
  Mark = 2,
  Payload = 8,
  LargestPayloadBytes = 232,
}

/**
 *     pool | header | previous pool | bounds | cells, 240 bytes |
 *
 * A cell is any whole number of words, from two up. The bounds have a bit for the first and for the
 * last word of each. `next` and `previous` link the pools whose largest gaps are equal.
 */
export const enum Pool {
  Previous = 8,
  Bounds = 12,
  Cells = 16,
}

/**
 * Format 1's pool, whose cells are all of one size. It has these fields in place of the bounds, and is
 * linked to the pools of its size class that have a cell to spare.
 */
export const enum UniformPool {
  Used = 12,
  SizeClass = 14,
  LargestPayloadBytes = 112,
}

/** The size of a uniform pool's cells in each size class, header included. */
export const UNIFORM_CELL_BYTES: readonly number[] = [16, 24, 32, 40, 48, 56, 80, 120];

/** The size of the smallest cell that holds a payload, header included. */
export function cellWordsFor(payloadBytes: number): number {
  return payloadBytes === 0 ? 2 : (Cell.Payload + payloadBytes + Bytes.Word - 1) >>> 3;
}

export function isPoolKind(kind: number): boolean {
  return kind === PoolKind.Mixed || kind === PoolKind.Uniform;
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
  UniformPool = 1,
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
  Pool,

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

export const enum PoolKind {
  Uniform = Header.Valid | ClassId.UniformPool,
  Mixed = Header.Valid | ClassId.Pool,
}
