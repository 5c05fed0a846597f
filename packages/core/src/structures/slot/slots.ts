// A slot is 16 bytes that hold any one value. Every structure keeps its values in slots, and this is
// the one place that decodes them. A short value lies in its slot, and a longer one in a blob that the
// slot owns. Writes and key comparisons first turn a value into an `EncodedValue`.
import { DamageError } from '../../common/errors.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import { ClassId, isCell, payloadOf } from '../../engine/format/blocks.js';
import {
  blockOf,
  Bytes,
  NO_ADDRESS,
  plus,
  type Address,
  type ObjectId,
} from '../../engine/format/units.js';
import { Segment } from '../../engine/media/segments.js';
import { addressAt, setAddressAt, type Memory } from '../../engine/memory/memory.js';
import { Blobs } from './blobs.js';
import { ENCODED_START, EncodedValue } from './encoded-value.js';
import { Slot, Tag, unitOf } from './layout.js';
import type { StringRuns } from './string-runs.js';
import { ABSENT, decodeBytes, Reference, type Absent, type Value } from './values.js';

/** What slots need from the layer that knows objects. */
export interface Referents {
  /** Makes the reference that a read returns, for an object that is known to live. */
  resolve(address: Address, id: ObjectId, classId: number): Reference | null;
  /** Whether to call `dropped`, for which a reference's target must be read. */
  countsDrops(): boolean;
  /** Told of each reference to a live object that is overwritten or removed. */
  dropped(id: ObjectId): void;
}

