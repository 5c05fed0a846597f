import { blockOf, Bytes, offsetInBlock, type Address } from '../format/units.js';
import { countBits } from '../wal/changes.js';

/** A set of pieces, as one bit for each word of the heap. It lies outside V8's heap. */
export class PieceSet {
  private readonly bits: Int32Array;

  constructor(blockCount: number) {
    this.bits = new Int32Array(blockCount);
  }

  has(piece: Address): boolean {
    return (this.bits[blockOf(piece)] & bitOf(piece)) !== 0;
  }

  /** How many cells of a pool are in the set. */
  cellsIn(pool: Address): number {
    return countBits(this.bits[blockOf(pool)] & ~bitOf(pool));
  }

  /** Returns whether the piece is new to the set. */
  add(piece: Address): boolean {
    const isNew = !this.has(piece);
    this.bits[blockOf(piece)] |= bitOf(piece);
    return isNew;
  }
}

function bitOf(piece: Address): number {
  return 1 << (offsetInBlock(piece) / Bytes.Word);
}
