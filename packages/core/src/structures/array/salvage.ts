import { NumberList } from '../../common/number-list.js';
import { Chain, ClassId, isCell, payloadOf } from '../../engine/format/blocks.js';
import { plus, type Address } from '../../engine/format/units.js';
import { LOST } from '../../tools/salvage/values.js';
import type { Field } from '../class-table/layout.js';
import type { SalvageSite } from '../contract/salvage.js';
import { elementsPerLeaf } from '../fixed-array/fixed-arrays.js';
import { ArrayHeader, Fixed, LONGEST_ARRAY } from '../layouts.js';
import { Leaves } from '../radix/salvage.js';
import { Slot, Tag } from '../slot/layout.js';
import { ABSENT, makeBinary } from '../slot/values.js';
import { slotIn } from './arrays.js';

/**
 * Copies arrays. A leaf names neither its array nor its place, so one that no link leads to any
 * more is not put back on a guess: it leaves holes, and becomes an array of its own.
 */
export class ArrayRescue {
  private readonly slotLeaves: Leaves;
  private readonly fixedLeaves: Leaves;
  /** The leaves of one array, and the position of each one's first slot. */
  private readonly leaves = new NumberList<Address>();
  private readonly positions = new NumberList();

  constructor(private readonly site: SalvageSite) {
    this.slotLeaves = new Leaves(site.inventory, ClassId.Slots);
    this.fixedLeaves = new Leaves(site.inventory, ClassId.Elements);
  }

  copy(from: Address, to: Address): void {
    const { inventory, source } = this.site;
    const { memory } = source.structures;
    const start = memory.u48(from, ArrayHeader.Start);
    const length = memory.u32(from, ArrayHeader.Length);
    const gap = (link: Address, index: number, count: number): void =>
      this.noteGap(
        link,
        index * ArrayHeader.SlotsPerLeaf - start,
        count * ArrayHeader.SlotsPerLeaf,
        length,
      );
    if (memory.u8(from, ArrayHeader.Capacity) === 0) {
      this.slotLeaves.walk(plus(from, ArrayHeader.Slots), { leaf: this.addLeaf, gap });
    } else {
      const cell = memory.address(from, ArrayHeader.Slots);
      if (isCell(cell) && inventory.classAt(cell) === ClassId.Slots && inventory.claimed.add(cell))
        this.addLeaf(cell, 0);
      else gap(cell, 0, 1);
    }
    this.copyLeaves(to, { start, length });
  }

  copyFixed(from: Address, to: Address, field: Field): void {
    const { source, target, losses } = this.site;
    const perLeaf = elementsPerLeaf(field.bytes);
    const recorded = [Fixed.Length, Fixed.LengthAgain].map((at) =>
      source.structures.memory.u32(from, at),
    );
    const [shorter, longer] = [Math.min(...recorded), Math.max(...recorded)];
    let needed = 0;
    this.fixedLeaves.walk(plus(from, Fixed.Tree), {
      leaf: (leaf, index) => {
        const first = index * perLeaf;
        if (first >= longer) return losses.add('elements are dropped that lie past the end', leaf);
        const copy = target.structures.fixedArrays.provide(to, first, field.bytes);
        this.copyElements(leaf, copy, field, first);
        needed = first + Math.max(1, Math.ceil(this.bytesInUse(copy) / field.bytes));
        target.engine.transactions.commitIfLarge();
      },
      gap: (link, index, count) => this.noteGap(link, index * perLeaf, count * perLeaf, longer),
    });
    const length = needed <= shorter ? shorter : longer;
    if (shorter !== longer)
      losses.add(`the length is ${shorter} or ${longer}, and ${length} is kept`, from);
    target.structures.fixedArrays.setLength(to, length);
  }

