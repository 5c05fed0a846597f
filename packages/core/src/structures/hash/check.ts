import { DamageError } from '../../common/errors.js';
import { payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import type { StructureContext } from '../contract/context.js';
import { EncodedValue } from '../slot/encoded-value.js';
import { Tag } from '../slot/layout.js';
import { malformedSlot } from '../slot/packed-slots.js';
import { ABSENT, type Value } from '../slot/values.js';
import { bucketIndex } from './buckets.js';
import type { HashTables } from './hash-tables.js';
import { Entry, isWhole, Table } from './layout.js';

const ENCODED = new EncodedValue();
const NOT_INDEXED = 'the index does not lead to an entry';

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
export function checkTable(tables: HashTables, body: Address, hasNames: boolean): void {
  const size = tables.size(body);
  const listed = sumEntries(tables, body, hasNames);
  if (listed.count !== size)
    throw new DamageError("a table's list of entries does not match its size");
  const indexed = sumItems(tables, payloadOf(body));
  if (indexed.count !== size) throw new DamageError("a table's index does not match its size");
  if (listed.sum === indexed.sum) return;
  for (const entry of tables.entries(body)) {
    const slot = plus(entry, Entry.Key);
    if (tables.find(body, tables.context.slots.readAsKey(slot) as Value) !== slot)
      throw damageAt(entry, NOT_INDEXED);
  }
  throw damageAt(body, NOT_INDEXED);
}

interface Total {
  count: number;
  sum: number;
}

function add(total: Total, hash: number, entry: Address): void {
  total.count++;
  total.sum = (total.sum + scatter(hash, entry)) | 0;
}

function sumEntries(tables: HashTables, body: Address, hasNames: boolean): Total {
  const { memory, slots, hashKey } = tables.context;
  const total = { count: 0, sum: 0 };
  let previous = NO_ADDRESS;
  for (const entry of tables.entries(body)) {
    const slot = plus(entry, Entry.Key);
    const tag = slots.tagOf(slot);
    if (tag === Tag.Empty) throw damageAt(entry, 'an entry has no key');
    if (memory.address(entry, Entry.Previous) !== previous)
      throw damageAt(entry, 'an entry links back to the wrong one');
    if (hasNames && tag !== Tag.Latin1 && tag !== Tag.Utf16)
      throw damageAt(entry, 'a name is not a string');
    if (tables.hasValues && slots.tagOf(slots.valueBeside(slot)) === Tag.Empty)
      throw damageAt(entry, 'an entry has no value');
    if (tables.hasValues && slots.isPacked(slots.valueBeside(slot)) !== slots.isPacked(slot))
      throw malformedSlot(slot);
    const key = slots.encodeKey(slot, ENCODED);
    if (tag < Tag.FirstBytes && !slots.holds(slot, key))
      throw damageAt(entry, 'a key is not in the one form that a search finds');
    const hash = memory.u32(entry, Entry.Hash) | 0;
    if (key.hash(hashKey) !== hash) throw damageAt(entry, 'a key does not match its hash');
    add(total, hash, (previous = entry));
  }
  if (memory.address(payloadOf(body), Table.Last) === previous) return total;
  throw new DamageError("a table's list of entries does not match its end");
}

function sumItems({ context, buckets }: HashTables, table: Address): Total {
  const bucketCount = context.memory.u32(table, Table.Buckets);
  const total = { count: 0, sum: 0 };
  let found = 0;
  context.radix.forEachLeaf(plus(table, Table.Tree), (bucket, index) => {
    if (index !== found++) throw damageAt(bucket, 'a bucket is missing before this one');
    const [hashes, entries]: [number[], Address[]] = [[], []];
    buckets.forEachItem(bucket, (hash, entry) => {
      if (bucketIndex(hash, bucketCount) !== index)
        throw damageAt(bucket, 'an item is in the wrong bucket');
      add(total, hash, entry);
      for (let other = 0; other < hashes.length; other++)
        if (hashes[other] === hash) requireDistinct(context, entries[other], entry);
      hashes.push(hash);
      entries.push(entry);
    });
  });
  if (found === bucketCount && (total.count !== 0 || found === 0)) return total;
  throw new DamageError('a table has the wrong number of buckets');
}

function requireDistinct(context: StructureContext, first: Address, second: Address): void {
  const { slots, allocations } = context;
  const isEntry = (entry: Address): boolean => {
    const classId = allocations.classAt(entry);
    return classId !== 0 && isWhole(context, entry, classId);
  };
  // An item that leads to no entry spoils the sum.
  if (!isEntry(first) || !isEntry(second)) return;
  const key = slots.readAsKey(plus(first, Entry.Key));
  if (key !== ABSENT && slots.holds(plus(second, Entry.Key), ENCODED.setKey(key)))
    throw damageAt(second, 'two entries have the same key');
}

function damageAt(at: Address, detail: string): DamageError {
  return new DamageError(detail, blockOf(at));
}
