import { sumBlocks } from '@pnvm/native';
import type { HeapFile } from '../format/heap-file.js';
import { Region } from '../format/regions.js';
import { State } from '../format/state.js';
import {
  freeChainsOf,
  isFreeHeader,
  lacksSum,
  regionOf,
  sumOfBlock,
  sumOfWords,
  Sums,
  SumTable,
  type FreeChainTest,
} from '../format/sums.js';
import { blockOf, Bytes, startOf, type Block } from '../format/units.js';
import { SegmentSize, type Segments } from '../media/segments.js';
import type { BareRuns } from '../memory/bare-runs.js';
import { positionOf, type Shadows } from '../memory/shadows.js';
import { lowestBit } from './changes.js';

/** The most new blocks that one call into the addon sums, with whatever shadows lie between them. */
const BATCH_SHADOWS = 256;

/** For fewer new blocks, the call costs more than it saves. */
const FEWEST_BATCHED = 4;

/** Adds to each commit what it does to the checksums, as changes to the blocks of their table. */
export class SumChanges {
  private readonly segments: Segments;
  private readonly head: Int32Array;
  private readonly stateBlock: number;
  private readonly drift: SumTable;
  private readonly wasFreeChain: FreeChainTest;
  /** The shadows of new blocks that await their sums. */
  private readonly batch = new Int32Array(BATCH_SHADOWS);
  private readonly batchSums = new Int32Array(BATCH_SHADOWS);
  private batched = 0;

  constructor({ segments, head, state }: HeapFile) {
    this.segments = segments;
    this.head = head.ints;
    this.stateBlock = blockOf(state);
    this.wasFreeChain = freeChainsOf(segments);
    this.drift = SumTable.at(head.ints, Region.Drift);
  }

  /** The homes must still be as the last commit left them. */
  addTo(shadows: Shadows): void {
    const { segments, stateBlock } = this;
    const frontier = this.head[stateBlock * Sums.IntsPerBlock + State.Frontier / 4] >>> 0;
    this.batched = 0;
    for (let shadow = 0, { count } = shadows; shadow < count; shadow++) {
      const dirty = shadows.dirty[shadow];
      if (dirty === 0) continue;
      const block = shadows.blocks[shadow] as Block;
      const { ints } = shadows.chunkOf(shadow);
      const from = positionOf(shadow) >>> 2;
      if (block >= frontier) {
        if (!isFreeHeader(ints[from])) this.addNew(shadows, shadow);
        continue;
      }
      const home = segments.holding(startOf(block)).ints;
      const at = (block << 6) & (SegmentSize.Mask >>> 2);
      const wasFree = lacksSum(home, at, this.wasFreeChain);
      const isFree = (dirty & 1) === 0 ? wasFree : isFreeHeader(ints[from]);
      if (block === stateBlock || !(wasFree || isFree)) {
        const change = sumOfWords(ints, from, block, dirty) - sumOfWords(home, at, block, dirty);
        this.add(shadows, block, change | 0);
        if (block === stateBlock) this.followFlag(shadows, home, at, ints, from);
      } else if (!isFree) {
        this.addNew(shadows, shadow);
      } else if (!wasFree) {
        this.add(shadows, block, -sumOfBlock(home, at, block) | 0);
      }
    }
    if (this.batched !== 0) this.sumBatch(shadows);
  }

  /** Adds the blocks of the runs, except those with shadows, which `addTo` has counted. */
  addRunsTo(shadows: Shadows, runs: BareRuns): void {
    for (const run of runs.all) {
      const sign: number = run.change;
      this.addToRegion(shadows, regionOf(run.first), sign * run.total, sign * run.weighted);
      runs.forEachShadowIn(run, (shadow) => {
        const block = shadows.blocks[shadow] as Block;
        const home = this.segments.holding(startOf(block)).ints;
        const at = (startOf(block) & SegmentSize.Mask) >>> 2;
        this.add(shadows, block, (-sign * sumOfBlock(home, at, block)) | 0);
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
      this.add(
        shadows,
        block,
        isNative ? batchSums[shadow - first] : sumOfBlock(ints, from, block),
      );
    }
    this.batched = 0;
  }

  /** Drift builds up from the commit that raises the flag for low-level writes, to the one that lowers it. */
  private followFlag(
    shadows: Shadows,
    home: Int32Array,
    at: number,
    ints: Int32Array,
    from: number,
  ): void {
    const wasUp = (home[at + State.DirectWrites / 4] & 0xff) !== 0;
    const isUp = (ints[from + State.DirectWrites / 4] & 0xff) !== 0;
    if (wasUp === isUp) return;
    const drift = this.drift.ints;
    if (isUp) return void drift.fill(0);
    for (let region = 0; region < Sums.Regions; region++) {
      if ((drift[2 * region] | drift[2 * region + 1]) !== 0)
        this.addToRegion(shadows, region, drift[2 * region], drift[2 * region + 1]);
    }
  }

  private add(shadows: Shadows, block: number, change: number): void {
    this.addToRegion(shadows, regionOf(block), change, Math.imul(change, block));
  }

  private addToRegion(shadows: Shadows, region: number, total: number, weighted: number): void {
    const { head } = this;
    const home = Region.Sums / 4 + 2 * region;
    if ((head[home] & head[home + 1]) === Sums.Unknown) return;
    const shadow = shadowOfSum(shadows, region);
    const { ints } = shadows.chunkOf(shadow);
    const at = (positionOf(shadow) >>> 2) + 2 * (region & 31);
    const word = 1 << region;
    const isChanged = (shadows.dirty[shadow] & word) !== 0;
    ints[at] = (isChanged ? ints[at] : head[home]) + total;
    ints[at + 1] = (isChanged ? ints[at + 1] : head[home + 1]) + weighted;
    shadows.dirty[shadow] |= word;
  }
}

/** The shadow of the block that has a region's sum. Only its dirty words mean anything. */
function shadowOfSum(shadows: Shadows, region: number): number {
  const block = (Sums.FirstBlock + (region >>> 5)) as Block;
  const shadow = shadows.find(block);
  return shadow >= 0 ? shadow : shadows.add(block, false);
}

/** Adds a change that gives a region the sum that it has in `sums`. */
export function setSum(shadows: Shadows, region: number, sums: SumTable): void {
  const shadow = shadowOfSum(shadows, region);
  const at = (positionOf(shadow) + (region & 31) * Bytes.Word) >>> 2;
  shadows.chunkOf(shadow).ints.set(sums.ints.subarray(2 * region, 2 * region + 2), at);
  shadows.dirty[shadow] |= 1 << region;
}
