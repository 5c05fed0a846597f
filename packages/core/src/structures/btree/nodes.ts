import { DamageError } from '../../common/errors.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import { Chain, ClassId, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { KEY, type SlotVisitor } from '../contract/structure.js';
import { Slot } from '../slot/layout.js';

/**
 * The payload of a sorted map or set, which is a B+tree.
 *
 *     | size: u32 | root: u32 | height: u8 | 0 ... | policy: u8 |
 */
export const enum BTreeHeader {
  Root = 4,
  Height = 8,
  GreatestHeight = 20,
}

/**
 * A node of a B+tree is one block, whose mark is its collection's id. Offsets count from the
 * block's start. Key `i` of a branch is above all of child `i`, and at or below all of the next.
 *
 *     leaf   | header | count: u8, 0, mark | 15 keys, or 7 pairs of a key and a value |
 *     branch | header | count: u8, 0, mark | 11 keys | 12 children: u32 | 0           |
 */
export const enum Node {
  Count = 8,
  Keys = Chain.Payload,
  BranchKeys = 11,
  Children = Keys + BranchKeys * Slot.Bytes,
}

const CHILD_BYTES = 4;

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
    const length = (end - first) * this.itemBytes;
    this.memory.move(this.keyAt(node, first), this.keyAt(target, at), length);
  }

  moveChildren(node: Address, first: number, end: number, target: Address, at: number): void {
    this.memory.move(childLink(node, first), childLink(target, at), (end - first) * CHILD_BYTES);
  }

  forEachSlot(node: Address, visit: SlotVisitor): void {
    const end = this.keyAt(node, this.count(node));
    for (let item = this.keyAt(node, 0); item < end; item = plus(item, this.itemBytes)) {
      visit(item, Slot.Bytes, KEY);
      if (this.itemBytes > Slot.Bytes) visit(plus(item, Slot.Bytes), Slot.Bytes, Slot.Bytes);
    }
  }
}

/** A node, and the link that leads to it. */
export interface NodeLink {
  readonly link: Address;
  readonly node: Address;
  readonly nodes: Nodes;
  /** For a leaf: the slot of the branch's key that parts it from the leaf before, if there is one. */
  readonly separator?: Address;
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
    const itemBytes = (hasValues ? 2 : 1) * Slot.Bytes;
    this.leaves = new Nodes(memory, allocator, ClassId.SortedLeaf, itemBytes);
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

  /** Gives the leaves in order, and each branch after all below it. The caller may free or move each. */
  *links(collection: Address): Generator<NodeLink> {
    const root = this.rootLink(collection);
    const budget = { nodes: this.memory.blockCount };
    if (this.follow(root) !== NO_ADDRESS)
      yield* this.descend(root, this.heightOf(collection), undefined, budget);
  }

  private *descend(
    link: Address,
    height: number,
    separator: Address | undefined,
    budget: { nodes: number },
  ): Generator<NodeLink> {
    const node = this.follow(link);
    if (budget.nodes-- === 0) throw new DamageError('a tree shares its nodes', blockOf(node));
    if (height === 0) {
      yield { link, node, nodes: this.leaves, separator };
      return;
    }
    for (let child = 0, count = this.branches.count(node); child <= count; child++) {
      const before = child === 0 ? separator : this.branches.keyAt(node, child - 1);
      yield* this.descend(childLink(node, child), height - 1, before, budget);
    }
    yield { link, node, nodes: this.branches };
  }
}
