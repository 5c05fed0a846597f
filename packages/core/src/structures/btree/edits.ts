import { PnvmError } from '../../common/errors.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import { payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import type { EncodedValue } from '../slot/encoded-value.js';
import { Slot } from '../slot/layout.js';
import type { Slots } from '../slot/slots.js';
import { readKey, separatorBetween, type SortedKey } from './key-order.js';
import { BTreeHeader, childLink, type BTreeNodes } from './nodes.js';
import type { BTreePath } from './path.js';

/**
 * Inserts and removes at the end of a path. Nodes merge but never borrow from one another, since a
 * new separator could need a blob, and a full heap must still be able to delete.
 */
export class BTreeEdits {
  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly slots: Slots,
    private readonly trees: BTreeNodes,
    private readonly path: BTreePath,
  ) {}

  /** Returns the key's slot. */
  insertFirst(collection: Address, key: EncodedValue): Address {
    const leaf = this.trees.leaves.create(collection);
    this.setRoot(collection, leaf, 0);
    return this.insertInLeaf(leaf, 0, 0, key);
  }

  /** Returns the key's slot. */
  insert(collection: Address, key: EncodedValue): Address {
    const { leaves } = this.trees;
    const leaf = this.path.nodes[0];
    const index = this.path.indexes[0];
    const count = leaves.count(leaf);
    if (count < leaves.capacity) return this.insertInLeaf(leaf, count, index, key);

    const kept = this.splitPoint(0, count);
    const right = leaves.create(collection);
    leaves.moveItems(leaf, kept, count, right, 0);
    leaves.setCount(leaf, kept);
    leaves.setCount(right, count - kept);
    const slot =
      index < kept || kept === 0
        ? this.insertInLeaf(leaf, kept, index, key)
        : this.insertInLeaf(right, count - kept, index - kept, key);
    const low = readKey(this.slots, leaves.keyAt(leaf, leaves.count(leaf) - 1));
    this.addChild(
      collection,
      1,
      separatorBetween(low, readKey(this.slots, leaves.keyAt(right, 0))),
      right,
    );
    return slot;
  }

  /** The collection must have another key besides. */
  remove(collection: Address): void {
    const { trees, path, slots } = this;
    const { leaves, branches } = trees;
    const leaf = path.nodes[0];
    const count = leaves.count(leaf);
    slots.clear(path.slot);
    if (leaves.itemBytes > Slot.Bytes) slots.clear(slots.valueBeside(path.slot));
    leaves.moveItems(leaf, path.indexes[0] + 1, count, leaf, path.indexes[0]);
    leaves.setCount(leaf, count - 1);

    let height = count === 1 ? this.removeEmptied() : 0;
    while (height < path.height && this.mergeWithSibling(height)) height++;
    for (let root = path.nodes[path.height]; path.height > 0 && branches.count(root) === 0;) {
      const child = trees.follow(childLink(root, 0));
      this.allocator.free(root);
      this.setRoot(collection, (root = child), --path.height);
    }
  }

  /** Keys that arrive in order would leave every node half empty, so at an edge a split keeps it full. */
  private splitPoint(height: number, count: number): number {
    if (this.path.isAtEdge(height, true)) return height === 0 ? count : count - 1;
    return this.path.isAtEdge(height, false) ? 0 : (count + 1) >>> 1;
  }

  private insertInLeaf(leaf: Address, count: number, index: number, key: EncodedValue): Address {
    const { leaves } = this.trees;
    leaves.moveItems(leaf, index, count, leaf, index + 1);
    leaves.setCount(leaf, count + 1);
    this.slots.writeEncoded(leaves.keyAt(leaf, index), key);
    return leaves.keyAt(leaf, index);
  }

  /** Puts `child` to the right of the one that the path took at `height`. */
  private addChild(
    collection: Address,
    height: number,
    separator: SortedKey,
    child: Address,
  ): void {
    const { branches } = this.trees;
    if (height > this.path.height)
      return this.insertInBranch(this.addRoot(collection, height), 0, separator, child);
    const branch = this.path.nodes[height];
    const index = this.path.indexes[height];
    const count = branches.count(branch);
    if (count < branches.capacity) return this.insertInBranch(branch, index, separator, child);

    const kept = this.splitPoint(height, count);
    const right = branches.create(collection);
    const raised = readKey(this.slots, branches.keyAt(branch, kept));
    this.slots.clear(branches.keyAt(branch, kept));
    branches.moveItems(branch, kept + 1, count, right, 0);
    branches.moveChildren(branch, kept + 1, count + 1, right, 0);
    branches.setCount(branch, kept);
    branches.setCount(right, count - kept - 1);
    if (index <= kept) this.insertInBranch(branch, index, separator, child);
    else this.insertInBranch(right, index - kept - 1, separator, child);
    this.addChild(collection, height + 1, raised, right);
  }

  private insertInBranch(
    branch: Address,
    index: number,
    separator: SortedKey,
    child: Address,
  ): void {
    const { branches } = this.trees;
    const count = branches.count(branch);
    branches.moveItems(branch, index, count, branch, index + 1);
    branches.moveChildren(branch, index + 1, count + 1, branch, index + 2);
    branches.setCount(branch, count + 1);
    this.slots.write(branches.keyAt(branch, index), separator);
    this.memory.setU32(childLink(branch, index + 1), 0, blockOf(child));
  }

  private addRoot(collection: Address, height: number): Address {
    if (height > BTreeHeader.GreatestHeight) {
      throw new PnvmError(
        'TOO_LARGE',
        'This sorted collection has grown too tall. Copy it into a new one.',
      );
    }
    const root = this.trees.branches.create(collection);
    this.memory.setU32(childLink(root, 0), 0, blockOf(this.path.nodes[height - 1]));
    this.setRoot(collection, root, height);
    return root;
  }

  private setRoot(collection: Address, root: Address, height: number): void {
    this.memory.setU32(this.trees.rootLink(collection), 0, blockOf(root));
    this.memory.setU8(payloadOf(collection), BTreeHeader.Height, height);
  }

  /** Frees the empty leaf, and each branch that led only to it. Returns the height of the first left. */
  private removeEmptied(): number {
    const { nodes, indexes } = this.path;
    let height = 0;
    do this.allocator.free(nodes[height++]);
    while (this.trees.branches.count(nodes[height]) === 0);
    this.removeChild(nodes[height], indexes[height]);
    return height;
  }

  /** Takes a child out of a branch, with the key before it, or the one after if it is the first. */
  private removeChild(branch: Address, index: number): void {
    const { branches } = this.trees;
    const count = branches.count(branch);
    const key = Math.max(0, index - 1);
    this.slots.clear(branches.keyAt(branch, key));
    this.memory.setU32(childLink(branch, index), 0, NO_ADDRESS);
    branches.moveItems(branch, key + 1, count, branch, key);
    branches.moveChildren(branch, index + 1, count + 1, branch, index);
    branches.setCount(branch, count - 1);
  }

  private mergeWithSibling(height: number): boolean {
    const nodes = this.trees.nodesAt(height);
    if (nodes.count(this.path.nodes[height]) > nodes.capacity / 2) return false;
    const parent = this.path.nodes[height + 1];
    const index = this.path.indexes[height + 1];
    const siblings = this.trees.branches.count(parent);
    return (
      siblings === 0 ||
      (index > 0 && this.merge(parent, index - 1, height)) ||
      (index < siblings && this.merge(parent, index, height))
    );
  }

  /** Merges child `index` with the next, if that leaves room, so that no insert undoes it at once. */
  private merge(parent: Address, index: number, height: number): boolean {
    const { trees } = this;
    const nodes = trees.nodesAt(height);
    const left = trees.follow(childLink(parent, index));
    const right = trees.follow(childLink(parent, index + 1));
    const start = nodes.count(left) + Number(nodes.isBranch);
    const count = nodes.count(right);
    if (start + count >= nodes.capacity) return false;
    if (nodes.isBranch) {
      nodes.moveItems(parent, index, index + 1, left, start - 1);
      nodes.moveChildren(right, 0, count + 1, left, start);
    }
    nodes.moveItems(right, 0, count, left, start);
    nodes.setCount(left, start + count);
    this.allocator.free(right);
    this.removeChild(parent, index + 1);
    return true;
  }
}
