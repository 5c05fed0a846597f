// A B+tree is the body of a sorted map or set. Each node is one block. `BTreePath` finds the way from
// the root to a key, `BTreeEdits` inserts or removes at the end of that way, and `key-order.ts` says how
// keys compare. Leaves are not linked, so an iteration keeps its path, or else seeks its last key.
import { DamageError, invalidArgument } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, startOf, type Address } from '../../engine/format/units.js';
import type { StructureContext } from '../contract/context.js';
import type { Mover, SlotVisitor } from '../contract/structure.js';
import { KeyedIndex, type Position } from '../keyed/keyed-index.js';
import { Slot } from '../slot/layout.js';
import { Reference, type Value } from '../slot/values.js';
import { BTreeEdits } from './edits.js';
import { compareKeys, Probe, readKey, type SortedKey } from './key-order.js';
import { BTreeNodes } from './nodes.js';
import { BTreePath, FIRST, LAST } from './path.js';

export interface BTreePosition extends Position {
  readonly index: number;
  readonly key: SortedKey;
  /** The version of the heap in which it was found, or NaN if uncommitted changes were in view. */
  readonly version: number;
}

export function unsortableKey(): Error {
  return invalidArgument(
    'A sorted collection cannot have an object as a key. Use a string, a number, a bigint, a date or bytes.',
  );
}

export function keysOutOfOrder(slot: Address): DamageError {
  return new DamageError('the keys of a sorted collection are out of order', blockOf(slot));
}

/** The B+trees of sorted maps, or of sorted sets. */
export class BTrees extends KeyedIndex {
  readonly trees: BTreeNodes;
  private readonly probe: Probe;
  private readonly path: BTreePath;
  private readonly edits: BTreeEdits;

  constructor(context: StructureContext, hasValues: boolean) {
    super(context, hasValues);
    const { memory, allocator, allocations, slots } = context;
    this.trees = new BTreeNodes(memory, allocator, hasValues);
    this.probe = new Probe(memory, allocations, slots);
    this.path = new BTreePath(this.trees);
    this.edits = new BTreeEdits(memory, allocator, slots, this.trees, this.path);
  }

  find(collection: Address, key: Value): Address {
    if (key instanceof Reference || this.size(collection) === 0) return NO_ADDRESS;
    return this.seek(collection, key) ? this.path.slot : NO_ADDRESS;
  }

  provide(collection: Address, key: Value): Address {
    if (key instanceof Reference) throw unsortableKey();
    const size = this.size(collection);
    if (size === 0) this.probe.set(key);
    else if (this.seek(collection, key)) return this.path.slot;
    this.setSize(collection, size + 1);
    const { encoded } = this.probe;
    return size > 0
      ? this.edits.insert(collection, encoded)
      : this.edits.insertFirst(collection, encoded);
  }

  delete(collection: Address, key: Value): boolean {
    if (this.find(collection, key) === NO_ADDRESS) return false;
    const size = this.size(collection) - 1;
    if (size === 0) this.clear(collection);
    else this.edits.remove(collection);
    this.setSize(collection, size);
    return true;
  }

  *walk(collection: Address, visit: SlotVisitor): Generator<Address> {
    for (const { node, nodes } of this.trees.links(collection)) {
      this.context.allocations.require(node, nodes.classId);
      nodes.forEachSlot(node, visit);
      yield node;
    }
  }

  relocate(collection: Address, mover: Mover): void {
    for (const { link } of this.trees.links(collection)) mover.moveByBlock(link);
  }

  next(
    collection: Address,
    after: BTreePosition | undefined,
    backwards = false,
  ): BTreePosition | undefined {
    if (after === undefined) return this.end(collection, backwards);
    const next =
      after === this.path.reached && after.version === this.version
        ? this.step(backwards)
        : (this.beside(collection, after, backwards) ??
          this.from(collection, after.key, false, backwards));
    // Keys out of order could lead an iteration round and round.
    if (next === undefined || compareKeys(after.key, next.key) * (backwards ? -1 : 1) < 0)
      return next;
    throw keysOutOfOrder(next.slot);
  }

  /** The first position past `key`, or at it, going one way. */
  from(
    collection: Address,
    key: SortedKey,
    inclusive: boolean,
    backwards: boolean,
  ): BTreePosition | undefined {
    if (this.size(collection) === 0) return undefined;
    const { path } = this;
    const found = this.seek(collection, key);
    if (backwards && !(found && inclusive)) path.indexes[0]--;
    if (!backwards && found && !inclusive) path.indexes[0]++;
    return path.advance(backwards) ? this.enterLeaf(backwards) : undefined;
  }

  private seek(collection: Address, key: SortedKey): boolean {
    this.probe.set(key);
    return this.path.seek(collection, this.probe);
  }

  /** Moves the path on by one key, in a tree that has not changed since the path was found. */
  private step(backwards: boolean): BTreePosition | undefined {
    const { path } = this;
    const leaf = path.nodes[0];
    path.indexes[0] += backwards ? -1 : 1;
    if (!path.advance(backwards)) return undefined;
    return path.nodes[0] === leaf ? this.reach() : this.enterLeaf(backwards);
  }

  /** Prefetches all that the rest of the leaf links to, so that the cache misses overlap. */
  private enterLeaf(backwards: boolean): BTreePosition {
    const { nodes, indexes } = this.path;
    const { leaves } = this.trees;
    const first = backwards ? 0 : indexes[0];
    const end = backwards ? indexes[0] + 1 : leaves.count(nodes[0]);
    const slotCount = ((end - first) * leaves.itemBytes) / Slot.Bytes;
    this.context.slots.prefetch(leaves.keyAt(nodes[0], first), slotCount);
    return this.reach();
  }

  private reach(): BTreePosition {
    return (this.path.reached = this.positionAt(this.path.slot, this.path.indexes[0]));
  }

  private end(collection: Address, last: boolean): BTreePosition | undefined {
    if (this.size(collection) === 0) return undefined;
    this.path.seekBy(collection, last ? LAST : FIRST);
    return this.enterLeaf(last);
  }

  /** The neighbour in the same leaf, if the key is still where it was. It saves a search. */
  private beside(
    collection: Address,
    { slot, index, key }: BTreePosition,
    backwards: boolean,
  ): BTreePosition | undefined {
    const { allocations } = this.context;
    const { leaves } = this.trees;
    const leaf = startOf(blockOf(slot));
    const next = backwards ? index - 1 : index + 1;
    if (allocations.classAt(leaf) !== ClassId.SortedLeaf) return undefined;
    if (allocations.mark !== allocations.markOf(collection)) return undefined;
    if (next < 0 || Math.max(index, next) >= leaves.count(leaf)) return undefined;
    this.probe.set(key);
    return this.probe.compareWith(slot) === 0
      ? this.positionAt(leaves.keyAt(leaf, next), next)
      : undefined;
  }

  private positionAt(slot: Address, index: number): BTreePosition {
    return { slot, index, key: readKey(this.context.slots, slot), version: this.version };
  }
}
