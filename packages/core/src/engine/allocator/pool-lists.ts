import { DamageError } from '../../common/errors.js';
import { Header, Pool, PoolKind, UNIFORM_CELL_BYTES, UniformPool } from '../format/blocks.js';
import { State } from '../format/state.js';
import { Bytes, NO_BLOCK, plus, startOf, type Address, type Block } from '../format/units.js';
import { wordAt, type Memory } from '../memory/memory.js';
import { areSound, largestGap, SMALLEST_CELL_WORDS } from './bounds.js';

/** A list of pools is known by where its head lies in the state block. */
export const NO_LIST = 0;

/** The list of the mixed pools whose largest gap has this many words. */
export function gapList(words: number): number {
  return words === 0 ? NO_LIST : State.GapLists + 4 * (words - SMALLEST_CELL_WORDS);
}

export function uniformList(sizeClass: number): number {
  return State.UniformLists + 4 * sizeClass;
}

/** A list's bit in `State.ListedGaps`. The lists of uniform pools have none. */
export function bitOfList(list: number): number {
  return list < State.GapLists ? 0 : 1 << (((list - State.GapLists) >>> 2) + SMALLEST_CELL_WORDS);
}

export function kindOnList(list: number): PoolKind {
  return list < State.GapLists ? PoolKind.Uniform : PoolKind.Mixed;
}

export const ALL_LISTS: readonly number[] = [
  ...UNIFORM_CELL_BYTES.map((_, sizeClass) => uniformList(sizeClass)),
  ...Array.from({ length: (Bytes.Block - State.GapLists) / 4 }, (_, n) => State.GapLists + 4 * n),
];

/** The used bits of a full uniform pool. */
function allCells(sizeClass: number): number {
  return (1 << Math.floor((Bytes.Block - Pool.Cells) / UNIFORM_CELL_BYTES[sizeClass])) - 1;
}

/** Whether a pool's header describes at least one cell, and none that is impossible. */
export function isSoundPool(memory: Memory, pool: Address): boolean {
  if (memory.u16(pool, Header.Kind) === PoolKind.Mixed)
    return areSound(memory.u32(pool, Pool.Bounds));
  const sizeClass = memory.u8(pool, UniformPool.SizeClass);
  const used = memory.u16(pool, UniformPool.Used);
  return sizeClass < UNIFORM_CELL_BYTES.length && used !== 0 && used <= allCells(sizeClass);
}

/** The list on which a pool belongs, unless it is the open pool. */
export function listFor(memory: Memory, pool: Address): number {
  if (memory.u16(pool, Header.Kind) === PoolKind.Mixed)
    return gapList(largestGap(memory.u32(pool, Pool.Bounds)));
  const sizeClass = memory.u8(pool, UniformPool.SizeClass);
  const hasRoom = memory.u16(pool, UniformPool.Used) < allCells(sizeClass);
  return hasRoom ? uniformList(sizeClass) : NO_LIST;
}

/** The doubly linked lists of pools with room. Only the first two words of a pool ever change here. */
export class PoolLists {
  constructor(private readonly memory: Memory) {}

  /** Takes a pool off one list, and puts it first on another. Either may be `NO_LIST`. */
  move(block: Block, from: number, to: number): void {
    if (from === to) return;
    const { memory } = this;
    const pool = startOf(block);
    const position = memory.forRead(pool);
    const { view } = memory.segment;
    const next = view.getUint32(position + Header.Next, true) as Block;
    const previous = view.getUint32(position + Pool.Previous, true) as Block;
    const leavesHead = from !== NO_LIST && previous === NO_BLOCK;
    const heads = (leavesHead ? wordAt(from) : 0) | (to === NO_LIST ? 0 : wordAt(to));
    const state = memory.stateForWrite(heads | wordAt(State.ListedGaps));
    const { ints } = memory.segment;
    if (leavesHead) {
      if (ints[state + (from >>> 2)] >>> 0 !== block) throw brokenList(block);
      ints[state + (from >>> 2)] = next;
      if (next === NO_BLOCK) ints[state + State.ListedGaps / 4] &= ~bitOfList(from);
    }
    let head = NO_BLOCK;
    if (to !== NO_LIST) {
      head = (ints[state + (to >>> 2)] >>> 0) as Block;
      ints[state + (to >>> 2)] = block;
      ints[state + State.ListedGaps / 4] |= bitOfList(to);
    }
    if (head !== next) memory.setU32(pool, Header.Next, head);
    if (previous !== NO_BLOCK) memory.setU32(pool, Pool.Previous, NO_BLOCK);
    if (from !== NO_LIST && !leavesHead) this.relink(previous, from, Header.Next, block, next);
    if (from !== NO_LIST && next !== NO_BLOCK)
      this.relink(next, from, Pool.Previous, block, previous);
    if (head !== NO_BLOCK) this.relink(head, to, Pool.Previous, NO_BLOCK, block);
  }

  /** Checks a neighbour before it changes its link, so that a damaged list never harms data. */
  private relink(block: Block, list: number, link: number, from: Block, to: Block): void {
    const { memory } = this;
    const position = memory.forWrite(plus(startOf(block), link), 4);
    const { view } = memory.segment;
    const isPool = view.getUint16(position - link, true) === kindOnList(list);
    if (!isPool || view.getUint32(position, true) !== from) throw brokenList(block);
    view.setUint32(position, to, true);
  }
}

function brokenList(block: Block): DamageError {
  return new DamageError('the links in a list of pools disagree', block);
}
