// The fields of declared classes, and the elements of fixed arrays, have a type. Each is a number of
// fixed width or a slot, and all zeros is every type's default.
import { Bytes, type Address } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import type { Direct } from '../../engine/transactions/direct.js';
import { Slot, Tag } from './layout.js';
import type { Slots } from './slots.js';
import { isAbsent, type Value } from './values.js';

/** How many bytes a field of each type takes. */
export const FIELD_BYTES = {
  bool: 1,
  i8: 1,
  u8: 1,
  i16: 2,
  u16: 2,
  i32: 4,
  u32: 4,
  f32: 4,
  i64: 8,
  u64: 8,
  f64: 8,
  date: 8,
  string: Slot.NarrowBytes,
  bytes: Slot.NarrowBytes,
  ref: Slot.Bytes,
  any: Slot.Bytes,
} as const;

export type TypeName = keyof typeof FIELD_BYTES;

export interface Field {
  readonly name: string;
  readonly type: TypeName;
  readonly target: string | undefined;
  /** Its place among the fields as they were declared. */
  readonly index: number;
  /** From the start of the payload. For a packed slot, this is where the table of its row lies. */
  readonly offset: number;
  /** A packed slot's place in its row, or else -1. */
  readonly rank: number;
  /** A packed slot of a declared class, or of a blank object, is at least this wide. */
  readonly bytes: number;
  /** Whether it is a slot. If not, it is a number of fixed width. */
  readonly isSlot: boolean;
}

export function isSlotType(type: TypeName): boolean {
  return type === 'string' || type === 'bytes' || type === 'ref' || type === 'any';
}

/** Whether a field of this type can hold an object, which may then need copying in. */
export function holdsObjects(type: TypeName): type is 'ref' | 'any' {
  return type === 'ref' || type === 'any';
}

/** What, besides 0, a field of each type may start with. The other types may start with anything. */
const FIRST_BYTES: Partial<Record<TypeName, readonly number[]>> = {
  bool: [1],
  string: [Tag.Latin1, Tag.Utf16],
  bytes: [Tag.FirstBinary, Tag.FirstBinary + 1],
  ref: [Tag.Null, Tag.Reference],
};

export function hasRules(type: TypeName): boolean {
  return type in FIRST_BYTES;
}

/** Whether the field at this address may hold what it does. */
export function holdsItsType(
  { memory, slots }: { memory: Memory; slots: Slots },
  address: Address,
  type: TypeName,
): boolean {
  const first = isSlotType(type) ? slots.tagOf(address) : memory.u8(address, 0);
  return first === 0 || (FIRST_BYTES[type]?.includes(first) ?? true);
}

/** Reads and writes typed fields. */
export class Fields {
  constructor(
    private readonly memory: Memory,
    private readonly slots: Slots,
    private readonly direct: Direct,
  ) {}

  read(address: Address, field: Pick<Field, 'type' | 'bytes' | 'isSlot'>): Value {
    const { memory } = this;
    if (field.isSlot) {
      const value = this.slots.read(address, field.bytes);
      return isAbsent(value) ? defaultOf(field.type) : value;
    }
    const position = memory.forRead(address);
    return readFixed(memory.segment.view, position, field.type as FixedType);
  }

  /** For a value that is known to fit the field's type. */
  write(address: Address, field: Field, value: unknown): void {
    const { memory } = this;
    if (field.isSlot) return this.slots.write(address, value as Value, field.bytes);
    const { count } = memory.shadows;
    const position = memory.forWrite(address, field.bytes);
    writeFixed(memory.segment.view, position, field.type as FixedType, value);
    if (this.direct.storing) this.direct.storeSince(count);
  }
}

const ZEROS = new DataView(new ArrayBuffer(Bytes.Word));

/** What a field of this type holds until it is written. */
export function defaultOf(type: TypeName): Value {
  if (type === 'string') return '';
  if (type === 'bytes') return new Uint8Array();
  if (holdsObjects(type)) return type === 'ref' ? null : undefined;
  return readFixed(ZEROS, 0, type);
}

type FixedType = Exclude<TypeName, 'string' | 'bytes' | 'ref' | 'any'>;

function readFixed(view: DataView, at: number, type: FixedType): Value {
  switch (type) {
    case 'f64':
      return view.getFloat64(at, true);
    case 'i32':
      return view.getInt32(at, true);
    case 'u32':
      return view.getUint32(at, true);
    case 'bool':
      return view.getUint8(at) !== 0;
    case 'i8':
      return view.getInt8(at);
    case 'u8':
      return view.getUint8(at);
    case 'i16':
      return view.getInt16(at, true);
    case 'u16':
      return view.getUint16(at, true);
    case 'f32':
      return view.getFloat32(at, true);
    case 'i64':
      return view.getBigInt64(at, true);
    case 'u64':
      return view.getBigUint64(at, true);
    case 'date':
      return new Date(view.getFloat64(at, true));
  }
}

/** A signed and an unsigned integer of one width are written alike, once they are known to fit. */
function writeFixed(view: DataView, at: number, type: FixedType, value: unknown): void {
  switch (type) {
    case 'f64':
      return view.setFloat64(at, value as number, true);
    case 'i32':
    case 'u32':
      return view.setInt32(at, value as number, true);
    case 'bool':
    case 'i8':
    case 'u8':
      return view.setInt8(at, Number(value));
    case 'i16':
    case 'u16':
      return view.setInt16(at, value as number, true);
    case 'f32':
      return view.setFloat32(at, value as number, true);
    case 'i64':
    case 'u64':
      return view.setBigInt64(at, BigInt(value as bigint), true);
    case 'date':
      return view.setFloat64(at, Date.prototype.getTime.call(value), true);
  }
}
