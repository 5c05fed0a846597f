import { DamageError } from '../../common/errors.js';
import type { Pieces } from '../../engine/allocator/allocations.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import { Cell, Chain, ClassId, Header, isCell, payloadOf } from '../../engine/format/blocks.js';
import {
  blockOf,
  Bytes,
  offsetInBlock,
  plus,
  startOf,
  type Address,
} from '../../engine/format/units.js';
import { Segment } from '../../engine/media/segments.js';
import type { Memory } from '../../engine/memory/memory.js';
import { IMAGE_START, type Image } from './encoded-value.js';
import { LARGEST_VALUE_BYTES, Tag, unitOf } from './layout.js';
import type { StringRuns } from './string-runs.js';
import { decodeBytes, type Value } from './values.js';

function padded(length: number): number {
  return (length + Bytes.Word - 1) & -Bytes.Word;
}

/** Runs of bytes that are too long for their slot. A blob's mark is its length. */
export class Blobs {
  private readonly pieces: Pieces;
  private readonly scratch = Segment.allocate(64 * Bytes.KiB);

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly runs: StringRuns,
  ) {
    this.pieces = allocator.pieces;
  }

  create(image: Image): Address {
    const blob = this.allocator.allocate(ClassId.Blob, image.length, image.length);
    this.fill(blob, image);
    return blob;
  }

  /** Overwrites a blob where it lies, unless the new bytes need a piece of another size. */
  tryOverwrite(blob: Address, image: Image): boolean {
    const oldLength = this.pieces.require(blob, ClassId.Blob);
    if (oldLength !== image.length) {
      if (!this.allocator.isSnug(blob, image.length)) return false;
      if (!isCell(blob)) this.allocator.resizeChain(blob, image.length);
      this.allocator.setMark(blob, image.length);
    }
    this.fill(blob, image);
    return true;
  }

  /** Copies the image into a piece that is large enough. */
  fill(piece: Address, { segment, length }: Image): void {
    const { memory } = this;
    let at = payloadOf(piece);
    for (let done = 0; ; at = this.nextPayload(piece, at)) {
      const part = Math.min(padded(length) - done, Chain.PayloadBytes);
      const position = memory.forWrite(at, part);
      segment.copyTo(IMAGE_START + done, memory.segment, position, part);
      done += part;
      if (done >= length) return;
    }
  }

  read(piece: Address, tag: Tag, classId = ClassId.Blob): Value {
    const length = this.lengthOf(piece, classId);
    const { payloadPosition } = this.pieces;
    if (tag === Tag.Latin1 && length <= Chain.PayloadBytes)
      return this.runs.decode(piece, payloadPosition, length);
    return this.decode(piece, tag, length);
  }

  private decode(piece: Address, tag: Tag, length: number): Value {
    if (length % unitOf(tag) !== 0)
      throw new DamageError('a value has a bad tag or length', blockOf(piece));
    if (length > Chain.PayloadBytes) return decodeBytes(tag, this.gather(piece, length), 0, length);
    return decodeBytes(tag, this.memory.segment, this.pieces.payloadPosition, length);
  }

  equals(blob: Address, image: Image): boolean {
    const { length } = image;
    if (this.lengthOf(blob, ClassId.Blob) !== length) return false;
    const isLong = length > Chain.PayloadBytes;
    const start = isLong ? 0 : this.pieces.payloadPosition >>> 2;
    const { ints } = isLong ? this.gather(blob, length) : this.memory.segment;
    const wanted = image.segment.ints;
    for (let index = 0; index < (length + 3) >>> 2; index++) {
      if (ints[start + index] !== wanted[IMAGE_START / 4 + index]) return false;
    }
    return true;
  }

  /**
   * It leaves `pieces.payloadPosition` and `memory.segment` at the blob. Unlike a reference, a link
   * to a blob never dangles, so a cell's own header is proof enough for a read. Its pool's header
   * would be one more cache miss.
   */
  lengthOf(piece: Address, classId: ClassId): number {
    const offset = offsetInBlock(piece);
    if (offset === 0 || offset > Bytes.Block - Cell.Payload)
      return this.provenLength(piece, classId);
    const position = this.memory.forRead(piece);
    const { view } = this.memory.segment;
    const length = view.getUint16(position + Cell.Mark, true);
    const isSound =
      view.getUint16(position, true) === (Header.Valid | classId) &&
      view.getInt32(position + Cell.Mark + 2, true) === 0 &&
      length <= Math.min(Cell.LargestPayloadBytes, Bytes.Block - Cell.Payload - offset);
    this.pieces.payloadPosition = position + Cell.Payload;
    return isSound ? length : this.provenLength(piece, classId);
  }

  /** The same, with its pool's word for it too, as a write needs. */
  provenLength(piece: Address, classId: ClassId): number {
    const length = this.pieces.require(piece, classId);
    if (length <= this.pieces.capacity) return length;
    if (!isCell(piece) && length <= Math.min(this.memory.spanBytes, LARGEST_VALUE_BYTES))
      return length;
    throw new DamageError('a value is longer than its room', blockOf(piece));
  }

  /** Joins the parts of a chain. The result lasts until the next call. */
  private gather(piece: Address, length: number): Segment {
    const { memory } = this;
    const whole =
      padded(length) <= this.scratch.bytes.length ? this.scratch : Segment.allocate(padded(length));
    let at = payloadOf(piece);
    for (let done = 0; ; at = this.nextPayload(piece, at)) {
      const part = Math.min(padded(length) - done, Chain.PayloadBytes);
      const position = memory.forRead(at);
      memory.segment.copyTo(position, whole, done, part);
      done += part;
      if (done >= length) return whole;
    }
  }

  private nextPayload(master: Address, at: Address): Address {
    return plus(startOf(this.pieces.requireSlave(master, blockOf(at))), Chain.Payload);
  }
}
