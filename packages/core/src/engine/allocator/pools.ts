import { DamageError } from '../../common/errors.js';
import { Header, Pool, PoolKind, UNIFORM_CELL_BYTES } from '../format/blocks.js';
import { State } from '../format/state.js';
import {
  blockOf,
  Bytes,
  NO_BLOCK,
  offsetInBlock,
  plus,
  startOf,
  type Address,
  type Block,
} from '../format/units.js';
import { addToU48, wordAt, type Memory } from '../memory/memory.js';
import { lowestBit } from '../wal/changes.js';
import type { BlockSupply } from './block-supply.js';
import { areFree, areSound, bestFit, boundsAt, boundsOfCell, largestGap } from './bounds.js';
import { gapList, isSoundPool, listFor, NO_LIST, PoolLists, uniformList } from './pool-lists.js';

/**
 * Cells for small allocations, and the count of their bytes. A cell comes from the listed pool whose
 * largest gap fits it best, or else from the open pool. That is the newest one, and is on no list, so
 * filling it changes no links. A uniform pool becomes a mixed one when its cells first change.
 */
export class Pools {
  private readonly lists: PoolLists;

  constructor(
    private readonly memory: Memory,
    private readonly supply: BlockSupply,
  ) {
    this.lists = new PoolLists(memory);
  }

  /** Returns a cell whose contents are arbitrary. */
  take(words: number): Address {
    const { memory } = this;
    const state = memory.stateForWrite(wordAt(State.UsedBytes));
    const { ints } = memory.segment;
    const fitting = ints[state + State.ListedGaps / 4] >>> words;
    const list = fitting === 0 ? State.OpenPool : gapList(words + lowestBit(fitting));
    const block = (ints[state + (list >>> 2)] >>> 0) as Block;
    const cell = fitting === 0 ? this.takeOpen(block, words) : this.takeListed(block, list, words);
    addToU48(ints, state + State.UsedBytes / 4, words * Bytes.Word);
    return cell;
  }

  /** Takes the cell at an address of the caller's choice. */
  takeAt(cell: Address, words: number): void {
    if (!this.resize(cell, 0, words)) throw noRoom(blockOf(cell));
  }

  /** The same, in a new pool, which is the next free block. Returns the cell. */
  takeInNewPool(word: number, words: number): Address {
    const bounds = boundsOfCell(word, words);
    const block = this.addPool(bounds);
    this.lists.move(block, NO_LIST, gapList(largestGap(bounds)));
    this.memory.addToState(State.UsedBytes, words * Bytes.Word);
    return plus(startOf(block), word * Bytes.Word);
  }

  /**
   * Moves the end of a cell, unless that needs words which are not free. A size of 0 is no cell. The
   * cell's own bytes stay as they are: the pool's bounds decide.
   */
  resize(cell: Address, fromWords: number, toWords: number): boolean {
    const { memory } = this;
    const block = blockOf(cell);
    const word = offsetInBlock(cell) >>> 3;
    const header = (memory.forRead(cell) >>> 2) - 2 * word;
    const before = boundsAt(memory.segment.ints, header);
    if (toWords > fromWords && !areFree(before, word + fromWords, toWords - fromWords))
      return false;
    if ((memory.segment.ints[header] & 0xffff) !== PoolKind.Mixed) this.convert(block);
    const without = fromWords === 0 ? before : before ^ boundsOfCell(word, fromWords);
    const after = toWords === 0 ? without : without | boundsOfCell(word, toWords);
    const at = this.boundsForWrite(block);
    memory.segment.ints[at] = after;

    const state = memory.stateForWrite(wordAt(State.UsedBytes));
    const { ints } = memory.segment;
    addToU48(ints, state + State.UsedBytes / 4, (toWords - fromWords) * Bytes.Word);
    if (ints[state + State.OpenPool / 4] >>> 0 !== block) {
      const to = after === 0 ? NO_LIST : gapList(largestGap(after));
      this.lists.move(block, gapList(largestGap(before)), to);
    } else if (after === 0) {
      memory.setU32(memory.state, State.OpenPool, NO_BLOCK);
    }
    if (after === 0) this.supply.giveBack(block);
    return true;
  }

