// A pool's bounds have one bit for each of its 32 words, which is set for the first and for the last word
// of each cell in use. A cell takes at least two words, so the set bits are a start and an end by turns.
import { Pool, PoolKind, UNIFORM_CELL_BYTES, UniformPool } from '../format/blocks.js';
import { Bytes } from '../format/units.js';
import { countBits, lowestBit } from '../wal/changes.js';

/** The words of a pool in which cells may lie: all but the two of its header. */
const CELL_WORDS = ~3;

export const POOL_WORDS = (Bytes.Block - Pool.Cells) / Bytes.Word;
export const SMALLEST_CELL_WORDS = 2;

/** For each size class, the bounds for each value of the low byte of the used bits, and then of the high. */
const UNIFORM_BOUNDS = new Int32Array(UNIFORM_CELL_BYTES.length << 9);
UNIFORM_CELL_BYTES.forEach((bytes, sizeClass) => {
  const words = bytes / Bytes.Word;
  for (let cell = 0; cell < 16; cell++) {
    const fits = (cell + 1) * words <= POOL_WORDS;
    const bounds = fits ? boundsOfCell(Pool.Cells / Bytes.Word + cell * words, words) : 0;
    const table = (sizeClass << 9) | ((cell >>> 3) << 8);
    const bit = 1 << (cell & 7);
    for (let lower = table; lower < table + bit; lower++)
      UNIFORM_BOUNDS[lower + bit] = UNIFORM_BOUNDS[lower] | bounds;
  }
});

/** The bounds of the block that starts at `ints[header]`, or 0 if it is no pool. */
export function boundsAt(ints: Int32Array, header: number): number {
  const kind = ints[header] & 0xffff;
  const stored = ints[header + Pool.Bounds / 4];
  if (kind === PoolKind.Mixed) return stored & CELL_WORDS;
  return kind === PoolKind.Uniform ? uniformBounds(stored) : 0;
}

function uniformBounds(usedAndClass: number): number {
  const sizeClass = (usedAndClass >>> (8 * (UniformPool.SizeClass - UniformPool.Used))) & 0xff;
  if (sizeClass >= UNIFORM_CELL_BYTES.length) return 0;
  const table = sizeClass << 9;
  return (
    UNIFORM_BOUNDS[table | (usedAndClass & 0xff)] |
    UNIFORM_BOUNDS[table | 0x100 | ((usedAndClass >>> 8) & 0xff)]
  );
}

export function boundsOfCell(word: number, words: number): number {
  return (1 << word) | (1 << (word + words - 1));
}

/** Whether these are the bounds of at least one cell, and of whole cells only. */
export function areSound(bounds: number): boolean {
  return bounds !== 0 && (bounds & ~CELL_WORDS) === 0 && (countBits(bounds) & 1) === 0;
}

/** Sets each bit at or below which an odd number are set: every word of a cell but its last. */
function parityOf(bounds: number): number {
  let parity = bounds ^ (bounds << 1);
  parity ^= parity << 2;
  parity ^= parity << 4;
  parity ^= parity << 8;
  return parity ^ (parity << 16);
}

/** A bit for the first word of each cell. */
export function startsOf(bounds: number): number {
  return bounds & parityOf(bounds);
}

/** A bit for each word that a new cell could take. */
export function freeWordsOf(bounds: number): number {
  return ~(bounds | parityOf(bounds)) & CELL_WORDS;
}

export function usedWordCount(bounds: number): number {
  return POOL_WORDS - countBits(freeWordsOf(bounds));
}

/** The size in words of the cell that starts at `word`, or 0 if none does. */
export function cellWordsAt(bounds: number, word: number): number {
  const later = (bounds >>> word) & ~1;
  return later !== 0 && ((startsOf(bounds) >>> word) & 1) !== 0 ? lowestBit(later) + 1 : 0;
}

/** Whether none of `words` words from `word` on is in use, or lies past the end of the pool. */
export function areFree(bounds: number, word: number, words: number): boolean {
  return word + words <= 32 && lowestBit(~(freeWordsOf(bounds) >>> word)) >= words;
}

/** The length of the longest run of free words, or 0 if no cell would fit in it. */
export function largestGap(bounds: number): number {
  let largest = 0;
  for (let free = freeWordsOf(bounds) >>> 2; free !== 0;) {
    free >>>= lowestBit(free);
    const length = lowestBit(~free);
    if (length > largest) largest = length;
    free >>>= length;
  }
  return largest < SMALLEST_CELL_WORDS ? 0 : largest;
}

/** The first word of the shortest run of free words that holds `words`, or 0 if none does. */
export function bestFit(bounds: number, words: number): number {
  let best = 0;
  let bestLength = 32;
  for (let free = freeWordsOf(bounds) >>> 2, word = 2; free !== 0;) {
    const skipped = lowestBit(free);
    const length = lowestBit(~(free >>> skipped));
    if (length >= words && length < bestLength) {
      best = word + skipped;
      bestLength = length;
    }
    word += skipped + length;
    free >>>= skipped + length;
  }
  return best;
}
