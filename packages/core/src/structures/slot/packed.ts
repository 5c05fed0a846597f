// A packed slot takes only as many bytes as its value needs. Its first byte is above every tag of a
// slot of fixed width, so any slot says for itself which of the two it is.
import { types } from 'node:util';
import type { Address } from '../../engine/format/units.js';
import type { Segment } from '../../engine/media/segments.js';
import { setAddressAt } from '../../engine/memory/memory.js';
import { ENCODED_START, EncodedValue, writeLatin1 } from './encoded-value.js';
import type { Tag } from './layout.js';
import { byteLengthOf, Reference, type Absent, type Value } from './values.js';

/**
 * The first byte of a packed slot, and what follows it.
 *
 *     empty, constant | 48 + tag    |
 *     number, date    | 48 + tag    | f64                     |
 *     reference       | 48 + tag    | address: u40 | id: u48  |
 *     small integer   | 56          | i32                     |
 *     short bytes     | 57          | tag | length | bytes    |
 *     long bytes      | 58          | blob: u40 | tag         |
 *     short Latin-1   | 64 + length | characters              |
 */
export const enum Packed {
  Empty = 48,
  Undefined,
  Null,
  False,
  True,
  Number,
  Date,
  Reference,
  Int32,
  Bytes,
  Blob,
  FirstString = 64,
}

export const enum PackedField {
  /** The address of an object or a blob. */
  Link = 1,
  ObjectId = 6,
  BlobTag = 6,
  BytesTag = 1,
  BytesLength = 2,
  Bytes = 3,
}

export const enum PackedSize {
  /** Enough for any string or binary data, by way of a blob. */
  Blob = 7,
  /** Enough for any value. */
  Any = 12,
  LongestInline = 255 - Packed.FirstString,
  Largest = PackedField.Bytes + LongestInline,
}

const SIZES = Uint8Array.of(
  1,
  1,
  1,
  1,
  1,
  9,
  9,
  PackedSize.Any,
  5,
  0,
  PackedSize.Blob,
  0,
  0,
  0,
  0,
  0,
);

/** The bytes that the packed slot at this position uses, or 0 if there is none. */
export function packedSizeAt(bytes: Uint8Array, at: number): number {
  const first: Packed = bytes[at];
  if (first >= Packed.FirstString) return 1 + first - Packed.FirstString;
  if (first === Packed.Bytes) return PackedField.Bytes + bytes[at + PackedField.BytesLength];
  return first < Packed.Empty ? 0 : SIZES[first - Packed.Empty];
}

/** A value that lies in a blob, on its way from one slot to another. */
export class OwnedBlob {
  constructor(
    readonly tag: Tag,
    readonly blob: Address,
  ) {}
}

/** What a slot holds, with a reference not followed and a blob not read. */
export type SlotContents = Value | Absent | OwnedBlob;

const ENCODED = new EncodedValue();

/**
 * Writes a packed slot where there is room for the largest. Returns its size, or 0 if the value is
 * too long, and needs a blob.
 */
export function encodePacked(segment: Segment, at: number, value: SlotContents): number {
  const { bytes, view } = segment;
  if (typeof value === 'string') {
    const { length } = value;
    if (length > PackedSize.LongestInline) return 0;
    bytes[at] = Packed.FirstString + length;
    return writeLatin1(segment, at + 1, value) ? 1 + length : encodeBytes(segment, at, value);
  }
  if (typeof value === 'number') {
    if ((value | 0) !== value || Object.is(value, -0))
      return encodeFloat(view, at, Packed.Number, value);
    bytes[at] = Packed.Int32;
    view.setInt32(at + 1, value, true);
    return 5;
  }
  if (typeof value === 'bigint') return encodeBytes(segment, at, value);
  if (typeof value === 'object' && value !== null) return encodeObject(segment, at, value);
  if (typeof value === 'boolean') bytes[at] = value ? Packed.True : Packed.False;
  else
    bytes[at] =
      value === null ? Packed.Null : value === undefined ? Packed.Undefined : Packed.Empty;
  return 1;
}

function encodeFloat(view: DataView, at: number, first: Packed, value: number): number {
  view.setUint8(at, first);
  view.setFloat64(at + 1, value, true);
  return 9;
}

function encodeObject(segment: Segment, at: number, value: SlotContents & object): number {
  const { view } = segment;
  if (value instanceof Reference) {
    view.setUint8(at, Packed.Reference);
    setAddressAt(view, at + PackedField.Link, value.address);
    segment.setU48(at + PackedField.ObjectId, value.id);
    return PackedSize.Any;
  }
  if (value instanceof OwnedBlob) {
    view.setUint8(at, Packed.Blob);
    setAddressAt(view, at + PackedField.Link, value.blob);
    view.setUint8(at + PackedField.BlobTag, value.tag);
    return PackedSize.Blob;
  }
  if (types.isDate(value))
    return encodeFloat(view, at, Packed.Date, Date.prototype.getTime.call(value));
  return byteLengthOf(value) > PackedSize.LongestInline ? 0 : encodeBytes(segment, at, value);
}

function encodeBytes({ bytes, view }: Segment, at: number, value: Value): number {
  const { tag, length, segment } = ENCODED.set(value);
  if (length > PackedSize.LongestInline) return 0;
  bytes[at] = Packed.Bytes;
  bytes[at + PackedField.BytesTag] = tag;
  bytes[at + PackedField.BytesLength] = length;
  copyBytes(segment.view, ENCODED_START, view, at + PackedField.Bytes, length);
  return PackedField.Bytes + length;
}

/** For a few bytes at any alignment, where a call into V8 would cost more than the loop. */
export function copyBytes(
  source: DataView,
  from: number,
  target: DataView,
  to: number,
  length: number,
): void {
  let done = 0;
  for (; done + 4 <= length; done += 4)
    target.setInt32(to + done, source.getInt32(from + done, true), true);
  for (; done < length; done++) target.setUint8(to + done, source.getUint8(from + done));
}
