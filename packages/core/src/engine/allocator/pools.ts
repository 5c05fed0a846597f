import { DamageError } from '../../common/errors.js';
import { CELL_BYTES, cellBit, CELLS_PER_POOL, ClassId, Header, Pool } from '../format/blocks.js';
import { State } from '../format/state.js';
import {
  blockOf,
  NO_BLOCK,
  offsetInBlock,
  plus,
  startOf,
  type Address,
  type Block,
} from '../format/units.js';
import type { Memory } from '../memory/memory.js';
import { lowestBit } from '../wal/changes.js';
import type { BlockSupply } from './block-supply.js';

export const POOL_KIND = ClassId.Pool | Header.Valid;

export function allCells(sizeClass: number): number {
  return (1 << CELLS_PER_POOL[sizeClass]) - 1;
}

export function listOf(sizeClass: number): number {
  return State.Pools + 4 * sizeClass;
}

/** Cells for small allocations. A pool is on its size class's list exactly while it has room. */
export class Pools {
  constructor(
    private readonly memory: Memory,
    private readonly supply: BlockSupply,
  ) {}

  /** Returns a cell whose contents are arbitrary. */
  take(sizeClass: number): Address {
    const first = this.memory.block(this.memory.state, listOf(sizeClass));
    return this.takeFrom(first || this.addPool(sizeClass), sizeClass);
  }

  takeFrom(block: Block, sizeClass: number): Address {
    const { memory } = this;
    const pool = startOf(block);
    const position = memory.forWrite(plus(pool, Pool.Used), 2) - Pool.Used;
    const { view } = memory.segment;
    const used = view.getUint16(position + Pool.Used, true);
    const isOurs =
      view.getUint16(position + Header.Kind, true) === POOL_KIND &&
      view.getUint8(position + Pool.SizeClass) === sizeClass;
    if (!isOurs || used >= allCells(sizeClass)) {
      throw new DamageError(
        'a list of pools leads to a block that has no such cell to spare',
        block,
      );
    }
    const index = lowestBit(~used);
    view.setUint16(position + Pool.Used, used | (1 << index), true);
    if ((used | (1 << index)) === allCells(sizeClass)) this.unlink(block, sizeClass);
    return plus(pool, Pool.Cells + index * CELL_BYTES[sizeClass]);
  }

  /** Frees a cell that is in use. Its own bytes stay as they are: the pool's bit decides. */
  giveBack(cell: Address): void {
    const { memory } = this;
    const block = blockOf(cell);
    const sizeClass = memory.u8(startOf(block), Pool.SizeClass);
    const used = memory.u16(startOf(block), Pool.Used);
    const left = used & ~cellBit(sizeClass, offsetInBlock(cell));
    const wasFull = used === allCells(sizeClass);
    if (left === 0) {
      this.unlink(block, sizeClass);
      this.supply.giveBack(block);
      return;
    }
    memory.setU16(startOf(block), Pool.Used, left);
    if (wasFull) this.link(block, sizeClass);
  }

  addPool(sizeClass: number): Block {
    const block = this.supply.take();
    const position = this.memory.zero(startOf(block), Pool.Cells);
    const { view } = this.memory.segment;
    view.setUint16(position + Header.Kind, POOL_KIND, true);
    view.setUint8(position + Pool.SizeClass, sizeClass);
    this.link(block, sizeClass);
    return block;
  }

  private link(block: Block, sizeClass: number): void {
    const { memory } = this;
    const head = memory.block(memory.state, listOf(sizeClass));
    if (head !== NO_BLOCK) {
      memory.setU32(startOf(block), Header.Next, head);
      memory.setU32(startOf(head), Pool.Previous, block);
    }
    memory.setU32(memory.state, listOf(sizeClass), block);
  }

  private unlink(block: Block, sizeClass: number): void {
    const { memory } = this;
    const next = memory.block(startOf(block), Header.Next);
    const previous = memory.block(startOf(block), Pool.Previous);
    if (previous === NO_BLOCK) {
      memory.setU32(memory.state, listOf(sizeClass), next);
    } else {
      memory.setU32(startOf(previous), Header.Next, next);
      memory.setU32(startOf(block), Pool.Previous, NO_BLOCK);
    }
    if (next !== NO_BLOCK) {
      memory.setU32(startOf(next), Pool.Previous, previous);
      memory.setU32(startOf(block), Header.Next, NO_BLOCK);
    }
  }
}
