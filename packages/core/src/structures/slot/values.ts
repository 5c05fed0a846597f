import { types } from 'node:util';
import { DamageError, PnvmError } from '../../common/errors.js';
import type { Address, ObjectId } from '../../engine/format/units.js';
import type { Segment } from '../../engine/media/segments.js';
import { BINARY_TYPES, Tag, type BinaryType } from './layout.js';

/** Names one stored object, for as long as it lives and no longer. */
export class Reference {
  declare readonly address: Address;
  declare readonly id: ObjectId;

  constructor(address: Address, id: ObjectId) {
    this.address = address;
    this.id = id;
  }
}

export type Binary = ArrayBuffer | ArrayBufferView;

/** What a slot can hold. Storing one runs no code of the program's. */
export type Value =
  undefined | null | boolean | number | string | bigint | Date | Binary | Reference;

/** What an empty slot, or a key that is not there, reads as. */
export const ABSENT: unique symbol = Symbol('absent');
export type Absent = typeof ABSENT;

/** For hot paths: V8 makes a call to compare a value of unknown type with a symbol. */
export function isAbsent(value: Value | Absent): value is Absent {
  return typeof value === 'symbol';
}

export function isPrimitiveValue(value: unknown): value is Value {
  // Each test is spelled out, which spares V8 a call to make the name of the type.
  if (typeof value === 'object') return value === null;
  return typeof value !== 'function' && typeof value !== 'symbol';
}

const TAG_BY_BINARY_TYPE = new Map<string, Tag>(
  BINARY_TYPES.map(([name], index) => [name, Tag.FirstBinary + index]),
);

/** The type of a binary value that can be stored. It also knows those of other realms. */
export function binaryTypeOf(value: object): BinaryType | undefined {
  if (!ArrayBuffer.isView(value) && !types.isArrayBuffer(value)) return undefined;
  const name = Buffer.isBuffer(value) ? 'Buffer' : (value as Uint8Array)[Symbol.toStringTag];
  return TAG_BY_BINARY_TYPE.has(name) ? name : undefined;
}

export function binaryTag(type: BinaryType): Tag {
  return TAG_BY_BINARY_TYPE.get(type) as Tag;
}

export function bytesOf(value: Binary): Uint8Array {
  try {
    if (!ArrayBuffer.isView(value)) return new Uint8Array(value);
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  } catch (cause) {
    throw new PnvmError(
      'UNSTORABLE',
      'Cannot store binary data whose buffer has been transferred or has shrunk. Copy the data before that.',
      { cause },
    );
  }
}

/** The same as `bytesOf(value).length`, but makes no view of a typed array that has elements. */
export function byteLengthOf(value: Binary): number {
  return (value as Uint8Array).length > 0 ? value.byteLength : bytesOf(value).length;
}

/** A new value of a binary type, holding a copy of `bytes`. */
export function makeBinary(type: BinaryType, bytes: Uint8Array): Binary {
  return binaryOver(type, new Uint8Array(bytes).buffer);
}

/** A value of a binary type whose bytes are all of `buffer`. */
export function binaryOver(type: BinaryType, buffer: ArrayBuffer): Binary {
  if (type === 'ArrayBuffer') return buffer;
  if (type === 'Buffer') return Buffer.from(buffer);
  return new (globalThis[type] as new (buffer: ArrayBuffer) => ArrayBufferView)(buffer);
}

/** A copy of a date or of binary data, as each read of a stored one gives. Any other value is itself. */
export function cloneValue(value: unknown): unknown {
  if (types.isDate(value)) return new Date(value);
  const type = typeof value === 'object' && value !== null ? binaryTypeOf(value) : undefined;
  return type === undefined ? value : makeBinary(type, bytesOf(value as Binary));
}

/** A call into Node costs as much as making a string of about this many characters here. */
const LONGEST_SPELLED = 12;

/** An array for the character codes of each length. */
const CODES = Array.from({ length: LONGEST_SPELLED + 1 }, (_, length) =>
  Array<number>(length).fill(0),
);

export function decodeLatin1(bytes: Segment['bytes'], at: number, length: number): string {
  if (length === 2) return String.fromCharCode(bytes[at], bytes[at + 1]);
  if (length < 2) return length === 0 ? '' : String.fromCharCode(bytes[at]);
  if (length > LONGEST_SPELLED) return bytes.latin1Slice(at, at + length);
  const codes = CODES[length];
  for (let index = 0; index < length; index++) codes[index] = bytes[at + index];
  return String.fromCharCode.apply(null, codes);
}

/** The value that some bytes stand for. The length must suit the tag. */
export function decodeBytes(tag: Tag, { bytes }: Segment, start: number, length: number): Value {
  const end = start + length;
  if (tag === Tag.Latin1) return decodeLatin1(bytes, start, length);
  if (tag === Tag.Utf16) return bytes.ucs2Slice(start, end);
  if (tag >= Tag.FirstBinary) {
    return makeBinary(BINARY_TYPES[tag - Tag.FirstBinary][0], bytes.subarray(start, end));
  }
  const magnitude = BigInt(`0x0${bytes.toString('hex', start, end)}`);
  return tag === Tag.NegativeBigInt ? -magnitude : magnitude;
}

/** For the key of a dictionary or of the roots. */
export function requireName(key: Value | Absent): string {
  if (typeof key === 'string') return key;
  throw new DamageError('a name is not a string');
}
