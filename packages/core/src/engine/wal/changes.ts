// The body of a redo record is a run of changes, each the dirty words of one block.
//
//     | block: u32 | dirty bits: u32 | 8 bytes for each bit that is set, lowest first |
import { DamageError } from '../../common/errors.js';
import { Bytes, startOf, type Block } from '../format/units.js';
import type { Media } from '../media/media.js';
import { SegmentSize, type Segment, type Segments } from '../media/segments.js';
import type { Memory } from '../memory/memory.js';
import { positionOf, type Shadows } from '../memory/shadows.js';

/** Some bytes of a segment that hold changes. */
export interface Body {
  readonly segment: Segment;
  readonly start: number;
  readonly length: number;
}

export function countBits(bits: number): number {
  const pairs = bits - ((bits >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}

/** Where a block's home starts among the integers of its segment. */
export function homeIndexOf(block: Block): number {
  return (block << 6) & (SegmentSize.Mask >>> 2);
}

export function encodedBytes({ count, dirty }: Shadows): number {
  let words = 0;
  for (let shadow = 0; shadow < count; shadow++) {
    if (dirty[shadow] !== 0) words += 1 + countBits(dirty[shadow]);
  }
  return words * Bytes.Word;
}

/** Returns the index in `target.words` at which the changes end. */
export function encodeChanges(shadows: Shadows, target: Segment, position: number): number {
  const { ints, words } = target;
  let write = position >>> 3;
  for (let shadow = 0; shadow < shadows.count; shadow++) {
    const dirty = shadows.dirty[shadow];
    if (dirty === 0) continue;
    ints[2 * write] = shadows.blocks[shadow];
    ints[2 * write++ + 1] = dirty;
    const chunk = shadows.chunkOf(shadow);
    if (dirty === ~0) {
      chunk.copyBlockTo(positionOf(shadow), target, write << 3);
      write += Bytes.Block / Bytes.Word;
    } else {
      const base = positionOf(shadow) >>> 3;
      for (let left = dirty; left !== 0; left &= left - 1)
        words[write++] = chunk.words[base + lowestBit(left)];
    }
  }
  return write;
}

/** Calls `visit` with each change, and the index in `body.segment.ints` of its first word. */
export function forEachChange(
  { segment, start, length }: Body,
  visit: (block: Block, dirty: number, words: number) => void,
): void {
  const end = (start + length) >>> 2;
  for (let at = start >>> 2; at < end;) {
    const dirty = segment.ints[at + 1];
    const next = at + 2 + 2 * countBits(dirty);
    if (dirty === 0 || next > end) throw new DamageError('a log record is malformed');
    visit((segment.ints[at] >>> 0) as Block, dirty, at + 2);
    at = next;
  }
}

/** Redoes one change in the shadows, leaving its home as it is. */
export function redoInShadow(
  memory: Memory,
  block: Block,
  dirty: number,
  source: Int32Array,
  words: number,
): void {
  const { shadows } = memory;
  const found = shadows.find(block);
  const shadow = found >= 0 ? found : memory.copyHome(block);
  const target = shadows.chunkOf(shadow).ints;
  const base = positionOf(shadow) >>> 2;
  shadows.dirty[shadow] |= dirty;
  for (let left = dirty, read = words; left !== 0; left &= left - 1, read += 2) {
    const write = base + 2 * lowestBit(left);
    target[write] = source[read];
    target[write + 1] = source[read + 1];
  }
}

/** Copies the given words of a shadow to its home. */
export function writeHome(
  shadows: Shadows,
  shadow: number,
  dirty: number,
  segments: Segments,
): void {
  const block = shadows.blocks[shadow] as Block;
  copyWords(shadows, shadow, dirty, segments.holding(startOf(block)), homeIndexOf(block) << 2);
}

/** Copies the given words of a shadow to the block that starts at `position`. */
export function copyWords(
  shadows: Shadows,
  shadow: number,
  dirty: number,
  segment: Segment,
  position: number,
): void {
  if (dirty === ~0)
    return shadows.chunkOf(shadow).copyBlockTo(positionOf(shadow), segment, position);
  const source = shadows.chunkOf(shadow).words;
  const target = segment.words;
  const from = positionOf(shadow) >>> 3;
  const to = position >>> 3;
  for (let left = dirty; left !== 0; left &= left - 1) {
    const at = lowestBit(left);
    target[to + at] = source[from + at];
  }
}

export function differsFromHome(shadows: Shadows, shadow: number, segments: Segments): boolean {
  const home = startOf(shadows.blocks[shadow] as Block);
  const [from, to] = [positionOf(shadow), home & SegmentSize.Mask];
  const { bytes } = segments.holding(home);
  const shadowBytes = shadows.chunkOf(shadow).bytes;
  return shadowBytes.compare(bytes, to, to + Bytes.Block, from, from + Bytes.Block) !== 0;
}

/** Queues for the next fence the range of a block that holds its dirty words. */
export function pwbWords(media: Media, block: Block, dirty: number): void {
  const first = lowestBit(dirty);
  media.pwb(startOf(block) + first * Bytes.Word, (32 - Math.clz32(dirty) - first) * Bytes.Word);
}
