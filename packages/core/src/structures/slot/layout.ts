/**
 * A slot holds any one value. All zeros is the empty slot.
 *
 *     number, date | tag | 0 ...                 | f64           |
 *     reference    | tag | 0   | 0 | address: u40 | 0, id: u48 |
 *     short bytes  | tag | len | up to 14 bytes                   |
 *     long bytes   | tag | 255 | 0 | blob: u40    | 0             |
 *
 * A narrow slot is the first half of one. It holds only bytes, and at most 6 of them inline.
 */
export const enum Slot {
  Tag = 0,
  Length = 1,
  Inline = 2,
  Address = 3,
  Float = 8,
  ObjectId = 10,
  Bytes = 16,
  NarrowBytes = 8,
  /** The length of bytes that lie in a blob. */
  InBlob = 255,
}

export const enum Tag {
  /** A hole in an array, a deleted property, or a field that has its default. */
  Empty,
  Undefined,
  Null,
  False,
  True,
  Number,
  Date,
  Reference,

  FirstBytes = 16,
  Latin1 = FirstBytes,
  Utf16,
  PositiveBigInt,
  NegativeBigInt,
  /** The first of `BINARY_TYPES`. */
  FirstBinary = 32,
}

/** The name of each binary type and the size of its elements, in the order of their tags. */
export const BINARY_TYPES = [
  ['Uint8Array', 1],
  ['Buffer', 1],
  ['ArrayBuffer', 1],
  ['DataView', 1],
  ['Int8Array', 1],
  ['Uint8ClampedArray', 1],
  ['Int16Array', 2],
  ['Uint16Array', 2],
  ['Int32Array', 4],
  ['Uint32Array', 4],
  ['Float32Array', 4],
  ['Float64Array', 8],
  ['BigInt64Array', 8],
  ['BigUint64Array', 8],
] as const;

export type BinaryType = (typeof BINARY_TYPES)[number][0];

/** What the length of a value with this tag must be a multiple of, or 0 if it is not a bytes tag. */
export function unitOf(tag: Tag): number {
  if (tag >= Tag.FirstBinary) return BINARY_TYPES[tag - Tag.FirstBinary]?.[1] ?? 0;
  if (tag === Tag.Utf16) return 2;
  return tag >= Tag.FirstBytes && tag <= Tag.NegativeBigInt ? 1 : 0;
}

/** One string, bigint or typed array, as stored. */
export const LARGEST_VALUE_BYTES = 2 ** 30;
