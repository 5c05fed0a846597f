import { DamageError } from '../../common/errors.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import { Chain, ClassId, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../../engine/format/units.js';
import { addressAt, setAddressAt, type Memory } from '../../engine/memory/memory.js';
import type { RadixTrees } from '../radix/radix-trees.js';
import type { EncodedValue } from '../slot/encoded-value.js';
import type { Slots } from '../slot/slots.js';
import { Entry, Item, Table } from './layout.js';

/** The mean number of items per bucket at which a table gains a bucket, and at which it loses one. */
const SPLIT_LOAD = 16;
const MERGE_LOAD = 6;

interface IndexItem {
  readonly hash: number;
  readonly entry: Address;
}

/** Linear hashing: the hash's low bits, without the highest if that bucket does not exist yet. */
export function bucketIndex(hash: number, bucketCount: number): number {
  const mask = -1 >>> Math.clz32(bucketCount);
  const index = hash & mask;
  return index < bucketCount ? index : index & (mask >>> 1);
}

/** The bucket that bucket `index` was split from: the same index without its highest bit. */
function parentOf(index: number): number {
  return index ^ (1 << (31 - Math.clz32(index)));
}

export function bucketPayloadBytes(itemCount: number): number {
  return Math.max(1, Math.ceil(itemCount / Item.PerBlock)) * Chain.PayloadBytes;
}

