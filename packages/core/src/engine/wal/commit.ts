import { PnvmError } from '../../common/errors.js';
import type { Control } from '../format/control.js';
import type { HeapFile } from '../format/heap-file.js';
import { State } from '../format/state.js';
import { homeFrontier, isFreeHeader, type SumTable } from '../format/sums.js';
import { Bytes, roundUp, startOf, type Block } from '../format/units.js';
import { Segment } from '../media/segments.js';
import { RunChange } from '../memory/bare-runs.js';
import type { Memory } from '../memory/memory.js';
import { positionOf } from '../memory/shadows.js';
import { encodeChanges, encodedBytes, writeHome } from './changes.js';
import { FreshBlocks } from './fresh-blocks.js';
import { RecordKind } from './records.js';
import { SumChanges } from './sum-changes.js';
import type { WriteAheadLog } from './wal.js';

/** New blocks that take more than this have their pages mapped ahead. */
const PREFAULTED_BYTES = 16 * Bytes.KiB;

/** With no flush a second fence is free, so new blocks skip the log much sooner. */
const LARGE_UNFLUSHED_BYTES = 32 * Bytes.KiB;

/** Turns the shadows into a durable record, and then into the contents of their homes. */
export class Committer {
  private readonly largeBytes: number;
  /** Above this, writing new blocks once instead of twice is worth a second fence. */
  private readonly unloggedAboveBytes: number;
  private readonly sumChanges: SumChanges;

  constructor(
    private readonly file: HeapFile,
    private readonly control: Control,
    private readonly memory: Memory,
    private readonly log: WriteAheadLog,
  ) {
    this.largeBytes = file.superblock.logBytes / 4;
    const mostBytes = file.media.plan.flush === 'none' ? LARGE_UNFLUSHED_BYTES : Infinity;
    this.unloggedAboveBytes = Math.min(this.largeBytes, mostBytes);
    this.sumChanges = new SumChanges(file);
  }

  /** Returns the seqlock's new value. */
  commit(): number {
    const { shadows, bareRuns } = this.memory;
    if (this.file.media.hasHoles) this.reserveRoom();
    const bodyBytes =
      bareRuns.all.length === 0 ? this.sumChanges.deriveFrom(shadows) : this.settleRuns();
    if (bodyBytes > this.unloggedAboveBytes) return this.commitLarge();
    this.append(bodyBytes);
    if (bodyBytes > PREFAULTED_BYTES) this.prefaultNewBlocks();
    return this.apply();
  }

  /** Commits new sums for some regions, and leaves the shadows alone. Returns as `commit` does. */
  commitSums(regions: readonly number[], sums: SumTable): number {
    const { control, file, log, sumChanges } = this;
    if (file.media.hasHoles) this.reserveRoom();
    sumChanges.assign(regions, sums);
    sumChanges.encode(file.head, log.beginRecord(sumChanges.bytes) >>> 3);
    log.commitRecord(RecordKind.Changes, sumChanges.bytes);
    control.beginChange();
    sumChanges.writeHome();
    return control.endChange();
  }

  /** Whether the shadows, were they all changed in full, would make a large record. */
  isWorthCommitting(): boolean {
    return this.memory.shadows.count * (Bytes.Block + Bytes.Word) > this.largeBytes;
  }

  /** Sums the shadows and the runs that have none, and makes the filled runs durable. Returns the body's length. */
  private settleRuns(): number {
    const { shadows, bareRuns } = this.memory;
    const { media } = this.file;
    const filled = bareRuns.all.filter(({ change }) => change === RunChange.Filled);
    for (const run of filled) {
      media.pwb(startOf(run.first), run.count * Bytes.Block);
      // A new block is summed and logged whole, and its clean words would be taken for unused.
      // @guard whole-filled-blocks
      bareRuns.forEachShadowIn(run, (shadow) => {
        const firstInt = shadows.chunkOf(shadow).ints[positionOf(shadow) >>> 2];
        if (!isFreeHeader(firstInt)) shadows.dirty[shadow] = ~0;
      });
    }
    this.sumChanges.deriveFrom(shadows);
    this.sumChanges.addRuns(shadows, bareRuns);
    bareRuns.dropSince(0);
    // A crash must not find a record that makes a long value valid whose bytes are missing.
    // @guard filled-runs-fence
    if (filled.length > 0) media.pfence();
    return encodedBytes(shadows) + this.sumChanges.bytes;
  }

