// Checksums of the blocks. A block's sum adds up a mix of each of its integers with that integer's place
// in the file, so a commit can update it from the words that it changes. The file is divided into regions,
// and each has one word in a table:
//
//     | the total of its blocks' sums: u32 | the total of each sum times its block's number: u32 |
//
// If one block is damaged, the ratio of the two errors is that block's number.
import { sumBlocks, totalBlocks } from '@pnvm/native';
import { SegmentSize, type Segments } from '../media/segments.js';
import { Chain, Header } from './blocks.js';
import { Region } from './regions.js';
import { FIRST_FORMAT_VERSION, type Superblock } from './superblock.js';
import { blockOf, Bytes, NO_BLOCK, startOf, type Address, type Block } from './units.js';

export const enum Sums {
  Regions = 384,
  IntsPerBlock = Bytes.Block / 4,
  /** In both halves of a region's word while unlogged writes may be changing it. */
  Unknown = -1,
  /** The table takes the blocks from this one up to `EndBlock`. */
  FirstBlock = Region.Sums / Bytes.Block,
  EndBlock = Region.SumsEnd / Bytes.Block,
}

export function hasSums({ version }: Superblock): boolean {
  return version > FIRST_FORMAT_VERSION;
}

export function isBlockOfSums(block: number): boolean {
  return block >= Sums.FirstBlock && block < Sums.EndBlock;
}

/** Regions take 8 KiB up to 256 KiB. From there on, each doubling of the file has 16. */
export function regionOf(block: number): number {
  const shift = 27 - Math.clz32(block | 512);
  return ((shift - 5) << 4) + (block >>> shift);
}

export function firstBlockOf(region: number): Block {
  return (region < 16 ? 32 * region : (16 + (region & 15)) * 2 ** (4 + (region >>> 4))) as Block;
}

/** MurmurHash3's finalizer. It is a bijection, so any change within one integer changes the sum. */
export function mix(value: number, block: number, index: number): number {
  let mixed = (value + Math.imul((block << 6) | index, 0x9e3779b1 | 0)) | 0;
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b | 0);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35 | 0);
  return mixed ^ (mixed >>> 16);
}

/** The sum of a block whose contents start at index `from`. */
export function sumOfBlock(ints: Int32Array, from: number, block: number): number {
  let sum = 0;
  for (let index = 0; index < Sums.IntsPerBlock; index++)
    sum = (sum + mix(ints[from + index], block, index)) | 0;
  return sum;
}

/** What some words of a block add to its sum. */
export function sumOfWords(ints: Int32Array, from: number, block: number, words: number): number {
  let sum = 0;
  for (let left = words; left !== 0; left &= left - 1) {
    const index = 2 * (31 - Math.clz32(left & ~(left - 1)));
    const low = mix(ints[from + index], block, index);
    sum = (sum + low + mix(ints[from + index + 1], block, index + 1)) | 0;
  }
  return sum;
}

/** A free block has no sum, since a transaction may fill it before it commits. */
export function isFreeHeader(firstInt: number): boolean {
  return (firstInt & 0xffff) === Header.Free;
}

/** Whether the block with this number is the master of a free chain. */
export type FreeChainTest = (master: Block) => boolean;

/** The test for the blocks as they lie in the file. */
export function freeChainsOf(segments: Segments): FreeChainTest {
  return (master) => {
    const start = startOf(master);
    if (start + Bytes.Block > segments.sizeBytes) return false;
    const { ints } = segments.holding(start);
    return (ints[(start & SegmentSize.Mask) >>> 2] & 0xffff) === Header.FreeChain;
  };
}

/** The master of the block whose contents start at index `from`, or 0 if that is no slave. */
function masterOf(ints: Int32Array, from: number): Block {
  if ((ints[from] & 0xffff) !== Header.Slave) return NO_BLOCK;
  const mark = from + (Chain.Mark >>> 2);
  return (((ints[mark] >>> 16) | (ints[mark + 1] << 16)) >>> 0) as Block;
}

/** The slaves of a free chain are free blocks in all but their headers, and have no sum either. */
export function lacksSum(ints: Int32Array, from: number, isFreeChain: FreeChainTest): boolean {
  const master = masterOf(ints, from);
  return master === NO_BLOCK ? isFreeHeader(ints[from]) : isFreeChain(master);
}

