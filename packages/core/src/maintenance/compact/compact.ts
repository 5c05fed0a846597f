// Compaction packs the heap at the start of its file. This file chooses the blocks to empty, `Relocator`
// moves what they hold, and `Destinations` finds it room. Every step is an ordinary commit.
import { withHeadroom } from '../../engine/allocator/block-supply.js';
import { allCells, POOL_KIND } from '../../engine/allocator/pools.js';
import type { Engine } from '../../engine/engine.js';
import { CELL_BYTES, CELLS_PER_POOL, Header, Pool } from '../../engine/format/blocks.js';
import { rootsAddress, State } from '../../engine/format/state.js';
import {
  blockOf,
  Bytes,
  NO_BLOCK,
  roundUp,
  startOf,
  type Block,
} from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { countBits } from '../../engine/wal/changes.js';
import type { ObjectStore } from '../../objects/store/store.js';
import type { BlockTest } from '../../structures/contract/structure.js';
import { collect } from '../gc/collector.js';
import { Destinations } from './destinations.js';
import { collapseForwards, Relocator, updateReferences } from './relocate.js';

/** Free blocks left below the new end, so that the two copies of a descriptor can lie apart. */
const SLACK_BLOCKS = 32;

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

  const surplus = surplusPools(memory);
  evacuate(store, (block) => surplus[block] === 1);

  const end = memory.blockCount - memory.u32(memory.state, State.FreeCount) + SLACK_BLOCKS;
  evacuate(store, (block) => block >= end);

  transactions.commit();
  // A crash must not leave live records that name blocks past the frontier, where writes go unlogged.
  // @guard checkpoint-before-cut
  transactions.guard(() => log.checkpoint());
  cutFreeEnd(store.engine);
  transactions.commit();
  return freedObjects;
}

function forEachPool(
  memory: Memory,
  visit: (pool: Block, sizeClass: number, used: number) => void,
): void {
  for (let block = blockOf(rootsAddress(memory.state)); block < memory.blockCount; block++) {
    const start = startOf(block);
    if (memory.u16(start, Header.Kind) === POOL_KIND)
      visit(block, memory.u8(start, Pool.SizeClass), memory.u16(start, Pool.Used));
  }
}

/** For each block, 1 if it is a pool whose cells the earlier pools of its size class can take. */
function surplusPools(memory: Memory): Uint8Array {
  const cellsLeft = CELL_BYTES.map(() => 0);
  forEachPool(memory, (_, sizeClass, used) => (cellsLeft[sizeClass] += countBits(used)));
  const surplus = new Uint8Array(memory.blockCount);
  forEachPool(memory, (pool, sizeClass) => {
    surplus[pool] = Number(cellsLeft[sizeClass] <= 0);
    cellsLeft[sizeClass] -= CELLS_PER_POOL[sizeClass];
  });
  return surplus;
}

function evacuate(store: ObjectStore, isDoomed: BlockTest): void {
  const { engine } = store;
  const pools = CELL_BYTES.map((): Block[] => []);
  forEachPool(engine.memory, (pool, sizeClass, used) => {
    if (used !== allCells(sizeClass) && !isDoomed(pool)) pools[sizeClass].push(pool);
  });
  for (const list of pools) list.reverse();
  new Relocator(store, new Destinations(engine, isDoomed, pools)).run();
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
