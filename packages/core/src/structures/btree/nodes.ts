import { DamageError } from '../../common/errors.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import { Chain, ClassId, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_BLOCK, plus, startOf, type Address } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { BTreeHeader, Node } from '../layouts.js';
import { Slot } from '../slot/layout.js';

export const CHILD_BYTES = 4;

export function childLink(branch: Address, index: number): Address {
  return plus(branch, Node.Children + index * CHILD_BYTES);
}

/** One kind of B+tree node: a branch, a map's leaf or a set's. Unused room in a node is all zeros. */
export class Nodes {
  readonly capacity: number;
  readonly isBranch: boolean;

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    readonly classId: ClassId.SortedLeaf | ClassId.SortedBranch,
    /** A key, with its value if it has one. */
    readonly itemBytes: number,
  ) {
    this.isBranch = classId === ClassId.SortedBranch;
    this.capacity = this.isBranch ? Node.BranchKeys : Math.floor(Chain.PayloadBytes / itemBytes);
  }

  create(collection: Address): Address {
    const id = this.allocator.allocations.markOf(collection);
    return this.allocator.allocateChain(this.classId, Chain.PayloadBytes, id);
  }

  /** How many keys the node has. */
  count(node: Address): number {
    const count = this.memory.u8(node, Node.Count);
    const kind = this.memory.u16(node, 0) & ClassId.Last;
    if (kind === this.classId && count <= this.capacity && (count > 0 || this.isBranch))
      return count;
    throw new DamageError(
      'a sorted collection leads to something other than its node',
      blockOf(node),
    );
  }

  setCount(node: Address, count: number): void {
    this.memory.setU8(node, Node.Count, count);
  }

  keyAt(node: Address, index: number): Address {
    return plus(node, Node.Keys + index * this.itemBytes);
  }

  /** Moves the items from `first` up to `end`, so that they start at `at` of `target`. */
  moveItems(node: Address, first: number, end: number, target: Address, at: number): void {
    this.memory.move(
      this.keyAt(node, first),
      this.keyAt(target, at),
      (end - first) * this.itemBytes,
    );
  }

  moveChildren(node: Address, first: number, end: number, target: Address, at: number): void {
    this.memory.move(childLink(node, first), childLink(target, at), (end - first) * CHILD_BYTES);
  }

  forEachSlot(node: Address, visit: (slot: Address, isKey: boolean) => void): void {
    const end = this.keyAt(node, this.count(node));
    for (let item = this.keyAt(node, 0); item < end; item = plus(item, this.itemBytes)) {
      visit(item, true);
      if (this.itemBytes > Slot.Bytes) visit(plus(item, Slot.Bytes), false);
    }
  }
}

/** The shape of one kind of B+tree. Recursion here is bounded by a tree's height. */
export class BTreeNodes {
  readonly leaves: Nodes;
  readonly branches: Nodes;

  constructor(
    private readonly memory: Memory,
    allocator: Allocator,
    hasValues: boolean,
  ) {
    this.leaves = new Nodes(
      memory,
      allocator,
      ClassId.SortedLeaf,
      (hasValues ? 2 : 1) * Slot.Bytes,
    );
    this.branches = new Nodes(memory, allocator, ClassId.SortedBranch, Slot.Bytes);
  }

  /** At height 0 the root is a leaf. */
  heightOf(collection: Address): number {
    const height = this.memory.u8(payloadOf(collection), BTreeHeader.Height);
    if (height <= BTreeHeader.GreatestHeight) return height;
    throw new DamageError('a tree is impossibly tall', blockOf(collection));
  }

  nodesAt(height: number): Nodes {
    return height === 0 ? this.leaves : this.branches;
  }

  rootLink(collection: Address): Address {
    return plus(payloadOf(collection), BTreeHeader.Root);
  }

  follow(link: Address): Address {
    return startOf(this.memory.block(link, 0));
  }

  /** Visits each node after all that is below it. The visitor may free the node, or change its link. */
  walk(collection: Address, visit: (link: Address, nodes: Nodes) => void): void {
    let left = this.memory.blockCount;
    const descend = (link: Address, height: number): void => {
      const node = this.follow(link);
      if (left-- === 0) throw new DamageError('a tree shares its nodes', blockOf(node));
      const children = height === 0 ? 0 : this.branches.count(node) + 1;
      for (let child = 0; child < children; child++) descend(childLink(node, child), height - 1);
      visit(link, this.nodesAt(height));
    };
    const root = this.rootLink(collection);
    if (this.memory.block(root, 0) !== NO_BLOCK) descend(root, this.heightOf(collection));
  }
}
