import { PnvmError } from '../../common/errors.js';
import { halfSipHash, type HashKey } from '../../engine/format/hash.js';
import { Bytes, NO_ADDRESS, type Address } from '../../engine/format/units.js';
import { Segment } from '../../engine/media/segments.js';
import { LARGEST_VALUE_BYTES, Tag } from './layout.js';
import { binaryTag, binaryTypeOf, bytesOf, Reference, type Binary, type Value } from './values.js';

/** The bytes start here. The 32 bits before them hold the tag and the length, for hashing. */
export const ENCODED_START = 8;

/** Up to here, a loop over the characters beats a call into Node. */
const SHORT_STRING = 32;
const SCRATCH_BYTES = 64 * Bytes.KiB;
/** Binary data of this length or more is stored from where it lies. */
export const SHORTEST_BORROWED = 16 * Bytes.KiB;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** Writes a string where there is room for it, and returns whether it is all Latin-1. */
export function writeLatin1({ bytes }: Segment, at: number, text: string): boolean {
  const { length } = text;
  if (length > SHORT_STRING)
    return !BEYOND_LATIN1.test(text) && bytes.latin1Write(text, at, length) > 0;
  let all = 0;
  for (let index = 0; index < length; index++) all |= bytes[at + index] = text.charCodeAt(index);
  return all <= 0xff;
}

/**
 * One value as a tag and bytes, padded with zeros to a whole word. Equal values encode alike,
 * so keys are hashed and compared without being decoded. One instance is reused from value to value.
 */
export class EncodedValue {
  tag: Tag = Tag.Empty;
  length = 0;
  /** Where a reference leads. Its bytes are its id alone, which outlasts any move. */
  target: Address = NO_ADDRESS;
  /** Has the bytes, unless they are long binary data that is no key. `bytes` always has them. */
  segment: Segment;
  private borrowed: Uint8Array | undefined = undefined;
  private readonly scratch = Segment.allocate(SCRATCH_BYTES);

  constructor() {
    this.segment = this.scratch;
  }

  set(value: Value): this {
    if (typeof value === 'string') this.setString(value);
    else if (typeof value === 'number') this.setFloat(Tag.Number, value);
    else if (typeof value === 'boolean') this.reset(value ? Tag.True : Tag.False, 0);
    else if (value === undefined) this.reset(Tag.Undefined, 0);
    else if (value === null) this.reset(Tag.Null, 0);
    else if (value instanceof Reference) this.setReference(value);
    else if (typeof value === 'bigint') this.setBigInt(value);
    else this.setDateOrBinary(value);
    return this;
  }

  /** Keys compare as `Map`'s do, to which -0 is 0. */
  setKey(key: Value): this {
    const { borrowed } = this.set(typeof key === 'number' ? key + 0 : key);
    if (borrowed !== undefined) this.copyIn(this.tag, borrowed);
    return this;
  }

  /** The bytes, without padding. They may be the program's own, and must be used before it runs again. */
  get bytes(): Uint8Array {
    return this.borrowed ?? this.segment.bytes.subarray(ENCODED_START, ENCODED_START + this.length);
  }

  setLatin1(source: Uint8Array, start: number, length: number): this {
    const { bytes } = this.reset(Tag.Latin1, length);
    for (let at = 0; at < length; at++) bytes[ENCODED_START + at] = source[start + at];
    return this;
  }

  /** Whether the same bytes lie at this position. */
  matches(other: DataView, at: number): boolean {
    const { view } = this.segment;
    const { length } = this;
    let done = 0;
    for (; done + 4 <= length; done += 4)
      if (other.getInt32(at + done, true) !== view.getInt32(ENCODED_START + done, true))
        return false;
    for (; done < length; done++)
      if (other.getUint8(at + done) !== view.getUint8(ENCODED_START + done)) return false;
    return true;
  }

  hash(key: HashKey): number {
    const { ints } = this.segment;
    ints[ENCODED_START / 4 - 1] = this.tag | (this.length << 8);
    return halfSipHash(key, ints, ENCODED_START / 4 - 1, 1 + ((this.length + 3) >>> 2));
  }

  /** Makes room for `length` bytes, and zeroes the padding after them. */
  private reset(tag: Tag, length: number): Segment {
    const end = ENCODED_START + ((length + Bytes.Word - 1) & -Bytes.Word);
    if (length > LARGEST_VALUE_BYTES) throw tooLarge(length);
    const segment = end <= SCRATCH_BYTES ? this.scratch : Segment.allocate(end);
    segment.ints[(end >>> 2) - 2] = 0;
    segment.ints[(end >>> 2) - 1] = 0;
    this.tag = tag;
    this.length = length;
    this.borrowed = undefined;
    return (this.segment = segment);
  }

  private setString(text: string): void {
    const { length } = text;
    if (length <= SHORT_STRING) {
      const { ints } = this.reset(Tag.Latin1, length);
      let all = 0;
      let packed = 0;
      for (let index = length - 1; index >= 0; index--) {
        const code = text.charCodeAt(index);
        all |= code;
        packed = (packed << 8) | code;
        if ((index & 3) === 0) ints[(ENCODED_START + index) >>> 2] = packed;
      }
      if (all <= 0xff) return;
    } else if (!BEYOND_LATIN1.test(text)) {
      this.reset(Tag.Latin1, length).bytes.latin1Write(text, ENCODED_START, length);
      return;
    }
    // UTF-16 keeps a lone surrogate, which UTF-8 would turn into U+FFFD.
    this.reset(Tag.Utf16, 2 * length).bytes.ucs2Write(text, ENCODED_START, 2 * length);
  }

  private setFloat(tag: Tag, value: number): void {
    const { view } = this.reset(tag, Bytes.Word);
    if (Number.isNaN(value)) view.setUint32(ENCODED_START + 4, 0x7ff80000, true);
    else view.setFloat64(ENCODED_START, value, true);
  }

  private setReference({ address, id }: Reference): void {
    this.reset(Tag.Reference, Bytes.Word).setU48(ENCODED_START + 2, id);
    this.target = address;
  }

  private setBigInt(value: bigint): void {
    const digits = value === 0n ? '' : (value < 0n ? -value : value).toString(16);
    const length = Math.ceil(digits.length / 2);
    const { bytes } = this.reset(value < 0n ? Tag.NegativeBigInt : Tag.PositiveBigInt, length);
    bytes.write(digits.padStart(2 * length, '0'), ENCODED_START, 'hex');
  }

  private setDateOrBinary(value: Date | Binary): void {
    const type = binaryTypeOf(value);
    if (type === undefined) return this.setFloat(Tag.Date, Date.prototype.getTime.call(value));
    const bytes = bytesOf(value as Binary);
    if (bytes.length < SHORTEST_BORROWED) return this.copyIn(binaryTag(type), bytes);
    if (bytes.length > LARGEST_VALUE_BYTES) throw tooLarge(bytes.length);
    this.reset(binaryTag(type), 0);
    this.length = bytes.length;
    this.borrowed = bytes;
  }

  private copyIn(tag: Tag, bytes: Uint8Array): void {
    this.reset(tag, bytes.length).bytes.set(bytes, ENCODED_START);
  }
}

function tooLarge(length: number): PnvmError {
  return new PnvmError(
    'TOO_LARGE',
    `A value of ${length} bytes is over the limit of 1 GiB. Store it in parts.`,
  );
}
