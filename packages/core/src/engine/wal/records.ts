import { DamageError } from '../../common/errors.js';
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
    const { head } = this;
    const at = Region.Log + offset;
    head.view.setUint32(at + RecordField.BodyBytes, bodyBytes, true);
    head.setU48(at + RecordField.Sequence, sequence);
    head.view.setUint16(at + RecordField.Kind, kind, true);
    head.view.setInt32(at + RecordField.Checksum, this.checksum(offset), true);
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
    return this.head.view.getInt32(Region.Log + offset, true) === this.checksum(offset);
  }

  offsetAfter(offset: number): number {
    return offset + recordBytes(this.bodyBytes(offset));
  }

  isSpill(offset: number): boolean {
    const kind: RecordKind = this.head.view.getUint16(Region.Log + offset + RecordField.Kind, true);
    return kind === RecordKind.Spill;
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

  private bodyBytes(offset: number): number {
    return this.head.view.getUint32(Region.Log + offset + RecordField.BodyBytes, true);
  }

  private checksum(offset: number): number {
    const from = Region.Log + offset + RecordField.BodyBytes;
    const length = RecordField.Body - RecordField.BodyBytes + this.bodyBytes(offset);
    return halfSipHash(this.file.superblock.key, this.head.ints, from >>> 2, length >>> 2);
  }

  private checksumAll({ ints }: Segment): number {
    return halfSipHash(this.file.superblock.key, ints, 0, ints.length);
  }
}
