import { unlessDamaged } from '../../common/errors.js';
import type { Step } from '../../common/paths.js';
import {
  blockOf,
  NO_ADDRESS,
  startOf,
  type Address,
  type ObjectId,
} from '../../engine/format/units.js';
import type { Inventory } from '../../structures/contract/inventory.js';
import { LOST, type Lost } from '../../structures/contract/salvage.js';
import type { Structures } from '../../structures/registry.js';
import { holdsItsType, type Field } from '../../structures/slot/fields.js';
import { Slot, Tag } from '../../structures/slot/layout.js';
import { ABSENT, Reference, type Absent, type Value } from '../../structures/slot/values.js';
import { Ancestry } from '../fsck/ancestry.js';
import type { Losses } from './losses.js';

const UNREADABLE = 'the value is unreadable';

/** Reads the slots of a damaged heap as values for the new one. */
export class ValueSalvage {
  /** References to no object, where nothing shows whether it was freed or destroyed. */
  danglingReferences = 0;
  /** For each old object's number in the inventory: its new address, and whether anything refers to it. */
  readonly copies: Float64Array;
  readonly isReferredTo: Uint8Array;
  private readonly ancestry: Ancestry;
  /** A budget for copies of shared blobs, so that many slots leading to one cannot fill the new heap. */
  private sharedBytesLeft: number;

  constructor(
    private readonly inventory: Inventory,
    private readonly source: Structures,
    private readonly target: Structures,
    private readonly losses: Losses,
    private readonly isCutShort: boolean,
  ) {
    this.copies = new Float64Array(inventory.size);
    this.isReferredTo = new Uint8Array(inventory.size);
    this.ancestry = new Ancestry(target);
    this.sharedBytesLeft = source.memory.spanBytes;
  }

  /** A reference to an object that is gone gives `null`. `key` says where the value belongs. */
  read(slot: Address, key?: Step, width: number = Slot.Bytes): Value | Absent | Lost {
    if (this.source.slots.isPacked(slot)) return this.lose(UNREADABLE, slot, key);
    return this.decode(slot, key, width);
  }

  readPacked(slot: Address, key?: Step, width = Infinity): Value | Absent | Lost {
    if (!this.source.rows.fits(slot, width)) return this.lose(UNREADABLE, slot, key);
    return this.decode(slot, key, width);
  }

  private decode(slot: Address, key: Step | undefined, width: number): Value | Absent | Lost {
    const { slots } = this.source;
    const tag = slots.tagOf(slot);
    if (tag === Tag.Reference) return this.follow(slot, key);
    const blob = tag >= Tag.FirstBytes ? slots.blobOf(slot) : NO_ADDRESS;
    const isReadable = blob === NO_ADDRESS || this.mayRead(blob, slot, key);
    // `undefined` is itself a value, so the result is wrapped to tell it from damage.
    const read = isReadable && unlessDamaged((): [Value | Absent] => [slots.read(slot, width)]);
    if (!read) return this.lose(UNREADABLE, slot, key);
    if (blob !== NO_ADDRESS) this.inventory.claimed.add(blob);
    return read[0];
  }

  /** Copies a field or an element of a fixed array. One that is lost keeps its default. */
  copyField(from: Address, to: Address, field: Field, key: Step): void {
    const { source, target } = this;
    const isOfType = holdsItsType(source, from, field.type);
    if (!isOfType) return void this.lose(`the value is no ${field.type}`, from, key);
    const value = !field.isSlot
      ? source.fields.read(from, field)
      : field.rank < 0
        ? this.read(from, key, field.bytes)
        : this.readPacked(from, key);
    if (value === ABSENT || (value === LOST && field.type !== 'any')) return;
    const isTypedReference = value instanceof Reference && field.target !== undefined;
    if (isTypedReference && !this.ancestry.isA(value.address, field.target))
      return void this.lose('the reference leads to an object of the wrong class', from, key);
    target.fields.write(to, field, value === LOST ? null : value);
  }

  /** For a field whose slot cannot be found. As in `copyField`, one of any type becomes `null`. */
  loseField(at: Address, to: Address, field: Field, key: Step): void {
    this.lose(UNREADABLE, at, key);
    if (field.type === 'any') this.target.fields.write(to, field, null);
  }

  private follow(slot: Address, key: Step | undefined): Reference | null {
    const { memory, slots } = this.source;
    const object = slots.targetOf(slot);
    const number = this.inventory.numberAt(object);
    const copy = (this.copies[number] ?? NO_ADDRESS) as Address;
    if (copy !== NO_ADDRESS) {
      this.isReferredTo[number] = 1;
      return new Reference(copy, this.target.allocations.markOf(copy) as ObjectId);
    }
    const start = startOf(blockOf(slots.referenceIn(slot).address));
    const wasDestroyed =
      object !== NO_ADDRESS || (memory.contains(start) ? memory.isBlank(start) : this.isCutShort);
    if (wasDestroyed) this.lose('the object is lost, and null takes its place', start, key);
    else this.danglingReferences++;
    return null;
  }

  private mayRead(blob: Address, slot: Address, key: Step | undefined): boolean {
    if (this.inventory.classAt(blob) === 0) return false;
    if (!this.inventory.claimed.has(blob)) return true;
    const { allocations, memory } = this.source;
    this.sharedBytesLeft -= Math.min(allocations.markOf(blob), memory.spanBytes);
    if (this.sharedBytesLeft < 0) return false;
    this.losses.add('the value is also in another place, and may be wrong in one', slot, key);
    return true;
  }

  private lose(message: string, at: Address, key: Step | undefined): Lost {
    this.losses.add(message, at, key);
    return LOST;
  }
}
