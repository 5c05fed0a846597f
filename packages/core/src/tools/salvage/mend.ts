// Repairs in place what holds no data: a copy of the superblock, and the allocator's lists and counts.
import { isInFreeChain } from '../../engine/allocator/free-chains.js';
import { ALL_LISTS, bitOfList, listFor, NO_LIST } from '../../engine/allocator/pool-lists.js';
import type { Engine } from '../../engine/engine.js';
import { Header, isPoolKind, Pool } from '../../engine/format/blocks.js';
import type { HeapFile } from '../../engine/format/heap-file.js';
import { Region } from '../../engine/format/regions.js';
import { rootsAddress, State } from '../../engine/format/state.js';
import { blockOf, NO_BLOCK, startOf, type Address, type Block } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import type { CheckReport, FindingCode } from '../fsck/findings.js';
import { compareSuperblocks } from '../fsck/head.js';
import { usedBytesIn } from './extent.js';

/** A crash leaves the damaged copy damaged, and never touches the sound one. */
export function mendSuperblock(file: HeapFile): void {
  const { sound, damaged } = compareSuperblocks(file);
  // A page that reads as zeros may be a hole, and a store into one on a full disk would be SIGBUS.
  file.media.reserveRange(0, Region.Control);
  for (const at of damaged) {
    file.head.bytes.set(sound, at);
    file.media.sync(at, sound.length);
  }
}

/** The findings that call for relinking each list. A list that is sound is left alone. */
const OF_FREE_LIST: readonly FindingCode[] = ['free-list', 'leak', 'wiped', 'block'];
const OF_POOL_LISTS: readonly FindingCode[] = ['pool-list', 'block'];

/**
 * Within the outermost transaction: rebuilds the allocator's lists and counts from the blocks. It changes
 * only links and counts, so if it is interrupted, running it again is enough.
 */
export function mendAllocator(engine: Engine, { findings, omittedFindings }: CheckReport): void {
  const isDue = (codes: readonly FindingCode[]): boolean =>
    omittedFindings > 0 || findings.some(({ code }) => codes.includes(code));
  // This comes first: too few bytes in use, beside free blocks on no list, would look like lost data.
  recount(engine);
  if (isDue(OF_FREE_LIST)) {
    splitFreeChains(engine);
    linkFreeBlocks(engine);
  }
  if (isDue(OF_POOL_LISTS)) linkPools(engine);
}

/** Goes from the last block to the first, so that each list ends up in the order of the file. */
function forEachBlock({ memory, transactions }: Engine, visit: (block: Block) => void): void {
  for (let block = memory.blockCount - 1; block >= blockOf(rootsAddress(memory.state)); block--) {
    visit(block as Block);
    transactions.commitIfLarge();
  }
}

function recount(engine: Engine): void {
  const { memory } = engine;
  let usedBytes = 0;
  forEachBlock(engine, (block) => (usedBytes += usedBytesIn(memory, startOf(block))));
  memory.setU48(memory.state, State.UsedBytes, usedBytes);
}

/** Makes each block of a free chain a free block. Slaves go first, as only their master says what they are. */
function splitFreeChains(engine: Engine): void {
  const { memory } = engine;
  for (const field of [State.FirstFreeChain, State.LastFreeChain, State.FreeChainBlocks])
    memory.setU32(memory.state, field, 0);
  for (const kind of [Header.Slave, Header.FreeChain]) {
    forEachBlock(engine, (block) => {
      const start = startOf(block);
      if (memory.u16(start, Header.Kind) === kind && isInFreeChain(memory, start))
        memory.setU16(start, Header.Kind, Header.Free);
    });
  }
}

/** The list is sound at every commit, and merely lacks the blocks that are yet to come. */
function linkFreeBlocks(engine: Engine): void {
  const { memory } = engine;
  const { state } = memory;
  memory.setU32(state, State.FreeBlocks, NO_BLOCK);
  memory.setU32(state, State.FreeCount, 0);
  forEachBlock(engine, (block) => {
    if (memory.u16(startOf(block), Header.Kind) !== Header.Free) return;
    setNext(memory, startOf(block), memory.block(state, State.FreeBlocks));
    memory.setU32(state, State.FreeBlocks, block);
    memory.setU32(state, State.FreeCount, memory.u32(state, State.FreeCount) + 1);
  });
}

/** The open pool goes on a list like any other. */
function linkPools(engine: Engine): void {
  const { memory } = engine;
  const firstPools = new Map<number, Block>();
  forEachBlock(engine, (block) => {
    if (isPoolKind(memory.u16(startOf(block), Header.Kind))) linkPool(memory, block, firstPools);
  });
  let listedGaps = 0;
  for (const list of ALL_LISTS) {
    const block = firstPools.get(list) ?? NO_BLOCK;
    memory.setU32(memory.state, list, block);
    if (block === NO_BLOCK) continue;
    setPrevious(memory, startOf(block), NO_BLOCK);
    listedGaps |= bitOfList(list);
  }
  memory.setU32(memory.state, State.ListedGaps, listedGaps);
  memory.setU32(memory.state, State.OpenPool, NO_BLOCK);
}

function linkPool(memory: Memory, block: Block, firstPools: Map<number, Block>): void {
  const pool = startOf(block);
  const list = listFor(memory, pool);
  if (list === NO_LIST) {
    setNext(memory, pool, NO_BLOCK);
    setPrevious(memory, pool, NO_BLOCK);
    return;
  }
  const next = firstPools.get(list) ?? NO_BLOCK;
  setNext(memory, pool, next);
  if (next !== NO_BLOCK) setPrevious(memory, startOf(next), block);
  firstPools.set(list, block);
}

function setNext(memory: Memory, start: Address, next: Block): void {
  if (memory.u48(start, Header.Next) !== next) memory.setU48(start, Header.Next, next);
}

function setPrevious(memory: Memory, pool: Address, previous: Block): void {
  if (memory.block(pool, Pool.Previous) !== previous) memory.setU32(pool, Pool.Previous, previous);
}
