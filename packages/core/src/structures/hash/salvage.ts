// Works out which map or set each entry and each B+tree leaf belongs to, from the best evidence down.
import { unlessDamaged } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import { Cell, ClassId, isCell, payloadOf } from '../../engine/format/blocks.js';
import { plus, startOf, type Address } from '../../engine/format/units.js';
import { childLink } from '../btree/nodes.js';
import { Groups } from '../contract/groups.js';
import type { Inventory } from '../contract/inventory.js';
import { BTreeHeader, Entry, Node, Table } from '../layouts.js';
import { Leaves } from '../radix/salvage.js';
import { readItems } from './check.js';

export function attribute(inventory: Inventory): Groups {
  const groups = new Groups(inventory.size);
  new TableAttribution(inventory, groups).run();
  attributeLeaves(inventory, groups);
  return groups;
}

export function hasRoom(
  { structures }: Inventory,
  allocation: Address,
  payloadBytes: number,
): boolean {
  return !isCell(allocation) || structures.allocations.headCapacity(allocation) >= payloadBytes;
}

/** An entry does not name its table, but its neighbours, its bucket and the table's ends all tell. */
class TableAttribution {
  private readonly hashes = new NumberList();
  private readonly entries = new NumberList<Address>();

  constructor(
    private readonly inventory: Inventory,
    private readonly groups: Groups,
  ) {}

  run(): void {
    const { inventory, groups } = this;
    this.eachEntry((_, number) => groups.enrol(number, inventory.classOf(number), false));
    this.eachTable((_, number) => {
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

  /** A link that has gone astray may lead to another table's end, so first come those with both. */
  private joinEnds(needsBoth: boolean): void {
    const { inventory, groups } = this;
    const endAt = (table: Address, end: Table, beyond: Entry): number => {
      const entry = this.follow(table, end);
      return entry >= 0 &&
        inventory.structures.memory.address(inventory.addressOf(entry), beyond) === 0
        ? entry
        : -1;
    };
    this.eachTable((table, number) => {
      const first = endAt(table, Table.First, Entry.Previous);
      const last = endAt(table, Table.Last, Entry.Next);
      if (needsBoth && !groups.areRelated(first, last)) return;
      this.joinIfShort(number, first, needsBoth);
      this.joinIfShort(number, last, needsBoth);
    });
  }

  private joinByIndex(): void {
    const { inventory } = this;
    const buckets = new Leaves(inventory, ClassId.Bucket);
    this.eachTable((table, number) => {
      if (this.isShort(number))
        buckets.walk(plus(table, Table.Tree), { leaf: (bucket) => this.joinItems(bucket, number) });
    });
    inventory.forEach(ClassId.Bucket, ClassId.Bucket, (bucket) => {
      if (!isCell(bucket) && !inventory.claimed.has(bucket)) this.joinItems(bucket, -1);
    });
  }

  /** Joins the entries whose hashes a bucket has right: to `table`, or else to one another. */
  private joinItems(bucket: Address, table: number): void {
    const { inventory, hashes, entries } = this;
    const { structures } = inventory;
    unlessDamaged(() => readItems(structures, bucket, hashes, entries));
    let relative = table;
    for (let item = 0; item < hashes.length; item++) {
      const entry = this.entryAt(entries.at(item));
      if (
        entry < 0 ||
        (structures.memory.u32(entries.at(item), Entry.Hash) | 0) !== hashes.at(item)
      )
        continue;
      if (relative < 0) relative = entry;
      else this.joinIfShort(relative, entry);
    }
  }

  /** A table that has all its entries gains no more: one that was deleted may still point into it. */
  private joinIfShort(first: number, second: number, regardless = false): void {
    if (regardless || (this.isShort(first) && this.isShort(second)))
      this.groups.join(first, second);
  }

  private isShort(allocation: number): boolean {
    const { inventory, groups } = this;
    const head = groups.headOf(allocation);
    return (
      head < 0 ||
      groups.sizeOf(head) !== inventory.structures.tables.size(payloadOf(inventory.addressOf(head)))
    );
  }

  private follow(base: Address, offset: number): number {
    return this.entryAt(this.inventory.structures.memory.address(base, offset));
  }

  private entryAt(address: Address): number {
    const number = this.inventory.numberAt(address);
    return this.groups.isMember(number) ? number : -1;
  }

  private eachEntry(visit: (entry: Address, number: number) => void): void {
    const { inventory } = this;
    inventory.forEach(ClassId.MapEntry, ClassId.SetEntry, (entry, number) => {
      const end = inventory.classOf(number) === ClassId.MapEntry ? Entry.End : Entry.Value;
      if (isCell(entry) && hasRoom(inventory, entry, end - Cell.Payload)) visit(entry, number);
    });
  }

  private eachTable(visit: (table: Address, number: number) => void): void {
    this.inventory.forEach(ClassId.Map, ClassId.BareDictionary, (allocation, number) => {
      if (hasRoom(this.inventory, allocation, Table.Bytes)) visit(payloadOf(allocation), number);
    });
  }
}

/** A leaf bears the id of its collection. Where an id is damaged, the branches still tell. */
function attributeLeaves(inventory: Inventory, groups: Groups): void {
  const { memory, allocations } = inventory.structures;
  const enrolled = new NumberList();
  const enrol = (number: number, isHead: boolean): void => {
    groups.enrol(number, ClassId.SortedLeaf, isHead);
    enrolled.push(number);
  };
  const eachCollection = (visit: (payload: Address, number: number) => void): void =>
    inventory.forEach(ClassId.SortedMap, ClassId.SortedSet, (allocation, number) => {
      if (hasRoom(inventory, allocation, Table.Bytes)) visit(payloadOf(allocation), number);
    });
  eachCollection((_, number) => enrol(number, true));
  inventory.forEach(ClassId.SortedLeaf, ClassId.SortedLeaf, (leaf, number) => {
    if (!isCell(leaf)) enrol(number, false);
  });

  const idOf = (number: number): number => allocations.markOf(inventory.addressOf(number));
  const byId = enrolled.view().sort((a, b) => idOf(a) - idOf(b));
  for (let at = 1; at < byId.length; at++) {
    if (idOf(byId[at - 1]) === idOf(byId[at])) groups.join(byId[at - 1], byId[at]);
  }

  const descend = (link: Address, collection: number, depth: number): void => {
    const node = startOf(memory.block(link, 0));
    const classId = inventory.classAt(node);
    if (classId === ClassId.SortedLeaf) groups.join(collection, inventory.numberAt(node));
    if (
      classId !== ClassId.SortedBranch ||
      depth > BTreeHeader.GreatestHeight ||
      !inventory.claimed.add(node)
    )
      return;
    for (let child = 0; child <= Node.BranchKeys; child++)
      descend(childLink(node, child), collection, depth + 1);
  };
  eachCollection((payload, number) => descend(plus(payload, BTreeHeader.Root), number, 0));
}