  /** Once every array is copied: makes one of each part that none led to. */
  copyFragments(create: () => Address): void {
    const { source, target } = this.site;
    this.slotLeaves.forEachFragment((top, height) => {
      this.slotLeaves.walkFrom(top, height, { leaf: this.addLeaf });
      this.copyLeaves(create());
    });
    // The type of a fixed array's elements is gone with the way to them, which leaves their bytes.
    this.fixedLeaves.forEachFragment((top, height) => {
      const to = create();
      const leaf = (leaf: Address, index: number): void => {
        const { memory, allocations } = source.structures;
        const at = memory.forRead(payloadOf(leaf));
        const bytes = memory.segment.bytes.subarray(at, at + allocations.headCapacity(leaf));
        target.structures.arrays.set(
          to,
          Math.min(index, LONGEST_ARRAY - 1),
          makeBinary('Buffer', bytes),
        );
        target.engine.transactions.commitIfLarge();
      };
      this.fixedLeaves.walkFrom(top, height, { leaf });
    });
  }

  private readonly addLeaf = (leaf: Address, index: number): void => {
    this.leaves.push(leaf);
    this.positions.push(index * ArrayHeader.SlotsPerLeaf);
  };

  /** Copies the leaves that were added. Where `bounds` disagree with the values, the values prevail. */
  private copyLeaves(to: Address, bounds?: { start: number; length: number }): void {
    const { target, values, losses } = this.site;
    let [first, end] = [Infinity, 0];
    this.forEachValue((_, position) => {
      first = Math.min(first, position);
      end = position + 1;
    });
    let { start = first, length = 0 } = bounds ?? {};
    if (end > 0 && (first < start || end > start + length)) {
      if (bounds)
        losses.add('values lay outside the array, so its length or its indexes may be wrong');
      if (first < start || first >= start + length) start = first;
      length = Math.min(Math.max(length, end - start), LONGEST_ARRAY);
    }
    target.structures.arrays.setLength(to, length);
    this.forEachValue((slot, position) => {
      const index = position - start;
      if (index >= length) return losses.add('an element lies past any length', slot);
      const value = values.read(slot, index);
      if (value !== ABSENT) target.structures.arrays.set(to, index, value === LOST ? null : value);
      target.engine.transactions.commitIfLarge();
    });
    this.leaves.length = this.positions.length = 0;
  }

  private forEachValue(visit: (slot: Address, position: number) => void): void {
    const { allocations, slots } = this.site.source.structures;
    for (let at = 0; at < this.leaves.length; at++) {
      const leaf = this.leaves.at(at);
      const count = Math.floor(allocations.headCapacity(leaf) / Slot.Bytes);
      for (let index = 0; index < count; index++) {
        const slot = slotIn(leaf, index);
        if (slots.tagOf(slot) !== Tag.Empty) visit(slot, this.positions.at(at) + index);
      }
    }
  }

  private copyElements(leaf: Address, to: Address, field: Field, first: number): void {
    const { source, target, values } = this.site;
    if (field.isSlot || field.type === 'bool') {
      for (let index = 0; index < elementsPerLeaf(field.bytes); index++) {
        const offset = index * field.bytes;
        values.copyField(plus(payloadOf(leaf), offset), plus(to, offset), field, first + index);
      }
      return;
    }
    const [from, into] = [source.structures.memory, target.structures.memory];
    const [read, write] = [from.forRead(payloadOf(leaf)), into.forWrite(to, Chain.PayloadBytes)];
    from.segment.copyTo(read, into.segment, write, Chain.PayloadBytes);
  }

  /** How much of a new leaf's payload comes before the zeros at its end. */
  private bytesInUse(payload: Address): number {
    const { memory } = this.site.target.structures;
    const start = memory.forRead(payload);
    let end: number = Chain.PayloadBytes;
    while (end > 0 && memory.segment.bytes[start + end - 1] === 0) end--;
    return end;
  }

  private noteGap(link: Address, from: number, count: number, length: number): void {
    const [first, last] = [Math.max(0, from), Math.min(from + count, length) - 1];
    if (first > last) return;
    this.site.losses.add(
      `elements ${first} to ${last} are missing; any that can be read are in lost+found`,
      link,
    );
  }
}
