import { sumBlocks } from '@pnvm/native';
import type { HeapFile } from '../format/heap-file.js';
import { Region } from '../format/regions.js';
import { State } from '../format/state.js';
import {
  freeChainsOf,
  isFreeHeader,
  lacksSum,
  mix,
  regionOf,
  sumOfBlock,
  Sums,
  SumTable,
  type FreeChainTest,
} from '../format/sums.js';
import { blockOf, Bytes, startOf, type Block } from '../format/units.js';
import { Segment, type Segments } from '../media/segments.js';
import type { BareRuns } from '../memory/bare-runs.js';
import { positionOf, type Shadows } from '../memory/shadows.js';
import { countBits, homeIndexOf, lowestBit } from './changes.js';

/** The most new blocks that one call into the addon sums, with whatever shadows lie between them. */
const BATCH_SHADOWS = 256;

/** For fewer new blocks, the call costs more than it saves. */
const FEWEST_BATCHED = 3;

/** Where the table starts among the integers of the file. */
const TABLE = Region.Sums / 4;

/** A change to one word of the table: its block, its dirty bit, the total and the weighted total. */
const CHANGE_BYTES = 16;

function changeIn(before: number, after: number, block: number, index: number): number {
  return before === after ? 0 : (mix(after, block, index) - mix(before, block, index)) | 0;
}

/** What the commit in progress does to the checksums, as changes to the blocks of their table. */
export class SumChanges {
  private readonly segments: Segments;
  private readonly head: Int32Array;
  private readonly stateBlock: number;
  private readonly drift: SumTable;
  private readonly wasFreeChain: FreeChainTest;

  private readonly headWords: BigInt64Array;
  /** One change for each region so far, encoded as a record holds it, and the region of each. */
  private readonly changes = Segment.allocate(Sums.Regions * CHANGE_BYTES);
  private readonly regions = new Int32Array(Sums.Regions);
  private count = 0;
  /** Which change each region had last. It is never cleared, so `regions` must confirm it. */
  private readonly changeOf = new Int32Array(Sums.Regions);
  /** The shadows of new blocks that await their sums. */
  private readonly batch = new Int32Array(BATCH_SHADOWS);
  private readonly batchSums = new Int32Array(BATCH_SHADOWS);
  private batched = 0;

  constructor({ segments, head, state }: HeapFile) {
    this.segments = segments;
    this.head = head.ints;
    this.headWords = head.words;
    this.stateBlock = blockOf(state);
    this.wasFreeChain = freeChainsOf(segments);
    this.drift = SumTable.at(head.ints, Region.Drift);
  }

  /** How much the changes add to a record. */
  get bytes(): number {
    return this.count * CHANGE_BYTES;
  }

  /** Starts anew, with changes that give some regions the sums that they have in `sums`. */
  assign(regions: readonly number[], { ints }: SumTable): void {
    this.clear();
    for (const region of regions) this.append(region, ints[2 * region], ints[2 * region + 1]);
  }

  /**
   * Starts anew, with what the shadows change. The homes must be as the last commit left them. Returns
   * the length of the whole record's body, which spares a small commit another pass.
   */
  deriveFrom(shadows: Shadows): number {
    const { segments, stateBlock } = this;
    const { blocks, dirty: dirtyBits, count } = shadows;
    const frontier = this.head[stateBlock * Sums.IntsPerBlock + State.Frontier / 4] >>> 0;
    let words = 0;
    this.clear();
    for (let shadow = 0; shadow < count; shadow++) {
      const dirty = dirtyBits[shadow];
      if (dirty === 0) continue;
      const block = blocks[shadow] as Block;
      const { ints } = shadows.chunkOf(shadow);
      const from = positionOf(shadow) >>> 2;
      const home = segments.holding(startOf(block)).ints;
      const at = homeIndexOf(block);
      const wasFree = block >= frontier || lacksSum(home, at, this.wasFreeChain);
      const isFree = (dirty & 1) === 0 ? wasFree : isFreeHeader(ints[from]);
      if ((wasFree || isFree) && block !== stateBlock) {
        if (!isFree) this.addNew(shadows, shadow);
        else if (!wasFree) this.add(block, -sumOfBlock(home, at, block) | 0);
        words += 1 + countBits(dirtyBits[shadow]);
        continue;
      }
      let change = 0;
      for (let left = dirty; left !== 0; left &= left - 1, words++) {
        const low = 2 * lowestBit(left);
        change = (change + changeIn(home[at + low], ints[from + low], block, low)) | 0;
        change = (change + changeIn(home[at + low + 1], ints[from + low + 1], block, low + 1)) | 0;
      }
      words++;
      this.add(block, change);
      if (block === stateBlock) this.followFlag(home, at, ints, from);
    }
    if (this.batched !== 0) this.sumBatch(shadows);
    return words * Bytes.Word + this.bytes;
  }

