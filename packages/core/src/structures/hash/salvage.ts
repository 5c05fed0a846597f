import { unlessDamaged } from '../../common/errors.js';
import type { Step } from '../../common/paths.js';
import { ClassId, isCell } from '../../engine/format/blocks.js';
import { plus, type Address } from '../../engine/format/units.js';
import type { Lost, SalvageSite } from '../contract/salvage.js';
import { KeyedSalvager, type KeyedCopy } from '../keyed/salvage.js';
import { DamagedTrees } from '../radix/salvage.js';
import type { Absent, Value } from '../slot/values.js';
import { Dictionaries, HashTables } from './hash-tables.js';
import { Entry, isWhole, Table } from './layout.js';

const TABLES = [ClassId.Map, ClassId.Set, ClassId.Dictionary, ClassId.BareDictionary];
const ENTRIES = [ClassId.MapEntry, ClassId.SetEntry];

/**
 * An entry does not name its table, but its neighbours, its bucket and the table's ends all tell.
 * The constructor groups the entries by that evidence, from the best down.
 */
export class TableSalvager extends KeyedSalvager {
  private readonly source = new HashTables(this.site.source, true);
  private readonly maps = new HashTables(this.site.target, true);
  private readonly sets = new HashTables(this.site.target, false);
  private readonly dictionaries = new Dictionaries(this.site.target, true);

  constructor(site: SalvageSite) {
    super(site);
    const { inventory, groups } = site;
    this.eachEntry((_, number) => groups.enrol(number, inventory.classOf(number), false));
    this.eachCollection(TABLES, (_, number) => {
      const isSet = inventory.classOf(number) === ClassId.Set;
      groups.enrol(number, isSet ? ClassId.SetEntry : ClassId.MapEntry, true);
    });
    this.eachEntry((entry, number) => {
      const next = this.follow(entry, Entry.Next);
      if (next >= 0 && this.follow(inventory.addressOf(next), Entry.Previous) === number)
        groups.join(number, next);
    });
    this.joinEnds(true);
    this.joinEnds(false);
    this.joinByIndex();
    this.eachEntry((entry, number) => {
      for (const link of [Entry.Next, Entry.Previous])
        this.joinIfShort(this.follow(entry, link), number);
    });
  }

  copyFragments(): void {
    const isMap = (entry: Address): boolean =>
      this.site.inventory.classAt(entry) === ClassId.MapEntry;
    this.copyOrphans(ENTRIES, (entry) => (isMap(entry) ? ClassId.Map : ClassId.Set));
  }

  protected describeCopy(classId: number, body: Address, isRoots: boolean): KeyedCopy {
    if (classId === ClassId.Set) return { body, index: this.sets, keys: 'any' };
    if (classId === ClassId.Map) return { body, index: this.maps, keys: isRoots ? 'names' : 'any' };
    return { body, index: this.dictionaries, keys: 'names' };
  }

  /** Ids rise in the order of insertion, so they give that order however the list is broken. */
  protected copyMembers(entries: Float64Array, copy: KeyedCopy): number {
    const { source, hasHashKey } = this.site;
    const idOf = (entry: number): number => source.allocations.markOf(entry as Address);
    if (entries.some((entry, at) => at > 0 && idOf(entry) < idOf(entries[at - 1])))
      entries.sort((a, b) => idOf(a) - idOf(b));
    for (const entry of entries as Iterable<Address>) {
      const slot = plus(entry, Entry.Key);
      const hashOfKey = (): number => this.source.hashOf(source.slots.readAsKey(slot) as Value);
      this.copyEntry(slot, copy, () => hasHashKey && hashOfKey() !== this.hashIn(entry));
    }
    return entries.length;
  }

  /** An entry's value is packed if its key is, and must then end within the cell. */
  protected override readSlot(
    keySlot: Address,
    slot: Address,
    place?: Step,
  ): Value | Absent | Lost {
    const { source, values } = this.site;
    if (!source.slots.isPacked(keySlot)) return values.read(slot, place);
    const entry = plus(keySlot, -Entry.Key);
    return values.readPacked(slot, place, entry + source.allocations.cellBytes(entry) - slot);
  }

  /**
   * Joins tables to their end entries. A damaged link may lead to another table's end, so a first
   * pass takes only the tables whose two ends are already in one group.
   */
  private joinEnds(needsBoth: boolean): void {
    const { inventory, groups, source } = this.site;
    const endAt = (table: Address, end: Table, beyond: Entry): number => {
      const entry = this.follow(table, end);
      const isEnd = entry >= 0 && source.memory.address(inventory.addressOf(entry), beyond) === 0;
      return isEnd ? entry : -1;
    };
    this.eachCollection(TABLES, (table, number) => {
      const first = endAt(table, Table.First, Entry.Previous);
      const last = endAt(table, Table.Last, Entry.Next);
      if (needsBoth && !groups.areRelated(first, last)) return;
      for (const end of [first, last])
        if (needsBoth) groups.join(number, end);
        else this.joinIfShort(number, end);
    });
  }

  private joinByIndex(): void {
    const { inventory, source } = this.site;
    const trees = new DamagedTrees(source.memory, inventory, ClassId.Bucket);
    this.eachCollection(TABLES, (table, number) => {
      if (this.isShort(number))
        trees.walk(plus(table, Table.Tree), { leaf: (bucket) => this.joinItems(bucket, number) });
    });
    inventory.forEach([ClassId.Bucket], (bucket) => {
      if (!isCell(bucket) && !inventory.claimed.has(bucket)) this.joinItems(bucket, -1);
    });
  }

  /** Joins the entries that match their hashes in a bucket: to `table`, or else to one another. */
  private joinItems(bucket: Address, table: number): void {
    let relative = table;
    const join = (hash: number, address: Address): void => {
      const entry = this.entryAt(address);
      if (entry < 0 || this.hashIn(address) !== hash) return;
      if (relative < 0) relative = entry;
      else this.joinIfShort(relative, entry);
    };
    unlessDamaged(() => this.source.buckets.forEachItem(bucket, join));
  }

  /** A table that has all its entries gains no more: one that was deleted may still point into it. */
  private joinIfShort(first: number, second: number): void {
    if (this.isShort(first) && this.isShort(second)) this.site.groups.join(first, second);
  }

  private isShort(number: number): boolean {
    const head = this.site.groups.headOf(number);
    return head < 0 || this.site.groups.sizeOf(head) !== this.sizeOf(head);
  }

  private hashIn(entry: Address): number {
    return this.site.source.memory.u32(entry, Entry.Hash) | 0;
  }

  private follow(base: Address, offset: number): number {
    return this.entryAt(this.site.source.memory.address(base, offset));
  }

  private entryAt(address: Address): number {
    const { inventory, groups } = this.site;
    const number = inventory.numberAt(address);
    return groups.isMember(number) && ENTRIES.includes(inventory.classOf(number)) ? number : -1;
  }

  private eachEntry(visit: (entry: Address, number: number) => void): void {
    const { inventory, source } = this.site;
    inventory.forEach(ENTRIES, (entry, number) => {
      if (isWhole(source, entry, inventory.classOf(number))) visit(entry, number);
    });
  }
}
