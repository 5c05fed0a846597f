// Reads radix trees a step at a time, and checks each node before it follows a link.
import { DamageError } from '../../common/errors.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import { Chain, ClassId } from '../../engine/format/blocks.js';
import { blockOf, NO_BLOCK, startOf, type Address, type Block } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { Radix } from '../../structures/layouts.js';

/** The leaf with an index. If there is none, nor is there one in the aligned `span` around it. */
interface Descent {
  readonly leaf: Block;
  readonly span: number;
}

function heightOf(memory: Memory, tree: Address): number {
  const height = memory.u8(tree, Radix.Height);
  if (height <= Radix.GreatestHeight) return height;
  throw new DamageError('a tree is impossibly tall', blockOf(tree));
}

function childOf(memory: Memory, allocations: Allocations, node: Block, child: number): Block {
  allocations.require(startOf(node), ClassId.TreeNode);
  return memory.block(startOf(node), Chain.Payload + 4 * child);
}

function descend(memory: Memory, allocations: Allocations, tree: Address, index: number): Descent {
  let span = Radix.Fanout ** heightOf(memory, tree);
  let block = index < span ? memory.block(tree, Radix.Root) : NO_BLOCK;
  while (span > 1 && block !== NO_BLOCK) {
    span /= Radix.Fanout;
    block = childOf(memory, allocations, block, Math.floor(index / span) % Radix.Fanout);
  }
  return { leaf: block, span };
}

export function leafAt(
  memory: Memory,
  allocations: Allocations,
  tree: Address,
  index: number,
): Block {
  return descend(memory, allocations, tree, index).leaf;
}

/** The nearest index that has a leaf, from `from` on in one direction, or else ±Infinity. */
export function nearestLeaf(
  memory: Memory,
  allocations: Allocations,
  tree: Address,
  from: number,
  direction: 1 | -1,
): number {
  const end = Radix.Fanout ** heightOf(memory, tree);
  let index = direction > 0 ? from : Math.min(from, end - 1);
  // No node is empty, so the way leads past one node's links at each level, up and then down.
  for (let left = 2 * Radix.Fanout * Radix.GreatestHeight; index >= 0 && index < end; left--) {
    if (left === 0) throw new DamageError('a tree node has no children', blockOf(tree));
    const { leaf, span } = descend(memory, allocations, tree, index);
    if (leaf !== NO_BLOCK) return index;
    index += direction > 0 ? span - (index % span) : -1 - (index % span);
  }
  return direction * Infinity;
}

/** Every node and leaf of a tree, each with its height. */
export function* treeBlocks(
  memory: Memory,
  allocations: Allocations,
  tree: Address,
): Generator<[allocation: Address, height: number]> {
  const pending: [Block, number][] = [[memory.block(tree, Radix.Root), heightOf(memory, tree)]];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const [block, height] = next;
    if (block === NO_BLOCK) continue;
    yield [startOf(block), height];
    for (let child = 0; height > 0 && child < Radix.Fanout; child++)
      pending.push([childOf(memory, allocations, block, child), height - 1]);
  }
}
