import { MapKey } from '../../common/paths.js';
import { Chain, ClassId, payloadOf } from '../../engine/format/blocks.js';
import { NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import { hasGuessedSuperblock } from '../../tools/salvage/guessed-superblock.js';
import { LOST } from '../../tools/salvage/values.js';
import type { Groups } from '../contract/groups.js';
import { ROOTS } from '../contract/inventory.js';
import type { SalvageSite } from '../contract/salvage.js';
import { attribute } from '../hash/salvage.js';
import { isDictionaryClass, isKeyedClass, isSortedClass } from '../kinds.js';
import { Entry, Node, PROXY_POLICIES, Table } from '../layouts.js';
import { Slot, Tag } from '../slot/layout.js';
import { ABSENT, Reference, type Value } from '../slot/values.js';
import { valueBeside } from './keyed-index.js';

const SLOTS_PER_LEAF = Chain.PayloadBytes / Slot.Bytes;

/** A map, a set or a dictionary of the new heap. */
interface Keyed {
  readonly body: Address;
  readonly classId: number;
  readonly hasNames: boolean;
}

/** Copies maps, sets and dictionaries from their entries alone. Their indexes are built anew. */
export class KeyedRescue {
  private readonly groups: Groups;

  constructor(private readonly site: SalvageSite) {
    this.groups = attribute(site.inventory);
  }

  copy(number: number, body: Address): void {
    const { inventory, source, target, losses } = this.site;
    const from = payloadOf(inventory.addressOf(number));
    const classId = inventory.classOf(number);
    const policy = source.structures.memory.u8(from, Table.Policy);
    if (isKeyedClass(classId) && policy < PROXY_POLICIES.length)
      target.structures.memory.setU8(payloadOf(body), Table.Policy, policy);
    const hasNames = isDictionaryClass(classId) || number === ROOTS;
    const found = this.copyMembers(number, { body, classId, hasNames });
    const size = source.structures.tables.size(from);
    if (found >= size) return;
    losses.add(
      `${size - found} of ${size} entries are missing; any that can be read are in lost+found`,
      from,
    );
  }

  /** Makes a collection of each group of entries, or of leaves, whose own is gone. */
  copyFragments(create: (classId: number) => Address): void {
    this.site.inventory.forEach(ClassId.MapEntry, ClassId.SortedLeaf, (allocation, number) => {
      if (!this.groups.leadsOrphans(number)) return;
      const classId = this.classFor(allocation, this.site.inventory.classOf(number));
      this.copyMembers(number, { body: create(classId), classId, hasNames: false });
    });
  }

  /** Only in a map's leaf does a slot past the count hold anything. */
  private classFor(member: Address, memberClass: number): number {
    if (memberClass === ClassId.MapEntry) return ClassId.Map;
    if (memberClass === ClassId.SetEntry) return ClassId.Set;
    const { memory, slots } = this.site.source.structures;
    const count = memory.u8(member, Node.Count);
    const isMap = count < SLOTS_PER_LEAF && slots.tagOf(keyIn(member, count)) !== Tag.Empty;
    return isMap ? ClassId.SortedMap : ClassId.SortedSet;
  }

  /** Returns how many entries it found. */
  private copyMembers(root: number, keyed: Keyed): number {
    const { inventory, source } = this.site;
    const members = this.groups.membersOf(root).map((number) => inventory.addressOf(number));
    if (isSortedClass(keyed.classId))
      return members.reduce((sum, leaf) => sum + this.copyLeaf(leaf as Address, keyed), 0);
    // Ids rise in the order of insertion, so they give that order however the list is broken.
    const idOf = (entry: number): number => source.structures.allocations.markOf(entry as Address);
    if (members.some((entry, at) => at > 0 && idOf(entry) < idOf(members[at - 1])))
      members.sort((a, b) => idOf(a) - idOf(b));
    for (const entry of members) this.copyEntry(plus(entry as Address, Entry.Key), keyed);
    return members.length;
  }

  private copyLeaf(leaf: Address, keyed: Keyed): number {
    const { slots } = this.site.source.structures;
    const width = keyed.classId === ClassId.SortedMap ? 2 : 1;
    let found = 0;
    for (let index = 0; index + width <= SLOTS_PER_LEAF; index += width) {
      if (slots.tagOf(keyIn(leaf, index)) === Tag.Empty) continue;
      this.copyEntry(keyIn(leaf, index), keyed);
      found++;
    }
    return found;
  }

  private copyEntry(slot: Address, keyed: Keyed): void {
    const { target, values, losses } = this.site;
    const key = this.readKey(slot, keyed);
    if (key === LOST) return losses.add('an entry is dropped, since its key is unusable', slot);
    const place = isDictionaryClass(keyed.classId) ? (key as string) : new MapKey(key);
    const isInDoubt = !isSortedClass(keyed.classId) && !this.matchesHash(slot);
    if (isInDoubt) losses.add('the key does not match its hash, and may be wrong', slot, place);

    const index = target.structures.indexFor(keyed.classId);
    const size = target.structures.tables.size(payloadOf(keyed.body));
    const copy = index.provide(keyed.body, key);
    if (target.structures.tables.size(payloadOf(keyed.body)) === size) {
      losses.add('two entries have this key, and one is dropped', slot, place);
      if (isInDoubt) return;
    }
    if (index.hasValues) {
      const value = values.read(valueBeside(slot), place);
      if (value === ABSENT) losses.add('the entry has no value', slot, place);
      target.structures.slots.write(
        valueBeside(copy),
        value === ABSENT || value === LOST ? null : value,
      );
    }
    target.engine.transactions.commitIfLarge();
  }

  private readKey(slot: Address, { classId, hasNames }: Keyed): Value | typeof LOST {
    const { source, target, values } = this.site;
    const isReference = source.structures.slots.tagOf(slot) === Tag.Reference;
    if (isReference && (hasNames || isSortedClass(classId))) return LOST;
    const key = values.read(slot);
    if (key === ABSENT || (hasNames && typeof key !== 'string')) return LOST;
    // Keys whose objects are gone all read as null, and yet are different keys.
    if (isReference && key === null)
      return new Reference(NO_ADDRESS, target.structures.allocator.newId());
    return key;
  }

  /** For a key that can be read. Without the heap's hash key, none can be faulted. */
  private matchesHash(slot: Address): boolean {
    if (hasGuessedSuperblock(this.site.source.engine.file)) return true;
    const { memory, slots, tables } = this.site.source.structures;
    const recorded = memory.u32(slot, Entry.Hash - Entry.Key) | 0;
    return tables.hashOf(slots.readAsKey(slot) as Value) === recorded;
  }
}

function keyIn(leaf: Address, index: number): Address {
  return plus(leaf, Node.Keys + index * Slot.Bytes);
}
