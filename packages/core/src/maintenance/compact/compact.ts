// Compaction packs the heap at the start of its file. This file and `Packing` choose the blocks to empty,
// `Relocator` moves what they hold, and `Destinations` finds it room. Every step is an ordinary commit.
import { withHeadroom } from '../../engine/allocator/block-supply.js';
import type { Engine } from '../../engine/engine.js';
import { Header } from '../../engine/format/blocks.js';
import { rootsAddress, State } from '../../engine/format/state.js';
import {
  blockOf,
  Bytes,
  NO_BLOCK,
  roundUp,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import type { ObjectStore } from '../../objects/store/store.js';
import { collect } from '../gc/collector.js';
import { Destinations } from './destinations.js';
import { Packing } from './packing.js';
import { collapseForwards, Relocator, updateReferences } from './relocate.js';

/** Free blocks left below the new end, so that the two copies of a descriptor can lie apart. */
const SLACK_BLOCKS = 32;

/** Each round of packing walks the whole heap, so after the first it must save this share of the pools. */
const LEAST_SAVED_SHARE = 0.02;

/**
 * Within the outermost transaction of the only runtime, which holds no object: packs the heap at the
 * start of its file. It is a long run of ordinary commits, each of which leaves a sound heap.
 * Returns how many objects were garbage.
 */
export function compact(store: ObjectStore): number {
  const { memory, log, transactions } = store.engine;
  updateReferences(store);
  const { freedObjects } = collect(store, false);
  collapseForwards(store);

  splitFreeChains(store.engine);
  packPools(store);

  // Each pool past the end moves to a new one, in which its cells keep their places.
  const end = memory.blockCount - memory.u32(memory.state, State.FreeCount) + SLACK_BLOCKS;
  const placeOf = (cell: Address): Address => cell;
  new Relocator(store, new Destinations(store.engine, (block) => block >= end, placeOf, end)).run();

  transactions.commit();
  // A crash must not leave live records that name blocks past the frontier, where writes go unlogged.
  // @guard checkpoint-before-cut
  transactions.guard(() => log.checkpoint());
  cutFreeEnd(store.engine);
  transactions.commit();
  return freedObjects;
}

/** Puts the blocks of every free chain on the free list, where destinations are chosen. */
function splitFreeChains({ allocator: { supply }, transactions }: Engine): void {
  while (supply.chains.first !== NO_BLOCK) {
    supply.giveBack(supply.chains.takeBlock());
    transactions.commitIfLarge();
  }
}

/** The blocks that one round frees let the next repack the pools whose gaps are scattered. */
function packPools(store: ObjectStore): void {
  const { engine } = store;
  const { memory, allocator } = engine;
  const first = blockOf(rootsAddress(memory.state));
  for (let leastShare = 0; ; leastShare = LEAST_SAVED_SHARE) {
    const { blockCount } = memory;
    const freeBlocks = memory.u32(memory.state, State.FreeCount);
    const plan = new Packing(allocator.allocations, first, blockCount, freeBlocks);
    if (plan.savedPools <= plan.poolCount * leastShare) return;
    new Relocator(store, new Destinations(engine, plan.isDoomed, plan.placeOf, blockCount)).run();
  }
}

/** Only the slack is left to relink, so this record is small, and never spills over what it cuts off. */
function cutFreeEnd({ memory, media }: Engine): void {
  const { state } = memory;
  const isFree = (block: number): boolean =>
    memory.u16(startOf(block as Block), Header.Kind) === Header.Free;
  let frontier = memory.blockCount;
  while (isFree(frontier - 1)) frontier--;
  let [head, count] = [NO_BLOCK, 0];
  for (let block = (frontier - 1) as Block; block > blockOf(state); block--) {
    if (!isFree(block)) continue;
    memory.setU32(startOf(block), Header.Next, head);
    [head, count] = [block, count + 1];
  }
  memory.setU32(state, State.FreeBlocks, head);
  memory.setU32(state, State.FreeCount, count);
  memory.setU32(state, State.Frontier, frontier);
  const neededBytes = roundUp(withHeadroom(frontier * Bytes.Block), Bytes.Page);
  if (media.growable && neededBytes < memory.readState(State.FileBytes))
    memory.setU48(state, State.FileBytes, neededBytes);
  memory.refresh();
}
