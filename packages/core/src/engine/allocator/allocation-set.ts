import { blockOf, Bytes, offsetInBlock, type Address } from '../format/units.js';
import { countBits } from '../wal/changes.js';

/** A set of allocations, as one bit for each word of the heap. It lies outside V8's heap. */
export class AllocationSet {
  private readonly bits: Int32Array;

  constructor(blockCount: number) {
    this.bits = new Int32Array(blockCount);
  }

  has(allocation: Address): boolean {
    return (this.bits[blockOf(allocation)] & bitOf(allocation)) !== 0;
  }

  /** How many cells of a pool are in the set. */
  cellsIn(pool: Address): number {
    return countBits(this.bits[blockOf(pool)] & ~bitOf(pool));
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
