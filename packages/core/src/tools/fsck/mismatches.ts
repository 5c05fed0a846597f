// Compares the blocks with their checksums, and narrows each mismatch down as far as the sums allow.
import type { Engine } from '../../engine/engine.js';
import { Header } from '../../engine/format/blocks.js';
import { Region } from '../../engine/format/regions.js';
import { State } from '../../engine/format/state.js';
import {
  firstBlockOf,
  freeChainsOf,
  hasSums,
  homeFrontier,
  isBlockOfSums,
  lacksSum,
  mix,
  sumOfBlock,
  Sums,
  SumTable,
} from '../../engine/format/sums.js';
import { blockOf, Bytes, startOf, type Address, type Block } from '../../engine/format/units.js';
import { positionOf } from '../../engine/memory/shadows.js';

/** Some bytes of the file, of which at least one is not as it was committed. */
export interface Mismatch {
  readonly start: Address;
  readonly end: Address;
  /** If the range is one byte: the bit of it that has flipped. */
  readonly bit?: number;
}

export interface SumComparison {
  readonly mismatches: readonly Mismatch[];
  /** How many regions a crash has left without a sum. */
  readonly unknownRegions: number;
}

/** Within a read. It gives nothing for version 1, or while the sums lag behind low-level writes. */
export function compareSums(engine: Engine): SumComparison | undefined {
  const { memory, file } = engine;
  const mismatches: Mismatch[] = [];
  let unknownRegions = 0;
  if (!hasSums(file.superblock) || memory.u8(memory.state, State.DirectWrites) === 1)
    return undefined;

  const { stored, actual, frontier } = committedSums(engine);
  for (let region = 0; region < Sums.Regions; region++) {
    const error = (actual.ints[2 * region] - stored.ints[2 * region]) | 0;
    const weighted = (actual.ints[2 * region + 1] - stored.ints[2 * region + 1]) | 0;
    if (stored.isUnknown(region)) unknownRegions++;
    if (stored.isUnknown(region) || (error | weighted) === 0) continue;
    const first = Math.max(firstBlockOf(region), blockOf(memory.state));
    const end = Math.min(firstBlockOf(region + 1), frontier);
    // A region that has no blocks can be wrong only in its own word of the table.
    const word = Region.Sums + region * Bytes.Word;
    const block = soleBlock(first, end, error, weighted);
    if (first >= end) append(mismatches, word, word + Bytes.Word);
    else if (block === undefined) append(mismatches, first * Bytes.Block, end * Bytes.Block);
    else mismatches.push(withinBlock(engine, block, error));
  }
  return { mismatches, unknownRegions };
}

/** Under the write lock the homes are the last commit. Otherwise shadows may hold a replayed log. */
function committedSums({ memory, file, writeLock }: Engine): {
  stored: SumTable;
  actual: SumTable;
  frontier: number;
} {
  const { segments, state, head } = file;
  const { shadows } = memory;
  const frontier = writeLock.held ? homeFrontier(segments, state) : memory.blockCount;
  const stored = new SumTable(SumTable.at(head.ints, Region.Sums).ints.slice());
  const actual = new SumTable();
  const isFreeChain = writeLock.held
    ? freeChainsOf(segments)
    : (master: Block): boolean =>
        memory.contains(startOf(master)) &&
        memory.u16(startOf(master), Header.Kind) === Header.FreeChain;
  actual.addHomes(segments, state, 0, frontier, 1, isFreeChain);
  for (let shadow = 0; shadow < (writeLock.held ? 0 : shadows.count); shadow++) {
    const block = shadows.blocks[shadow];
    const from = positionOf(shadow) >>> 2;
    const ints = shadows.chunkOf(shadow).ints.subarray(from, from + Sums.IntsPerBlock);
    if (isBlockOfSums(block)) {
      stored.ints.set(ints, (block - Sums.FirstBlock) * Sums.IntsPerBlock);
    } else if (block < frontier) {
      actual.addHomes(segments, state, block, block + 1, -1, isFreeChain);
      if (!lacksSum(ints, 0, isFreeChain) || block === blockOf(state))
        actual.add(block, sumOfBlock(ints, 0, block));
    }
  }
  return { stored, actual, frontier };
}

/** Joins neighbours, so that widespread damage makes few findings. */
function append(mismatches: Mismatch[], start: number, end: number): void {
  const joined = mismatches.at(-1)?.end === start ? mismatches.pop() : undefined;
  mismatches.push({ start: joined?.start ?? (start as Address), end: end as Address });
}

/** The one block whose damage alone would explain both errors. */
function soleBlock(first: number, end: number, error: number, weighted: number): Block | undefined {
  let found: Block | undefined;
  for (let block = first as Block; block < end; block++) {
    if (Math.imul(block, error) !== weighted) continue;
    if (found !== undefined) return undefined;
    found = block;
  }
  return found;
}

function withinBlock({ memory }: Engine, block: Block, error: number): Mismatch {
  const start = startOf(block);
  const from = memory.forRead(start) >>> 2;
  const { ints } = memory.segment;
  for (let bit = 0; bit < 8 * Bytes.Block; bit++) {
    const index = bit >>> 5;
    const value = ints[from + index];
    if (((mix(value, block, index) - mix(value ^ (1 << bit), block, index)) | 0) !== error)
      continue;
    const byte = start + (bit >>> 3);
    return { start: byte as Address, end: (byte + 1) as Address, bit: bit & 7 };
  }
  return { start, end: (start + Bytes.Block) as Address };
}
