// The write-ahead log. A commit appends the changed words of its shadows as one record, with a sequence
// number and a checksum, and waits for one fence. Only then do the words go to their homes, unflushed.
// A checkpoint later flushes the homes and retires the records, and `Recovery` replays those that are
// still live. `Committer` drives a commit, and `Records` frames, finds and checks records.
import { Chain, Header } from '../format/blocks.js';
import { modeOf, type LogPosition } from '../format/checkpoint.js';
import type { Control } from '../format/control.js';
import type { HeapFile } from '../format/heap-file.js';
import { Region } from '../format/regions.js';
import { Bytes, startOf, type Block } from '../format/units.js';
import type { Flush, Media } from '../media/media.js';
import { SegmentSize, type Segment } from '../media/segments.js';
import { forEachChange, pwbWords } from './changes.js';
import { Checkpoints } from './checkpoints.js';
import { recordBytes, RecordField, RecordKind, Records, SpillField } from './records.js';

/**
 * How much of the log may await a checkpoint. Less means less to replay, so the cheaper a
 * checkpoint is, the sooner it comes. On a disk it writes scattered pages, and waits for a full lap.
 */
const CHECKPOINT_AFTER_BYTES: Record<Flush, number> = {
  none: 32 * Bytes.KiB,
  'cache-line': 64 * Bytes.KiB,
  msync: Infinity,
};

/** Looking at the homes of more blocks than this may take longer than a checkpoint. */
const MOST_EXAMINED_BLOCKS = 4096;

const FLUSHES_REMEMBERED = 1024;

/** The circular log, as the holder of the write lock uses it. */
export class WriteAheadLog {
  readonly records: Records;
  readonly checkpoints: Checkpoints;

  private readonly media: Media;
  private readonly logBytes: number;
  private readonly checkpointAfterBytes: number;
  /** The dirty words of the live records up to `readTo`. It is no larger than the log. */
  private readonly logged = { words: new Map<Block, number>(), firstSequence: 0, readTo: 0 };
  /** Some blocks, each with the words that this checkpoint has flushed. Most records repeat a few. */
  private readonly flushed = new Int32Array(2 * FLUSHES_REMEMBERED);

  constructor(
    private readonly file: HeapFile,
    private readonly control: Control,
  ) {
    this.records = new Records(file);
    this.checkpoints = new Checkpoints(file);
    this.media = file.media;
    this.logBytes = file.superblock.logBytes;
    this.checkpointAfterBytes = Math.min(
      this.logBytes,
      CHECKPOINT_AFTER_BYTES[this.media.plan.flush],
    );
  }

  holds(bodyBytes: number): boolean {
    return RecordField.Body + bodyBytes <= this.logBytes;
  }

  /** Where the next record goes, and its number. */
  tail(): LogPosition {
    return { offset: this.control.logTail, sequence: this.control.sequence };
  }

  /**
   * Makes room at the tail for a record, and returns the address at which to write its body. No record
   * wraps: the log goes round only at a checkpoint.
   */
  beginRecord(bodyBytes: number): number {
    const { logStart, logTail } = this.control;
    if (logTail + recordBytes(bodyBytes) > this.logBytes) this.restartAt(0);
    else if (logTail - logStart >= this.checkpointAfterBytes) this.restartAt(logTail);
    return Region.Log + this.control.logTail + RecordField.Body;
  }

  /** Commits the record whose body has been written at the tail. */
  commitRecord(kind: RecordKind, bodyBytes: number): void {
    const { control, media } = this;
    const { sequence, logTail: offset } = control;
    this.records.seal(offset, sequence, kind, bodyBytes);
    media.pwb(Region.Log + offset, RecordField.Body + bodyBytes);
    // The commit point. A crash must not find a home changed by a record that it cannot replay.
    // @guard commit-fence
    media.pfence();
    control.logTail = offset + recordBytes(bodyBytes);
    control.sequence = sequence + 1;
  }

  /** Commits changes that are already durable at `address`. */
  appendSpill(address: number, changes: Segment): void {
    this.beginRecord(SpillField.End);
    this.records.describeSpill(this.control.logTail, address, changes);
    this.commitRecord(RecordKind.Spill, SpillField.End);
  }

  /** Makes the home of every record durable, and retires the records. */
  checkpoint(): void {
    if (this.control.logStart !== this.control.logTail) this.restartAt(this.control.logTail);
  }

  /** Whether a replay would overwrite any of these words of a block. */
  wouldOverwrite(block: Block, words: number): boolean {
    if (this.control.logStart === this.control.logTail) return false;
    return ((this.loggedWords().get(block) ?? 0) & words) !== 0;
  }

  /** Whether a replay may write to a slave of this chain, as the last commit left it. */
  mayNameSlaveOf(master: Block): boolean {
    if (this.control.logStart === this.control.logTail) return false;
    const words = this.loggedWords();
    if (words.size > MOST_EXAMINED_BLOCKS) return true;
    for (const block of words.keys()) {
      const { view } = this.file.segments.holding(startOf(block));
      const home = startOf(block) & SegmentSize.Mask;
      const isSlave = view.getUint16(home + Header.Kind, true) === Header.Slave;
      if (isSlave && view.getUint32(home + Chain.Mark, true) === master) return true;
    }
    return false;
  }

  /** The words of each block that the live records name. Each record is read once. */
  private loggedWords(): ReadonlyMap<Block, number> {
    const { logStart, logTail } = this.control;
    const { records, logged } = this;
    if (records.sequenceAt(logStart) !== logged.firstSequence) {
      logged.firstSequence = records.sequenceAt(logStart);
      logged.readTo = logStart;
      logged.words.clear();
    }
    for (; logged.readTo < logTail; logged.readTo = records.offsetAfter(logged.readTo)) {
      forEachChange(records.changesOf(logged.readTo), (changed, dirty) => {
        logged.words.set(changed, (logged.words.get(changed) ?? 0) | dirty);
      });
    }
    return logged.words;
  }

  private restartAt(offset: number): void {
    const { control } = this;
    if (this.media.plan.flush !== 'none') this.persistHomes();
    this.checkpoints.publish({ offset, sequence: control.sequence }, modeOf(this.media.plan));
    control.logStart = offset;
    control.logTail = offset;
  }

  /** Takes the homes from the log, not from memory, since other runtimes dirtied some of them. */
  // @guard homes-from-log
  private persistHomes(): void {
    const { control, records, media } = this;
    const { logStart, logTail } = control;
    const flushed = this.flushed.fill(0);
    const flush = (block: Block, dirty: number): void => {
      const at = 2 * (block & (FLUSHES_REMEMBERED - 1));
      const known = flushed[at] === (block | 0) ? flushed[at + 1] : 0;
      if ((dirty & ~known) === 0) return;
      flushed[at] = block;
      flushed[at + 1] = known | dirty;
      pwbWords(media, block, dirty & ~known);
    };
    for (let offset = logStart; offset < logTail; offset = records.offsetAfter(offset))
      forEachChange(records.changesOf(offset), flush);
    // A crash must not find records retired whose changes never reached their homes. @guard homes-fence
    media.pfence();
  }
}