/** A sum for each region: the table in the file, or one in memory that is laid out like it. */
export class SumTable {
  constructor(readonly ints: Int32Array = new Int32Array(2 * Sums.Regions)) {}

  static at(head: Int32Array, offset: Region.Sums | Region.Drift): SumTable {
    return new SumTable(head.subarray(offset / 4, offset / 4 + 2 * Sums.Regions));
  }

  isUnknown(region: number): boolean {
    return (this.ints[2 * region] & this.ints[2 * region + 1]) === Sums.Unknown;
  }

  set(region: number, total: number, weighted: number): void {
    this.ints[2 * region] = total;
    this.ints[2 * region + 1] = weighted;
  }

  /** Adds a block's sum, or a change in it. */
  add(block: number, sum: number): void {
    const at = 2 * regionOf(block);
    this.ints[at] += sum;
    this.ints[at + 1] += Math.imul(sum, block);
  }

  /** Adds a run, or with `sign` -1 takes it away. */
  addRun({ first, total, weighted }: SummedRun, sign: number): void {
    const at = 2 * regionOf(first);
    this.ints[at] += sign * total;
    this.ints[at + 1] += sign * weighted;
  }

  /** Adds the homes of the blocks from `first` up to `end`, or with `sign` -1 takes them away. */
  addHomes(
    segments: Segments,
    state: Address,
    first: number,
    end: number,
    sign = 1,
    isFreeChain = freeChainsOf(segments),
  ): void {
    const stateBlock = blockOf(state);
    for (let start = Math.max(first, stateBlock); start < end;) {
      const count = Math.min(end - start, BATCH_BLOCKS - (start % BATCH_BLOCKS));
      const { ints } = segments.holding(startOf(start as Block));
      const from = (startOf(start as Block) & SegmentSize.Mask) >>> 2;
      for (let at = 0; at < count; at++) batchNumbers[at] = start + at;
      sumBlocks(ints, from, batchNumbers.subarray(0, count), batchSums);
      for (let at = 0; at < count; at++, start++) {
        if (!lacksSum(ints, from + at * Sums.IntsPerBlock, isFreeChain) || start === stateBlock)
          this.add(start, Math.imul(sign, batchSums[at]));
      }
    }
  }
}

/** So many blocks stay in the cache, and no batch crosses the end of a segment. */
const BATCH_BLOCKS = 512;

const batchNumbers = new Uint32Array(BATCH_BLOCKS);
const batchSums = new Int32Array(BATCH_BLOCKS);

/** Adjacent blocks within one region, and what their homes add to the two halves of its word. */
export interface SummedRun {
  readonly first: Block;
  readonly count: number;
  readonly total: number;
  readonly weighted: number;
}

/** Sums adjacent homes in one segment, region by region, whatever their headers say. */
export function sumRun(segments: Segments, start: Block, blocks: number): SummedRun[] {
  const { ints } = segments.holding(startOf(start));
  const runs: SummedRun[] = [];
  for (let first = start, end = start + blocks; first < end;) {
    const isLast = regionOf(first) === regionOf(end - 1);
    const count = (isLast ? end : firstBlockOf(regionOf(first) + 1)) - first;
    totalBlocks(ints, (startOf(first) & SegmentSize.Mask) >>> 2, count, first, batchSums);
    runs.push({ first, count, total: batchSums[0], weighted: batchSums[1] });
    first = (first + count) as Block;
  }
  return runs;
}

/** The frontier as it lies in the file, but no further than the file reaches. */
export function homeFrontier(segments: Segments, state: Address): number {
  const frontier = segments.holding(0).view.getUint32(state, true);
  segments.reaches(frontier * Bytes.Block);
  return Math.min(frontier, Math.floor(segments.sizeBytes / Bytes.Block));
}

/** Fills the table of a heap that nobody else uses. The caller makes it durable. */
export function writeSums(segments: Segments, state: Address): void {
  const sums = new SumTable();
  sums.addHomes(segments, state, 0, homeFrontier(segments, state));
  SumTable.at(segments.holding(0).ints, Region.Sums).ints.set(sums.ints);
}
