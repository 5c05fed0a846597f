import { DamageError } from '../../common/errors.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import { Chain, ClassId } from '../../engine/format/blocks.js';
import {
  blockOf,
  NO_ADDRESS,
  NO_BLOCK,
  plus,
  startOf,
  type Address,
} from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { Fixed } from '../layouts.js';
import type { RadixTrees } from '../radix/radix-trees.js';

export function elementsPerLeaf(elementBytes: number): number {
  return Chain.PayloadBytes / elementBytes;
}

/** The elements of fixed arrays. A leaf takes space only once something is written to it. */
export class FixedArrays {
  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly trees: RadixTrees,
  ) {}

  length(array: Address): number {
    const position = this.memory.forRead(array);
    const { view } = this.memory.segment;
    const length = view.getUint32(position + Fixed.Length, true);
    if (length === view.getUint32(position + Fixed.LengthAgain, true)) return length;
    throw new DamageError('the two lengths of a fixed array differ', blockOf(array));
  }

  /** For a new array. */
  setLength(array: Address, length: number): void {
    this.memory.setU32(array, Fixed.Length, length);
    this.memory.setU32(array, Fixed.LengthAgain, length);
  }

  /** Where an element lies, if it has a leaf. */
  find(array: Address, index: number, elementBytes: number): Address {
    const perLeaf = elementsPerLeaf(elementBytes);
    const leaf = Math.floor(index / perLeaf);
    const block = this.trees.leafAt(plus(array, Fixed.Tree), leaf);
    if (block === NO_BLOCK) return NO_ADDRESS;
    return plus(startOf(block), Chain.Payload + (index - leaf * perLeaf) * elementBytes);
  }

  provide(array: Address, index: number, elementBytes: number): Address {
    const found = this.find(array, index, elementBytes);
    if (found !== NO_ADDRESS) return found;
    const leaf = this.allocator.allocateChain(ClassId.Elements, Chain.PayloadBytes, 0);
    this.trees.setLeaf(
      plus(array, Fixed.Tree),
      Math.floor(index / elementsPerLeaf(elementBytes)),
      blockOf(leaf),
    );
    return this.find(array, index, elementBytes);
  }
}
