import type { Step } from '../../common/paths.js';
import { payloadOf, type ClassId } from '../../engine/format/blocks.js';
import { NO_ADDRESS, type Address } from '../../engine/format/units.js';
import { ROOTS } from '../contract/inventory.js';
import { LOST, type Lost, type Salvager, type SalvageSite } from '../contract/salvage.js';
import { Tag } from '../slot/layout.js';
import { ABSENT, Reference, type Absent, type Value } from '../slot/values.js';
import { KeyedField, PROXY_POLICIES, type KeyedIndex } from './keyed-index.js';

/** A map, a set or a dictionary of the new heap. */
export interface KeyedCopy {
  readonly body: Address;
  readonly index: KeyedIndex;
  /** What it takes as keys. Only a dictionary and the roots are limited to names. */
  readonly keys: 'any' | 'sortable' | 'names';
}

/**
 * Copies maps and sets from their entries alone, and builds their indexes anew. A subclass first
 * works out, in `site.groups`, which entries or leaves belong to which collection.
 */
export abstract class KeyedSalvager implements Salvager {
  constructor(protected readonly site: SalvageSite) {}

  protected abstract describeCopy(classId: number, body: Address, isRoots: boolean): KeyedCopy;
  /** Copies the entries or the leaves of one group. Returns how many entries it found. */
  protected abstract copyMembers(members: Float64Array, copy: KeyedCopy): number;
  abstract copyFragments(): void;

  copy(body: Address, copy: Address): void {
    const { inventory, source, losses } = this.site;
    const number = inventory.numberAt(body);
    const keyed = this.describeCopy(inventory.classOf(number), copy, number === ROOTS);
    const policy = source.memory.u8(payloadOf(body), KeyedField.Policy);
    if (policy < PROXY_POLICIES.length) keyed.index.setPolicy(copy, policy);
    const missing = this.sizeOf(number) - this.copyGroup(number, keyed);
    if (missing <= 0) return;
    losses.add(
      `${missing} of ${this.sizeOf(number)} entries are missing; any that can be read are in lost+found`,
      body,
    );
  }

  /** Makes a collection of each group of these members that has lost its own. */
  protected copyOrphans(memberClasses: ClassId[], classFor: (member: Address) => ClassId): void {
    const { site } = this;
    site.inventory.forEach(memberClasses, (member, number) => {
      if (!site.groups.leadsOrphans(number)) return;
      const classId = classFor(member);
      this.copyGroup(number, this.describeCopy(classId, site.createFragment(classId), false));
    });
  }

  /** Visits the collections of some classes that are large enough to be read, with their payloads. */
  protected eachCollection(
    classIds: ClassId[],
    visit: (payload: Address, number: number) => void,
  ): void {
    const { inventory, source } = this.site;
    inventory.forEach(classIds, (body, number) => {
      if (source.allocations.hasRoom(body, KeyedField.Bytes)) visit(payloadOf(body), number);
    });
  }

  /** The size that a damaged collection records. */
  protected sizeOf(number: number): number {
    const { inventory, source } = this.site;
    return source.memory.u32(payloadOf(inventory.addressOf(number)), KeyedField.Size);
  }

  /** `isInDoubt` is asked only of a key that can be read. */
  protected copyEntry(
    slot: Address,
    { body, index, keys }: KeyedCopy,
    isInDoubt?: () => boolean,
  ): void {
    const { source, target, losses } = this.site;
    const key = this.readKey(slot, keys);
    if (key === LOST) return losses.add('an entry is dropped, since its key is unusable', slot);
    const place = index.stepFor(key);
    const isDoubtful = isInDoubt?.() ?? false;
    if (isDoubtful) losses.add('the key does not match its hash, and may be wrong', slot, place);

    const size = index.size(body);
    const copy = index.provide(body, key);
    if (index.size(body) === size) {
      losses.add('two entries have this key, and one is dropped', slot, place);
      if (isDoubtful) return;
    }
    if (index.hasValues) {
      const value = this.readSlot(slot, source.slots.valueBeside(slot), place);
      if (value === ABSENT) losses.add('the entry has no value', slot, place);
      target.slots.write(
        target.slots.valueBeside(copy),
        value === ABSENT || value === LOST ? null : value,
      );
    }
    this.site.commitIfLarge();
  }

  /** Reads the key or the value of the entry whose key lies in `_keySlot`. */
  protected readSlot(_keySlot: Address, slot: Address, place?: Step): Value | Absent | Lost {
    return this.site.values.read(slot, place);
  }

  private copyGroup(root: number, copy: KeyedCopy): number {
    const { inventory, groups } = this.site;
    const members = groups.membersOf(root).map((number) => inventory.addressOf(number));
    return this.copyMembers(members, copy);
  }

  private readKey(slot: Address, keys: KeyedCopy['keys']): Value | Lost {
    const { source, target } = this.site;
    const isReference = source.slots.tagOf(slot) === Tag.Reference;
    if (isReference && keys !== 'any') return LOST;
    const key = this.readSlot(slot, slot);
    if (key === ABSENT || (keys === 'names' && typeof key !== 'string')) return LOST;
    // Keys whose objects are gone all read as null, and yet are different keys.
    return isReference && key === null ? new Reference(NO_ADDRESS, target.allocator.newId()) : key;
  }
}
