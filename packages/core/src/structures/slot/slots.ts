// A slot holds any one value. It has a fixed width of 16 bytes, or it is packed, and only as wide as its
// first value needed. Every structure keeps its values in slots, and this folder is the one place that
// decodes them. A short value lies in its slot, and a longer one in a blob that the slot owns. Key
// comparisons first turn a value into an `EncodedValue`.
import type { Allocator } from '../../engine/allocator/allocator.js';
import { ClassId, isCell, payloadOf } from '../../engine/format/blocks.js';
import {
  blockOf,
  Bytes,
  NO_ADDRESS,
  offsetInBlock,
  plus,
  type Address,
  type ObjectId,
} from '../../engine/format/units.js';
import { Segment } from '../../engine/media/segments.js';
import { addressAt, setAddressAt, type Memory } from '../../engine/memory/memory.js';
import { Blobs } from './blobs.js';
import { hasBlobAt, idAt, inlineOffsetAt, isReferenceAt, linkAt, tagAt } from './either-form.js';
import { ENCODED_START, EncodedValue } from './encoded-value.js';
import { Slot, Tag, unitOf } from './layout.js';
import { malformedSlot, PackedSlots } from './packed-slots.js';
import {
  OwnedBlob,
  Packed,
  PackedField,
  PackedSize,
  packedSizeAt,
  type SlotContents,
} from './packed.js';
import type { StringRuns } from './string-runs.js';
import { ABSENT, decodeBytes, isAbsent, Reference, type Absent, type Value } from './values.js';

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
  readonly packed: PackedSlots;
  private readonly encoded = new EncodedValue();

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly referents: Referents,
    runs: StringRuns,
  ) {
    this.blobs = new Blobs(memory, allocator, runs);
    this.packed = new PackedSlots(memory, allocator.allocations, this);
  }

  tagOf(slot: Address): Tag {
    const position = this.memory.forRead(slot);
    return tagAt(this.memory.segment.bytes, position);
  }

  isPacked(slot: Address): boolean {
    return this.memory.u8(slot, Slot.Tag) >= Packed.Empty;
  }

  /** The bytes that a packed slot uses, or else `width`. */
  sizeOf(slot: Address, width: number = Slot.Bytes): number {
    const position = this.memory.forRead(slot);
    return packedSizeAt(this.memory.segment.bytes, position) || width;
  }

  /** The slot of the value that goes with the key in this slot. */
  valueBeside(key: Address): Address {
    return plus(key, this.sizeOf(key));
  }

  read(slot: Address, width: number = Slot.Bytes): Value | Absent {
    const position = this.memory.forRead(slot);
    const { segment } = this.memory;
    const tag: Tag = segment.view.getUint8(position + Slot.Tag);
    if ((tag as number) >= Packed.Empty) return this.packed.decode(slot, segment, position);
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

  /** The value that goes with the key in this slot. */
  readBeside(key: Address): Value | Absent {
    const position = this.memory.forRead(key);
    const { segment } = this.memory;
    const size = packedSizeAt(segment.bytes, position);
    if (size === 0 || offsetInBlock(key) + size >= Bytes.Block)
      return this.read(plus(key, size || Slot.Bytes));
    return this.packed.decode(plus(key, size), segment, position + size);
  }

  /** A key that refers to a freed object reads as `null`, but is still indexed under its id. */
  readAsKey(slot: Address): Value | Absent {
    return this.tagOf(slot) === Tag.Reference ? this.referenceIn(slot) : this.read(slot);
  }

  /** What a slot with the tag of a reference names, whether or not that lives. */
  referenceIn(slot: Address): Reference {
    const position = this.memory.forRead(slot);
    const { segment } = this.memory;
    return new Reference(linkAt(segment, position), idAt(segment, position));
  }

  /** Encodes a key anew. A short string, the commonest kind, is not decoded on the way. */
  encodeKey(slot: Address, into: EncodedValue): EncodedValue {
    const position = this.memory.forRead(slot);
    const { bytes } = this.memory.segment;
    const first = bytes[position + Slot.Tag];
    if (first >= Packed.FirstString)
      return into.setLatin1(bytes, position + 1, first - Packed.FirstString);
    const length = bytes[position + Slot.Length];
    return first === Tag.Latin1 && length !== Slot.InBlob
      ? into.setLatin1(bytes, position + Slot.Inline, length)
      : into.setKey(this.readAsKey(slot) as Value);
  }

  /** For a slot whose tag is for bytes: how many it has. */
  lengthOf(slot: Address, width: number): number {
    const blob = this.blobOf(slot);
    const isLong = blob !== NO_ADDRESS;
    const position = this.memory.forRead(slot);
    const { bytes } = this.memory.segment;
    const isPacked = bytes[position] >= Packed.Empty;
    const header = inlineOffsetAt(bytes, position);
    const inline = isPacked
      ? packedSizeAt(bytes, position) - header
      : bytes[position + Slot.Length];
    const length = isLong ? this.allocator.allocations.require(blob, ClassId.Blob) : inline;
    if (length % unitOf(this.tagOf(slot)) === 0 && (isLong || isPacked || header + length <= width))
      return length;
    throw malformedSlot(slot);
  }

  /** A copy of the first bytes of a slot's value, which lasts until the next read. */
  readStart(slot: Address, length: number): Segment {
    const blob = this.blobOf(slot);
    if (blob !== NO_ADDRESS) return this.blobs.readStart(blob, length);
    const position = this.memory.forRead(slot);
    const { bytes } = this.memory.segment;
    const start = position + inlineOffsetAt(bytes, position);
    const inline =
      bytes[position] >= Packed.FirstString
        ? Buffer.from(this.read(slot) as string, 'latin1')
        : bytes.subarray(start, start + length);
    return new Segment(new Uint8Array(inline));
  }

  /** The class of the object at `address`, or 0 if the one with this id is gone. */
  classOfLive(address: Address, id: ObjectId): number {
    const { allocations } = this.allocator;
    const classId = allocations.classAt(address);
    return classId >= ClassId.FirstObject && allocations.mark === id ? classId : 0;
  }

  /** A packed slot must be wide enough for the value, or for a link to its blob. */
  write(slot: Address, value: Value, width?: number): void {
    if (!this.isPacked(slot)) this.writeEncoded(slot, this.encoded.set(value), width);
    else if (!this.tryWritePacked(slot, value, width ?? PackedSize.Any)) throw malformedSlot(slot);
  }

  /** Returns false, and changes nothing, if the slot is too narrow. */
  tryWritePacked(slot: Address, value: Value, width: number): boolean {
    const { packed, blobs } = this;
    const size = packed.prepare(slot, width, value);
    if (size !== 0) {
      this.release(slot);
      packed.place(slot, size);
      return true;
    }
    const encoded = this.encoded.set(value);
    if (
      encoded.tag < Tag.FirstBytes ||
      Math.min(width, Bytes.Block - offsetInBlock(slot)) < PackedSize.Blob
    )
      return false;
    let blob = this.letGo(slot);
    if (blob === NO_ADDRESS || !blobs.tryOverwrite(blob, encoded)) {
      if (blob !== NO_ADDRESS) this.allocator.free(blob);
      blob = blobs.create(encoded);
    }
    this.put(slot, new OwnedBlob(encoded.tag, blob));
    return true;
  }

  /** What a slot holds, for `put`. The slot must then be dropped without being released. */
  take(slot: Address): SlotContents {
    const blob = this.blobOf(slot);
    return blob === NO_ADDRESS ? this.readAsKey(slot) : new OwnedBlob(this.tagOf(slot), blob);
  }

  /** Puts what another slot held into an empty one that has room for any value. */
  put(slot: Address, contents: SlotContents, width?: number): void {
    if (isAbsent(contents as Value)) return;
    if (!(contents instanceof OwnedBlob)) return this.write(slot, contents as Value, width);
    if (this.isPacked(slot))
      return this.packed.place(slot, this.packed.prepare(slot, PackedSize.Blob, contents));
    if (
      this.blobs.provenLength(contents.blob, ClassId.Blob) <=
      (width ?? Slot.Bytes) - Slot.Inline
    ) {
      this.write(slot, this.blobs.read(contents.blob, contents.tag), width);
      return this.allocator.free(contents.blob);
    }
    this.memory.setU16(slot, Slot.Tag, contents.tag | (Slot.InBlob << 8));
    this.memory.setAddress(slot, Slot.Address, contents.blob);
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
   * Starts to fetch what some slots of one block link to. Each link is a cache miss in a large heap, and
   * misses that are started together cost little more than one.
   */
  prefetch(first: Address, count: number, step: number = Slot.Bytes): void {
    const { memory } = this;
    const start = memory.forRead(first);
    const { bytes, view } = memory.segment;
    for (let at = start, end = start + count * step; at < end; at += step) {
      if (bytes[at + Slot.Length] === Slot.InBlob || bytes[at + Slot.Tag] === Tag.Reference)
        memory.touch(addressAt(view, at + Slot.Address));
    }
  }

  /** Whether a slot, other than a narrow one, holds this value. */
  holds(slot: Address, encoded: EncodedValue): boolean {
    const position = this.memory.forRead(slot);
    const { bytes, view } = this.memory.segment;
    const first = bytes[position + Slot.Tag];
    if (first >= Packed.FirstString) {
      const isAlike = encoded.tag === Tag.Latin1 && encoded.length === first - Packed.FirstString;
      return isAlike && encoded.matches(view, position + 1);
    }
    if (tagAt(bytes, position) !== encoded.tag) return false;
    if (first >= Packed.Empty) return this.packedHolds(slot, encoded);
    if (encoded.tag < Tag.FirstBytes) return encoded.matches(view, position + Slot.Float);
    const length = bytes[position + Slot.Length];
    if (length === Slot.InBlob)
      return this.blobs.equals(addressAt(view, position + Slot.Address), encoded);
    return length === encoded.length && encoded.matches(view, position + Slot.Inline);
  }

  private packedHolds(slot: Address, encoded: EncodedValue): boolean {
    const blob = this.blobOf(slot);
    if (blob !== NO_ADDRESS) return this.blobs.equals(blob, encoded);
    const { length, segment } = STORED.set(this.readAsKey(slot) as Value);
    return length === encoded.length && encoded.matches(segment.view, ENCODED_START);
  }

  /** Empties a slot. */
  clear(slot: Address, width: number = Slot.Bytes): void {
    this.release(slot);
    if (this.isPacked(slot)) this.memory.setU8(slot, Slot.Tag, Packed.Empty);
    else this.memory.zero(slot, width);
  }

  /** Frees what a slot owns, when the slot itself is about to go. */
  release(slot: Address): void {
    const blob = this.letGo(slot);
    if (blob !== NO_ADDRESS) this.allocator.free(blob);
  }

  /** Moves a value, with what it owns, between slots of 16 bytes. The second must own nothing. */
  move(from: Address, to: Address): void {
    this.memory.move(from, to, Slot.Bytes);
  }

  blobOf(slot: Address): Address {
    const position = this.memory.forRead(slot);
    const { segment } = this.memory;
    return hasBlobAt(segment.bytes, position) ? linkAt(segment, position) : NO_ADDRESS;
  }

  /** Where a slot that has a blob, or a reference, keeps that address. */
  linkIn(slot: Address): Address {
    return plus(slot, this.isPacked(slot) ? PackedField.Link : Slot.Address);
  }

  /** Where a slot refers to, if it holds a reference to an object that lives. */
  targetOf(slot: Address): Address {
    const position = this.memory.forRead(slot);
    const { segment } = this.memory;
    if (!isReferenceAt(segment.bytes, position)) return NO_ADDRESS;
    return this.locate(linkAt(segment, position), idAt(segment, position));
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
    if (hasBlobAt(segment.bytes, position)) return linkAt(segment, position);
    if (
      isReferenceAt(segment.bytes, position) &&
      this.referents.countsDrops() &&
      this.targetOf(slot) !== NO_ADDRESS
    ) {
      this.referents.dropped(idAt(segment, position));
    }
    return NO_ADDRESS;
  }
}

/** The encoding of a stored value that is being compared. */
const STORED = new EncodedValue();