  /** Writes the changes into a record, from word `start` on. */
  encode({ words: target }: Segment, start: number): void {
    const { words } = this.changes;
    for (let at = 0; at < 2 * this.count; at += 2) {
      target[start + at] = words[at];
      target[start + at + 1] = words[at + 1];
    }
  }

  writeHome(): void {
    const { words } = this.changes;
    for (let change = 0; change < this.count; change++)
      this.headWords[Region.Sums / Bytes.Word + this.regions[change]] = words[2 * change + 1];
  }

  private clear(): void {
    this.count = this.batched = 0;
  }

  /** Adds the blocks of the runs, except those with shadows, which `deriveFrom` has counted. */
  addRuns(shadows: Shadows, runs: BareRuns): void {
    for (const run of runs.all) {
      const sign: number = run.change;
      this.addToRegion(regionOf(run.first), sign * run.total, sign * run.weighted);
      runs.forEachShadowIn(run, (shadow) => {
        const block = shadows.blocks[shadow] as Block;
        const home = this.segments.holding(startOf(block)).ints;
        this.add(block, (-sign * sumOfBlock(home, homeIndexOf(block), block)) | 0);
      });
    }
  }

  /** Adds a block that held nothing. */
  private addNew(shadows: Shadows, shadow: number): void {
    const { ints } = shadows.chunkOf(shadow);
    const from = positionOf(shadow) >>> 2;
    for (let left = ~shadows.dirty[shadow]; left !== 0; left &= left - 1) {
      const at = from + 2 * lowestBit(left);
      ints[at] = ints[at + 1] = 0;
    }
    // The sum covers the words that nothing wrote too, so the home must get them. @guard whole-new-blocks
    shadows.dirty[shadow] = ~0;
    // A batch lies within one chunk of shadows.
    if (this.batched !== 0 && (shadow ^ this.batch[0]) >= BATCH_SHADOWS) this.sumBatch(shadows);
    this.batch[this.batched++] = shadow;
  }

  private sumBatch(shadows: Shadows): void {
    const { batch, batched, batchSums } = this;
    const first = batch[0];
    const { ints } = shadows.chunkOf(first);
    const isNative = batched >= FEWEST_BATCHED;
    if (isNative) {
      const numbers = shadows.blocks.subarray(first, batch[batched - 1] + 1);
      sumBlocks(ints, positionOf(first) >>> 2, numbers, batchSums);
    }
    for (let at = 0; at < batched; at++) {
      const shadow = batch[at];
      const block = shadows.blocks[shadow];
      const from = positionOf(shadow) >>> 2;
      this.add(block, isNative ? batchSums[shadow - first] : sumOfBlock(ints, from, block));
    }
    this.batched = 0;
  }

  /** Drift builds up from the commit that raises the flag for low-level writes, to the one that lowers it. */
  private followFlag(home: Int32Array, at: number, ints: Int32Array, from: number): void {
    const wasUp = (home[at + State.DirectWrites / 4] & 0xff) !== 0;
    const isUp = (ints[from + State.DirectWrites / 4] & 0xff) !== 0;
    if (wasUp === isUp) return;
    const drift = this.drift.ints;
    if (isUp) return void drift.fill(0);
    for (let region = 0; region < Sums.Regions; region++) {
      if ((drift[2 * region] | drift[2 * region + 1]) !== 0)
        this.addToRegion(region, drift[2 * region], drift[2 * region + 1]);
    }
  }

  private add(block: number, change: number): void {
    if (change !== 0) this.addToRegion(regionOf(block), change, Math.imul(change, block));
  }

  private addToRegion(region: number, total: number, weighted: number): void {
    const change = this.changeOf[region];
    if (change < this.count && this.regions[change] === region) {
      this.changes.ints[4 * change + 2] += total;
      this.changes.ints[4 * change + 3] += weighted;
      return;
    }
    const storedTotal = this.head[TABLE + 2 * region];
    const storedWeighted = this.head[TABLE + 2 * region + 1];
    if ((storedTotal & storedWeighted) !== Sums.Unknown)
      this.append(region, (storedTotal + total) | 0, (storedWeighted + weighted) | 0);
  }

  private append(region: number, total: number, weighted: number): void {
    const change = this.count++;
    const { ints } = this.changes;
    this.regions[change] = region;
    this.changeOf[region] = change;
    ints[4 * change] = Sums.FirstBlock + (region >>> 5);
    ints[4 * change + 1] = 1 << region;
    ints[4 * change + 2] = total;
    ints[4 * change + 3] = weighted;
  }
}
