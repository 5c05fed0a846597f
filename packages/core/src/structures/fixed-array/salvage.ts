import { Chain, ClassId, payloadOf } from '../../engine/format/blocks.js';
import { plus, type Address } from '../../engine/format/units.js';
import { Arrays } from '../array/arrays.js';
import { LONGEST_ARRAY } from '../array/layout.js';
import { noteGap } from '../array/salvage.js';
import type { Layout } from '../class-table/layout.js';
import type { Salvager, SalvageSite } from '../contract/salvage.js';
import { DamagedTrees } from '../radix/salvage.js';
import { hasRules, type Field } from '../slot/fields.js';
import { makeBinary } from '../slot/values.js';
import {
  elementsPerLeaf,
  FixedArrays,
  FixedField,
  forEachElement,
  treeOf,
} from './fixed-arrays.js';

/** Copies fixed arrays. Of two lengths that differ, it keeps the shorter if the values fit in that. */
export class FixedArraySalvager implements Salvager {
  private readonly source: FixedArrays;
  private readonly target: FixedArrays;
  private readonly trees: DamagedTrees;

  constructor(private readonly site: SalvageSite) {
    this.source = new FixedArrays(site.source);
    this.target = new FixedArrays(site.target);
    this.trees = new DamagedTrees(site.source.memory, site.inventory, ClassId.Elements);
  }

  canCopy(body: Address): boolean {
    const layout = this.site.layouts.get(this.source.elementsIdOf(payloadOf(body)));
    return layout !== undefined && 'elements' in layout.descriptor;
  }

  copy(body: Address, copy: Address): void {
    const { site } = this;
    const { source, layouts, losses } = site;
    const [from, to] = [payloadOf(body), payloadOf(copy)];
    const { id, fields } = layouts.get(this.source.elementsIdOf(from)) as Layout;
    const perLeaf = elementsPerLeaf(fields[0]);
    const first = source.memory.u32(from, FixedField.Length);
    const second = source.memory.u32(from, FixedField.LengthAgain);
    const [shorter, longer] = [Math.min(first, second), Math.max(first, second)];
    let needed = 0;
    this.trees.walk(treeOf(from), {
      leaf: (leaf, number) => {
        if (number * perLeaf >= longer)
          return losses.add('elements are dropped that lie past the end', leaf);
        needed = number * perLeaf + this.copyLeaf(leaf, number, to, fields[0]);
        site.commitIfLarge();
      },
      gap: (link, number, count) => noteGap(site, link, number * perLeaf, count * perLeaf, longer),
    });
    const length = needed <= shorter ? shorter : longer;
    if (shorter !== longer)
      losses.add(`the length is ${shorter} or ${longer}, and ${length} is kept`, from);
    this.target.initialize(to, id, length);
  }

  /** The type of the elements is gone with the way to them, so each leaf becomes a `Buffer`. */
  copyFragments(): void {
    const { site, trees } = this;
    const { memory, allocations } = site.source;
    const arrays = new Arrays(site.target);
    trees.forEachFragment((top, height) => {
      const to = payloadOf(site.createFragment(ClassId.Array));
      const leaf = (leaf: Address, number: number): void => {
        const at = memory.forRead(payloadOf(leaf));
        const bytes = memory.segment.bytes.subarray(at, at + allocations.headCapacity(leaf));
        arrays.set(to, Math.min(number, LONGEST_ARRAY - 1), makeBinary('Buffer', bytes));
        site.commitIfLarge();
      };
      trees.walkFrom(top, height, { leaf });
    });
  }

  /** Returns how many elements come before the zeros at the leaf's end, and at least 1. */
  private copyLeaf(leaf: Address, number: number, array: Address, field: Field): number {
    const { source, target, values } = this.site;
    const from = payloadOf(leaf);
    const to = this.target.provide(array, number * elementsPerLeaf(field), field);
    if (field.isSlot || hasRules(field.type))
      forEachElement(leaf, number, field, (at, index) =>
        values.copyField(at, plus(to, at - from), field, index),
      );
    else {
      const read = source.memory.forRead(from);
      const write = target.memory.forWrite(to, Chain.PayloadBytes);
      source.memory.segment.copyTo(read, target.memory.segment, write, Chain.PayloadBytes);
    }
    const start = target.memory.forRead(to);
    const bytes = target.memory.segment.bytes.subarray(start, start + Chain.PayloadBytes);
    return Math.max(1, Math.ceil((bytes.findLastIndex(Boolean) + 1) / field.bytes));
  }
}
