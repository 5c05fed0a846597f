import { NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { Position } from '../keyed/keyed-index.js';
import type { Probe } from './key-order.js';
import { BTreeHeader, childLink, type BTreeNodes, type Nodes } from './nodes.js';

export const FIRST = (): number => 0;
export const LAST = (): number => Infinity;

/** A way from the root of a B+tree down to a place in a leaf. It is reused from search to search. */
export class BTreePath {
  height = 0;
  /** The iteration position that was last made from this path. Moving the path clears it. */
  reached: Position | undefined;
  /** By height: the node passed, and the child taken or, in the leaf, the place reached. */
  readonly nodes = Array<Address>(BTreeHeader.GreatestHeight + 2).fill(NO_ADDRESS);
  readonly indexes = Array<number>(BTreeHeader.GreatestHeight + 2).fill(0);

  constructor(private readonly trees: BTreeNodes) {}

  get slot(): Address {
    return this.trees.leaves.keyAt(this.nodes[0], this.indexes[0]);
  }

  /** Goes to where the probe's key is, or would be, and says whether it is. The tree has a root. */
  seek(collection: Address, probe: Probe): boolean {
    const { trees, nodes, indexes } = this;
    let node = this.startAt(collection);
    for (let height = this.height; height > 0; height--) {
      const found = this.search(trees.branches, node, probe);
      nodes[height] = node;
      indexes[height] = found < 0 ? ~found : found + 1;
      node = trees.follow(childLink(node, indexes[height]));
    }
    const found = this.search(trees.leaves, node, probe);
    nodes[0] = node;
    indexes[0] = found < 0 ? ~found : found;
    return found >= 0;
  }

  /** Takes the child or the key that `choose` gives for each height, or the last if there are fewer. */
  seekBy(collection: Address, choose: (height: number) => number): void {
    const root = this.startAt(collection);
    this.descend(root, this.height, choose);
  }

  /** From a place just off the end of a leaf, goes on to the next key that way, if there is one. */
  advance(backwards: boolean): boolean {
    const { nodes, indexes } = this;
    this.reached = undefined;
    for (let height = 0; height <= this.height; height++) {
      if (height > 0) indexes[height] += backwards ? -1 : 1;
      if (indexes[height] < 0 || indexes[height] > this.lastIndex(nodes[height], height)) continue;
      if (height === 0) return true;
      const child = this.trees.follow(childLink(nodes[height], indexes[height]));
      this.descend(child, height - 1, backwards ? LAST : FIRST);
      return true;
    }
    return false;
  }

  /** Whether the path runs along the edge of the tree, from `height` up, on this side. */
  isAtEdge(height: number, last: boolean): boolean {
    for (let at = height; at <= this.height; at++) {
      if (this.indexes[at] !== (last ? this.trees.nodesAt(at).count(this.nodes[at]) : 0))
        return false;
    }
    return true;
  }

  private startAt(collection: Address): Address {
    this.reached = undefined;
    this.height = this.trees.heightOf(collection);
    return this.trees.follow(this.trees.rootLink(collection));
  }

  private descend(top: Address, topHeight: number, choose: (height: number) => number): void {
    for (let height = topHeight, node = top; height >= 0; height--) {
      this.nodes[height] = node;
      this.indexes[height] = Math.min(choose(height), this.lastIndex(node, height));
      if (height > 0) node = this.trees.follow(childLink(node, this.indexes[height]));
    }
  }

  protected lastIndex(node: Address, height: number): number {
    return height === 0 ? this.trees.leaves.count(node) - 1 : this.trees.branches.count(node);
  }

  /** The index of the probe's key, or the complement of the index that it would have. */
  private search(nodes: Nodes, node: Address, probe: Probe): number {
    let low = 0;
    let high = nodes.count(node);
    if (!nodes.isBranch) probe.prefetch(nodes.keyAt(node, 0), high, nodes.itemBytes);
    while (low < high) {
      const middle = (low + high) >>> 1;
      const order = probe.compareWith(nodes.keyAt(node, middle));
      if (order === 0) return middle;
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    return ~low;
  }
}
