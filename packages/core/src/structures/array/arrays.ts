// A small array starts with its elements packed in its own cell. Any other keeps slots of 16 bytes: in
// one cell while it is short, and then in the leaves of a radix tree. Both ends grow and shrink without
// moving the rest, shrinking allocates nothing, and a run of holes takes no space. Every slot outside the
// elements is empty.
import type { Step } from '../../common/paths.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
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
import type { StructureContext } from '../contract/context.js';
import type { Accessor, ElementAccessor, Mover, SlotVisitor } from '../contract/structure.js';
import { Radix, type RadixTrees } from '../radix/radix-trees.js';
import { Slot, Tag } from '../slot/layout.js';
import type { Slots } from '../slot/slots.js';
import { ABSENT, type Absent, type Value } from '../slot/values.js';
import { ArrayField, SLOTS_PER_CELL, SLOTS_PER_LEAF } from './layout.js';
import { PackedArrays } from './packed-arrays.js';

const MOST_HOLES = 4096;

const NO_PARTS: readonly Address[] = [];

export function slotIn(allocation: Address, index: number): Address {
  return plus(payloadOf(allocation), index * Slot.Bytes);
}

export function slotCountOf(allocations: Allocations, leaf: Address): number {
  return Math.floor(allocations.headCapacity(leaf) / Slot.Bytes);
}

function leafOf(position: number): number {
  return Math.floor(position / SLOTS_PER_LEAF);
}

/** `array` is the address of an array's payload. */
export class Arrays implements Accessor, ElementAccessor {
  readonly packed: PackedArrays;
  private readonly memory: Memory;
  private readonly allocator: Allocator;
  private readonly trees: RadixTrees;
  private readonly slots: Slots;
  private readonly disposeLeaf = (leaf: Block): void => {
    for (let index = 0; index < SLOTS_PER_LEAF; index++)
      this.slots.release(slotIn(startOf(leaf), index));
    this.allocator.free(startOf(leaf));
  };

  constructor(readonly context: StructureContext) {
    this.packed = new PackedArrays(context);
    this.memory = context.memory;
    this.allocator = context.allocator;
    this.trees = context.radix;
    this.slots = context.slots;
  }

  walk(body: Address, visit: SlotVisitor): Iterable<Address> {
    const { allocations } = this.allocator;
    const array = payloadOf(body);
    if (this.isPacked(array)) {
      this.packed.walk(array, visit);
      return NO_PARTS;
    }
    const start = this.start(array);
    const visitLeaf = (leaf: Address, number: number): void => {
      const first = number * SLOTS_PER_LEAF - start;
      for (let index = 0, count = slotCountOf(allocations, leaf); index < count; index++)
        visit(slotIn(leaf, index), Slot.Bytes, first + index);
    };
    if (this.capacity(array) === 0) return this.trees.walk(treeOf(array), ClassId.Slots, visitLeaf);
    const cell = this.cellOf(array);
    allocations.require(cell, ClassId.Slots);
    visitLeaf(cell, 0);
    return [cell];
  }

  relocate(body: Address, mover: Mover): void {
    const array = payloadOf(body);
    if (this.isPacked(array)) return;
    if (this.capacity(array) !== 0) return mover.moveByAddress(plus(array, ArrayField.Slots));
    for (const { link } of this.trees.links(treeOf(array))) mover.moveByBlock(link);
  }

  shrink(body: Address): boolean {
    const array = payloadOf(body);
    const length = this.length(array);
    this.dropFront(array, Math.min(length, this.nextIndex(array, 0) + SLOTS_PER_LEAF));
    return length > 0;
  }

  stepTo(_body: Address, _slot: Address, index: number): Step {
    return index;
  }

  length(array: Address): number {
    return this.memory.u32(array, ArrayField.Length);
  }

  get(array: Address, index: number): Value | Absent {
    const slot = this.find(array, index);
    return slot === NO_ADDRESS ? ABSENT : this.slots.read(slot);
  }

  has(array: Address, index: number): boolean {
    const slot = this.find(array, index);
    return slot !== NO_ADDRESS && this.slots.tagOf(slot) !== Tag.Empty;
  }

  /**
   * The first index from `from` on that is not a hole, or Infinity. It never goes back, even if a
   * commit shortens the array under it, so a loop over it ends.
   */
  nextIndex(array: Address, from: number): number {
    const start = this.start(array);
    for (let index = from; index < this.length(array); index++) {
      if (this.find(array, index) === NO_ADDRESS) {
        if (this.capacity(array) !== 0) break;
        const leaf = this.trees.nearestLeaf(treeOf(array), leafOf(start + index), 1);
        index = Math.max(index, leaf * SLOTS_PER_LEAF - start);
      }
      if (this.has(array, index)) return index;
    }
    return Infinity;
  }

  /** Lengthens the array if `index` lies past its end. */
  set(array: Address, index: number, value: Value): void {
    if (index >= this.length(array)) this.memory.setU32(array, ArrayField.Length, index + 1);
    if (this.isPacked(array) && this.packed.trySet(array, index, value)) return;
    this.unpack(array);
    this.slots.write(this.provide(array, index), value);
  }

