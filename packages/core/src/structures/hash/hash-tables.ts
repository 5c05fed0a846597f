import { PnvmError } from '../../common/errors.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import { Cell, ClassId } from '../../engine/format/blocks.js';
import type { HashKey } from '../../engine/format/hash.js';
import { NO_ADDRESS, plus, startOf, type Address } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { Entry, Table } from '../layouts.js';
import type { RadixTrees } from '../radix/radix-trees.js';
import { EncodedValue } from '../slot/encoded-value.js';
import type { Slots } from '../slot/slots.js';
import type { Value } from '../slot/values.js';
import { Buckets } from './buckets.js';

export type EntryClass = ClassId.MapEntry | ClassId.SetEntry;

const MOST_ENTRIES = 2 ** 32 - 1;

export function requireRoomFor(size: number): void {
  if (size <= MOST_ENTRIES) return;
  throw new PnvmError(
    'TOO_LARGE',
    `A map or a set holds at most ${MOST_ENTRIES} entries. Use several.`,
  );
}

/** Hash tables that keep their order of insertion: the storage of maps, sets and dictionaries. */
export class HashTables {
  readonly buckets: Buckets;
  private readonly key = new EncodedValue();

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly trees: RadixTrees,
    private readonly slots: Slots,
    private readonly hashKey: HashKey,
  ) {
    this.buckets = new Buckets(memory, allocator, trees, slots);
  }

  size(table: Address): number {
    return this.memory.u32(table, Table.Size);
  }

  hashOf(key: Value): number {
    return this.key.setKey(key).hash(this.hashKey);
  }

  find(table: Address, key: Value): Address {
    return this.buckets.find(table, this.hashOf(key), this.key);
  }

  set(table: Address, key: Value, value: Value): void {
    this.slots.write(plus(this.provide(table, key, ClassId.MapEntry), Entry.Value), value);
  }

  /** The key's entry, added at the end if there is none. */
  provide(table: Address, key: Value, entryClass: EntryClass): Address {
    const hash = this.hashOf(key);
    return this.buckets.find(table, hash, this.key) || this.append(table, hash, entryClass);
  }

  /** Needs no free space. Returns whether the key was there. */
  delete(table: Address, key: Value, entryClass: EntryClass): boolean {
    const { memory } = this;
    const entry = this.find(table, key);
    if (entry === NO_ADDRESS) return false;
    const size = this.size(table) - 1;
    if (size === 0) {
      this.clear(table, entryClass);
      return true;
    }
    const next = memory.address(entry, Entry.Next);
    const previous = memory.address(entry, Entry.Previous);
    this.link(table, previous, next);
    memory.setU32(table, Table.Size, size);
    this.buckets.remove(table, memory.u32(entry, Entry.Hash) | 0, entry, size);
    this.freeEntry(entry, entryClass);
    return true;
  }

  clear(table: Address, entryClass: EntryClass): void {
    const { memory, allocator } = this;
    if (this.size(table) === 0) return;
    for (let entry = memory.address(table, Table.First); entry !== NO_ADDRESS;) {
      const next = memory.address(entry, Entry.Next);
      this.freeEntry(entry, entryClass);
      entry = next;
    }
    this.trees.removeLeaves(plus(table, Table.Tree), 0, Infinity, (leaf) =>
      allocator.free(startOf(leaf)),
    );
    const policy = memory.u8(table, Table.Policy);
    memory.zero(table, Table.Bytes);
    memory.setU8(table, Table.Policy, policy);
  }

  /** Leads the table to an entry that has been copied from `old`. */
  adoptEntry(table: Address, old: Address, entry: Address): void {
    const { memory } = this;
    this.link(table, memory.address(entry, Entry.Previous), entry);
    this.link(table, entry, memory.address(entry, Entry.Next));
    this.buckets.redirect(table, memory.u32(entry, Entry.Hash) | 0, old, entry);
  }

  /** Makes two entries neighbours. Either may be none, for an end of the list. */
  private link(table: Address, previous: Address, next: Address): void {
    const { memory } = this;
    if (previous === NO_ADDRESS) memory.setAddress(table, Table.First, next);
    else memory.setAddress(previous, Entry.Next, next);
    if (next === NO_ADDRESS) memory.setAddress(table, Table.Last, previous);
    else memory.setAddress(next, Entry.Previous, previous);
  }

  /** Adds an entry for the key that was last hashed. */
  private append(table: Address, hash: number, entryClass: EntryClass): Address {
    const { memory, allocator } = this;
    const size = this.size(table) + 1;
    requireRoomFor(size);
    const end = entryClass === ClassId.MapEntry ? Entry.End : Entry.Value;
    const entry = allocator.allocate(entryClass, end - Cell.Payload, allocator.newId());
    memory.setU32(entry, Entry.Hash, hash);
    this.slots.writeEncoded(plus(entry, Entry.Key), this.key);

    this.link(table, memory.address(table, Table.Last), entry);
    memory.setAddress(table, Table.Last, entry);
    memory.setU32(table, Table.Size, size);
    this.buckets.add(table, hash, entry, size);
    return entry;
  }

  private freeEntry(entry: Address, entryClass: EntryClass): void {
    this.allocator.allocations.require(entry, entryClass);
    this.slots.release(plus(entry, Entry.Key));
    if (entryClass === ClassId.MapEntry) this.slots.release(plus(entry, Entry.Value));
    this.allocator.free(entry);
  }
}
