import { DamageError } from '../../common/errors.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import { copyParts } from '@pnvm/native';
import { Cell, Chain, ClassId, Header, isCell, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, Bytes, offsetInBlock, type Address } from '../../engine/format/units.js';
import { Segment } from '../../engine/media/segments.js';
import type { Memory } from '../../engine/memory/memory.js';
import { ENCODED_START, SHORTEST_BORROWED, type EncodedValue } from './encoded-value.js';
import { BINARY_TYPES, LARGEST_VALUE_BYTES, Tag, unitOf } from './layout.js';
import type { StringRuns } from './string-runs.js';
import { binaryOver, decodeBytes, type Value } from './values.js';

/** From here on, native calls copy a chain faster than a loop does. */
const SHORTEST_GATHERED = 2 * Bytes.KiB;

function padded(length: number): number {
  return (length + Bytes.Word - 1) & -Bytes.Word;
}

/** Runs of bytes that are too long for their slot. A blob's mark is its length. */
export class Blobs {
  private readonly allocations: Allocations;
  private readonly scratch = Segment.allocate(64 * Bytes.KiB);

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly runs: StringRuns,
  ) {
    this.allocations = allocator.allocations;
  }

  create(encoded: EncodedValue): Address {
    const { longValues } = this.allocator;
    if (encoded.length >= longValues.leastBytes)
      return longValues.create(ClassId.Blob, encoded.bytes);
    const blob = this.allocator.allocate(ClassId.Blob, encoded.length, encoded.length);
    this.fill(blob, encoded);
    return blob;
  }

  /** Overwrites a blob where it lies, unless the new bytes are better off elsewhere. */
  tryOverwrite(blob: Address, encoded: EncodedValue): boolean {
    const oldLength = this.allocations.require(blob, ClassId.Blob);
    const { longValues } = this.allocator;
    // In place, every byte would have to be logged.
    if (encoded.length >= longValues.leastBytes && longValues.isUntouched(blob)) return false;
    if (oldLength !== encoded.length) {
      if (!this.tryResize(blob, encoded.length)) return false;
      this.allocator.setMark(blob, encoded.length);
    }
    this.fill(blob, encoded);
    return true;
  }

  private tryResize(blob: Address, length: number): boolean {
    const { allocator } = this;
    if (isCell(blob)) return allocator.resizeCell(blob, length);
    if (!allocator.isSnug(blob, length)) return false;
    allocator.resizeChain(blob, length);
    return true;
  }

  /** Copies the encoded value into an allocation that is large enough. */
  fill(allocation: Address, encoded: EncodedValue): void {
    const { memory } = this;
    const { segment, length } = encoded;
    if (length >= SHORTEST_BORROWED) return this.fillFrom(encoded.bytes, allocation);
    let at = payloadOf(allocation);
    for (let done = 0; ; at = this.allocations.nextPayload(allocation, at)) {
      const part = Math.min(padded(length) - done, Chain.PayloadBytes);
      const position = memory.forWrite(at, part);
      segment.copyTo(ENCODED_START + done, memory.segment, position, part);
      done += part;
      if (done >= length) return;
    }
  }

  private fillFrom(source: Uint8Array, chain: Address): void {
    const { memory } = this;
    const step = Chain.PayloadBytes;
    for (let at = payloadOf(chain), done = 0; ; at = this.allocations.nextPayload(chain, at)) {
      const part = Math.min(source.length - done, step);
      const position = memory.forWrite(at, padded(part));
      const { bytes } = memory.segment;
      copyParts(bytes, position, step, source, done, step, step, part);
      done += part;
      if (done === source.length)
        return void bytes.fill(0, position + part, position + padded(part));
    }
  }

  read(allocation: Address, tag: Tag, classId = ClassId.Blob): Value {
    const length = this.lengthOf(allocation, classId);
    const { payloadPosition } = this.allocations;
    if (tag === Tag.Latin1 && length <= Chain.PayloadBytes)
      return this.runs.decode(allocation, payloadPosition, length);
    return this.decode(allocation, tag, length);
  }

  /** A copy of the first bytes of a blob, which lasts until the next read. */
  readStart(blob: Address, length: number): Segment {
    this.allocations.requirePayload(blob, length);
    if (length <= this.memory.spanBytes) return this.gather(blob, length);
    throw new DamageError('a value is longer than its room', blockOf(blob));
  }

  private decode(allocation: Address, tag: Tag, length: number): Value {
    if (length % unitOf(tag) !== 0)
      throw new DamageError('a value has a bad tag or length', blockOf(allocation));
    if (tag >= Tag.FirstBinary && length >= SHORTEST_GATHERED)
      return this.readBinary(allocation, tag, length);
    if (length > Chain.PayloadBytes)
      return decodeBytes(tag, this.gather(allocation, length), 0, length);
    return decodeBytes(tag, this.memory.segment, this.allocations.payloadPosition, length);
  }

  /** Gathers straight into the value. Only a `Buffer` can be had without zeroing it first. */
  private readBinary(chain: Address, tag: Tag, length: number): Value {
    const [type] = BINARY_TYPES[tag - Tag.FirstBinary];
    const bytes = type === 'Buffer' ? Buffer.allocUnsafeSlow(length) : new Uint8Array(length);
    this.allocator.runs.gather(chain, bytes, length);
    return type === 'Buffer' ? bytes : binaryOver(type, bytes.buffer);
  }

  equals(blob: Address, encoded: EncodedValue): boolean {
    const { length } = encoded;
    if (this.lengthOf(blob, ClassId.Blob) !== length) return false;
    if (length >= SHORTEST_BORROWED) return this.equalsLong(blob, encoded.bytes);
    const isLong = length > Chain.PayloadBytes;
    const start = isLong ? 0 : this.allocations.payloadPosition >>> 2;
    const { ints } = isLong ? this.gather(blob, length) : this.memory.segment;
    const wanted = encoded.segment.ints;
    for (let index = 0; index < (length + 3) >>> 2; index++) {
      if (ints[start + index] !== wanted[ENCODED_START / 4 + index]) return false;
    }
    return true;
  }

  /** Most values that differ do so in their first block, which spares gathering the rest. */
  private equalsLong(chain: Address, wanted: Uint8Array): boolean {
    return [Chain.PayloadBytes, wanted.length].every(
      (length) => this.gather(chain, length).bytes.compare(wanted, 0, length, 0, length) === 0,
    );
  }

  /**
   * The length of a blob. It leaves `allocations.payloadPosition` and `memory.segment` at the blob.
   * Unlike a reference, a link to a blob never dangles, so a cell's own header is proof enough for
   * a read. Its pool's header would be one more cache miss.
   */
  lengthOf(allocation: Address, classId: ClassId): number {
    const offset = offsetInBlock(allocation);
    if (offset === 0 || offset > Bytes.Block - Cell.Payload)
      return this.provenLength(allocation, classId);
    const position = this.memory.forRead(allocation);
    const { view } = this.memory.segment;
    const length = view.getUint16(position + Cell.Mark, true);
    const isSound =
      view.getUint16(position, true) === (Header.Valid | classId) &&
      view.getInt32(position + Cell.Mark + 2, true) === 0 &&
      length <= Math.min(Cell.LargestPayloadBytes, Bytes.Block - Cell.Payload - offset);
    this.allocations.payloadPosition = position + Cell.Payload;
    return isSound ? length : this.provenLength(allocation, classId);
  }

  /** The same, but also checks the pool's header, as a write must. */
  provenLength(allocation: Address, classId: ClassId): number {
    const length = this.allocations.require(allocation, classId);
    if (length <= this.allocations.capacity) return length;
    if (!isCell(allocation) && length <= Math.min(this.memory.spanBytes, LARGEST_VALUE_BYTES))
      return length;
    throw new DamageError('a value is longer than its room', blockOf(allocation));
  }

  /** Joins the parts of a chain. The result lasts until the next call. */
  private gather(allocation: Address, length: number): Segment {
    const { memory } = this;
    const whole =
      padded(length) <= this.scratch.bytes.length ? this.scratch : Segment.allocate(padded(length));
    if (length >= SHORTEST_GATHERED && !isCell(allocation)) {
      this.allocator.runs.gather(allocation, whole.bytes, padded(length));
      return whole;
    }
    let at = payloadOf(allocation);
    for (let done = 0; ; at = this.allocations.nextPayload(allocation, at)) {
      const part = Math.min(padded(length) - done, Chain.PayloadBytes);
      const position = memory.forRead(at);
      memory.segment.copyTo(position, whole, done, part);
      done += part;
      if (done >= length) return whole;
    }
  }
}
