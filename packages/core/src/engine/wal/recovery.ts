import { DamageError } from '../../common/errors.js';
import {
  isVolatile,
  Mode,
  modeOf,
  type Checkpoint,
  type LogPosition,
} from '../format/checkpoint.js';
import type { Control } from '../format/control.js';
import type { HeapFile } from '../format/heap-file.js';
import { Region } from '../format/regions.js';
import { State } from '../format/state.js';
import { isBlockOfSums } from '../format/sums.js';
import { truncated } from '../format/superblock.js';
import { Bytes, startOf } from '../format/units.js';
import { SegmentSize } from '../media/segments.js';
import type { Memory } from '../memory/memory.js';
import { differsFromHome, forEachChange, redoInShadow, writeHome } from './changes.js';
import { RecordField } from './records.js';
import type { WriteAheadLog } from './wal.js';

/** What the log held when the heap was opened. */
export interface RecoveryReport {
  /** Whether the last writer closed the heap. */
  readonly clean: boolean;
  /** The commits since the last checkpoint. */
  readonly replayedRecords: number;
  readonly replayedBytes: number;
  /** 1 if a commit was torn. It had not been acknowledged. */
  readonly discardedRecords: number;
}

/** The part of the log that recovery must replay. */
export interface LiveLog {
  readonly checkpoint: Checkpoint;
  readonly tail: LogPosition;
  readonly hasSpill: boolean;
  readonly report: RecoveryReport;
}

export const NOTHING_RECOVERED: RecoveryReport = {
  clean: true,
  replayedRecords: 0,
  replayedBytes: 0,
  discardedRecords: 0,
};

/** Finishes what dead writers left. Its work is bounded by the log, whatever the heap's size. */
export class Recovery {
  constructor(
    private readonly file: HeapFile,
    private readonly control: Control,
    private readonly memory: Memory,
    private readonly log: WriteAheadLog,
  ) {}

  /** Replays the log into the shadows, and writes no byte. A read-only opener stops at this. */
  overlay(): LiveLog {
    const { records, checkpoints } = this.log;
    const checkpoint = checkpoints.current();
    let hasSpill = false;
    this.memory.shadows.truncate(0);
    const tail = records.followLive(checkpoint, (offset) => {
      this.redo(offset);
      hasSpill ||= records.isSpill(offset);
    });
    const clean = checkpoint.mode === Mode.Closed;
    if (!clean) this.requireNoRecordAfter(tail.sequence);
    this.requireWholeFile();
    const report = {
      clean,
      replayedRecords: tail.sequence - checkpoint.sequence,
      replayedBytes: tail.offset - checkpoint.offset,
      discardedRecords: Number(records.claims(tail)),
    };
    return { checkpoint, tail, hasSpill, report };
  }

  /** Checks that the file is as long as the heap in view says it is. */
  private requireWholeFile(): void {
    const { segments, media } = this.file;
    const fileBytes = this.memory.readState(State.FileBytes);
    if (!segments.reaches(fileBytes)) throw truncated(media.path, fileBytes, segments.sizeBytes);
    this.memory.refresh();
  }

  /**
   * Makes an overlay the heap's true state. The caller holds the write lock, and has made the
   * seqlock odd. The records stay live, so an interrupted recovery simply starts again.
   */
  recover({ checkpoint, tail, hasSpill }: LiveLog): void {
    const { control, log } = this;
    const { media } = this.file;
    const mode = modeOf(media.plan);
    // After a failed sync, the kernel takes pages for clean that never reached the disk.
    const rewrite = control.syncFailed;
    const wasOpen = checkpoint.mode !== Mode.Closed;
    const foreign = !log.checkpoints.bothRecord(mode);
    // A heap that was left open may have unflushed pages anywhere. @guard sync-old-mode
    const unflushedBytes = wasOpen ? this.memory.readState(State.FileBytes) : Region.Control;
    // Blocks past the frontier are written unlogged. A crash must not replay a record over them.
    // @guard retire-past-frontier
    const mustRetire = hasSpill || this.overlayPassesFrontier();

    if (rewrite && isVolatile(checkpoint.mode)) this.dirtyEveryBlock();
    // This mode's fences cannot vouch for what was written in another mode, or another boot.
    if (foreign) media.sync(0, unflushedBytes);
    if (wasOpen) {
      // Homes must not change before the records that they come from are durable. @guard persist-dead-log
      this.persistLog(tail, rewrite);
      // A record that was torn must stay discarded. @guard erase-torn-record
      this.eraseRecordAt(tail.offset);
      this.writeOverlayHome(rewrite);
    }
    control.logStart = checkpoint.offset;
    control.logTail = tail.offset;
    control.sequence = tail.sequence;

    if (foreign) {
      // A crash must not find the new mode vouching for homes that the old one left unflushed.
      if (wasOpen) media.sync(0, unflushedBytes);
      log.checkpoints.publishDurably(tail, mode);
      control.logStart = tail.offset;
    } else if (mustRetire || rewrite) {
      log.checkpoint();
    }
    if (rewrite) control.syncFailed = false;
  }

