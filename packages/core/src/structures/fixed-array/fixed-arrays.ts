// A fixed array has elements of one field type, side by side in the leaves of a radix tree. A leaf takes
// space only once something is written to it, and an element in no leaf has its type's default.
import { DamageError } from '../../common/errors.js';
import type { Step } from '../../common/paths.js';
import { Chain, ClassId, payloadOf } from '../../engine/format/blocks.js';
import {
  blockOf,
  NO_ADDRESS,
  NO_BLOCK,
  plus,
  startOf,
  type Address,
} from '../../engine/format/units.js';
import type { StructureContext } from '../contract/context.js';
import type { Accessor, ElementAccessor, Mover, SlotVisitor } from '../contract/structure.js';
import { Radix } from '../radix/radix-trees.js';
import { defaultOf, type Field } from '../slot/fields.js';
import { ABSENT, type Absent, type Value } from '../slot/values.js';

/**
 * No leaf vouches for the length, so it is kept twice: one flipped bit would otherwise add billions of
 * elements, and be no damage.
 *
 *     | length: u32 | radix tree | 0 | the class id of the elements' descriptor: u16 | length: u32 |
 */
export const enum FixedField {
  Length = 0,
  Tree = 4,
  Elements = 10,
  LengthAgain = 12,
  Bytes = 16,
}

export function treeOf(array: Address): Address {
  return plus(array, FixedField.Tree);
}

export function elementsPerLeaf({ bytes }: Field): number {
  return Chain.PayloadBytes / bytes;
}

/** `array` is the address of a fixed array's payload, and `field` says what its elements are. */
export class FixedArrays implements Accessor, ElementAccessor {
  constructor(readonly context: StructureContext) {}

  /** For a new array. */
  initialize(array: Address, elementsId: number, length: number): void {
    const { memory } = this.context;
    memory.setU32(array, FixedField.Length, length);
    memory.setU16(array, FixedField.Elements, elementsId);
    memory.setU32(array, FixedField.LengthAgain, length);
  }

  length(array: Address): number {
    const { memory } = this.context;
    const position = memory.forRead(array);
    const { view } = memory.segment;
    const length = view.getUint32(position + FixedField.Length, true);
    if (length === view.getUint32(position + FixedField.LengthAgain, true)) return length;
    throw new DamageError('the two lengths of a fixed array differ', blockOf(array));
  }

  elementsIdOf(array: Address): number {
    return this.context.memory.u16(array, FixedField.Elements);
  }

  fieldOf(array: Address): Field {
    return this.context.classes.elements(this.elementsIdOf(array));
  }

  has(array: Address, index: number): boolean {
    return index < this.length(array);
  }

  nextIndex(array: Address, from: number): number {
    return this.has(array, from) ? from : Infinity;
  }

  get(array: Address, index: number, field = this.fieldOf(array)): Value | Absent {
    if (index >= this.length(array)) return ABSENT;
    const address = this.find(array, index, field);
    return address === NO_ADDRESS
      ? defaultOf(field.type)
      : this.context.fields.read(address, field);
  }

  /** Where an element lies, if it has a leaf. */
  find(array: Address, index: number, field: Field): Address {
    const perLeaf = elementsPerLeaf(field);
    const leaf = Math.floor(index / perLeaf);
    const block = this.context.radix.leafAt(treeOf(array), leaf);
    if (block === NO_BLOCK) return NO_ADDRESS;
    return plus(startOf(block), Chain.Payload + (index - leaf * perLeaf) * field.bytes);
  }

  provide(array: Address, index: number, field: Field): Address {
    const found = this.find(array, index, field);
    if (found !== NO_ADDRESS) return found;
    const { allocator, radix } = this.context;
    const leaf = blockOf(allocator.allocateChain(ClassId.Elements, Chain.PayloadBytes, 0));
    radix.setLeaf(treeOf(array), Math.floor(index / elementsPerLeaf(field)), leaf);
    return this.find(array, index, field);
  }

  walk(body: Address, visit: SlotVisitor): Iterable<Address> {
    const field = this.fieldOf(payloadOf(body));
    const visitLeaf = (leaf: Address, number: number): void =>
      forEachElement(leaf, number, field, (slot, index) => visit(slot, field.bytes, index));
    const tree = treeOf(payloadOf(body));
    return this.context.radix.walk(tree, ClassId.Elements, field.isSlot ? visitLeaf : undefined);
  }

  relocate(body: Address, mover: Mover): void {
    const tree = treeOf(payloadOf(body));
    for (const { link } of this.context.radix.links(tree)) mover.moveByBlock(link);
  }

  shrink(body: Address): boolean {
    const { radix, slots, allocator } = this.context;
    const [tree, field] = [treeOf(payloadOf(body)), this.fieldOf(payloadOf(body))];
    const first = radix.nearestLeaf(tree, 0, 1);
    radix.removeLeaves(tree, first, first + Radix.Fanout, (leaf) => {
      if (field.isSlot) forEachElement(startOf(leaf), 0, field, (slot) => slots.release(slot));
      allocator.free(startOf(leaf));
    });
    return first !== Infinity;
  }

  variantOf(body: Address): number {
    this.fieldOf(payloadOf(body));
    return this.elementsIdOf(payloadOf(body));
  }

  stepTo(_body: Address, _slot: Address, index: number): Step {
    return index;
  }
}

/** Visits the elements of the leaf with this number. */
export function forEachElement(
  leaf: Address,
  number: number,
  field: Field,
  visit: (address: Address, index: number) => void,
): void {
  const perLeaf = elementsPerLeaf(field);
  for (let at = 0; at < perLeaf; at++)
    visit(plus(payloadOf(leaf), at * field.bytes), number * perLeaf + at);
}
