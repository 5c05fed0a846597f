import { ClassId } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, startOf, type Address } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import type { Inventory } from '../contract/inventory.js';
import { linkIn, Radix } from './radix-trees.js';

export interface LeafVisitor {
  leaf(leaf: Address, index: number): void;
  /** A link that should have led to up to `count` leaves, from `index` on. */
  gap?(link: Address, index: number, count: number): void;
}

/** Walks what is left of trees with one class of leaf, and claims each allocation that it comes to. */
export class DamagedTrees {
  constructor(
    private readonly memory: Memory,
    private readonly inventory: Inventory,
    private readonly leafClass: ClassId,
  ) {}

  walk(tree: Address, visitor: LeafVisitor): void {
    const { memory } = this;
    const root = startOf(memory.block(tree, Radix.Root));
    const [byFirst, byLast] = [this.measure(root, false), this.measure(root, true)];
    const recorded = Math.min(memory.u8(tree, Radix.Height), Radix.GreatestHeight);
    this.walkFrom(root, byFirst === byLast ? (byFirst ?? recorded) : recorded, visitor);
  }

  /** Recursion here is bounded by a tree's height. */
  walkFrom(allocation: Address, height: number, visitor: LeafVisitor, index = 0): void {
    if (allocation === NO_ADDRESS) return;
    const { inventory } = this;
    const expected = height === 0 ? this.leafClass : ClassId.TreeNode;
    if (inventory.classAt(allocation) !== expected || !inventory.claimed.add(allocation))
      return visitor.gap?.(allocation, index, Radix.Fanout ** height);
    if (height === 0) return visitor.leaf(allocation, index);
    const span = Radix.Fanout ** (height - 1);
    for (let child = 0; child < Radix.Fanout; child++)
      this.walkFrom(this.childOf(allocation, child), height - 1, visitor, index + child * span);
  }

  /** Visits the top of each tree, or part of one, that nothing has claimed. The tallest come first. */
  forEachFragment(visit: (top: Address, height: number) => void): void {
    const { inventory, leafClass } = this;
    for (let height: number = Radix.GreatestHeight; height >= 0; height--) {
      const classId = height === 0 ? leafClass : ClassId.TreeNode;
      inventory.forEach([classId], (top) => {
        if (inventory.claimed.has(top)) return;
        if ((this.measure(top, false) ?? this.measure(top, true)) === height) visit(top, height);
      });
    }
  }

  /** How far below an allocation the leaves are, going by its first children or by its last. */
  private measure(top: Address, byLast: boolean): number | undefined {
    let allocation = top;
    for (let height = 0; height <= Radix.GreatestHeight; height++) {
      const classId = this.inventory.classAt(allocation);
      if (classId === this.leafClass) return height;
      if (classId !== ClassId.TreeNode) break;
      allocation = this.outerChildOf(allocation, byLast);
    }
    return undefined;
  }

  /** The first or the last child that is a node or a leaf, if there is one. */
  private outerChildOf(node: Address, last: boolean): Address {
    for (let tried = 0; tried < Radix.Fanout; tried++) {
      const child = this.childOf(node, last ? Radix.Fanout - 1 - tried : tried);
      const classId = this.inventory.classAt(child);
      if (classId === this.leafClass || classId === ClassId.TreeNode) return child;
    }
    return NO_ADDRESS;
  }

  private childOf(node: Address, child: number): Address {
    return startOf(this.memory.block(linkIn(blockOf(node), child), 0));
  }
}
