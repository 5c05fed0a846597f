import { PnvmError } from '../../common/errors.js';
import { Bytes, type Block } from '../format/units.js';
import { Segment } from '../media/segments.js';

const enum Chunk {
  Shift = 10,
  Shadows = 1 << Shift,
}

/** 2 GiB of changed blocks, so that a record of them all still fits in one buffer. */
const MOST_SHADOWS = 1 << 23;

/** 4 MiB stay after a larger transaction: touching new memory costs more than filling it. */
const KEPT_CHUNKS = 16;

/** Where a shadow starts in its chunk. */
export function positionOf(shadow: number): number {
  return (shadow & (Chunk.Shadows - 1)) * Bytes.Block;
}

/** The dirty bits of the words that some bytes of a block touch. */
export function wordsOf(offset: number, length: number): number {
  return (-1 << (offset >>> 3)) & (-1 >>> (31 - ((offset + length - 1) >>> 3)));
}

/**
 * Volatile copies of the blocks that a transaction has changed: J-NVM's in-flight blocks. Shadows
 * are numbered in the order of their making, and all of this lies outside V8's heap.
 */
export class Shadows {
  count = 0;
  blocks = new Uint32Array();
  /** One bit for each word of the block that was written. */
  dirty = new Int32Array();
  /** 1 if the block held nothing when the transaction began. */
  fresh = new Uint8Array();

  private readonly chunks = [Segment.allocate(Chunk.Shadows * Bytes.Block)];
  /** Open addressing from a block to its shadow's number plus one. At most half full. */
  private index = new Int32Array();

  /** The last look-up. Most accesses go to the block of the one before. */
  private lastBlock = 0;
  private lastShadow = -1;

  constructor() {
    // V8 takes a field that is set only once for a constant. Without this second store, the first
    // large transaction would deoptimise all the code that reads or writes the heap.
    this.resize(Chunk.Shadows);
  }

  chunkOf(shadow: number): Segment {
    return this.chunks[shadow >>> Chunk.Shift];
  }

  /** The block's shadow, or -1. */
  find(block: Block): number {
    if (block === this.lastBlock) return this.lastShadow;
    this.lastBlock = block;
    return (this.lastShadow = this.index[this.probe(block)] - 1);
  }

  /** Adds a shadow, with arbitrary contents, for a block that has none. */
  add(block: Block, fresh: boolean): number {
    const shadow = this.count;
    if (shadow >>> Chunk.Shift === this.chunks.length) this.addChunk();
    this.blocks[shadow] = block;
    this.dirty[shadow] = 0;
    this.fresh[shadow] = fresh ? 1 : 0;
    this.index[this.probe(block)] = shadow + 1;
    this.count = shadow + 1;
    this.lastBlock = block;
    return (this.lastShadow = shadow);
  }

  /** Drops the newest shadows. Removing in reverse order needs no tombstones. */
  truncate(count: number): void {
    this.lastBlock = 0;
    this.lastShadow = -1;
    if (count === 0 && this.chunks.length > KEPT_CHUNKS) return this.releaseMemory();
    while (this.count > count) this.index[this.probe(this.blocks[--this.count])] = 0;
  }

  private probe(block: number): number {
    const { index, blocks } = this;
    const mask = index.length - 1;
    let at = Math.imul(block, 0x9e3779b1) >>> Math.clz32(mask);
    // Stepping first gives V8 type feedback for the step, so no collision deoptimises the callers.
    do at = (at + 1) & mask;
    while (index[at] !== 0 && blocks[index[at] - 1] !== block);
    return at;
  }

  private addChunk(): void {
    if (this.count === MOST_SHADOWS) {
      throw new PnvmError(
        'TOO_LARGE',
        'A transaction can change at most 2 GiB. Split it into smaller ones.',
      );
    }
    if (this.count === this.blocks.length) this.resize(2 * this.count);
    this.chunks.push(Segment.allocate(Chunk.Shadows * Bytes.Block));
  }

  private releaseMemory(): void {
    this.count = 0;
    this.chunks.length = KEPT_CHUNKS;
    this.resize(KEPT_CHUNKS * Chunk.Shadows);
  }

  private resize(room: number): void {
    const { count, blocks, dirty, fresh } = this;
    (this.blocks = new Uint32Array(room)).set(blocks.subarray(0, count));
    (this.dirty = new Int32Array(room)).set(dirty.subarray(0, count));
    (this.fresh = new Uint8Array(room)).set(fresh.subarray(0, count));
    this.index = new Int32Array(2 * room);
    for (let shadow = 0; shadow < count; shadow++)
      this.index[this.probe(blocks[shadow])] = shadow + 1;
  }
}
