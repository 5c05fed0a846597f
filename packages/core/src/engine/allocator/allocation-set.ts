import { blockOf, Bytes, offsetInBlock, type Address, type Block } from '../format/units.js';

/** A set of allocations, as one bit for each word of the heap. It lies outside V8's heap. */
export class AllocationSet {
  private readonly bits: Int32Array;

  constructor(blockCount: number) {
    this.bits = new Int32Array(blockCount);
  }

  has(allocation: Address): boolean {
    return (this.bits[blockOf(allocation)] & bitOf(allocation)) !== 0;
  }

  /** A bit for each word of a block at which a member starts. */
  startsIn(block: Block): number {
    return this.bits[block];
  }

  /** Returns whether the allocation is new to the set. */
  add(allocation: Address): boolean {
    const isNew = !this.has(allocation);
    this.bits[blockOf(allocation)] |= bitOf(allocation);
    return isNew;
  }
}

/** The bit, among those of its block, of the word at which an allocation starts. */
export function bitOf(allocation: Address): number {
  return 1 << (offsetInBlock(allocation) / Bytes.Word);
}
