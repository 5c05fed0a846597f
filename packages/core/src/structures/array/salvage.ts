import { NumberList } from '../../common/number-list.js';
import { ClassId, isCell, payloadOf } from '../../engine/format/blocks.js';
import type { Address } from '../../engine/format/units.js';
import { LOST, type Salvager, type SalvageSite } from '../contract/salvage.js';
import { DamagedTrees } from '../radix/salvage.js';
import { Tag } from '../slot/layout.js';
import { trustedSlots } from '../slot/salvage.js';
import { ABSENT } from '../slot/values.js';
import { Arrays, slotCountOf, slotIn, treeOf } from './arrays.js';
import { ArrayField, LONGEST_ARRAY, SLOTS_PER_LEAF } from './layout.js';

const OUTSIDE = 'values lay outside the array, so its length or its indexes may be wrong';

/**
 * Copies arrays. A leaf names neither its array nor its place, so one that no link leads to any
 * more is not put back on a guess: it leaves holes, and becomes an array of its own.
 */
export class ArraySalvager implements Salvager {
  private readonly source: Arrays;
  private readonly target: Arrays;
  private readonly trees: DamagedTrees;
  /** The leaves of one array, and the position of each one's first slot. */
  private readonly leaves = new NumberList<Address>();
  private readonly positions = new NumberList();

  constructor(private readonly site: SalvageSite) {
    this.source = new Arrays(site.source);
    this.target = new Arrays(site.target);
    this.trees = new DamagedTrees(site.source.memory, site.inventory, ClassId.Slots);
  }

  copy(body: Address, copy: Address): void {
    const { source, site } = this;
    const from = payloadOf(body);
    if (source.isPacked(from)) return this.copyPacked(body, payloadOf(copy));
    const [start, length, cell] = [source.start(from), source.length(from), source.cellOf(from)];
    const gap = (link: Address, index: number, count: number): void =>
      noteGap(site, link, index * SLOTS_PER_LEAF - start, count * SLOTS_PER_LEAF, length);
    if (source.capacity(from) === 0) this.trees.walk(treeOf(from), { leaf: this.addLeaf, gap });
    else if (isCell(cell)) this.trees.walkFrom(cell, 0, { leaf: this.addLeaf, gap });
    else gap(cell, 0, 1);
    this.copyLeaves(payloadOf(copy), { start, length });
  }

  copyFragments(): void {
    this.trees.forEachFragment((top, height) => {
      this.trees.walkFrom(top, height, { leaf: this.addLeaf });
      this.copyLeaves(payloadOf(this.site.createFragment(ClassId.Array)));
    });
  }

  private copyPacked(body: Address, to: Address): void {
    const { source, target } = this;
    const { values, losses } = this.site;
    const length = source.length(payloadOf(body));
    target.setLength(to, length);
    const slots = this.packedSlotsOf(body);
    if (slots.length === 0) losses.add('the elements of the array are unreadable', body);
    slots.forEach((slot, index) => {
      if (slot === undefined && index >= length) return;
      if (slot === undefined) losses.add('the value is unreadable', body, index);
      const value = slot === undefined ? LOST : values.readPacked(slot, index);
      if (value !== ABSENT) target.set(to, index, value === LOST ? null : value);
    });
    if (target.length(to) > length) losses.add(OUTSIDE);
  }

  /** The first slot starts where the table ends, so its offset gives the number of slots a second time. */
  private packedSlotsOf(body: Address): (Address | undefined)[] {
    const { source } = this.site;
    if (!isCell(body)) return [];
    const slotsFor = (count: number): (Address | undefined)[] =>
      trustedSlots(source, body, ArrayField.Slots, Math.max(0, count));
    const recorded = this.source.capacity(payloadOf(body)) - ArrayField.IsPacked;
    const implied = source.rows.startOf(body, ArrayField.Slots, 0) - ArrayField.Slots;
    const slots = slotsFor(implied);
    const isImpliedSound = slots.length > 0 && !slots.includes(undefined);
    return implied === recorded || isImpliedSound ? slots : slotsFor(recorded);
  }

  private readonly addLeaf = (leaf: Address, index: number): void => {
    this.leaves.push(leaf);
    this.positions.push(index * SLOTS_PER_LEAF);
  };

  /** Copies the leaves that were added. Where `bounds` disagree with the values, the values prevail. */
  private copyLeaves(to: Address, bounds?: { start: number; length: number }): void {
    const { values, losses } = this.site;
    let [first, end] = [Infinity, 0];
    this.forEachValue((_, position) => {
      first = Math.min(first, position);
      end = position + 1;
    });
    let { start = first, length = 0 } = bounds ?? {};
    if (end > 0 && (first < start || end > start + length)) {
      if (bounds) losses.add(OUTSIDE);
      if (first < start || first >= start + length) start = first;
      length = Math.min(Math.max(length, end - start), LONGEST_ARRAY);
    }
    this.target.setLength(to, length);
    this.forEachValue((slot, position) => {
      const index = position - start;
      if (index >= length) return losses.add('an element lies past any length', slot);
      const value = values.read(slot, index);
      if (value !== ABSENT) this.target.set(to, index, value === LOST ? null : value);
      this.site.commitIfLarge();
    });
    this.leaves.length = this.positions.length = 0;
  }

  private forEachValue(visit: (slot: Address, position: number) => void): void {
    const { allocations, slots } = this.site.source;
    for (let at = 0; at < this.leaves.length; at++) {
      const leaf = this.leaves.at(at);
      const count = slotCountOf(allocations, leaf);
      for (let index = 0; index < count; index++) {
        const slot = slotIn(leaf, index);
        if (slots.tagOf(slot) !== Tag.Empty) visit(slot, this.positions.at(at) + index);
      }
    }
  }
}

/** Reports the loss of up to `count` elements from `from` on, of an array of this length. */
export function noteGap(
  { losses }: SalvageSite,
  link: Address,
  from: number,
  count: number,
  length: number,
): void {
  const [first, last] = [Math.max(0, from), Math.min(from + count, length) - 1];
  if (first > last) return;
  losses.add(
    `elements ${first} to ${last} are missing; any that can be read are in lost+found`,
    link,
  );
}
