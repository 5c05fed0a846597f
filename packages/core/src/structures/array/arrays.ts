import type { Allocator } from '../../engine/allocator/allocator.js';
import { Chain, ClassId, payloadOf } from '../../engine/format/blocks.js';
import {
  blockOf,
  NO_ADDRESS,
  NO_BLOCK,
  plus,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import { addressAt, setAddressAt, type Memory } from '../../engine/memory/memory.js';
import { Tree, Vector } from '../layouts.js';
import type { Trees } from '../radix/radix-trees.js';
import { Slot, Tag } from '../slot/layout.js';
import type { Slots } from '../slot/slots.js';
import { ABSENT, type Absent, type Value } from '../slot/values.js';

const MOST_HOLES = 4096;

export function slotIn(piece: Address, index: number): Address {
  return plus(payloadOf(piece), index * Slot.Bytes);
}

function leafOf(position: number): number {
  return Math.floor(position / Vector.SlotsPerLeaf);
}

/**
 * The slots of arrays. Both ends grow and shrink without moving the rest, shrinking allocates
 * nothing, and a run of holes takes no space. Every slot outside the elements is empty.
 */
export class Vectors {
  private readonly disposeLeaf = (leaf: Block): void => {
    for (let index = 0; index < Vector.SlotsPerLeaf; index++)
      this.slots.release(slotIn(startOf(leaf), index));
    this.allocator.free(startOf(leaf));
  };

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly trees: Trees,
    private readonly slots: Slots,
  ) {}

  length(vector: Address): number {
    return this.memory.u32(vector, Vector.Length);
  }

  get(vector: Address, index: number): Value | Absent {
    const slot = this.find(vector, index);
    return slot === NO_ADDRESS ? ABSENT : this.slots.read(slot);
  }

  has(vector: Address, index: number): boolean {
    const slot = this.find(vector, index);
    return slot !== NO_ADDRESS && this.slots.tagOf(slot) !== Tag.Empty;
  }

  /**
   * The first index from `from` on that is not a hole, or Infinity. It never goes back, even if a
   * commit shortens the array under it, so a loop over it ends.
   */
  nextIndex(vector: Address, from: number): number {
    const start = this.start(vector);
    for (let index = from; index < this.length(vector); index++) {
      if (this.find(vector, index) === NO_ADDRESS) {
        if (this.capacity(vector) !== 0) break;
        const leaf = this.trees.nextLeaf(treeOf(vector), leafOf(start + index));
        index = Math.max(index, leaf * Vector.SlotsPerLeaf - start);
      }
      if (this.has(vector, index)) return index;
    }
    return Infinity;
  }

  /** Lengthens the array if `index` lies past its end. */
  set(vector: Address, index: number, value: Value): void {
    if (index >= this.length(vector)) this.memory.setU32(vector, Vector.Length, index + 1);
    this.slots.write(this.provide(vector, index), value);
  }

  /**
   * Fills a new array from `source`, a leaf at a time. `admit` gives the storable form of an element.
   * After a long run of holes it gives up. Returns the index from which elements are still to be set.
   */
  fill(
    vector: Address,
    source: readonly unknown[],
    admit: (element: unknown, index: number) => Value,
  ): number {
    const { length } = source;
    this.memory.setU32(vector, Vector.Length, length);
    // The leaves come first, so that they lie side by side, and not among what the elements take.
    const rows: Address[] = [];
    let done = 0;
    for (let holes = 0; done < length && holes <= MOST_HOLES;) {
      const first = done;
      done = Math.min(length, first + Vector.SlotsPerLeaf);
      let index = first;
      while (index < done && !(index in source)) index++;
      holes = index === done ? holes + Vector.SlotsPerLeaf : 0;
      rows.push(index === done ? NO_ADDRESS : this.addRow(vector, length, first));
    }
    for (let leaf = 0, first = 0; leaf < rows.length; leaf++, first += Vector.SlotsPerLeaf) {
      const end = Math.min(length, first + Vector.SlotsPerLeaf);
      if (rows[leaf] !== NO_ADDRESS) this.slots.fillRow(rows[leaf], source, first, end, admit);
    }
    return done;
  }

  /** Makes a hole. */
  delete(vector: Address, index: number): void {
    if (this.has(vector, index)) this.slots.clear(this.find(vector, index));
  }

  /** Moves an element or a hole onto a hole. */
  move(vector: Address, from: number, to: number): void {
    if (!this.has(vector, from)) return;
    const target = this.provide(vector, to);
    this.slots.move(this.find(vector, from), target);
  }

  setLength(vector: Address, length: number): void {
    const old = this.length(vector);
    if (length < old) this.keepOnly(vector, 0, length);
    else if (length > old) this.memory.setU32(vector, Vector.Length, length);
  }

  dropFront(vector: Address, count: number): void {
    if (count > 0) this.keepOnly(vector, count, this.length(vector));
  }

  /** Puts `count` holes before the first element. */
  extendFront(vector: Address, count: number): void {
    const { memory } = this;
    const length = this.length(vector);
    if (length > 0 && this.start(vector) < count) {
      if (this.capacity(vector) !== 0) this.leaveCell(vector, length + count, count);
      while (this.start(vector) < count) {
        const addedLeaves = this.trees.raise(treeOf(vector), Tree.Fanout / 2);
        this.setStart(vector, this.start(vector) + addedLeaves * Vector.SlotsPerLeaf);
      }
    }
    if (length > 0) this.setStart(vector, this.start(vector) - count);
    memory.setU32(vector, Vector.Length, length + count);
  }

  private find(vector: Address, index: number): Address {
    const at = this.memory.forRead(vector);
    const { segment } = this.memory;
    if (index >= segment.view.getUint32(at + Vector.Length, true)) return NO_ADDRESS;
    const position = segment.u48(at + Vector.Start) + index;
    const capacity = segment.view.getUint8(at + Vector.Capacity);
    if (capacity !== 0)
      return position < capacity
        ? slotIn(addressAt(segment.view, at + Vector.Store), position)
        : NO_ADDRESS;
    const leaf = leafOf(position);
    const block = this.trees.leafAt(treeOf(vector), leaf);
    return block === NO_BLOCK
      ? NO_ADDRESS
      : slotIn(startOf(block), position - leaf * Vector.SlotsPerLeaf);
  }

  /** The slot of an index below the length, made if need be. */
  private provide(vector: Address, index: number): Address {
    const slot = this.find(vector, index);
    if (slot !== NO_ADDRESS) return slot;
    const length = this.length(vector);
    if (this.capacity(vector) !== 0 || (length <= Vector.SlotsPerCell && this.isBare(vector))) {
      this.leaveCell(vector, length, 0);
      return this.provide(vector, index);
    }
    this.addLeaf(vector, this.start(vector) + index);
    return this.find(vector, index);
  }

  /** The slots from `first` on, of a new array that has none there yet. */
  private addRow(vector: Address, length: number, first: number): Address {
    if (length > Vector.SlotsPerCell) return payloadOf(this.addLeaf(vector, first));
    const cell = this.allocator.allocate(ClassId.Slots, length * Slot.Bytes, 0);
    this.setCell(vector, cell);
    return payloadOf(cell);
  }

  private addLeaf(vector: Address, position: number): Address {
    const leaf = this.allocator.allocateChain(ClassId.Slots, Chain.PayloadBytes, 0);
    this.trees.setLeaf(treeOf(vector), leafOf(position), blockOf(leaf));
    return leaf;
  }

  /**
   * Moves the elements out of their cell, if they have one: into a cell of `needed` slots, from
   * `start` on, or else into a tree's first leaf.
   */
  private leaveCell(vector: Address, needed: number, start: number): void {
    const { memory, allocator } = this;
    const capacity = this.capacity(vector);
    const cell = memory.address(vector, Vector.Store);
    const oldStart = this.start(vector);
    const fitsCell = needed <= Vector.SlotsPerCell;
    const store = allocator.allocate(
      ClassId.Slots,
      fitsCell ? needed * Slot.Bytes : Chain.PayloadBytes,
      0,
    );
    const newStart = fitsCell ? start : 0;
    const count = Math.min(this.length(vector), capacity - oldStart);
    for (let index = 0; index < count; index++) {
      memory.copy(slotIn(cell, oldStart + index), slotIn(store, newStart + index), Slot.Bytes);
    }
    if (capacity !== 0) allocator.free(cell);

    this.setCell(vector, fitsCell ? store : NO_ADDRESS);
    if (!fitsCell) this.trees.setLeaf(treeOf(vector), 0, blockOf(store));
    this.setStart(vector, newStart);
  }

  /** With no cell, the array has a tree. */
  private setCell(vector: Address, cell: Address): void {
    const bytes = cell === NO_ADDRESS ? 0 : this.allocator.pieces.headCapacity(cell);
    const position = this.memory.forWrite(vector, Vector.Start);
    const { view } = this.memory.segment;
    view.setUint8(position + Vector.Capacity, Math.floor(bytes / Slot.Bytes));
    setAddressAt(view, position + Vector.Store, cell);
  }

  /** Drops the elements before `from` and from `to` on. */
  private keepOnly(vector: Address, from: number, to: number): void {
    const { memory, trees } = this;
    const length = this.length(vector);
    const start = this.start(vector);
    const inCell = this.capacity(vector) !== 0;
    // Only a slot that shares a leaf with a kept element, or lies in a cell, needs emptying.
    const near = Vector.SlotsPerLeaf;
    const frontStart = inCell ? 0 : Math.max(0, from - near);
    const frontEnd = inCell ? Math.min(from, near) : from;
    for (let index = frontStart; index < frontEnd; index++) this.delete(vector, index);
    for (let index = to; index < Math.min(length, to + near); index++) this.delete(vector, index);

    if (from === to) return this.reset(vector);
    let dropped = 0;
    if (!inCell) {
      const [first, last] = [leafOf(start + from), leafOf(start + to - 1)];
      trees.removeLeaves(treeOf(vector), leafOf(start), first, this.disposeLeaf);
      trees.removeLeaves(
        treeOf(vector),
        last + 1,
        leafOf(start + length - 1) + 1,
        this.disposeLeaf,
      );
      dropped = trees.lower(treeOf(vector), first, last) * Vector.SlotsPerLeaf;
    }
    if (from !== dropped) this.setStart(vector, start + from - dropped);
    memory.setU32(vector, Vector.Length, to - from);
  }

  private reset(vector: Address): void {
    if (this.capacity(vector) !== 0) this.allocator.free(this.memory.address(vector, Vector.Store));
    else this.trees.removeLeaves(treeOf(vector), 0, Infinity, this.disposeLeaf);
    this.memory.zero(vector, Vector.Bytes);
  }

  private isBare(vector: Address): boolean {
    return this.memory.block(treeOf(vector), Tree.Root) === NO_BLOCK;
  }

  private capacity(vector: Address): number {
    return this.memory.u8(vector, Vector.Capacity);
  }

  private start(vector: Address): number {
    return this.memory.u48(vector, Vector.Start);
  }

  private setStart(vector: Address, start: number): void {
    this.memory.setU48(vector, Vector.Start, start);
  }
}

function treeOf(vector: Address): Address {
  return plus(vector, Vector.Store);
}
