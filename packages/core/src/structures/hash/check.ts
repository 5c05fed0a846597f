import { DamageError } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import { payloadOf } from '../../engine/format/blocks.js';
import { halfSipHash, type HashKey } from '../../engine/format/hash.js';
import {
  blockOf,
  NO_ADDRESS,
  plus,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import { addressAt } from '../../engine/memory/memory.js';
import { Entry, Item, Table } from '../layouts.js';
import type { Structures } from '../registry.js';
import { EncodedValue } from '../slot/encoded-value.js';
import { Slot, Tag } from '../slot/layout.js';
import { ABSENT, type Value } from '../slot/values.js';
import { bucketIndex } from './buckets.js';

/** Scatters a hash and an entry over 32 bits. A change in either one always changes the result. */
function scatter(hash: number, entry: Address): number {
  const place = Math.imul(entry | 0, 0x9e3779b1) ^ (entry / 2 ** 32);
  const bits = Math.imul(hash ^ place ^ (place >>> 15), 0x85ebca6b);
  return Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
}

/**
 * Checks a hash table's list against its index, after a walk has vouched for their allocations. Looking
 * each key up would miss the cache for each, which took half the time of a check. So both are read
 * in their own order, and must add up to the same sum of what they hold.
 */
export class TableCheck {
  private sum = 0;
  private readonly encoded = new EncodedValue();
  private readonly shortKey = new Int32Array(1 + Slot.Bytes / 4);
  private readonly shortKeyBytes = new Uint8Array(this.shortKey.buffer, 4);
  /** The items of one bucket. */
  private readonly hashes = new NumberList();
  private readonly entries = new NumberList<Address>();

  constructor(
    private readonly structures: Structures,
    private readonly hashKey: HashKey,
  ) {}

  check(table: Address, hasValues: boolean, hasNames: boolean): void {
    const size = this.structures.tables.size(table);
    this.sum = 0;
    if (this.addEntries(table, hasValues, hasNames) !== size)
      throw new DamageError("a table's list of entries does not match its size");
    if (this.subtractItems(table) !== size)
      throw new DamageError("a table's index does not match its size");
    if (this.sum !== 0) throw this.blameEntry(table);
  }

  private addEntries(table: Address, hasValues: boolean, hasNames: boolean): number {
    const { memory } = this.structures;
    let count = 0;
    let previous = NO_ADDRESS;
    for (let entry = memory.address(table, Table.First); entry !== NO_ADDRESS; count++) {
      const at = memory.forRead(entry);
      const { view } = memory.segment;
      const tag: Tag = view.getUint8(at + Entry.Key);
      const hash = view.getInt32(at + Entry.Hash, true);
      if (tag === Tag.Empty) throw badEntry(entry, 'an entry has no key');
      if (addressAt(view, at + Entry.Previous) !== previous)
        throw badEntry(entry, 'an entry links back to the wrong one');
      if (hasNames && tag !== Tag.Latin1 && tag !== Tag.Utf16)
        throw badEntry(entry, 'a name is not a string');
      if (hasValues && view.getUint8(at + Entry.Value) === Tag.Empty)
        throw badEntry(entry, 'an entry has no value');
      if (this.hashOf(plus(entry, Entry.Key)) !== hash)
        throw badEntry(entry, 'a key does not match its hash');
      this.sum = (this.sum + scatter(hash, entry)) | 0;
      previous = entry;
      entry = addressAt(view, at + Entry.Next);
    }
    if (memory.address(table, Table.Last) === previous) return count;
    throw new DamageError("a table's list of entries does not match its end");
  }

  /** The commonest keys are hashed without being decoded. */
  private hashOf(slot: Address): number {
    const { memory, slots } = this.structures;
    const at = memory.forRead(slot);
    const { bytes } = memory.segment;
    const length = bytes[at + Slot.Length];
    if (bytes[at + Slot.Tag] !== Tag.Latin1 || length === Slot.InBlob) {
      const encoded = this.encoded.setKey(slots.readAsKey(slot) as Value);
      if (encoded.tag >= Tag.FirstBytes || slots.holds(slot, encoded))
        return encoded.hash(this.hashKey);
      throw new DamageError('a key is not in the one form that a search finds', blockOf(slot));
    }
    const { shortKey, shortKeyBytes } = this;
    const ints = (length + 3) >>> 2;
    shortKey[ints] = 0;
    shortKey[0] = Tag.Latin1 | (length << 8);
    for (let index = 0; index < length; index++)
      shortKeyBytes[index] = bytes[at + Slot.Inline + index];
    return halfSipHash(this.hashKey, shortKey, 0, 1 + ints);
  }

  private subtractItems(table: Address): number {
    const { memory, trees } = this.structures;
    const bucketCount = memory.u32(table, Table.Buckets);
    let buckets = 0;
    let items = 0;
    trees.walk(plus(table, Table.Tree), {
      leaf: (bucket, index) => {
        if (index !== buckets++)
          throw new DamageError('a bucket is missing before this one', bucket);
        items += this.subtractBucket(bucket, index, bucketCount);
      },
    });
    if (buckets === bucketCount && (items !== 0 || buckets === 0)) return items;
    throw new DamageError('a table has the wrong number of buckets');
  }

  private subtractBucket(bucket: Block, index: number, bucketCount: number): number {
    const { hashes, entries } = this;
    readItems(this.structures, startOf(bucket), hashes, entries);
    for (let item = 0; item < hashes.length; item++) {
      const hash = hashes.at(item);
      if (bucketIndex(hash, bucketCount) !== index)
        throw new DamageError('an item is in the wrong bucket', bucket);
      this.sum = (this.sum - scatter(hash, entries.at(item))) | 0;
      for (let other = 0; other < item; other++) {
        if (hashes.at(other) === hash) this.requireDistinct(entries.at(other), entries.at(item));
      }
    }
    return hashes.length;
  }

  private requireDistinct(first: Address, second: Address): void {
    const { slots, allocations } = this.structures;
    // An item that leads to no entry spoils the sum.
    if (allocations.classAt(first) === 0 || allocations.classAt(second) === 0) return;
    const key = slots.readAsKey(plus(first, Entry.Key));
    if (key !== ABSENT && slots.holds(plus(second, Entry.Key), this.encoded.setKey(key)))
      throw badEntry(second, 'two entries have the same key');
  }

  private blameEntry(table: Address): DamageError {
    const { memory, slots, tables } = this.structures;
    let entry = memory.address(table, Table.First);
    for (; entry !== NO_ADDRESS; entry = memory.address(entry, Entry.Next)) {
      if (tables.find(table, slots.readAsKey(plus(entry, Entry.Key)) as Value) !== entry) break;
    }
    return badEntry(entry || table, 'the index does not lead to an entry');
  }
}

/** Fills the two lists with a bucket's items, up to where its chain breaks, which then throws. */
export function readItems(
  { memory, allocations }: Structures,
  bucket: Address,
  hashes: NumberList,
  entries: NumberList<Address>,
): void {
  const count = Math.min(allocations.markOf(bucket), memory.spanBytes / Item.Bytes);
  hashes.length = entries.length = 0;
  for (let block = blockOf(bucket); ; block = allocations.requireSlave(bucket, block)) {
    let at = memory.forRead(payloadOf(startOf(block)));
    const { view } = memory.segment;
    const end = Math.min(count, hashes.length + Item.PerBlock);
    for (; hashes.length < end; at += Item.Bytes) {
      hashes.push(view.getInt32(at + Item.Hash, true));
      entries.push(addressAt(view, at + Item.Entry));
    }
    if (hashes.length >= count) return;
  }
}

function badEntry(entry: Address, detail: string): DamageError {
  return new DamageError(detail, blockOf(entry));
}