  private takeOpen(block: Block, words: number): Address {
    if (block === NO_BLOCK) return this.takeElsewhere(block, NO_LIST, words);
    const at = this.boundsForWrite(block);
    const { ints } = this.memory.segment;
    const word = bestFit(ints[at], words);
    if (word === 0) return this.takeElsewhere(block, gapList(largestGap(ints[at])), words);
    ints[at] |= boundsOfCell(word, words);
    return plus(startOf(block), word * Bytes.Word);
  }

  private takeListed(block: Block, list: number, words: number): Address {
    const at = this.boundsForWrite(block);
    const { ints } = this.memory.segment;
    const word = bestFit(ints[at], words);
    if (word === 0) throw noRoom(block);
    ints[at] |= boundsOfCell(word, words);
    this.lists.move(block, list, gapList(largestGap(ints[at])));
    return plus(startOf(block), word * Bytes.Word);
  }

  /** Uses a spare cell of a uniform pool, or else opens a new pool and puts the open one on `list`. */
  private takeElsewhere(open: Block, list: number, words: number): Address {
    const { memory } = this;
    const spare = this.uniformPoolFor(words);
    if (spare !== NO_BLOCK) return this.takeListed(spare, this.convert(spare), words);
    const block = this.addPool(boundsOfCell(Pool.Cells / Bytes.Word, words));
    this.lists.move(open, NO_LIST, list);
    const state = memory.stateForWrite(wordAt(State.OpenPool));
    memory.segment.ints[state + State.OpenPool / 4] = block;
    return plus(startOf(block), Pool.Cells);
  }

  private uniformPoolFor(words: number): Block {
    const state = this.memory.stateForWrite(wordAt(State.UsedBytes));
    const { ints } = this.memory.segment;
    for (let sizeClass = 0; sizeClass < UNIFORM_CELL_BYTES.length; sizeClass++) {
      const head = ints[state + (uniformList(sizeClass) >>> 2)];
      if (head !== 0 && UNIFORM_CELL_BYTES[sizeClass] >= words * Bytes.Word)
        return (head >>> 0) as Block;
    }
    return NO_BLOCK;
  }

  /** Makes a uniform pool a mixed one with the same cells. Returns the list that it is then on. */
  private convert(block: Block): number {
    const { memory, lists } = this;
    const pool = startOf(block);
    if (memory.u16(pool, Header.Kind) !== PoolKind.Uniform || !isSoundPool(memory, pool))
      throw badPool(block);
    const header = memory.forRead(pool) >>> 2;
    const bounds = boundsAt(memory.segment.ints, header);
    lists.move(block, listFor(memory, pool), NO_LIST);
    memory.setU16(pool, Header.Kind, PoolKind.Mixed);
    memory.setU32(pool, Pool.Bounds, bounds);
    const list = gapList(largestGap(bounds));
    lists.move(block, NO_LIST, list);
    return list;
  }

  /** Where in `memory.segment.ints` the bounds of a mixed pool may be changed. */
  private boundsForWrite(block: Block): number {
    const at = this.memory.forWrite(plus(startOf(block), Pool.Bounds), 4) >>> 2;
    const { ints } = this.memory.segment;
    if ((ints[at - Pool.Bounds / 4] & 0xffff) === PoolKind.Mixed && areSound(ints[at])) return at;
    throw badPool(block);
  }

  private addPool(bounds: number): Block {
    const block = this.supply.take();
    const header = this.memory.forWrite(startOf(block), Pool.Cells) >>> 2;
    const { ints } = this.memory.segment;
    ints[header] = PoolKind.Mixed;
    ints[header + 1] = 0;
    ints[header + Pool.Previous / 4] = NO_BLOCK;
    ints[header + Pool.Bounds / 4] = bounds;
    return block;
  }
}

function noRoom(block: Block): DamageError {
  return new DamageError('a pool has no such cell to spare', block);
}

function badPool(block: Block): DamageError {
  return new DamageError('a block that should be a pool has an impossible header', block);
}
