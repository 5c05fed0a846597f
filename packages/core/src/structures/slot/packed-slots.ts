import { DamageError } from '../../common/errors.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import { Chain, Header } from '../../engine/format/blocks.js';
import {
  blockOf,
  Bytes,
  offsetInBlock,
  startOf,
  type Address,
  type Block,
  type ObjectId,
} from '../../engine/format/units.js';
import { Segment } from '../../engine/media/segments.js';
import { addressAt, type Memory } from '../../engine/memory/memory.js';
import type { Blobs } from './blobs.js';
import { tagAt } from './either-form.js';
import { unitOf } from './layout.js';
import {
  copyBytes,
  encodePacked,
  Packed,
  PackedField,
  PackedSize,
  packedSizeAt,
  type SlotContents,
} from './packed.js';
import {
  ABSENT,
  decodeBytes,
  decodeLatin1,
  type Absent,
  type Reference,
  type Value,
} from './values.js';

/**
 * Reads and writes the values of packed slots, for `Slots`. A slot lies within one block, except that
 * the characters of a short Latin-1 string may go on in the next block of a chain.
 */
export class PackedSlots {
  private readonly scratch = Segment.allocate(Bytes.Block);

  constructor(
    private readonly memory: Memory,
    private readonly allocations: Allocations,
    private readonly slots: {
      readonly blobs: Blobs;
      follow(address: Address, id: ObjectId): Reference | null;
    },
  ) {}

  /** The slot lies at `at` of `segment`. */
  decode(slot: Address, segment: Segment, at: number): Value | Absent {
    const { bytes, view } = segment;
    const first: Packed = bytes[at];
    const room = Bytes.Block - (at & (Bytes.Block - 1));
    if (first >= Packed.FirstString) {
      const length = first - Packed.FirstString;
      return length < room
        ? decodeLatin1(bytes, at + 1, length)
        : this.decodeSplit(slot, view, at, room - 1, length);
    }
    if (room < PackedSize.Any && packedSizeAt(bytes, at) > room) throw malformedSlot(slot);
    if (first === Packed.Int32) return view.getInt32(at + 1, true);
    if (first === Packed.Number) return view.getFloat64(at + 1, true);
    if (first !== Packed.Reference) return this.decodeOther(slot, segment, at, room);
    const id = segment.u48(at + PackedField.ObjectId) as ObjectId;
    return this.slots.follow(addressAt(view, at + PackedField.Link), id);
  }

  /** Readies a value for `place`. Returns its size, or 0 if it is too long for any slot. */
  sizeOf(value: Value): number {
    return encodePacked(this.scratch, 0, value);
  }

  /** The same, but also 0 if this slot cannot hold the value itself. */
  prepare(slot: Address, width: number, value: SlotContents): number {
    const size = encodePacked(this.scratch, 0, value);
    const maySplit = this.scratch.bytes[0] >= Packed.FirstString;
    return size <= width && (maySplit || size <= Bytes.Block - offsetInBlock(slot)) ? size : 0;
  }

  /** Writes the value that was last prepared. */
  place(slot: Address, size: number): void {
    const { memory, scratch } = this;
    const head = Math.min(size, Bytes.Block - offsetInBlock(slot));
    const position = memory.forWrite(slot, head);
    copyBytes(scratch.view, 0, memory.segment.view, position, head);
    if (head === size) return;
    const rest = memory.forWrite(this.sequelOf(slot), size - head);
    copyBytes(scratch.view, head, memory.segment.view, rest, size - head);
  }

  private decodeOther(slot: Address, segment: Segment, at: number, room: number): Value | Absent {
    const { bytes, view } = segment;
    const first: Packed = bytes[at];
    switch (first) {
      case Packed.Empty:
        return ABSENT;
      case Packed.Undefined:
        return undefined;
      case Packed.Null:
        return null;
      case Packed.False:
        return false;
      case Packed.True:
        return true;
      case Packed.Date:
        return new Date(view.getFloat64(at + 1, true));
      case Packed.Blob:
        return this.slots.blobs.read(addressAt(view, at + PackedField.Link), tagAt(bytes, at));
      default: {
        const [tag, length] = [tagAt(bytes, at), bytes[at + PackedField.BytesLength]];
        if (
          first !== Packed.Bytes ||
          PackedField.Bytes + length > room ||
          length % unitOf(tag) !== 0
        )
          throw malformedSlot(slot);
        return decodeBytes(tag, segment, at + PackedField.Bytes, length);
      }
    }
  }

  private decodeSplit(
    slot: Address,
    view: DataView,
    at: number,
    headLength: number,
    length: number,
  ): string {
    const { memory, scratch } = this;
    copyBytes(view, at + 1, scratch.view, 0, headLength);
    const rest = memory.forRead(this.sequelOf(slot));
    copyBytes(memory.segment.view, rest, scratch.view, headLength, length - headLength);
    return decodeLatin1(scratch.bytes, 0, length);
  }

  /** Where the payload of a chain goes on, after the block of this slot. */
  private sequelOf(slot: Address): Address {
    const position = this.memory.forRead(slot) & -Bytes.Block;
    const { view } = this.memory.segment;
    const isSlave = view.getUint16(position + Header.Kind, true) === Header.Slave;
    const master = isSlave ? (view.getUint32(position + Chain.Mark, true) as Block) : blockOf(slot);
    return this.allocations.nextPayload(startOf(master), slot);
  }
}

export function malformedSlot(slot: Address): DamageError {
  return new DamageError('a slot has a bad tag or length', blockOf(slot));
}
