import { DamageError } from '../../common/errors.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import { Chain, ClassId } from '../../engine/format/blocks.js';
import {
  blockOf,
  NO_BLOCK,
  plus,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { Radix } from '../layouts.js';

/** How many leaves a tree of each height can hold. */
const SPANS = Float64Array.from(
  { length: Radix.GreatestHeight + 1 },
  (_, height) => Radix.Fanout ** height,
);

function linkIn(node: Block, child: number): Address {
  return plus(startOf(node), Chain.Payload + 4 * child);
}

export interface TreeVisitor {
  leaf(block: Block, index: number): void;
  /** Called after everything below the node. */
  node?(block: Block): void;
}

/** Radix trees from an index to a block. Recursion here is bounded by a tree's height. */
export class RadixTrees {
  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
  ) {}

  leafAt(tree: Address, index: number): Block {
    const { memory } = this;
    let position = memory.forRead(tree);
    let height = memory.segment.view.getUint8(position + Radix.Height);
    let block = memory.segment.view.getUint32(position + Radix.Root, true) as Block;
    if (height > Radix.GreatestHeight) throw tooTall(tree);
    if (index >= SPANS[height]) return NO_BLOCK;
    for (let rest = index; height > 0 && block !== NO_BLOCK;) {
      const span = SPANS[--height];
      const child = (rest / span) | 0;
      rest -= child * span;
      position = memory.forRead(linkIn(block, child));
      block = memory.segment.view.getUint32(position, true) as Block;
    }
    return block;
  }

  setLeaf(tree: Address, index: number, leaf: Block): void {
    const { memory } = this;
    let height = this.heightOf(tree);
    for (; index >= SPANS[height]; height++) this.raise(tree, 0);
    let link = plus(tree, Radix.Root);
    for (let rest = index; height > 0;) {
      let node = memory.block(link, 0);
      if (node === NO_BLOCK) memory.setU32(link, 0, (node = this.newNode()));
      const span = SPANS[--height];
      const child = (rest / span) | 0;
      rest -= child * span;
      link = linkIn(node, child);
    }
    memory.setU32(link, 0, leaf);
  }

  /** Unlinks the leaves from `from` up to `to`, hands each to `dispose`, and frees emptied nodes. */
  removeLeaves(tree: Address, from: number, to: number, dispose: (leaf: Block) => void): void {
    const height = this.heightOf(tree);
    if (from < to && from < SPANS[height])
      this.prune(plus(tree, Radix.Root), height, from, to, dispose);
  }

  /** Puts the root under a new one, as this child. Returns what that adds to every index. */
  raise(tree: Address, child: number): number {
    const { memory } = this;
    const height = this.heightOf(tree);
    const root = memory.block(tree, Radix.Root);
    if (root !== NO_BLOCK) {
      const node = this.newNode();
      memory.setU32(linkIn(node, child), 0, root);
      memory.setU32(tree, Radix.Root, node);
    }
    memory.setU8(tree, Radix.Height, height + 1);
    return child * SPANS[height];
  }

  /**
   * Drops roots for as long as one child covers `first` to `last`, outside which there must be no
   * leaf. Returns what that takes from every index.
   */
  lower(tree: Address, first: number, last: number): number {
    const { memory } = this;
    let taken = 0;
    for (let height = this.heightOf(tree); height > 0; height--) {
      const span = SPANS[height - 1];
      const child = Math.floor((first - taken) / span);
      if (child >= Radix.Fanout || child !== Math.floor((last - taken) / span)) break;
      const root = memory.block(tree, Radix.Root);
      if (root !== NO_BLOCK) {
        memory.setU32(tree, Radix.Root, memory.block(linkIn(root, child), 0));
        this.allocator.free(startOf(root));
      }
      memory.setU8(tree, Radix.Height, height - 1);
      taken += child * span;
    }
    return taken;
  }

  /** The lowest index from `from` on that has a leaf, or Infinity. */
  nextLeaf(tree: Address, from: number): number {
    return this.search(this.memory.block(tree, Radix.Root), this.heightOf(tree), 0, from);
  }

  /** Visits the leaves in order. The visitor may free what it is given. */
  walk(tree: Address, visitor: TreeVisitor): void {
    this.descend(this.memory.block(tree, Radix.Root), this.heightOf(tree), 0, visitor);
  }

  /** Visits the link to each node and leaf, from the top down. The visitor may change the link. */
  walkLinks(tree: Address, visit: (link: Address) => void): void {
    const descend = (link: Address, height: number): void => {
      if (this.memory.block(link, 0) === NO_BLOCK) return;
      visit(link);
      for (let child = 0; height > 0 && child < Radix.Fanout; child++) {
        descend(linkIn(this.memory.block(link, 0), child), height - 1);
      }
    };
    descend(plus(tree, Radix.Root), this.heightOf(tree));
  }

  private descend(block: Block, height: number, base: number, visitor: TreeVisitor): void {
    if (block === NO_BLOCK) return;
    if (height === 0) return visitor.leaf(block, base);
    this.requireNode(block);
    for (let child = 0; child < Radix.Fanout; child++) {
      const below = this.memory.block(linkIn(block, child), 0);
      this.descend(below, height - 1, base + child * SPANS[height - 1], visitor);
    }
    visitor.node?.(block);
  }

  private search(block: Block, height: number, base: number, from: number): number {
    if (block === NO_BLOCK || from >= base + SPANS[height]) return Infinity;
    if (height === 0) return base;
    const span = SPANS[height - 1];
    for (let child = Math.max(0, Math.floor((from - base) / span)); child < Radix.Fanout; child++) {
      const found = this.search(
        this.memory.block(linkIn(block, child), 0),
        height - 1,
        base + child * span,
        from,
      );
      if (found !== Infinity) return found;
    }
    if (from <= base) throw emptyNode(block);
    return Infinity;
  }

  /** `from` and `to` count from the first leaf below `link`. */
  private prune(
    link: Address,
    height: number,
    from: number,
    to: number,
    dispose: (leaf: Block) => void,
  ): void {
    const block = this.memory.block(link, 0);
    if (block === NO_BLOCK) return;
    if (height === 0) {
      dispose(block);
    } else {
      this.requireNode(block);
      const span = SPANS[height - 1];
      const end = Math.min(Radix.Fanout, Math.ceil(to / span));
      for (let child = Math.max(0, Math.floor(from / span)); child < end; child++) {
        this.prune(
          linkIn(block, child),
          height - 1,
          from - child * span,
          to - child * span,
          dispose,
        );
      }
      if (!this.isEmpty(block)) return;
      this.allocator.free(startOf(block));
    }
    this.memory.setU32(link, 0, NO_BLOCK);
  }

  private isEmpty(node: Block): boolean {
    const first = this.memory.forRead(linkIn(node, 0)) >>> 2;
    const { ints } = this.memory.segment;
    for (let child = 0; child < Radix.Fanout; child++) if (ints[first + child] !== 0) return false;
    return true;
  }

  private requireNode(block: Block): void {
    this.allocator.allocations.require(startOf(block), ClassId.TreeNode);
    if (this.isEmpty(block)) throw emptyNode(block);
  }

  private newNode(): Block {
    return blockOf(this.allocator.allocateChain(ClassId.TreeNode, Chain.PayloadBytes, 0));
  }

  private heightOf(tree: Address): number {
    const height = this.memory.u8(tree, Radix.Height);
    if (height > Radix.GreatestHeight) throw tooTall(tree);
    return height;
  }
}

function emptyNode(block: Block): DamageError {
  return new DamageError('a tree node has no children', block);
}

function tooTall(tree: Address): DamageError {
  return new DamageError('a tree is impossibly tall', blockOf(tree));
}
