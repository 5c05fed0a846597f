import { DamageError } from '../../common/errors.js';
import { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { blocksFor, Cell, Chain, ClassId, isCell, payloadOf } from '../../engine/format/blocks.js';
import { State } from '../../engine/format/state.js';
import {
  blockOf,
  Bytes,
  NO_ADDRESS,
  NO_BLOCK,
  plus,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import { addressAt } from '../../engine/memory/memory.js';
import { AddressStack } from '../../objects/address-stack.js';
import type { ObjectStore } from '../../objects/store.js';
import type { PartVisitor } from '../../structures/anatomy.js';
import { bucketPayloadBytes } from '../../structures/hash/buckets.js';
import { ArrayHeader, Entry, Fixed, Table } from '../../structures/layouts.js';
import type { Structures } from '../../structures/registry.js';
import { LARGEST_VALUE_BYTES, Slot, Tag, unitOf } from '../../structures/slot/layout.js';
import type { Findings } from './findings.js';
import { IdCensus } from './id-census.js';
import { isBlank } from './space.js';

/** Checks the slots and the allocations that objects are made of, and claims each allocation for one owner. */
export class PartCheck implements PartVisitor {
  danglingReferences = 0;
  /** The objects that a slot has led to, and that have yet to be checked. */
  readonly pending = new AddressStack();
  readonly met: AllocationSet;
  readonly ids: IdCensus;
  private readonly structures: Structures;
  private readonly lastId: number;

  constructor(
    private readonly store: ObjectStore,
    private readonly findings: Findings,
    readonly owned: AllocationSet,
  ) {
    const { memory } = (this.structures = store.structures);
    this.lastId = memory.u48(memory.state, State.LastId);
    this.met = new AllocationSet(memory.blockCount);
    this.ids = new IdCensus(this.lastId, memory.blockCount);
  }

  meet(object: Address): void {
    if (this.met.add(object)) this.pending.push(object);
  }

  slot(slot: Address, width: number): void {
    const { memory } = this.structures;
    const position = memory.forRead(slot);
    const { view } = memory.segment;
    const tag: Tag = view.getUint8(position + Slot.Tag);
    const length = view.getUint8(position + Slot.Length);
    if (tag < Tag.FirstBytes) {
      if (tag > Tag.Reference || length !== 0) throw badSlot(slot);
      if (tag !== Tag.Empty && width !== Slot.Bytes) throw badSlot(slot);
      if (tag === Tag.Reference) this.checkReference(slot);
    } else if (length === Slot.InBlob) {
      this.checkBlob(slot, addressAt(view, position + Slot.Address), tag, width);
    } else if (length > width - Slot.Inline) {
      throw badSlot(slot);
    } else if (tag !== Tag.Latin1) {
      this.checkBytes(slot, tag, plus(slot, Slot.Inline), length);
    }
  }

  allocation(allocation: Address): void {
    const { allocations } = this.structures;
    const classId = allocations.classAt(allocation);
    const { mark } = allocations;
    if (!this.owned.add(allocation)) throw twoOwners(allocation);
    this.checkMark(allocation, classId, mark);
    this.checkSize(allocation, this.payloadBytesOf(allocation, classId, mark), classId);
  }

  private checkReference(slot: Address): void {
    const { memory, slots } = this.structures;
    const target = slots.targetOf(slot);
    if (target !== NO_ADDRESS) return this.meet(target);
    this.requireIssued(memory.u48(slot, Slot.ObjectId), slot);
    const start = startOf(blockOf(memory.address(slot, Slot.Address)));
    if (memory.contains(start) && !this.owned.has(start) && isBlank(memory, start)) {
      this.findings.damage('object', 'a reference leads into a wiped block', blockOf(start));
    } else {
      this.danglingReferences++;
    }
  }

  private checkBlob(slot: Address, blob: Address, tag: Tag, width: number): void {
    const { memory, allocations } = this.structures;
    const length = allocations.require(blob, ClassId.Blob);
    if (length <= width - Slot.Inline || length > LARGEST_VALUE_BYTES) throw badSlot(slot);
    if (!this.owned.add(blob)) throw twoOwners(blob);
    const last = this.checkSize(blob, length, ClassId.Blob);
    if (tag !== Tag.Latin1) this.checkBytes(slot, tag, payloadOf(blob), length);

    const lastPayload = isCell(blob) ? payloadOf(blob) : payloadOf(startOf(last));
    const start = memory.forRead(lastPayload);
    for (let at = length % Chain.PayloadBytes; at % Bytes.Word !== 0; at++) {
      if (memory.segment.bytes[start + at] !== 0)
        throw new DamageError('a value is not padded with zeros', last);
    }
  }

  /** Each value has one spelling only, or equal keys would not be equal. */
  private checkBytes(slot: Address, tag: Tag, first: Address, length: number): void {
    if (length % unitOf(tag) !== 0) throw badSlot(slot);
    if (tag >= Tag.FirstBinary) return;
    const { memory, slots } = this.structures;
    const isShortest =
      tag === Tag.Utf16
        ? length > 0 && (memory.u8(first, 1) !== 0 || /[^\0-\xff]/.test(slots.read(slot) as string))
        : length === 0
          ? tag === Tag.PositiveBigInt
          : memory.u8(first, 0) !== 0;
    if (!isShortest) throw new DamageError('a value is not in its shortest form', blockOf(slot));
  }

  private checkMark(allocation: Address, classId: number, mark: number): void {
    const isEntry = classId === ClassId.MapEntry || classId === ClassId.SetEntry;
    if (isEntry || (classId >= ClassId.FirstObject && mark !== 0)) {
      this.requireIssued(mark, allocation);
      if (!this.ids.add(mark)) throw new DamageError('a stamp is used twice', blockOf(allocation));
    } else if (classId === ClassId.Moved) {
      this.requireIssued(mark, allocation);
    } else if (mark !== 0 && UNMARKED.includes(classId)) {
      throw new DamageError('a piece that has no mark has one', blockOf(allocation));
    }
  }

  /** Claims an allocation's slaves, and returns its last block. */
  private checkSize(allocation: Address, payloadBytes: number, classId: number): Block {
    const { allocations, allocator } = this.structures;
    if (isCell(allocation) && allocator.isSnug(allocation, payloadBytes))
      return blockOf(allocation);
    let last = blockOf(allocation);
    let blocks = 1;
    for (
      let slave;
      !isCell(allocation) && (slave = allocations.nextSlave(allocation, last)) !== NO_BLOCK;
      blocks++
    ) {
      if (!this.owned.add(startOf(slave))) throw new DamageError('a chain runs in a circle', slave);
      last = slave;
    }
    const fits =
      allocator.isSnug(allocation, payloadBytes) ||
      ANY_ALLOCATION.includes(classId) ||
      allocation === this.store.roots.address;
    if (fits && blocks === blocksFor(payloadBytes)) return last;
    throw new DamageError('a piece has the wrong size for its contents', blockOf(allocation));
  }

  private payloadBytesOf(allocation: Address, classId: number, mark: number): number {
    if (classId >= ClassId.FirstDescribed) return this.store.classes.layout(classId).payloadBytes;
    if (classId === ClassId.MapEntry) return Entry.End - Cell.Payload;
    if (classId === ClassId.SetEntry) return Entry.Value - Cell.Payload;
    if (classId === ClassId.Array) return ArrayHeader.Bytes;
    if (classId === ClassId.FixedArray) return Fixed.Bytes;
    if (classId >= ClassId.SortedMap) return Table.Bytes;
    if (classId === ClassId.Bucket) return bucketPayloadBytes(mark);
    return classId === ClassId.Descriptor
      ? mark
      : this.structures.allocations.headCapacity(allocation);
  }

  /** An id from the future would be handed out again, and two objects would share it. */
  private requireIssued(id: number, where: Address): void {
    if (id === 0 || id > this.lastId)
      throw new DamageError('a stamp was never issued', blockOf(where));
  }
}

const UNMARKED: readonly number[] = [ClassId.TreeNode, ClassId.Slots, ClassId.Elements];

/** These need not lie in the smallest allocation that holds them. */
const ANY_ALLOCATION: readonly number[] = [ClassId.Descriptor, ClassId.Forward, ClassId.Moved];

function badSlot(slot: Address): DamageError {
  return new DamageError('a slot has a bad tag or length', blockOf(slot));
}

function twoOwners(allocation: Address): DamageError {
  return new DamageError('a piece has two owners', blockOf(allocation));
}
