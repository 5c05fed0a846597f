import { DamageError } from '../../common/errors.js';
import { Chain, ClassId } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../../engine/format/units.js';
import type { Inspection } from '../../tools/inspect/inspection.js';
import { requirePayload } from '../../tools/inspect/payloads.js';
import { blobsIn } from '../../tools/inspect/values.js';
import type { Listing, Position, Row } from '../contract/listing.js';
import { BTreeHeader, Node, Table } from '../layouts.js';
import { Slot } from '../slot/layout.js';
import { childLink } from './nodes.js';

/**
 * A sorted map or set. A trail is the child taken at each branch and the item in the leaf, and then
 * that leaf's address.
 */
export class SortedListing implements Listing {
  readonly size: number;
  readonly isIndexed = false;
  readonly mayRefer: boolean;
  private readonly root: Address;
  private readonly height: number;
  private readonly slotsPerItem: number;

  constructor(
    private readonly inspection: Inspection,
    body: Address,
    classId: number,
  ) {
    const { memory, allocations } = inspection;
    const payload = requirePayload(allocations, body, Table.Bytes);
    this.size = memory.u32(payload, BTreeHeader.Size);
    this.root = startOf(memory.block(payload, BTreeHeader.Root));
    this.height = memory.u8(payload, BTreeHeader.Height);
    this.mayRefer = classId === ClassId.SortedMap;
    this.slotsPerItem = this.mayRefer ? 2 : 1;
    if (this.height > BTreeHeader.GreatestHeight)
      throw new DamageError('a tree is impossibly tall', blockOf(body));
  }

  first(): Position | undefined {
    return this.descend([], 0, 0);
  }

  last(): Position | undefined {
    return this.descend([], Infinity, Math.max(0, this.size - 1));
  }

  resume({ index, trail }: Position): Position | undefined {
    if (trail.length !== this.height + 2) return this.first();
    return this.descend(trail.slice(0, -1), 0, index);
  }

  step({ index, trail }: Position, direction: 1 | -1): Position | undefined {
    // A damaged tree may share its nodes, and so have more paths than the heap has slots.
    if (index > this.size + this.inspection.memory.spanBytes / Slot.Bytes)
      throw new DamageError('a tree shares its nodes', blockOf(this.root));
    const choices = trail.slice(0, -1);
    const widths: number[] = [];
    for (let depth = 0, node = this.root; depth <= this.height; depth++) {
      widths.push(this.widthOf(node, depth));
      if (depth < this.height) node = this.child(node, Math.min(choices[depth], widths[depth] - 1));
    }
    for (let depth = this.height; depth >= 0; depth--) {
      const choice = choices[depth] + direction;
      if (choice < 0 || choice >= widths[depth]) continue;
      const below = direction > 0 ? 0 : Infinity;
      const next = Math.max(0, index + direction);
      return this.descend([...choices.slice(0, depth), choice], below, next);
    }
    return undefined;
  }

  row({ trail }: Position): Row {
    const [item, leaf] = trail.slice(-2) as [number, Address];
    const key = plus(leaf, Node.Keys + item * this.slotsPerItem * Slot.Bytes);
    return { type: 'any', key, value: this.mayRefer ? plus(key, Slot.Bytes) : undefined };
  }

  *parts(): Generator<Address> {
    const pending: [Address, number][] = this.root === NO_ADDRESS ? [] : [[this.root, 0]];
    for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
      const [node, depth] = next;
      const width = this.widthOf(node, depth);
      const isLeaf = depth === this.height;
      yield node;
      const slots = isLeaf ? width * this.slotsPerItem : width - 1;
      yield* blobsIn(this.inspection, plus(node, Node.Keys), slots);
      for (let child = 0; !isLeaf && child < width; child++)
        pending.push([this.child(node, child), depth + 1]);
    }
  }

  /** Takes each of these choices, or the nearest that there is, and from then on `otherwise`. */
  private descend(choices: number[], otherwise: number, index: number): Position | undefined {
    if (this.root === NO_ADDRESS) return undefined;
    const trail: number[] = [];
    let node = this.root;
    for (let depth = 0; depth <= this.height; depth++) {
      trail.push(Math.min(choices[depth] ?? otherwise, this.widthOf(node, depth) - 1));
      if (depth < this.height) node = this.child(node, trail[depth]);
    }
    return { index, trail: [...trail, node] };
  }

  private child(branch: Address, child: number): Address {
    return startOf(this.inspection.memory.block(childLink(branch, child), 0));
  }

  /** How many children a branch has, or how many items a leaf. */
  private widthOf(node: Address, depth: number): number {
    const { memory, allocations } = this.inspection;
    const isLeaf = depth === this.height;
    allocations.require(node, isLeaf ? ClassId.SortedLeaf : ClassId.SortedBranch);
    const count = memory.u8(node, Node.Count);
    const room = isLeaf ? Chain.PayloadBytes / Slot.Bytes / this.slotsPerItem : Node.BranchKeys;
    if (count <= room && (count > 0 || !isLeaf)) return isLeaf ? count : count + 1;
    throw new DamageError('a node has an impossible number of keys', blockOf(node));
  }
}
