import { DamageError } from '../../common/errors.js';
import type { LogPosition } from '../format/checkpoint.js';
import { halfSipHash } from '../format/hash.js';
import type { HeapFile } from '../format/heap-file.js';
import { Region } from '../format/regions.js';
import { truncated } from '../format/superblock.js';
import { Bytes } from '../format/units.js';
import { Segment } from '../media/segments.js';
import type { Body } from './changes.js';

/**
 *     | checksum: u32 | body length: u32 | sequence: u48 | kind: u16 | body | to a cache line |
 */
export const enum RecordField {
  Checksum = 0,
  BodyBytes = 4,
  Sequence = 8,
  Kind = 14,
  Body = 16,
}

export const enum RecordKind {
  Changes = 1,
  /** The changes did not fit in the log, and lie past the frontier. */
  Spill = 2,
}

const KINDS = [RecordKind.Changes, RecordKind.Spill];

/** The body of a spill record. */
export const enum SpillField {
  Address = 0,
  Length = 8,
  Checksum = 12,
  End = 16,
}

export function recordBytes(bodyBytes: number): number {
  return (RecordField.Body + bodyBytes + Bytes.CacheLine - 1) & -Bytes.CacheLine;
}

/** Frames and finds records. Offsets count from the start of the log. */
export class Records {
  private readonly head: Segment;

  constructor(private readonly file: HeapFile) {
    this.head = file.head;
  }

  /** Puts a header before a body that is already in place. */
  seal(offset: number, sequence: number, kind: RecordKind, bodyBytes: number): void {
    const { ints } = this.head;
    const at = (Region.Log + offset) >>> 2;
    // The checksum reads these at once, and a load that spans two recent stores would stall.
    ints[at + RecordField.BodyBytes / 4] = bodyBytes;
    ints[at + RecordField.Sequence / 4] = sequence;
    ints[at + RecordField.Sequence / 4 + 1] = (sequence / 2 ** 32) | (kind << 16);
    ints[at + RecordField.Checksum / 4] = this.checksum(offset, bodyBytes);
  }

  /** Writes the body of a spill record. */
  describeSpill(offset: number, address: number, changes: Segment): void {
    const at = Region.Log + offset + RecordField.Body;
    this.head.bytes.fill(0, at, at + SpillField.End);
    this.head.setU48(at + SpillField.Address, address);
    this.head.view.setUint32(at + SpillField.Length, changes.bytes.length, true);
    this.head.view.setInt32(at + SpillField.Checksum, this.checksumAll(changes), true);
  }

  /** The number that the bytes at `offset` claim, whether or not they are a record. */
  sequenceAt(offset: number): number {
    return this.head.u48(Region.Log + offset + RecordField.Sequence);
  }

  /** Whether a whole record lies at `offset`. It may be one from an earlier lap. */
  isIntact(offset: number): boolean {
    const bodyBytes = this.bodyBytes(offset);
    const room = this.file.superblock.logBytes - offset - RecordField.Body;
    if (bodyBytes > room || bodyBytes % Bytes.Word !== 0) return false;
    return this.head.view.getInt32(Region.Log + offset, true) === this.checksum(offset, bodyBytes);
  }

  /** Whether the bytes at a position claim its number. They may still be a torn record. */
  claims({ offset, sequence }: LogPosition): boolean {
    // An intact record from an earlier lap has a lower number. @guard record-sequence
    return offset < this.file.superblock.logBytes && this.sequenceAt(offset) === sequence;
  }

  /** Visits the live records, which follow a checkpoint without a gap. Returns where they end. */
  followLive(checkpoint: LogPosition, visit?: (offset: number) => void): LogPosition {
    const at = { offset: checkpoint.offset, sequence: checkpoint.sequence };
    // A torn record fails its checksum. @guard record-checksum
    for (; this.claims(at) && this.isIntact(at.offset); at.sequence++) {
      visit?.(at.offset);
      at.offset = this.offsetAfter(at.offset);
    }
    return at;
  }

  /** The offset of each intact record from `from` on, live or not, that `isWanted` says yes to. */
  *scan(
    from = 0,
    isWanted: (sequence: number, offset: number) => boolean = () => true,
  ): Generator<number> {
    for (let offset = from; offset < this.file.superblock.logBytes; offset += Bytes.CacheLine) {
      // The kind comes first, so that a stray length does not have megabytes hashed.
      if (!KINDS.includes(this.kindAt(offset)) || !isWanted(this.sequenceAt(offset), offset))
        continue;
      if (!this.isIntact(offset)) continue;
      yield offset;
      offset = Math.max(offset, this.offsetAfter(offset) - Bytes.CacheLine);
    }
  }

  offsetAfter(offset: number): number {
    return offset + recordBytes(this.bodyBytes(offset));
  }

  isSpill(offset: number): boolean {
    return this.kindAt(offset) === RecordKind.Spill;
  }

  /** The changes of an intact record, wherever they lie. */
  changesOf(offset: number): Body {
    const start = Region.Log + offset + RecordField.Body;
    if (this.isSpill(offset)) return this.fetchSpill(start);
    return { segment: this.head, start, length: this.bodyBytes(offset) };
  }

  private fetchSpill(at: number): Body {
    const { segments, media } = this.file;
    const address = this.head.u48(at + SpillField.Address);
    const length = this.head.view.getUint32(at + SpillField.Length, true);
    if (!segments.reaches(address + length)) {
      throw truncated(media.path, address + length, segments.sizeBytes);
    }
    const segment = Segment.allocate(length);
    segments.read(address, segment.bytes);
    if (this.checksumAll(segment) !== this.head.view.getInt32(at + SpillField.Checksum, true)) {
      throw new DamageError('the changes of a large committed transaction fail their checksum');
    }
    return { segment, start: 0, length };
  }

  private kindAt(offset: number): RecordKind {
    return this.head.view.getUint16(Region.Log + offset + RecordField.Kind, true);
  }

  private bodyBytes(offset: number): number {
    return this.head.view.getUint32(Region.Log + offset + RecordField.BodyBytes, true);
  }

  private checksum(offset: number, bodyBytes: number): number {
    const from = Region.Log + offset + RecordField.BodyBytes;
    const length = RecordField.Body - RecordField.BodyBytes + bodyBytes;
    return halfSipHash(this.file.superblock.key, this.head.ints, from >>> 2, length >>> 2);
  }

  private checksumAll({ ints }: Segment): number {
    return halfSipHash(this.file.superblock.key, ints, 0, ints.length);
  }
}