/** Reads and writes values in slots. A slot owns its blob: overwriting the one frees the other. */
export class Slots {
  readonly blobs: Blobs;
  private readonly encoded = new EncodedValue();

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly referents: Referents,
    runs: StringRuns,
  ) {
    this.blobs = new Blobs(memory, allocator, runs);
  }

  tagOf(slot: Address): Tag {
    return this.memory.u8(slot, Slot.Tag);
  }

  read(slot: Address, width: number = Slot.Bytes): Value | Absent {
    const position = this.memory.forRead(slot);
    const { segment } = this.memory;
    const tag: Tag = segment.view.getUint8(position + Slot.Tag);
    if (tag >= Tag.FirstBytes) {
      const length = segment.view.getUint8(position + Slot.Length);
      if (length === Slot.InBlob)
        return this.blobs.read(addressAt(segment.view, position + Slot.Address), tag);
      if (length > width - Slot.Inline || (tag !== Tag.Latin1 && length % unitOf(tag) !== 0))
        throw malformedSlot(slot);
      return decodeBytes(tag, segment, position + Slot.Inline, length);
    }
    switch (tag) {
      case Tag.Number:
        return segment.view.getFloat64(position + Slot.Float, true);
      case Tag.Reference:
        return this.follow(
          addressAt(segment.view, position + Slot.Address),
          segment.u48(position + Slot.ObjectId) as ObjectId,
        );
      case Tag.Empty:
        return ABSENT;
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Date:
        return new Date(segment.view.getFloat64(position + Slot.Float, true));
      default:
        throw malformedSlot(slot);
    }
  }

  /** A key that refers to a freed object reads as `null`, but is still indexed under its id. */
  readAsKey(slot: Address): Value | Absent {
    return this.tagOf(slot) === Tag.Reference ? this.referenceIn(slot) : this.read(slot);
  }

  /** What a slot with the tag of a reference names, whether or not that lives. */
  referenceIn(slot: Address): Reference {
    const id = this.memory.u48(slot, Slot.ObjectId) as ObjectId;
    return new Reference(this.memory.address(slot, Slot.Address), id);
  }

  /** Encodes a key anew. A short string, the commonest kind, is not decoded on the way. */
  encodeKey(slot: Address, into: EncodedValue): EncodedValue {
    const position = this.memory.forRead(slot);
    const { bytes } = this.memory.segment;
    const length = bytes[position + Slot.Length];
    return bytes[position + Slot.Tag] === Tag.Latin1 && length !== Slot.InBlob
      ? into.setLatin1(bytes, position + Slot.Inline, length)
      : into.setKey(this.readAsKey(slot) as Value);
  }

  /** For a slot whose tag is for bytes: how many it has. */
  lengthOf(slot: Address, width: number): number {
    const inline = this.memory.u8(slot, Slot.Length);
    const isLong = inline === Slot.InBlob;
    const length = isLong
      ? this.allocator.allocations.require(this.blobOf(slot), ClassId.Blob)
      : inline;
    if (length % unitOf(this.tagOf(slot)) === 0 && (isLong || length <= width - Slot.Inline))
      return length;
    throw malformedSlot(slot);
  }

  /** A copy of the first bytes of a slot's value, which lasts until the next read. */
  readStart(slot: Address, length: number): Segment {
    const blob = this.blobOf(slot);
    if (blob !== NO_ADDRESS) return this.blobs.readStart(blob, length);
    const position = this.memory.forRead(slot) + Slot.Inline;
    const inline = this.memory.segment.bytes.subarray(position, position + length);
    return new Segment(new Uint8Array(inline));
  }

  /** The class of the object at `address`, or 0 if the one with this id is gone. */
  classOfLive(address: Address, id: ObjectId): number {
    const { allocations } = this.allocator;
    const classId = allocations.classAt(address);
    return classId >= ClassId.FirstObject && allocations.mark === id ? classId : 0;
  }

  write(slot: Address, value: Value, width: number = Slot.Bytes): void {
    this.writeEncoded(slot, this.encoded.set(value), width);
  }

  /** Fills empty slots that lie side by side in one block, with `source` from `first` up to `end`. */
  fillRow(
    row: Address,
    source: readonly unknown[],
    first: number,
    end: number,
    admit: (element: unknown, index: number) => Value,
  ): void {
    const position = this.memory.forWrite(row, (end - first) * Slot.Bytes);
    const { view } = this.memory.segment;
    for (let index = first, offset = 0; index < end; index++, offset += Slot.Bytes) {
      const element = source[index];
      if (typeof element === 'number' && !Number.isNaN(element)) {
        view.setUint8(position + offset + Slot.Tag, Tag.Number);
        view.setFloat64(position + offset + Slot.Float, element, true);
      } else if (element !== undefined || index in source) {
        this.write(plus(row, offset), admit(element, index));
      }
    }
  }

  /** Writes nothing if a full-width slot holds the value already. */
  update(slot: Address, value: Value): void {
    const encoded = this.encoded.set(value);
    if (!this.holds(slot, encoded)) this.writeEncoded(slot, encoded);
  }

  writeEncoded(slot: Address, encoded: EncodedValue, width: number = Slot.Bytes): void {
    const { tag, length } = encoded;
    const needsBlob = tag >= Tag.FirstBytes && length > width - Slot.Inline;
    const old = this.letGo(slot);
    if (old !== NO_ADDRESS) {
      if (needsBlob && this.blobs.tryOverwrite(old, encoded)) {
        if (this.tagOf(slot) !== tag) this.memory.setU8(slot, Slot.Tag, tag);
        return;
      }
      this.allocator.free(old);
    }
    const blob = needsBlob ? this.blobs.create(encoded) : NO_ADDRESS;

    const position = this.memory.forWrite(slot, width);
    const { segment } = this.memory;
    for (let at = position >>> 2; at < (position + width) >>> 2; at++) segment.ints[at] = 0;
    segment.view.setUint8(position + Slot.Tag, tag);
    if (needsBlob) {
      segment.view.setUint8(position + Slot.Length, Slot.InBlob);
      setAddressAt(segment.view, position + Slot.Address, blob);
    } else if (tag >= Tag.FirstBytes) {
      segment.view.setUint8(position + Slot.Length, length);
      const source = encoded.segment.bytes;
      for (let at = 0; at < length; at++)
        segment.bytes[position + Slot.Inline + at] = source[ENCODED_START + at];
    } else if (length !== 0) {
      encoded.segment.copyTo(ENCODED_START, segment, position + Slot.Float, Bytes.Word);
      if (tag === Tag.Reference)
        setAddressAt(segment.view, position + Slot.Address, encoded.target);
    }
  }

  /**
   * Starts to fetch what a row of slots links to. Each link is a cache miss in a large heap, and
   * misses that are started together cost little more than one.
   */
  prefetch(first: Address, count: number): void {
    const { memory } = this;
    const start = memory.forRead(first) + Slot.Address;
    const { view } = memory.segment;
    const end = Math.min(start + count * Slot.Bytes, view.byteLength - Slot.Bytes);
    for (let link = start; link < end; link += Slot.Bytes) memory.touch(addressAt(view, link));
  }

  /** Whether a full-width slot holds this value. */
  holds(slot: Address, encoded: EncodedValue): boolean {
    const position = this.memory.forRead(slot);
    const { bytes, view } = this.memory.segment;
    if (bytes[position + Slot.Tag] !== encoded.tag) return false;
    let start = position + Slot.Float;
    if (encoded.tag >= Tag.FirstBytes) {
      const length = bytes[position + Slot.Length];
      if (length === Slot.InBlob)
        return this.blobs.equals(addressAt(view, position + Slot.Address), encoded);
      if (length !== encoded.length) return false;
      start = position + Slot.Inline;
    }
    const wanted = encoded.segment.bytes;
    for (let at = 0; at < encoded.length; at++)
      if (bytes[start + at] !== wanted[ENCODED_START + at]) return false;
    return true;
  }

  /** Empties a slot. */
  clear(slot: Address, width: number = Slot.Bytes): void {
    this.release(slot);
    this.memory.zero(slot, width);
  }

  /** Frees what a slot owns, when the slot itself is about to go. */
  release(slot: Address): void {
    const blob = this.letGo(slot);
    if (blob !== NO_ADDRESS) this.allocator.free(blob);
  }

  /** Moves a value, with what it owns, into a slot that owns nothing. */
  move(from: Address, to: Address): void {
    this.memory.move(from, to, Slot.Bytes);
  }

  blobOf(slot: Address): Address {
    const position = this.memory.forRead(slot);
    const { view } = this.memory.segment;
    return view.getUint8(position + Slot.Length) === Slot.InBlob
      ? addressAt(view, position + Slot.Address)
      : NO_ADDRESS;
  }

  /** Where a slot that has a blob, or a reference, keeps that address. */
  linkIn(slot: Address): Address {
    return plus(slot, Slot.Address);
  }

  /** Where a slot refers to, if it holds a reference to an object that lives. */
  targetOf(slot: Address): Address {
    const position = this.memory.forRead(slot);
    const { segment } = this.memory;
    if (segment.view.getUint8(position + Slot.Tag) !== Tag.Reference) return NO_ADDRESS;
    const address = addressAt(segment.view, position + Slot.Address);
    return this.locate(address, segment.u48(position + Slot.ObjectId) as ObjectId);
  }

  /** Where the object lives, if it does. An unfinished compaction may have moved it from `address`. */
  locate(address: Address, id: ObjectId): Address {
    if (this.classOfLive(address, id) !== 0) return address;
    if (this.allocator.allocations.classAt(address) !== ClassId.Moved) return NO_ADDRESS;
    const moved = this.memory.address(payloadOf(address), 0);
    return this.classOfLive(moved, id) === 0 ? NO_ADDRESS : moved;
  }

  /** A reference to the object, or `null` if it is gone. */
  follow(address: Address, id: ObjectId): Reference | null {
    if (!isCell(address)) this.memory.touchBlock(blockOf(address));
    const classId = this.classOfLive(address, id);
    if (classId !== 0) return this.referents.resolve(address, id, classId);
    const moved = this.locate(address, id);
    return moved === NO_ADDRESS ? null : this.follow(moved, id);
  }

  /** For a slot whose value is about to go: reports a reference, and returns a blob. */
  private letGo(slot: Address): Address {
    const position = this.memory.forRead(slot);
    const { segment } = this.memory;
    const { view } = segment;
    if (view.getUint8(position + Slot.Length) === Slot.InBlob)
      return addressAt(view, position + Slot.Address);
    if (
      view.getUint8(position + Slot.Tag) === Tag.Reference &&
      this.referents.countsDrops() &&
      this.targetOf(slot) !== NO_ADDRESS
    ) {
      this.referents.dropped(segment.u48(position + Slot.ObjectId) as ObjectId);
    }
    return NO_ADDRESS;
  }
}

export function malformedSlot(slot: Address): DamageError {
  return new DamageError('a slot has a bad tag or length', blockOf(slot));
}