  /** Backs the log and every home with space. On a full disk, a store into a hole would be SIGBUS. */
  private reserveRoom(): void {
    const { media, state } = this.file;
    const { blocks, count } = this.memory.shadows;
    media.reserveRange(0, state);
    for (const block of blocks.subarray(0, count))
      media.reserveRange(startOf(block as Block), Bytes.Block);
  }

  private append(bodyBytes: number): void {
    this.encode(this.file.head, this.log.beginRecord(bodyBytes));
    this.log.commitRecord(RecordKind.Changes, bodyBytes);
  }

  private encode(target: Segment, position: number): void {
    this.sumChanges.encode(target, encodeChanges(this.memory.shadows, target, position));
  }

  private apply(): number {
    const { control } = this;
    const { shadows } = this.memory;
    const { segments } = this.file;
    control.beginChange();
    for (let shadow = 0; shadow < shadows.count; shadow++)
      writeHome(shadows, shadow, shadows.dirty[shadow], segments);
    this.sumChanges.writeHome();
    control.countCommit();
    return control.endChange();
  }

  /** Maps the pages past the old frontier in one call, which costs far less than a fault for each. */
  private prefaultNewBlocks(): void {
    const { media, segments, state } = this.file;
    const start = homeFrontier(segments, state) * Bytes.Block;
    const length = this.memory.blockCount * Bytes.Block - start;
    // Most of a longer range is long values, which are already written.
    const shadowBytes = this.memory.shadows.count * Bytes.Block;
    if (length > PREFAULTED_BYTES && length <= shadowBytes) media.prefault(start, length);
  }

  private commitLarge(): number {
    const { shadows } = this.memory;
    if (this.file.media.plan.flush !== 'msync') this.prefaultNewBlocks();
    new FreshBlocks(this.file, shadows, this.log, this.unloggedAboveBytes / 2).writeHome();
    const bodyBytes = encodedBytes(shadows) + this.sumChanges.bytes;
    // What does not fit in the log spills. @guard spill-large
    if (this.log.holds(bodyBytes)) {
      this.append(bodyBytes);
      return this.apply();
    }
    this.spill(bodyBytes);
    const seqlock = this.apply();
    // The next allocation overwrites the spilled changes, so no crash may need them again.
    // @guard retire-spill
    this.log.checkpoint();
    return seqlock;
  }

  private spill(bodyBytes: number): void {
    const { memory } = this;
    const { media, segments } = this.file;
    const address = startOf(memory.block(memory.state, State.Frontier));
    const end = roundUp(address + bodyBytes, Bytes.Page);
    if (end > memory.readState(State.MaxBytes)) {
      throw new PnvmError(
        'HEAP_FULL',
        `${media.path} has no room left to log a transaction of ${bodyBytes} bytes. ` +
          'Split it into smaller ones, or raise maxSize.',
      );
    }
    if (end > memory.readState(State.FileBytes)) media.grow(end);
    segments.measure();
    if (media.hasHoles) media.reserveRange(address, bodyBytes);

    const changes = Segment.allocate(bodyBytes);
    this.encode(changes, 0);
    segments.write(address, changes.bytes);
    media.pwb(address, bodyBytes);
    // A crash must not find a record that points at changes which are missing. @guard spill-fence
    media.pfence();
    this.log.appendSpill(address, changes);
  }
}
