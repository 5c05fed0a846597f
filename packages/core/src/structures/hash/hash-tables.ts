// A hash table is the body of a map, a set or a dictionary. Its entries form a list, in the order of
// their insertion. `Buckets` finds an entry by its key's hash, and grows by linear hashing, a bucket at
// a time. A `Cursor` keeps its place in the list, whatever other runtimes delete meanwhile.
import { DamageError } from '../../common/errors.js';
import type { Step } from '../../common/paths.js';
import { Cell, ClassId, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import { addressAt } from '../../engine/memory/memory.js';
import type { StructureContext } from '../contract/context.js';
import { KEY, type Mover, type SlotVisitor } from '../contract/structure.js';
import { KeyedIndex } from '../keyed/keyed-index.js';
import { EncodedValue } from '../slot/encoded-value.js';
import { Slot } from '../slot/layout.js';
import { Packed, PackedSize } from '../slot/packed.js';
import type { Value } from '../slot/values.js';
import { Buckets } from './buckets.js';
import { Entry, requireWhole, Table, type EntryClass } from './layout.js';

/**
 * A place in a table's order, with its neighbours at the time. It stays good whatever is deleted,
 * by whichever runtime: ids rise along the list, so the next entry is the first with a higher one.
 */
interface Cursor {
  readonly entry: Address;
  /** The slot of the entry's key. */
  readonly slot: Address;
  readonly id: number;
  readonly next: Address;
  readonly nextId: number;
  readonly previous: Address;
  readonly previousId: number;
  /** The version of the heap in which it was found, or NaN if uncommitted changes were in view. */
  readonly version: number;
}

/** A key or a first value that is longer than this goes to a blob, which keeps an entry small. */
const WIDEST_SLOT = 96;

export class HashTables extends KeyedIndex {
  readonly entryClass: EntryClass;
  readonly buckets: Buckets;
  private readonly key = new EncodedValue();

  constructor(context: StructureContext, hasValues: boolean) {
    super(context, hasValues);
    this.entryClass = hasValues ? ClassId.MapEntry : ClassId.SetEntry;
    this.buckets = new Buckets(context.memory, context.allocator, context.radix, context.slots);
  }

  hashOf(key: Value): number {
    return this.key.setKey(key).hash(this.context.hashKey);
  }

  find(collection: Address, key: Value): Address {
    const entry = this.buckets.find(payloadOf(collection), this.hashOf(key), this.key);
    return entry === NO_ADDRESS ? entry : plus(entry, Entry.Key);
  }

  provide(collection: Address, key: Value): Address {
    const hash = this.hashOf(key);
    const entry = this.buckets.find(payloadOf(collection), hash, this.key);
    return plus(entry || this.append(collection, hash, key, undefined), Entry.Key);
  }

  override set(collection: Address, key: Value, value: Value): void {
    const { slots, allocations } = this.context;
    const hash = this.hashOf(key);
    const entry =
      this.buckets.find(payloadOf(collection), hash, this.key) ||
      this.append(collection, hash, key, value);
    const slot = slots.valueBeside(plus(entry, Entry.Key));
    slots.write(
      slot,
      value,
      slots.isPacked(slot) ? entry + allocations.cellBytes(entry) - slot : Slot.Bytes,
    );
  }

  delete(collection: Address, key: Value): boolean {
    const { memory, slots, allocator, allocations } = this.context;
    const table = payloadOf(collection);
    const hash = this.hashOf(key);
    const entry = this.buckets.find(table, hash, this.key);
    if (entry === NO_ADDRESS) return false;
    const size = this.size(collection) - 1;
    if (size === 0) {
      this.clear(collection);
      return true;
    }
    this.link(table, memory.address(entry, Entry.Previous), memory.address(entry, Entry.Next));
    this.setSize(collection, size);
    this.buckets.remove(table, hash, entry, size);
    allocations.require(entry, this.entryClass);
    const slot = plus(entry, Entry.Key);
    slots.release(slot);
    if (this.hasValues) slots.release(slots.valueBeside(slot));
    allocator.free(entry);
    return true;
  }

  next(collection: Address, after?: Cursor): Cursor | undefined {
    const { memory, allocations } = this.context;
    const { version } = this;
    const isUnchanged = after !== undefined && after.version === version;
    let entry = isUnchanged
      ? after.next
      : this.resumePoint(after) || memory.address(payloadOf(collection), Table.First);
    for (let passed = isUnchanged ? after.id : 0; entry !== NO_ADDRESS;) {
      const id = allocations.require(entry, this.entryClass);
      if (id <= passed) throw new DamageError('a list of entries runs in a circle', blockOf(entry));
      const position = memory.forRead(entry);
      const next = addressAt(memory.segment.view, position + Entry.Next);
      const previous = addressAt(memory.segment.view, position + Entry.Previous);
      if (after === undefined || id > after.id) {
        const nextId = next === NO_ADDRESS ? 0 : allocations.markOf(next);
        const previousId = isUnchanged
          ? after.id
          : previous === NO_ADDRESS
            ? 0
            : allocations.markOf(previous);
        return {
          entry,
          slot: plus(entry, Entry.Key),
          id,
          next,
          nextId,
          previous,
          previousId,
          version,
        };
      }
      passed = id;
      entry = next;
    }
    return undefined;
  }

  /** Whether the entry that had this address and this id is still there. */
  isLive(entry: Address, id: number): boolean {
    const { allocations } = this.context;
    return allocations.classAt(entry) === this.entryClass && allocations.mark === id;
  }

  /** Gives the entries in order, each after visiting its slots. The caller may free or move each. */
  *entries(collection: Address, visit?: SlotVisitor): Generator<Address> {
    const { memory, allocations } = this.context;
    let entry = memory.address(payloadOf(collection), Table.First);
    for (let passed = 0; entry !== NO_ADDRESS;) {
      const id = allocations.require(entry, this.entryClass);
      if (id <= passed) throw outOfOrder(entry);
      const next = memory.address(entry, Entry.Next);
      if (visit !== undefined) this.visitSlots(entry, visit);
      yield entry;
      passed = id;
      entry = next;
    }
  }

  *walk(collection: Address, visit: SlotVisitor): Generator<Address> {
    yield* this.entries(collection, visit);
    yield* this.context.radix.walk(plus(payloadOf(collection), Table.Tree), ClassId.Bucket);
  }

  relocate(collection: Address, mover: Mover): void {
    const { memory, radix } = this.context;
    const table = payloadOf(collection);
    for (const { link } of radix.links(plus(table, Table.Tree))) mover.moveByBlock(link);
    for (const old of this.entries(collection)) {
      mover.move(old, (entry) => {
        this.link(table, memory.address(entry, Entry.Previous), entry);
        this.link(table, entry, memory.address(entry, Entry.Next));
        this.buckets.redirect(table, memory.u32(entry, Entry.Hash) | 0, old, entry);
      });
    }
  }

  private visitSlots(entry: Address, visit: SlotVisitor): void {
    const { slots, allocations } = this.context;
    requireWhole(this.context, entry, this.entryClass);
    const key = plus(entry, Entry.Key);
    const width = slots.sizeOf(key);
    const rest = slots.isPacked(key)
      ? allocations.cellBytes(entry) - Entry.Key - width
      : Slot.Bytes;
    visit(key, width, KEY);
    if (this.hasValues) visit(plus(key, width), rest, width);
  }

  /** The cursor's entry or one of its neighbours, if any is still there. */
  private resumePoint(cursor: Cursor | undefined): Address {
    if (cursor === undefined) return NO_ADDRESS;
    if (this.isLive(cursor.entry, cursor.id)) return cursor.entry;
    if (this.isLive(cursor.next, cursor.nextId)) return cursor.next;
    return this.isLive(cursor.previous, cursor.previousId) ? cursor.previous : NO_ADDRESS;
  }

  /** Makes two entries neighbours. Either may be none, for an end of the list. */
  private link(table: Address, previous: Address, next: Address): void {
    const { memory } = this.context;
    if (previous === NO_ADDRESS) memory.setAddress(table, Table.First, next);
    else memory.setAddress(previous, Entry.Next, next);
    if (next === NO_ADDRESS) memory.setAddress(table, Table.Last, previous);
    else memory.setAddress(next, Entry.Previous, previous);
  }

  /** Adds an entry whose value is empty, with room for `value` if that is a short string. */
  private append(collection: Address, hash: number, key: Value, value: Value): Address {
    const { memory, allocator, slots } = this.context;
    const { entryClass } = this;
    const table = payloadOf(collection);
    const size = this.size(collection) + 1;
    this.setSize(collection, size);
    const stored = typeof key === 'number' ? key + 0 : key;
    const inline = slots.packed.sizeOf(stored);
    const keyBytes = inline === 0 || inline > WIDEST_SLOT ? PackedSize.Blob : inline;
    const length = typeof value === 'string' && value.length < WIDEST_SLOT ? value.length : 0;
    const valueBytes = this.hasValues ? Math.max(PackedSize.Any, 1 + length) : 0;
    const payloadBytes = Entry.Key - Cell.Payload + keyBytes + valueBytes;
    const entry = allocator.allocate(entryClass, payloadBytes, allocator.newId());
    const position = memory.forWrite(entry, Cell.Payload + payloadBytes);
    const { view } = memory.segment;
    view.setInt32(position + Entry.Hash, hash, true);
    view.setUint8(position + Entry.Key, Packed.Empty);
    if (this.hasValues) view.setUint8(position + Entry.Key + keyBytes, Packed.Empty);
    if (keyBytes === inline) slots.packed.place(plus(entry, Entry.Key), inline);
    else slots.tryWritePacked(plus(entry, Entry.Key), stored, keyBytes);
    this.link(table, memory.address(table, Table.Last), entry);
    memory.setAddress(table, Table.Last, entry);
    this.buckets.add(table, hash, entry, size);
    return entry;
  }
}

/** Plain objects that keep their properties in a hash table. They have no proxy policy. */
export class Dictionaries extends HashTables {
  override variantOf(): number {
    return 0;
  }

  override stepFor(key: unknown): Step {
    return typeof key === 'string' ? key : super.stepFor(key);
  }
}

/** Ids rise along the list of entries, which keeps a walk out of any circle. */
export function outOfOrder(entry: Address): DamageError {
  return new DamageError('a list of entries is out of order', blockOf(entry));
}
