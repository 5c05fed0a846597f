import { types } from 'node:util';
import { describeValue, PnvmError } from '../../common/errors.js';
import { step } from '../../common/paths.js';
import { ClassId } from '../../engine/format/blocks.js';
import { Bytes, type Address } from '../../engine/format/units.js';
import type { Direct } from '../../engine/transactions/direct.js';
import type { ClassTable } from '../../structures/class-table/class-table.js';
import type { TypeName } from '../../structures/class-table/descriptor.js';
import type { Field, Layout } from '../../structures/class-table/layout.js';
import { COLLECTION_NAMES } from '../../structures/kinds.js';
import type { Bodies } from '../../structures/record/bodies.js';
import type { Structures } from '../../structures/registry.js';
import { isAbsent, type Value } from '../../structures/slot/values.js';
import { Handle } from '../handle.js';

interface Rule {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

function integers(least: number, most: number): Rule {
  return {
    expected: `an integer from ${least} to ${most}`,
    accepts: (value) =>
      Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  };
}

function bigIntegers(least: bigint, most: bigint): Rule {
  return {
    expected: `a bigint from ${least} to ${most}`,
    accepts: (value) =>
      (typeof value === 'bigint' || Number.isSafeInteger(value)) &&
      (value as bigint) >= least &&
      (value as bigint) <= most,
  };
}

const RULES: Record<Exclude<TypeName, 'ref' | 'any'>, Rule> = {
  bool: { expected: 'true or false', accepts: (value) => typeof value === 'boolean' },
  i8: integers(-0x80, 0x7f),
  u8: integers(0, 0xff),
  i16: integers(-0x8000, 0x7fff),
  u16: integers(0, 0xffff),
  i32: integers(-0x80000000, 0x7fffffff),
  u32: integers(0, 0xffffffff),
  i64: bigIntegers(-(2n ** 63n), 2n ** 63n - 1n),
  u64: bigIntegers(0n, 2n ** 64n - 1n),
  f32: {
    expected: 'a number within the range of a 32-bit float',
    accepts: (value) =>
      typeof value === 'number' && Number.isFinite(Math.fround(value)) === Number.isFinite(value),
  },
  f64: { expected: 'a number', accepts: (value) => typeof value === 'number' },
  date: { expected: 'a Date', accepts: types.isDate },
  string: { expected: 'a string', accepts: (value) => typeof value === 'string' },
  bytes: { expected: 'a Uint8Array or a Buffer', accepts: types.isUint8Array },
};

/** Whether a field of this type can hold an object, which may then need copying in. */
export function holdsObjects(type: TypeName): type is 'ref' | 'any' {
  return type === 'ref' || type === 'any';
}

/** Reads and writes the typed fields of an object's body. All zeros is every type's default. */
export class Fields {
  constructor(
    private readonly structures: Structures,
    private readonly classes: ClassTable,
    private readonly bodies: Bodies,
    private readonly direct: Direct,
  ) {}

  read(body: Address, field: Field): Value {
    return this.readAt(this.structures.allocations.payloadAt(body, field.offset), field);
  }

  readAt(address: Address, field: Field): Value {
    const { memory, slots } = this.structures;
    if (field.isSlot) {
      const value = slots.read(address, field.bytes);
      return isAbsent(value) ? defaultOf(field.type) : value;
    }
    const position = memory.forRead(address);
    return readFixed(memory.segment.view, position, field.type as FixedType);
  }

  /** An object must already have been admitted. Refuses a value that does not fit, before writing. */
  write(body: Address, layout: Layout, field: Field, value: unknown): void {
    const { type } = field;
    // The two commonest types are tested in line, which a look-up by a varying name would not be.
    if (
      !(type === 'f64' ? typeof value === 'number' : type === 'string' && typeof value === 'string')
    ) {
      this.check(layout.name ?? '', field.name, field, value);
    }
    this.writeAt(this.structures.allocations.payloadAt(body, field.offset), field, value);
  }

  /** For a value that has passed `check`. */
  writeAt(address: Address, field: Field, value: unknown): void {
    const { memory, slots } = this.structures;
    if (field.isSlot) return slots.write(address, value as Value, field.bytes);
    const { count } = memory.shadows;
    const position = memory.forWrite(address, field.bytes);
    writeFixed(memory.segment.view, position, field.type as FixedType, value);
    if (this.direct.storing) this.direct.storeSince(count);
  }

  /** Refuses a value that is to go at `key` of `owner`, unless it has the field's type. */
  check(owner: string, key: string | number, { type, target = '' }: Field, value: unknown): void {
    if (type === 'any') return;
    if (type === 'ref' ? value === null || this.isA(value, target) : RULES[type].accepts(value))
      return;
    const expected = type === 'ref' ? `a stored ${target} or null` : RULES[type].expected;
    throw new PnvmError(
      'FIELD_TYPE',
      `${owner}${step(key)} has type ${type}, and takes ${expected}, not ${this.describe(value)}.`,
    );
  }

  private isA(value: unknown, target: string): boolean {
    if (!(value instanceof Handle)) return false;
    this.bodies.of(value);
    const { classId } = this.bodies;
    if (classId >= ClassId.FirstDescribed) return this.classes.layout(classId).isA(target);
    const name = COLLECTION_NAMES.get(classId);
    return name === target || name?.replace('Sorted', '') === target;
  }

  private describe(value: unknown): string {
    if (!(value instanceof Handle)) return describeValue(value);
    const { classId } = value;
    const name =
      classId < ClassId.FirstDescribed
        ? COLLECTION_NAMES.get(classId)
        : this.classes.layout(classId).name;
    return name === undefined ? 'a plain object' : `an instance of ${name}`;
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
