// What the slot at a position of a segment holds, whether it is packed or of fixed width.
import type { Address, ObjectId } from '../../engine/format/units.js';
import type { Segment } from '../../engine/media/segments.js';
import { addressAt } from '../../engine/memory/memory.js';
import { Slot, Tag } from './layout.js';
import { Packed, PackedField } from './packed.js';

/** The tag of the value in any slot. A malformed slot gives a number that is no tag. */
export function tagAt(bytes: Uint8Array, at: number): Tag {
  const first: number = bytes[at];
  if (first < Packed.Empty) return first;
  if (first >= Packed.FirstString) return Tag.Latin1;
  if (first <= Packed.Reference) return first - Packed.Empty;
  if (first === Packed.Int32) return Tag.Number;
  const tag: Tag = bytes[at + (first === Packed.Blob ? PackedField.BlobTag : PackedField.BytesTag)];
  return first <= Packed.Blob && tag >= Tag.FirstBytes ? tag : first;
}

export function hasBlobAt(bytes: Uint8Array, at: number): boolean {
  const first = bytes[at];
  return first < Packed.Empty ? bytes[at + Slot.Length] === Slot.InBlob : first === Packed.Blob;
}

export function isReferenceAt(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === Packed.Reference || bytes[at] === Tag.Reference;
}

export function linkAt({ bytes, view }: Segment, at: number): Address {
  return addressAt(view, at + (bytes[at] < Packed.Empty ? Slot.Address : PackedField.Link));
}

export function idAt(segment: Segment, at: number): ObjectId {
  const offset = segment.bytes[at] < Packed.Empty ? Slot.ObjectId : PackedField.ObjectId;
  return segment.u48(at + offset) as ObjectId;
}

/** Where the bytes start in a slot that holds them itself. */
export function inlineOffsetAt(bytes: Uint8Array, at: number): number {
  if (bytes[at] < Packed.Empty) return Slot.Inline;
  return bytes[at] < Packed.FirstString ? PackedField.Bytes : 1;
}
