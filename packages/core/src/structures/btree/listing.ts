import { DamageError, unlessDamaged } from '../../common/errors.js';
import { blockOf, NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import type { Listing, Position, Row } from '../contract/listing.js';
import { Slot } from '../slot/layout.js';
import type { BTrees } from './btrees.js';
import { BTreePath, FIRST, LAST } from './path.js';

/** A sorted map or set. A trail is the index taken at each height, from the leaf up, and the key's slot. */
export class BTreeListing extends BTreePath implements Listing {
  readonly size: number;
  readonly isIndexed = false;
  readonly mayRefer: boolean;

  constructor(
    private readonly btrees: BTrees,
    private readonly body: Address,
  ) {
    super(btrees.trees);
    this.size = btrees.size(body);
    this.mayRefer = btrees.hasValues;
    this.height = btrees.trees.heightOf(body);
  }

  first(): Position | undefined {
    return this.reach(FIRST, 0);
  }

  last(): Position | undefined {
    return this.reach(LAST, Math.max(0, this.size - 1));
  }

  resume({ index, trail }: Position): Position | undefined {
    return trail.length === this.height + 2 ? this.reach((at) => trail[at], index) : this.first();
  }

  step({ index, trail }: Position, direction: 1 | -1): Position | undefined {
    // A damaged tree may share its nodes, and so have more paths than the heap has slots.
    if (index > this.size + this.btrees.context.memory.spanBytes / Slot.Bytes)
      throw new DamageError('a tree shares its nodes', blockOf(this.root));
    this.seekBy(this.body, (height) => trail[height] ?? 0);
    this.indexes[0] = trail[0] + direction;
    return this.advance(direction < 0)
      ? this.positionAt(Math.max(0, index + direction))
      : undefined;
  }

  row({ trail }: Position): Row {
    const key = trail[trail.length - 1] as Address;
    return { type: 'any', key, value: this.mayRefer ? plus(key, Slot.Bytes) : undefined };
  }

  protected override lastIndex(node: Address, height: number): number {
    this.btrees.context.allocations.require(node, this.btrees.trees.nodesAt(height).classId);
    const last = unlessDamaged(() => super.lastIndex(node, height));
    if (last !== undefined) return last;
    throw new DamageError('a node has an impossible number of keys', blockOf(node));
  }

  private get root(): Address {
    return this.btrees.trees.follow(this.btrees.trees.rootLink(this.body));
  }

  private reach(choose: (height: number) => number, index: number): Position | undefined {
    if (this.root === NO_ADDRESS) return undefined;
    this.seekBy(this.body, choose);
    return this.positionAt(index);
  }

  private positionAt(index: number): Position {
    return { index, trail: [...this.indexes.slice(0, this.height + 1), this.slot] };
  }
}
