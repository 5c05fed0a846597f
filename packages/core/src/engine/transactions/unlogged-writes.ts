import type { ReadView } from '../concurrency/read-view.js';
import type { HeapFile } from '../format/heap-file.js';
import { Region } from '../format/regions.js';
import { firstBlockOf, homeFrontier, regionOf, sumRun, Sums, SumTable } from '../format/sums.js';
import { Bytes, startOf, type Block } from '../format/units.js';
import type { Committer } from '../wal/commit.js';
import type { WriteAheadLog } from '../wal/wal.js';

/** So many blocks stay in the cache between their two sums, and no run crosses the end of a segment. */
const LONGEST_RUN = 256;

const ALL_REGIONS: readonly number[] = Array.from({ length: Sums.Regions }, (_, region) => region);

const UNKNOWN_SUMS = new SumTable(new Int32Array(2 * Sums.Regions).fill(Sums.Unknown));

/**
 * Overwrites blocks that are in use without logging them, and keeps their checksums right. No record
 * can change a sum together with such a write, so the sum is marked as unknown meanwhile. Every method
 * needs the write lock, works on the homes, and leaves a transaction in progress as it is.
 */
export class UnloggedWrites {
  private readonly stored: SumTable;

  constructor(
    private readonly file: HeapFile,
    private readonly view: ReadView,
    private readonly log: WriteAheadLog,
    private readonly committer: Committer,
  ) {
    this.stored = SumTable.at(file.head.ints, Region.Sums);
  }

  /**
   * Has `write` change the home of each of `blocks`, which it is given by index, and makes that
   * durable. What it overwrites must mean nothing, since a crash may leave any part of it.
   */
  overwrite(blocks: Float64Array, write: (index: number) => void): void {
    const { media, segments } = this.file;
    const isTouched = new Uint8Array(Sums.Regions);
    for (let index = 0; index < blocks.length; index++) isTouched[regionOf(blocks[index])] = 1;
    const regions = ALL_REGIONS.filter((region) => isTouched[region] === 1);
    this.sumUnknownRegions(regions);
    const sums = new SumTable(this.stored.ints.slice());

    // A crash must not replay a record from the blocks' earlier use over their new contents.
    // @guard checkpoint-before-spare
    this.log.checkpoint();
    // A crash must not find a sum that vouches for blocks which are half overwritten.
    // @guard unknown-sums-first
    this.commitSums(regions, UNKNOWN_SUMS);
    for (let index = 0; index < blocks.length;) {
      const first = blocks[index] as Block;
      const most = Math.min(LONGEST_RUN - (first % LONGEST_RUN), blocks.length - index);
      let count = 1;
      while (count < most && blocks[index + count] === first + count) count++;
      for (const run of sumRun(segments, first, count)) sums.addRun(run, -1);
      for (const end = index + count; index < end; index++) write(index);
      for (const run of sumRun(segments, first, count)) sums.addRun(run, 1);
      media.pwb(startOf(first), count * Bytes.Block);
    }
    // A crash must not find a record that relies on the new contents, and those half written.
    // @guard spare-fence
    media.pfence();
    this.commitSums(regions, sums);
  }

  /** Gives a sum to each of these regions that a crash left without one. */
  sumUnknownRegions(regions = ALL_REGIONS): void {
    const { media, segments, state } = this.file;
    const unknown = regions.filter((region) => this.stored.isUnknown(region));
    if (unknown.length === 0) return;
    const frontier = homeFrontier(segments, state);
    for (const region of unknown) {
      const first = firstBlockOf(region);
      const end = Math.min(firstBlockOf(region + 1), frontier);
      if (first < end) media.pwb(startOf(first), (end - first) * Bytes.Block);
    }
    // A crash must not take back a killed writer's stores once a sum vouches for them.
    // @guard flush-before-sum
    media.pfence();
    this.sumAgain(unknown);
  }

  /** Takes every block to be right as it is. The caller has synced the file. */
  sumAllRegions(): void {
    this.sumAgain(ALL_REGIONS);
  }

  private sumAgain(regions: readonly number[]): void {
    const { head, segments, state } = this.file;
    const frontier = homeFrontier(segments, state);
    const drift = SumTable.at(head.ints, Region.Drift);
    const sums = new SumTable();
    for (const region of regions) {
      const end = Math.min(firstBlockOf(region + 1), frontier);
      sums.addHomes(segments, state, firstBlockOf(region), end);
      drift.set(region, 0, 0);
    }
    this.commitSums(regions, sums);
  }

  private commitSums(regions: readonly number[], sums: SumTable): void {
    this.view.seen = this.committer.commitSums(regions, sums);
  }
}
