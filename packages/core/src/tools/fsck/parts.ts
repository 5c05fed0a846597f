import { DamageError } from '../../common/errors.js';
import { PieceSet } from '../../engine/allocator/allocation-set.js';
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
import type { Store } from '../../objects/store.js';
import type { PartVisitor } from '../../structures/anatomy.js';
import { bucketPayloadBytes } from '../../structures/hash/buckets.js';
import { Entry, Fixed, Table, Vector } from '../../structures/layouts.js';
import type { Storage } from '../../structures/registry.js';
import { LARGEST_VALUE_BYTES, Slot, Tag, unitOf } from '../../structures/slot/layout.js';
import type { Findings } from './findings.js';
import { StampCensus } from './id-census.js';
import { isBlank } from './space.js';

/** Checks the slots and the pieces that objects are made of, and claims each piece for one owner. */
export class PartCheck implements PartVisitor {
  danglingReferences = 0;
  /** The objects that a slot has led to, and that have yet to be checked. */
  readonly pending = new AddressStack();
  readonly met: PieceSet;
  readonly stamps: StampCensus;
  private readonly storage: Storage;
  private readonly lastStamp: number;

  constructor(
    private readonly store: Store,
    private readonly findings: Findings,
    readonly owned: PieceSet,
  ) {
    const { memory } = (this.storage = store.storage);
    this.lastStamp = memory.u48(memory.state, State.LastStamp);
    this.met = new PieceSet(memory.blockCount);
    this.stamps = new StampCensus(this.lastStamp, memory.blockCount);
  }

  meet(object: Address): void {
    if (this.met.add(object)) this.pending.push(object);
  }

  slot(slot: Address, width: number): void {
    const { memory } = this.storage;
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

  piece(piece: Address): void {
    const { pieces } = this.storage;
    const classId = pieces.classAt(piece);
    const { mark } = pieces;
    if (!this.owned.add(piece)) throw twoOwners(piece);
    this.checkMark(piece, classId, mark);
    this.checkSize(piece, this.payloadBytesOf(piece, classId, mark), classId);
  }

  private checkReference(slot: Address): void {
    const { memory, slots } = this.storage;
    const target = slots.targetOf(slot);
    if (target !== NO_ADDRESS) return this.meet(target);
    this.requireIssued(memory.u48(slot, Slot.Stamp), slot);
    const start = startOf(blockOf(memory.address(slot, Slot.Address)));
    if (memory.contains(start) && !this.owned.has(start) && isBlank(memory, start)) {
      this.findings.damage('object', 'a reference leads into a wiped block', blockOf(start));
    } else {
      this.danglingReferences++;
    }
  }

  private checkBlob(slot: Address, blob: Address, tag: Tag, width: number): void {
    const { memory, pieces } = this.storage;
    const length = pieces.require(blob, ClassId.Blob);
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
    const { memory, slots } = this.storage;
    const isShortest =
      tag === Tag.Utf16
        ? length > 0 && (memory.u8(first, 1) !== 0 || /[^\0-\xff]/.test(slots.read(slot) as string))
        : length === 0
          ? tag === Tag.PositiveBigInt
          : memory.u8(first, 0) !== 0;
    if (!isShortest) throw new DamageError('a value is not in its shortest form', blockOf(slot));
  }

  private checkMark(piece: Address, classId: number, mark: number): void {
    const isEntry = classId === ClassId.MapEntry || classId === ClassId.SetEntry;
    if (isEntry || (classId >= ClassId.FirstObject && mark !== 0)) {
      this.requireIssued(mark, piece);
      if (!this.stamps.add(mark)) throw new DamageError('a stamp is used twice', blockOf(piece));
    } else if (classId === ClassId.Moved) {
      this.requireIssued(mark, piece);
    } else if (mark !== 0 && UNMARKED.includes(classId)) {
      throw new DamageError('a piece that has no mark has one', blockOf(piece));
    }
  }

  /** Claims a piece's slaves, and returns its last block. */
  private checkSize(piece: Address, payloadBytes: number, classId: number): Block {
    const { pieces, allocator } = this.storage;
    if (isCell(piece) && allocator.isSnug(piece, payloadBytes)) return blockOf(piece);
    let last = blockOf(piece);
    let blocks = 1;
    for (
      let slave;
      !isCell(piece) && (slave = pieces.nextSlave(piece, last)) !== NO_BLOCK;
      blocks++
    ) {
      if (!this.owned.add(startOf(slave))) throw new DamageError('a chain runs in a circle', slave);
      last = slave;
    }
    const fits =
      allocator.isSnug(piece, payloadBytes) ||
      ANY_PIECE.includes(classId) ||
      piece === this.store.roots.address;
    if (fits && blocks === blocksFor(payloadBytes)) return last;
    throw new DamageError('a piece has the wrong size for its contents', blockOf(piece));
  }

  private payloadBytesOf(piece: Address, classId: number, mark: number): number {
    if (classId >= ClassId.FirstDescribed) return this.store.classes.layout(classId).payloadBytes;
    if (classId === ClassId.MapEntry) return Entry.End - Cell.Payload;
    if (classId === ClassId.SetEntry) return Entry.Value - Cell.Payload;
    if (classId === ClassId.Array) return Vector.Bytes;
    if (classId === ClassId.FixedArray) return Fixed.Bytes;
    if (classId >= ClassId.SortedMap) return Table.Bytes;
    if (classId === ClassId.Bucket) return bucketPayloadBytes(mark);
    return classId === ClassId.Descriptor ? mark : this.storage.pieces.headCapacity(piece);
  }

  /** A stamp from the future would be handed out again, and two objects would share it. */
  private requireIssued(stamp: number, where: Address): void {
    if (stamp === 0 || stamp > this.lastStamp)
      throw new DamageError('a stamp was never issued', blockOf(where));
  }
}

const UNMARKED: readonly number[] = [ClassId.TreeNode, ClassId.Slots, ClassId.Elements];

/** These need not lie in the smallest piece that holds them. */
const ANY_PIECE: readonly number[] = [ClassId.Descriptor, ClassId.Forward, ClassId.Moved];

function badSlot(slot: Address): DamageError {
  return new DamageError('a slot has a bad tag or length', blockOf(slot));
}

function twoOwners(piece: Address): DamageError {
  return new DamageError('a piece has two owners', blockOf(piece));
}
