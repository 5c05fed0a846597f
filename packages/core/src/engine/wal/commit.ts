import { PnvmError } from '../../common/errors.js';
import type { Control } from '../format/control.js';
import type { HeapFile } from '../format/heap-file.js';
import { State } from '../format/state.js';
import { isFreeHeader } from '../format/sums.js';
import { Bytes, roundUp, startOf, type Block } from '../format/units.js';
import { Segment } from '../media/segments.js';
import { RunChange } from '../memory/bare-runs.js';
import type { Memory } from '../memory/memory.js';
import { positionOf, type Shadows } from '../memory/shadows.js';
import { encodeChanges, encodedBytes, writeHome } from './changes.js';
import { FreshBlocks } from './fresh-blocks.js';
import { SumChanges } from './sum-changes.js';
import type { WriteAheadLog } from './wal.js';

/** Turns the shadows into a durable record, and then into the contents of their homes. */
export class Committer {
  /** Above this, writing new blocks once instead of twice is worth a second fence. */
  private readonly largeBytes: number;
  private readonly sumChanges: SumChanges;

  constructor(
    private readonly file: HeapFile,
    private readonly control: Control,
    private readonly memory: Memory,
    private readonly log: WriteAheadLog,
  ) {
    this.largeBytes = file.superblock.logBytes / 4;
    this.sumChanges = new SumChanges(file);
  }

  /** Returns the seqlock's new value. */
  commit(): number {
    const { shadows } = this.memory;
    if (this.file.media.hasHoles) this.reserveRoom(shadows);
    if (this.memory.bareRuns.all.length === 0) this.sumChanges.addTo(shadows);
    else this.settleRuns();
    const bodyBytes = encodedBytes(shadows);
    if (bodyBytes > this.largeBytes) return this.commitLarge();
    this.log.append(shadows, bodyBytes);
    return this.apply();
  }

  /** Commits changes to the table of sums alone, even amid a transaction. Returns as `commit` does. */
  commitSums(shadows: Shadows): number {
    if (this.file.media.hasHoles) this.reserveRoom(shadows);
    this.log.append(shadows, encodedBytes(shadows));
    this.control.beginChange();
    this.writeHomes(shadows);
    return this.control.endChange();
  }

  /** Whether the shadows, were they all changed in full, would make a large record. */
  isWorthCommitting(): boolean {
    return this.memory.shadows.count * (Bytes.Block + Bytes.Word) > this.largeBytes;
  }

  /** Sums the shadows and the runs that have none, and makes the filled runs durable. */
  private settleRuns(): void {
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
    this.sumChanges.addTo(shadows);
    this.sumChanges.addRunsTo(shadows, bareRuns);
    bareRuns.dropSince(0);
    // A crash must not find a record that makes a long value valid whose bytes are missing.
    // @guard filled-runs-fence
    if (filled.length > 0) media.pfence();
  }

  /** Backs the log and every home with space. On a full disk, a store into a hole would be SIGBUS. */
  private reserveRoom({ blocks, count }: Shadows): void {
    const { media, state } = this.file;
    media.reserveRange(0, state);
    for (const block of blocks.subarray(0, count))
      media.reserveRange(startOf(block as Block), Bytes.Block);
  }

  private apply(): number {
    this.control.beginChange();
    this.writeHomes(this.memory.shadows);
    this.control.countCommit();
    return this.control.endChange();
  }

  private writeHomes(shadows: Shadows): void {
    for (let shadow = 0; shadow < shadows.count; shadow++)
      writeHome(shadows, shadow, shadows.dirty[shadow], this.file.segments);
  }

  private commitLarge(): number {
    const { shadows } = this.memory;
    new FreshBlocks(this.file, shadows, this.log, this.largeBytes / 2).writeHome();
    const bodyBytes = encodedBytes(shadows);
    // What does not fit in the log spills. @guard spill-large
    if (this.log.holds(bodyBytes)) {
      this.log.append(shadows, bodyBytes);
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
    encodeChanges(memory.shadows, changes, 0);
    segments.write(address, changes.bytes);
    media.pwb(address, bodyBytes);
    // A crash must not find a record that points at changes which are missing. @guard spill-fence
    media.pfence();
    this.log.appendSpill(address, changes);
  }
}