  private redo(offset: number): void {
    const { segments, media, state } = this.file;
    const changes = this.log.records.changesOf(offset);
    forEachChange(changes, (block, dirty, words) => {
      const end = startOf(block) + Bytes.Block;
      if (end <= state && !isBlockOfSums(block))
        throw new DamageError('a log record names a place that is not a block');
      if (!segments.reaches(end)) {
        const fileBytes = Math.max(end, this.memory.readState(State.FileBytes));
        throw truncated(media.path, fileBytes, segments.sizeBytes);
      }
      redoInShadow(this.memory, block, dirty, changes.segment.ints, words);
    });
  }

  /** Version 0.1.0 leaves such records if it is killed at the end of a compaction. */
  private overlayPassesFrontier(): boolean {
    const { shadows, blockCount } = this.memory;
    return shadows.blocks.subarray(0, shadows.count).some((block) => block >= blockCount);
  }

  /** A crash tears only the last record. Stopping at any other would silently lose commits. */
  private requireNoRecordAfter(sequence: number): void {
    const { records } = this.log;
    const { logBytes } = this.file.superblock;
    const [later] = records.scan(0, (found) => found > sequence && found < sequence + logBytes);
    if (later === undefined) return;
    const found = records.sequenceAt(later);
    throw new DamageError(`log record ${sequence} is unreadable, yet record ${found} follows it`);
  }

  /**
   * Has the kernel write every page again. A volatile mode retires records without flushing their
   * homes, so after a failed sync any page may be missing from the disk.
   */
  private dirtyEveryBlock(): void {
    const { segments, state } = this.file;
    for (let at: number = state; at < this.memory.blockCount * Bytes.Block; at += Bytes.Page) {
      const { ints } = segments.holding(at);
      const index = (at & SegmentSize.Mask) >>> 2;
      // Any store has the kernel write the page again.
      ints[index] |= 0;
    }
  }

  private persistLog(tail: LogPosition, rewrite: boolean): void {
    const { head, media } = this.file;
    for (const [start, length] of [
      [0, Region.Control],
      [Region.Log, tail.offset],
    ]) {
      if (rewrite) head.bytes.set(Buffer.from(head.bytes.subarray(start, start + length)), start);
      media.pwb(start, length);
    }
    // A killed writer's last record or checkpoint may be visible, yet not durable. A crash must not
    // take it back once homes depend on it.
    media.pfence();
  }

  private eraseRecordAt(offset: number): void {
    const { head, media, superblock } = this.file;
    if (offset === superblock.logBytes) return;
    head.bytes.fill(0, Region.Log + offset, Region.Log + offset + RecordField.Body);
    media.pwb(Region.Log + offset, RecordField.Body);
    // A crash must not complete a discarded record with words of the one that takes its place.
    media.pfence();
  }

  /** Skips homes that are current, as most are after a kill: a store would dirty their pages. */
  private writeOverlayHome(rewrite: boolean): void {
    const { shadows } = this.memory;
    const { segments } = this.file;
    for (let shadow = 0; shadow < shadows.count; shadow++) {
      if (rewrite || differsFromHome(shadows, shadow, segments)) {
        writeHome(shadows, shadow, shadows.dirty[shadow], segments);
      }
    }
    shadows.truncate(0);
  }
}
