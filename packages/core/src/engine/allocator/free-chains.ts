import { DamageError } from '../../common/errors.js';
import { Chain, FreeChain, Header } from '../format/blocks.js';
import { State } from '../format/state.js';
import { blockOf, Bytes, NO_BLOCK, startOf, type Address, type Block } from '../format/units.js';
import { SegmentSize, type Segments } from '../media/segments.js';
import type { Memory } from '../memory/memory.js';
import type { Allocations } from './allocations.js';

/** How many chains are compared in search of the one that is closest to a size. */
const MOST_COMPARED = 8;

/**
 * The queue of long chains that were freed whole. Their slaves keep their headers, so freeing one and
 * using it again change only its master. Those that earlier commits freed come first.
 */
export class FreeChains {
  constructor(
    private readonly memory: Memory,
    private readonly segments: Segments,
    private readonly allocations: Allocations,
  ) {}

  get first(): Block {
    return this.memory.block(this.memory.state, State.FirstFreeChain);
  }

  get blockCount(): number {
    return this.memory.u32(this.memory.state, State.FreeChainBlocks);
  }

  /** Whether a chain was free at the last commit too, so that nothing can need its bytes again. */
  isSettled(master: Block): boolean {
    if (!this.memory.contains(startOf(master))) return false;
    const { ints } = this.segments.holding(startOf(master));
    // An abort, a crash and any reader need a value until its freeing commits. @guard settled-chains
    return (ints[(startOf(master) & SegmentSize.Mask) >>> 2] & 0xffff) === Header.FreeChain;
  }

  blocksIn(master: Block): number {
    return this.memory.u32(this.require(master), FreeChain.Blocks);
  }

  add(master: Address, blocks: number): void {
    const { memory } = this;
    const last = memory.block(memory.state, State.LastFreeChain);
    if (last === NO_BLOCK) memory.setU32(memory.state, State.FirstFreeChain, blockOf(master));
    else memory.setU32(this.require(last), FreeChain.NextChain, blockOf(master));
    memory.setU32(memory.state, State.LastFreeChain, blockOf(master));
    memory.setU16(master, Header.Kind, Header.FreeChain);
    memory.setU48(master, FreeChain.Blocks, blocks);
    memory.setU32(master, FreeChain.NextChain, NO_BLOCK);
    this.count(blocks);
  }

  /** Takes off the queue a settled chain of about this many blocks, and at most twice as many. */
  takeClosest(blocks: number): Block {
    let [best, beforeBest, leastError] = [NO_BLOCK, NO_BLOCK, blocks];
    let [chain, before] = [this.first, NO_BLOCK];
    for (let left = MOST_COMPARED; left > 0 && leastError > 0 && this.isSettled(chain); left--) {
      const error = Math.abs(this.blocksIn(chain) - blocks);
      if (error < leastError) [best, beforeBest, leastError] = [chain, before, error];
      [chain, before] = [this.memory.block(startOf(chain), FreeChain.NextChain), chain];
    }
    if (best !== NO_BLOCK) this.remove(best, beforeBest);
    return best;
  }

  /** Takes one block from the first chain, as `BlockSupply` does from the free list. */
  takeBlock(): Block {
    const { memory, first } = this;
    const master = this.require(first);
    const slave = this.allocations.nextSlave(master, first);
    if (slave === NO_BLOCK) {
      this.remove(first, NO_BLOCK);
      memory.forWrite(master, Bytes.Word);
      return first;
    }
    memory.setU32(master, Header.Next, memory.block(startOf(slave), Header.Next));
    memory.setU32(master, FreeChain.Blocks, this.blocksIn(first) - 1);
    this.count(-1);
    if (this.isSettled(first)) memory.claim(slave);
    else memory.forWrite(startOf(slave), Bytes.Word);
    return slave;
  }

  private remove(chain: Block, before: Block): void {
    const { memory } = this;
    const next = memory.block(startOf(chain), FreeChain.NextChain);
    if (before === NO_BLOCK) memory.setU32(memory.state, State.FirstFreeChain, next);
    else memory.setU32(startOf(before), FreeChain.NextChain, next);
    if (next === NO_BLOCK) memory.setU32(memory.state, State.LastFreeChain, before);
    this.count(-this.blocksIn(chain));
  }

  private count(change: number): void {
    this.memory.setU32(this.memory.state, State.FreeChainBlocks, this.blockCount + change);
  }

  private require(master: Block): Address {
    const start = startOf(master);
    if (this.memory.contains(start) && this.memory.u16(start, Header.Kind) === Header.FreeChain)
      return start;
    throw new DamageError('the queue of free chains leads to a block that is none', master);
  }
}

/** Whether a block is the master or a slave of a free chain, by its own header and its master's. */
export function isInFreeChain(memory: Memory, start: Address): boolean {
  const kind = memory.u16(start, Header.Kind);
  if (kind !== Header.Slave) return kind === Header.FreeChain;
  const master = startOf(memory.block(start, Chain.Mark));
  return memory.contains(master) && memory.u16(master, Header.Kind) === Header.FreeChain;
}
