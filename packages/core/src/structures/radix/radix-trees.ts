// A radix tree maps an index to a leaf block. Arrays, fixed arrays, the buckets of hash tables and the
// class table all keep their leaves in one, so none of them ever copies itself in order to grow.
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

/**
 * A node is 60 block numbers. At height 0 the root is leaf 0. A link of 0 has no leaf below it.
 *
 *     | root: u32 | height: u8 |
 */
export const enum Radix {
  Root = 0,
  Height = 4,
  Fanout = Chain.PayloadBytes / 4,
  GreatestHeight = 8,
}

/** How many leaves a tree of each height can hold. */
const SPANS = Float64Array.from(
  { length: Radix.GreatestHeight + 1 },
  (_, height) => Radix.Fanout ** height,
);

export function linkIn(node: Block, child: number): Address {
  return plus(startOf(node), Chain.Payload + 4 * child);
}

/** A node or a leaf, and the link that leads to it. */
export interface RadixLink {
  readonly link: Address;
  readonly block: Block;
  /** The index of a leaf. A node has none. */
  readonly index?: number;
}

/** `tree` is the address of a root and a height. Recursion here is bounded by a tree's height. */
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
      const child = height === 0 ? rest | 0 : (rest / span) | 0;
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

  /**
   * Finds a leaf as `leafAt` does, but checks each node on the way. If there is no leaf, there is none
   * among the `span` indexes around it either, which start at a multiple of `span`.
   */
  search(tree: Address, index: number): { leaf: Block; span: number } {
    let height = this.heightOf(tree);
    let leaf = index < SPANS[height] ? this.memory.block(tree, Radix.Root) : NO_BLOCK;
    while (height > 0 && leaf !== NO_BLOCK) {
      this.requireNode(leaf);
      leaf = this.memory.block(linkIn(leaf, Math.floor(index / SPANS[--height]) % Radix.Fanout), 0);
    }
    return { leaf, span: SPANS[height] };
  }

  /** The nearest index that has a leaf, from `from` on in one direction, or else ±Infinity. */
  nearestLeaf(tree: Address, from: number, direction: 1 | -1): number {
    const end = SPANS[this.heightOf(tree)];
    // No node is empty, so the way leads past one node's links at each level, up and then down.
    for (let index = direction > 0 ? from : Math.min(from, end - 1); index >= 0 && index < end;) {
      const { leaf, span } = this.search(tree, index);
      if (leaf !== NO_BLOCK) return index;
      index += direction > 0 ? span - (index % span) : -1 - (index % span);
    }
    return direction * Infinity;
  }

  /** Gives the leaves in order, and each node after all below it. The caller may free or move each. */
  *links(tree: Address, height = this.heightOf(tree), first = 0): Generator<RadixLink> {
    const block = this.memory.block(tree, Radix.Root);
    if (block === NO_BLOCK) return;
    if (height === 0) {
      yield { link: tree, block, index: first };
      return;
    }
    this.requireNode(block);
    for (let child = 0; child < Radix.Fanout; child++) {
      const link = linkIn(block, child);
      const below = this.memory.block(link, 0);
      if (below === NO_BLOCK) continue;
      if (height === 1) yield { link, block: below, index: first + child };
      else yield* this.links(link, height - 1, first + child * SPANS[height - 1]);
    }
    yield { link: tree, block };
  }

  /** Gives every allocation of a tree. Each leaf must be of `leafClass`, and is visited first. */
  *walk(
    tree: Address,
    leafClass: ClassId,
    visit?: (leaf: Address, index: number) => void,
  ): Generator<Address> {
    for (const { block, index } of this.links(tree)) {
      if (index !== undefined) {
        this.allocator.allocations.require(startOf(block), leafClass);
        visit?.(startOf(block), index);
      }
      yield startOf(block);
    }
  }

  forEachLeaf(tree: Address, visit: (leaf: Address, index: number) => void): void {
    for (const { block, index } of this.links(tree))
      if (index !== undefined) visit(startOf(block), index);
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
        const skipped = child * span;
        this.prune(linkIn(block, child), height - 1, from - skipped, to - skipped, dispose);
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
    if (this.isEmpty(block)) throw new DamageError('a tree node has no children', block);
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

function tooTall(tree: Address): DamageError {
  return new DamageError('a tree is impossibly tall', blockOf(tree));
}
