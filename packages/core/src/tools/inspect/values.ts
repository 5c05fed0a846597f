import { DamageError } from '../../common/errors.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import {
  blockOf,
  NO_ADDRESS,
  plus,
  type Address,
  type ObjectId,
} from '../../engine/format/units.js';
import type { Segment } from '../../engine/media/segments.js';
import { FIELD_BYTES, isSlotType, type TypeName } from '../../structures/class-table/descriptor.js';
import {
  absent,
  constant,
  damaged,
  number,
  type Reading,
} from '../../structures/contract/readings.js';
import { BINARY_TYPES, Slot, Tag, unitOf } from '../../structures/slot/layout.js';
import { decodeBytes, type Reference } from '../../structures/slot/values.js';
import type { Inspection } from './inspection.js';
import { objectAt } from './objects.js';
import { readPayload } from './payloads.js';

/** Enough for a line of any terminal. */
const LINE_BYTES = 512;

const CONSTANTS: Partial<Record<Tag, string>> = {
  [Tag.Undefined]: 'undefined',
  [Tag.Null]: 'null',
  [Tag.False]: 'false',
  [Tag.True]: 'true',
};

const EMPTY_TEXTS: Partial<Record<TypeName, string>> = { string: '""', ref: 'null' };

type FixedWidthType = Exclude<TypeName, 'string' | 'bytes' | 'ref' | 'any'>;

const FIXED_WIDTH: Record<FixedWidthType, (view: DataView, at: number) => Reading> = {
  bool: (view, at) => constant(String(view.getUint8(at) !== 0)),
  i8: (view, at) => number(view.getInt8(at)),
  u8: (view, at) => number(view.getUint8(at)),
  i16: (view, at) => number(view.getInt16(at, true)),
  u16: (view, at) => number(view.getUint16(at, true)),
  i32: (view, at) => number(view.getInt32(at, true)),
  u32: (view, at) => number(view.getUint32(at, true)),
  i64: (view, at) => number(view.getBigInt64(at, true)),
  u64: (view, at) => number(view.getBigUint64(at, true)),
  f32: (view, at) => number(view.getFloat32(at, true)),
  f64: (view, at) => number(view.getFloat64(at, true)),
  date: (view, at) => constant(new Date(view.getFloat64(at, true)).toJSON() ?? 'Invalid Date'),
};

/** The field, element or slot at an address. Of a long value it reads only the first bytes. */
export function readValue(
  inspection: Inspection,
  at: Address,
  type: TypeName = 'any',
  mostBytes = LINE_BYTES,
): Reading {
  return inspection.attempt(() => {
    const position = inspection.memory.forRead(at);
    const { view } = inspection.memory.segment;
    if (!isSlotType(type)) return FIXED_WIDTH[type as FixedWidthType](view, position);
    const tag: Tag = view.getUint8(position + Slot.Tag);
    if (tag === Tag.Empty) return absent(EMPTY_TEXTS[type] ?? 'empty');
    if (tag >= Tag.FirstBytes) return readBytes(inspection, at, FIELD_BYTES[type], mostBytes);
    if (FIELD_BYTES[type] < Slot.Bytes) throw malformed(at);
    if (tag === Tag.Number) return FIXED_WIDTH.f64(view, position + Slot.Float);
    if (tag === Tag.Date) return FIXED_WIDTH.date(view, position + Slot.Float);
    if (tag === Tag.Reference) return readReference(inspection, referenceIn(inspection, at));
    if (CONSTANTS[tag] === undefined) throw malformed(at);
    return constant(CONSTANTS[tag]);
  }, damaged);
}

/** What a slot with the tag of a reference names. */
export function referenceIn({ memory }: Inspection, slot: Address): Reference {
  const id = memory.u48(slot, Slot.ObjectId) as ObjectId;
  return { address: memory.address(slot, Slot.Address), id };
}

/** The blobs of `count` slots that lie side by side. */
export function* blobsIn(
  { memory, allocations }: Inspection,
  first: Address,
  count: number,
  width: number = Slot.Bytes,
): Generator<Address> {
  for (let offset = 0; offset < count * width; offset += width) {
    if (memory.u8(first, offset + Slot.Length) !== Slot.InBlob) continue;
    const blob = memory.address(first, offset + Slot.Address);
    if (allocations.classAt(blob) === ClassId.Blob) yield blob;
  }
}

function readReference(inspection: Inspection, reference: Reference): Reading {
  const object = objectAt(inspection, reference);
  if (object === undefined) return absent('null (freed)');
  const { address, id, title } = object;
  return { kind: 'object', text: title, link: address, object: { address, id } };
}

function readBytes(
  inspection: Inspection,
  slot: Address,
  width: number,
  mostBytes: number,
): Reading {
  const { memory, allocations } = inspection;
  const tag: Tag = memory.u8(slot, Slot.Tag);
  const inline = memory.u8(slot, Slot.Length);
  const isLong = inline === Slot.InBlob;
  const blob = isLong ? memory.address(slot, Slot.Address) : NO_ADDRESS;
  const length = isLong ? allocations.require(blob, ClassId.Blob) : inline;
  if (length % unitOf(tag) !== 0 || (!isLong && length > width - Slot.Inline))
    throw malformed(slot);
  const shown = Math.min(length, mostBytes);
  const isInOneBlock = !isLong || shown <= allocations.headCapacity(blob);
  const start = isInOneBlock
    ? memory.forRead(isLong ? payloadOf(blob) : plus(slot, Slot.Inline))
    : 0;
  const segment = isInOneBlock ? memory.segment : readPayload(memory, allocations, blob, shown);
  const { kind, text } = describeBytes(tag, segment, start, shown, length);
  return { kind, text, link: blob || undefined };
}

function describeBytes(
  tag: Tag,
  segment: Segment,
  start: number,
  shown: number,
  length: number,
): Reading {
  const more = shown < length ? '…' : '';
  if (tag >= Tag.FirstBinary) {
    const hex = segment.bytes.toString('hex', start, start + shown).replace(/../g, ' $&');
    return constant(`${BINARY_TYPES[tag - Tag.FirstBinary][0]}, ${length} B${hex}${more}`);
  }
  const value = decodeBytes(tag, segment, start, shown) as string | bigint;
  if (typeof value === 'string') return { kind: 'string', text: JSON.stringify(value) + more };
  return { kind: 'number', text: more === '' ? `${value}n` : `a bigint of ${length} bytes` };
}

function malformed(slot: Address): DamageError {
  return new DamageError('a slot has a bad tag or length', blockOf(slot));
}
