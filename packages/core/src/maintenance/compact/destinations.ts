import type { Engine } from '../../engine/engine.js';
import { Header } from '../../engine/format/blocks.js';
import { State } from '../../engine/format/state.js';
import {
  blockOf,
  Bytes,
  NO_BLOCK,
  offsetInBlock,
  plus,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import type { BlockTest } from '../../structures/contract/structure.js';

/**
 * Finds room outside the blocks that are being emptied. The allocator's lists stay in order at every
 * commit, so a compaction can stop at any of them.
 */
export class Destinations {
  private lastFree = NO_BLOCK;
  /** The block of each new pool, once its first cell has come. */
  private readonly newPools: Uint32Array;

  /** `placeOf` says where a cell goes. A block from `firstNewPool` on stands for a pool yet to be made. */
  constructor(
    private readonly engine: Engine,
    readonly isDoomed: BlockTest,
    private readonly placeOf: (cell: Address) => Address,
    private readonly firstNewPool: number,
  ) {
    this.newPools = new Uint32Array(engine.memory.blockCount);
  }

  copyCell(cell: Address): Address {
    const { memory, allocator } = this.engine;
    const bytes = allocator.allocations.cellBytes(cell);
    const copy = this.takeCell(this.placeOf(cell), bytes / Bytes.Word);
    memory.copy(cell, copy, bytes);
    return copy;
  }

  private takeCell(place: Address, words: number): Address {
    const { pools } = this.engine.allocator;
    const index = blockOf(place) - this.firstNewPool;
    const pool = index < 0 ? blockOf(place) : (this.newPools[index] as Block);
    if (pool === NO_BLOCK) {
      this.bringForward((block) => !this.isDoomed(block));
      const first = pools.takeInNewPool(offsetInBlock(place) / Bytes.Word, words);
      this.newPools[index] = blockOf(first);
      return first;
    }
    const cell = plus(startOf(pool), offsetInBlock(place));
    pools.takeAt(cell, words);
    return cell;
  }

  /** Copies a block to a free one that does not pass `avoid`, if there is any such. */
  copyBlock(source: Block, avoid?: BlockTest): Address {
    const isSafe: BlockTest = (block) => !this.isDoomed(block);
    if (avoid === undefined || !this.bringForward((block) => isSafe(block) && !avoid(block)))
      this.bringForward(isSafe);
    return this.engine.allocator.copyBlock(source);
  }

  /** Rotates the free list, like a ring, until a wanted block is at its head. */
  private bringForward(isWanted: BlockTest): boolean {
    const { memory, transactions } = this.engine;
    const { state } = memory;
    for (let left = memory.u32(state, State.FreeCount); left > 0; left--) {
      const head = memory.block(state, State.FreeBlocks);
      if (isWanted(head)) return true;
      const next = memory.block(startOf(head), Header.Next);
      if (next === NO_BLOCK) break;
      memory.setU32(startOf(this.findLastFree()), Header.Next, head);
      memory.setU32(startOf(head), Header.Next, NO_BLOCK);
      memory.setU32(state, State.FreeBlocks, next);
      this.lastFree = head;
      transactions.commitIfLarge();
    }
    return false;
  }

  private findLastFree(): Block {
    const { memory } = this.engine;
    const isLast = (block: Block): boolean =>
      memory.u16(startOf(block), Header.Kind) === Header.Free &&
      memory.block(startOf(block), Header.Next) === NO_BLOCK;
    if (this.lastFree !== NO_BLOCK && isLast(this.lastFree)) return this.lastFree;
    let block = memory.block(memory.state, State.FreeBlocks);
    while (!isLast(block)) block = memory.block(startOf(block), Header.Next);
    return block;
  }
}