/** A table's index from hashes to entries. It grows and shrinks by one bucket at a time. */
export class Buckets {
  private readonly allocations: Allocations;

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly trees: RadixTrees,
    private readonly slots: Slots,
  ) {
    this.allocations = allocator.allocations;
  }

  find(table: Address, hash: number, key: EncodedValue): Address {
    const { memory } = this;
    const bucketCount = memory.u32(table, Table.Buckets);
    if (bucketCount === 0) return NO_ADDRESS;
    const bucket = this.bucketAt(table, bucketIndex(hash, bucketCount));
    let block = blockOf(bucket);
    memory.touchBlock(block);
    let left = this.countOf(bucket);
    for (let first = this.allocations.payloadPosition; ; left -= Item.PerBlock) {
      const { view } = memory.segment;
      const end = first + Math.min(left, Item.PerBlock) * Item.Bytes;
      for (let item = first; item < end; item += Item.Bytes) {
        if (view.getInt32(item + Item.Hash, true) !== hash) continue;
        const entry = addressAt(view, item + Item.Entry);

        if (this.slots.holds(plus(entry, Entry.Key), key)) return entry;
      }
      if (left <= Item.PerBlock) return NO_ADDRESS;
      block = this.allocations.requireSlave(bucket, block);
      first = memory.forRead(plus(startOf(block), Chain.Payload));
    }
  }

  /** `size` is the table's size with the new entry. */
  add(table: Address, hash: number, entry: Address, size: number): void {
    if (size > this.memory.u32(table, Table.Buckets) * SPLIT_LOAD) this.split(table);
    const bucket = this.bucketFor(table, hash);
    const count = this.countOf(bucket);
    // Nearly every item goes to the bucket's first block, whose count is then its only other change.
    if (count < Item.PerBlock) this.memory.setU16(bucket, Chain.Mark, count + 1);
    else this.setCount(bucket, count, count + 1);
    this.writeItem(bucket, count, hash, entry);
  }

  /** `size` is the table's size without the entry. Needs no free space. */
  remove(table: Address, hash: number, entry: Address, size: number): void {
    const bucket = this.bucketFor(table, hash);
    const count = this.countOf(bucket);
    const index = this.indexOf(bucket, entry);
    if (index < count - 1)
      this.memory.copy(this.itemAt(bucket, count - 1), this.itemAt(bucket, index), Item.Bytes);
    this.setCount(bucket, count, count - 1);
    const bucketCount = this.memory.u32(table, Table.Buckets);
    if (bucketCount > 1 && size < bucketCount * MERGE_LOAD) this.merge(table, bucketCount - 1);
  }

  redirect(table: Address, hash: number, old: Address, entry: Address): void {
    const bucket = this.bucketFor(table, hash);
    this.writeItem(bucket, this.indexOf(bucket, old), hash, entry);
  }

  /** Visits the items of a bucket, up to where its chain breaks, which then throws. */
  forEachItem(bucket: Address, visit: (hash: number, entry: Address) => void): void {
    const { memory, allocations } = this;
    let left = Math.min(allocations.markOf(bucket), Math.floor(memory.spanBytes / Item.Bytes));
    const start = payloadOf(startOf(blockOf(bucket)));
    for (let payload = start; ; payload = allocations.nextPayload(bucket, payload)) {
      const first = memory.forRead(payload);
      const { view } = memory.segment;
      const end = first + Math.min(left, Item.PerBlock) * Item.Bytes;
      for (let item = first; item < end; item += Item.Bytes)
        visit(view.getInt32(item + Item.Hash, true), addressAt(view, item + Item.Entry));
      if ((left -= Item.PerBlock) <= 0) return;
    }
  }

  private itemsOf(bucket: Address): IndexItem[] {
    const items: IndexItem[] = [];
    if (this.countOf(bucket) > 0)
      this.forEachItem(bucket, (hash, entry) => items.push({ hash, entry }));
    return items;
  }

  private indexOf(bucket: Address, entry: Address): number {
    const count = this.countOf(bucket);
    for (let first = 0; first < count; first += Item.PerBlock) {
      const position = this.memory.forRead(this.itemAt(bucket, first)) + Item.Entry;
      const { view } = this.memory.segment;
      for (let index = 0; index < Math.min(count - first, Item.PerBlock); index++) {
        if (addressAt(view, position + index * Item.Bytes) === entry) return first + index;
      }
    }
    throw new DamageError('an entry is missing from its bucket', blockOf(bucket));
  }

  private split(table: Address): void {
    const index = this.memory.u32(table, Table.Buckets);
    const added = this.allocator.allocateChain(ClassId.Bucket, Chain.PayloadBytes, 0);
    this.trees.setLeaf(plus(table, Table.Tree), index, blockOf(added));
    this.memory.setU32(table, Table.Buckets, index + 1);
    if (index === 0) return;

    const parent = this.bucketAt(table, parentOf(index));
    const items = this.itemsOf(parent);
    const moves = ({ hash }: IndexItem): boolean => bucketIndex(hash, index + 1) === index;
    const staying = items.filter((item) => !moves(item));
    this.writeItems(parent, 0, staying);
    this.writeItems(added, 0, items.filter(moves));
  }

  /** Frees the last bucket first, so its blocks are there for its parent to grow into. */
  private merge(table: Address, last: number): void {
    const tree = plus(table, Table.Tree);
    const items = this.itemsOf(this.bucketAt(table, last));
    this.trees.removeLeaves(tree, last, last + 1, (leaf) => this.allocator.free(startOf(leaf)));
    this.trees.lower(tree, 0, last - 1);
    this.memory.setU32(table, Table.Buckets, last);
    const parent = this.bucketAt(table, parentOf(last));
    this.writeItems(parent, this.countOf(parent), items);
  }

  /** Makes `items` all that the bucket holds from `first` on. */
  private writeItems(bucket: Address, first: number, items: IndexItem[]): void {
    this.setCount(bucket, this.countOf(bucket), first + items.length);
    items.forEach(({ hash, entry }, index) => this.writeItem(bucket, first + index, hash, entry));
  }

  private writeItem(bucket: Address, index: number, hash: number, entry: Address): void {
    const position = this.memory.forWrite(this.itemAt(bucket, index), Item.Bytes);
    const { view } = this.memory.segment;
    view.setInt32(position + Item.Hash, hash, true);
    setAddressAt(view, position + Item.Entry, entry);
  }

  private itemAt(bucket: Address, index: number): Address {
    if (index < Item.PerBlock) return plus(bucket, Chain.Payload + index * Item.Bytes);
    const blocksBefore = (index / Item.PerBlock) | 0;
    const offset = blocksBefore * Chain.PayloadBytes + (index % Item.PerBlock) * Item.Bytes;
    return this.allocations.payloadAt(bucket, offset);
  }

  private countOf(bucket: Address): number {
    const count = this.allocations.require(bucket, ClassId.Bucket);
    if (count * Item.Bytes > this.memory.spanBytes) {
      throw new DamageError('a bucket claims more items than the heap could hold', blockOf(bucket));
    }
    return count;
  }

  private setCount(bucket: Address, old: number, count: number): void {
    const payloadBytes = bucketPayloadBytes(count);
    if (payloadBytes !== bucketPayloadBytes(old)) this.allocator.resizeChain(bucket, payloadBytes);
    this.allocator.setMark(bucket, count);
  }

  private bucketFor(table: Address, hash: number): Address {
    return this.bucketAt(table, bucketIndex(hash, this.memory.u32(table, Table.Buckets)));
  }

  private bucketAt(table: Address, index: number): Address {
    return startOf(this.trees.leafAt(plus(table, Table.Tree), index));
  }
}