  /**
   * Fills a new array from `source`, a leaf at a time. `admit` gives the storable form of an element.
   * After a long run of holes it gives up. Returns the index from which elements are still to be set.
   */
  fill(
    array: Address,
    source: readonly unknown[],
    admit: (element: unknown, index: number) => Value,
  ): number {
    const { length } = source;
    this.memory.setU32(array, ArrayField.Length, length);
    // The leaves come first, so that they lie side by side, and not among what the elements take.
    const rows: Address[] = [];
    let done = 0;
    for (let holes = 0; done < length && holes <= MOST_HOLES;) {
      const first = done;
      done = Math.min(length, first + SLOTS_PER_LEAF);
      let index = first;
      while (index < done && !(index in source)) index++;
      holes = index === done ? holes + SLOTS_PER_LEAF : 0;
      rows.push(index === done ? NO_ADDRESS : this.addRow(array, length, first));
    }
    for (let leaf = 0, first = 0; leaf < rows.length; leaf++, first += SLOTS_PER_LEAF) {
      const end = Math.min(length, first + SLOTS_PER_LEAF);
      if (rows[leaf] !== NO_ADDRESS) this.slots.fillRow(rows[leaf], source, first, end, admit);
    }
    return done;
  }

  /** Makes a hole. */
  delete(array: Address, index: number): void {
    if (this.has(array, index)) this.slots.clear(this.find(array, index));
  }

  /** Moves an element or a hole onto a hole. */
  move(array: Address, from: number, to: number): void {
    if (!this.has(array, from)) return;
    if (to < this.packed.countOf(array))
      return this.packed.rearrange(array, (all) => ([all[from], all[to]] = [all[to], all[from]]));
    this.unpack(array);
    const target = this.provide(array, to);
    this.slots.move(this.find(array, from), target);
  }

  setLength(array: Address, length: number): void {
    const old = this.length(array);
    if (length < old) this.keepOnly(array, 0, length);
    else if (length > old) this.memory.setU32(array, ArrayField.Length, length);
  }

  dropFront(array: Address, count: number): void {
    if (count > 0) this.keepOnly(array, count, this.length(array));
  }

  /** Puts `count` holes before the first element. */
  extendFront(array: Address, count: number): void {
    const { memory } = this;
    this.unpack(array);
    const length = this.length(array);
    if (length > 0 && this.start(array) < count) {
      if (this.capacity(array) !== 0) this.leaveCell(array, length + count, count);
      while (this.start(array) < count) {
        const addedLeaves = this.trees.raise(treeOf(array), Radix.Fanout / 2);
        this.setStart(array, this.start(array) + addedLeaves * SLOTS_PER_LEAF);
      }
    }
    if (length > 0) this.setStart(array, this.start(array) - count);
    memory.setU32(array, ArrayField.Length, length + count);
  }

  private find(array: Address, index: number): Address {
    const at = this.memory.forRead(array);
    const { segment } = this.memory;
    if (index >= segment.view.getUint32(at + ArrayField.Length, true)) return NO_ADDRESS;
    const capacity = segment.view.getUint8(at + ArrayField.Capacity);
    if (capacity >= ArrayField.IsPacked)
      return index < capacity - ArrayField.IsPacked ? this.packed.slotAt(array, index) : NO_ADDRESS;
    const position = segment.u48(at + ArrayField.Start) + index;
    if (capacity !== 0)
      return position < capacity
        ? slotIn(addressAt(segment.view, at + ArrayField.Slots), position)
        : NO_ADDRESS;
    const leaf = leafOf(position);
    const block = this.trees.leafAt(treeOf(array), leaf);
    return block === NO_BLOCK
      ? NO_ADDRESS
      : slotIn(startOf(block), position - leaf * SLOTS_PER_LEAF);
  }

  /** Gives a packed array slots of fixed width. */
  private unpack(array: Address): void {
    if (!this.isPacked(array)) return;
    this.packed.unpack(array).forEach((contents, index) => {
      if (contents !== ABSENT) this.slots.put(this.provide(array, index), contents);
    });
  }

  /** The slot of an index below the length, made if need be. */
  private provide(array: Address, index: number): Address {
    const slot = this.find(array, index);
    if (slot !== NO_ADDRESS) return slot;
    const length = this.length(array);
    if (this.capacity(array) !== 0 || (length <= SLOTS_PER_CELL && this.isBare(array))) {
      this.leaveCell(array, length, 0);
      return this.provide(array, index);
    }
    this.addLeaf(array, this.start(array) + index);
    return this.find(array, index);
  }

  /** The slots from `first` on, of a new array that has none there yet. */
  private addRow(array: Address, length: number, first: number): Address {
    if (length > SLOTS_PER_CELL) return payloadOf(this.addLeaf(array, first));
    const cell = this.allocator.allocate(ClassId.Slots, length * Slot.Bytes, 0);
    this.setCell(array, cell);
    return payloadOf(cell);
  }

