import { allCells } from '../../engine/allocator/pools.js';
import type { Engine } from '../../engine/engine.js';
import { CELL_BYTES, Header, Pool } from '../../engine/format/blocks.js';
import { State } from '../../engine/format/state.js';
import { NO_BLOCK, startOf, type Address, type Block } from '../../engine/format/units.js';
import type { BlockTest } from '../../structures/contract/structure.js';

/**
 * Finds room outside the blocks that are being emptied. The allocator's lists stay in order at every
 * commit, so a compaction can stop at any of them.
 */
export class Destinations {
  private lastFree = NO_BLOCK;

  /** `pools` are the ones to fill, for each size class. The last is filled first. */
  constructor(
    private readonly engine: Engine,
    readonly isDoomed: BlockTest,
    private readonly pools: Block[][],
  ) {}

  copyCell(cell: Address): Address {
    const { memory, allocator } = this.engine;
    const sizeClass = CELL_BYTES.indexOf(allocator.allocations.cellBytes(cell));
    const pools = this.pools[sizeClass];
    const isFull = (pool: Block): boolean =>
      memory.u16(startOf(pool), Pool.Used) === allCells(sizeClass);
    while (pools.length > 0 && isFull(pools[pools.length - 1])) pools.pop();
    if (pools.length === 0) {
      this.bringForward((block) => !this.isDoomed(block));
      pools.push(allocator.pools.addPool(sizeClass));
    }
    return allocator.copyCell(cell, pools[pools.length - 1]);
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
