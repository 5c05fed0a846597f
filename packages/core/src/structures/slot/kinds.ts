// What fsck and the inspector need to know of slots and blobs.
import { DamageError } from '../../common/errors.js';
import { Chain, isCell, payloadOf } from '../../engine/format/blocks.js';
import {
  blockOf,
  Bytes,
  NO_ADDRESS,
  NO_BLOCK,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import type { StructureContext } from '../contract/context.js';
import type { FieldSink, Payload } from '../contract/field-sink.js';
import type { Row } from '../contract/listing.js';
import type { AllocationKind } from '../contract/structure.js';
import { LARGEST_VALUE_BYTES, Slot, Tag } from './layout.js';
import { malformedSlot } from './packed-slots.js';
import { trustedSlots } from './salvage.js';

/** Only its slot knows what a blob holds, so the inspector shows each byte as a character. */
export const BLOB: AllocationKind = {
  name: 'blob',
  mark: 'length',
  payloadBytes: (length) => length,
  describe(list, { mark, offset, length, place }): void {
    const shown = Math.min(length, mark - place * Chain.PayloadBytes);
    if (shown <= 0) return;
    const text = JSON.stringify(list.copy.bytes.toString('latin1', offset, offset + shown));
    list.add(offset, shown, 'bytes', { kind: 'string', text });
  },
};

export function describeSlots(list: FieldSink, { offset, length }: Payload): void {
  for (let slot = 0; slot < Math.floor(length / Slot.Bytes); slot++)
    list.value(offset + slot * Slot.Bytes, `slot ${slot}`);
}

/** For a listing: the slot of a row that may be damaged, unless salvage would not trust it. */
export function listedSlot(
  context: StructureContext,
  holder: Address,
  table: number,
  rank: number,
  count: number,
): Pick<Row, 'value' | 'damage'> {
  const value = trustedSlots(context, holder, table, count)[rank];
  if (value !== undefined) return { value };
  return { damage: new DamageError('a slot has a bad offset, tag or length', blockOf(holder)) };
}

/** Checks a slot, and returns its tag. `claim` accounts for a blob, and returns its last block. */
export function checkSlot(
  context: StructureContext,
  slot: Address,
  width: number,
  claim: (blob: Address) => Block,
): Tag {
  const { memory, slots } = context;
  const tag = slots.tagOf(slot);
  const isPacked = slots.isPacked(slot);
  if (isPacked && slots.sizeOf(slot, Infinity) > width) throw malformedSlot(slot);
  if (tag < Tag.FirstBytes) {
    const greatest = width === Slot.Bytes ? Tag.Reference : Tag.Empty;
    if (isPacked || memory.u16(slot, Slot.Tag) <= greatest) return tag;
    throw malformedSlot(slot);
  }
  const length = slots.lengthOf(slot, width);
  const blob = slots.blobOf(slot);
  const shortestInBlob = isPacked ? 1 : width - Slot.Inline + 1;
  if (blob !== NO_ADDRESS && (length < shortestInBlob || length > LARGEST_VALUE_BYTES))
    throw malformedSlot(slot);
  const last = blob === NO_ADDRESS ? NO_BLOCK : claim(blob);
  if (tag !== Tag.Latin1 && tag < Tag.FirstBinary && !isShortest(context, slot, tag, length))
    throw new DamageError('a value is not in its shortest form', blockOf(slot));
  if (blob === NO_ADDRESS) return tag;
  const start = memory.forRead(payloadOf(isCell(blob) ? blob : startOf(last)));
  for (let at = length % Chain.PayloadBytes; at % Bytes.Word !== 0; at++) {
    if (memory.segment.bytes[start + at] !== 0)
      throw new DamageError('a value is not padded with zeros', last);
  }
  return tag;
}

/** Each string and each bigint has one spelling only, or equal keys would not be equal. */
function isShortest({ slots }: StructureContext, slot: Address, tag: Tag, length: number): boolean {
  if (length === 0) return tag === Tag.PositiveBigInt;
  const [first, second] = slots.readStart(slot, Math.min(length, 2)).bytes;
  if (tag !== Tag.Utf16) return first !== 0;
  return second !== 0 || /[^\0-\xff]/.test(slots.read(slot) as string);
}