  private addLeaf(array: Address, position: number): Address {
    const leaf = this.allocator.allocateChain(ClassId.Slots, Chain.PayloadBytes, 0);
    this.trees.setLeaf(treeOf(array), leafOf(position), blockOf(leaf));
    return leaf;
  }

  /**
   * Moves the elements out of their cell, if they have one: into a cell of `needed` slots, from
   * `start` on, or else into a tree's first leaf.
   */
  private leaveCell(array: Address, needed: number, start: number): void {
    const { memory, allocator } = this;
    const capacity = this.capacity(array);
    const cell = this.cellOf(array);
    const oldStart = this.start(array);
    const fitsCell = needed <= SLOTS_PER_CELL;
    const payloadBytes = fitsCell ? needed * Slot.Bytes : Chain.PayloadBytes;
    const store = allocator.allocate(ClassId.Slots, payloadBytes, 0);
    const newStart = fitsCell ? start : 0;
    const count = Math.min(this.length(array), capacity - oldStart);
    for (let index = 0; index < count; index++) {
      memory.copy(slotIn(cell, oldStart + index), slotIn(store, newStart + index), Slot.Bytes);
    }
    if (capacity !== 0) allocator.free(cell);

    this.setCell(array, fitsCell ? store : NO_ADDRESS);
    if (!fitsCell) this.trees.setLeaf(treeOf(array), 0, blockOf(store));
    this.setStart(array, newStart);
  }

  /** With no cell, the array has a tree. */
  private setCell(array: Address, cell: Address): void {
    const capacity = cell === NO_ADDRESS ? 0 : slotCountOf(this.allocator.allocations, cell);
    const position = this.memory.forWrite(array, ArrayField.Start);
    const { view } = this.memory.segment;
    view.setUint8(position + ArrayField.Capacity, capacity);
    setAddressAt(view, position + ArrayField.Slots, cell);
  }

  /** Drops the elements before `from` and from `to` on. */
  private keepOnly(array: Address, from: number, to: number): void {
    const { memory, trees } = this;
    if (this.isPacked(array)) return this.keepOnlyPacked(array, from, to);
    const length = this.length(array);
    const start = this.start(array);
    const inCell = this.capacity(array) !== 0;
    // Only a slot that shares a leaf with a kept element, or lies in a cell, needs emptying.
    const near = SLOTS_PER_LEAF;
    const frontStart = inCell ? 0 : Math.max(0, from - near);
    const frontEnd = inCell ? Math.min(from, near) : from;
    for (let index = frontStart; index < frontEnd; index++) this.delete(array, index);
    for (let index = to; index < Math.min(length, to + near); index++) this.delete(array, index);

    if (from === to) return this.reset(array);
    let dropped = 0;
    if (!inCell) {
      const [first, last] = [leafOf(start + from), leafOf(start + to - 1)];
      const tree = treeOf(array);
      trees.removeLeaves(tree, leafOf(start), first, this.disposeLeaf);
      trees.removeLeaves(tree, last + 1, leafOf(start + length - 1) + 1, this.disposeLeaf);
      dropped = trees.lower(tree, first, last) * SLOTS_PER_LEAF;
    }
    if (from !== dropped) this.setStart(array, start + from - dropped);
    memory.setU32(array, ArrayField.Length, to - from);
  }

  private keepOnlyPacked(array: Address, from: number, to: number): void {
    for (let index = 0, count = this.packed.countOf(array); index < count; index++)
      if (index < from || index >= to) this.delete(array, index);
    if (from > 0) this.packed.rearrange(array, (all) => all.splice(0, from));
    this.memory.setU32(array, ArrayField.Length, to - from);
    if (from === to) this.unpack(array);
  }

  private reset(array: Address): void {
    if (this.capacity(array) !== 0) this.allocator.free(this.cellOf(array));
    else this.trees.removeLeaves(treeOf(array), 0, Infinity, this.disposeLeaf);
    this.memory.zero(array, ArrayField.Bytes);
  }

  private isBare(array: Address): boolean {
    return this.memory.block(treeOf(array), Radix.Root) === NO_BLOCK;
  }

  isPacked(array: Address): boolean {
    return this.capacity(array) >= ArrayField.IsPacked;
  }

  /** How many slots its cell has, or 0 if it has a tree instead. */
  capacity(array: Address): number {
    return this.memory.u8(array, ArrayField.Capacity);
  }

  cellOf(array: Address): Address {
    return this.memory.address(array, ArrayField.Slots);
  }

  start(array: Address): number {
    return this.isPacked(array) ? 0 : this.memory.u48(array, ArrayField.Start);
  }

  private setStart(array: Address, start: number): void {
    this.memory.setU48(array, ArrayField.Start, start);
  }
}

export function treeOf(array: Address): Address {
  return plus(array, ArrayField.Slots);
}
