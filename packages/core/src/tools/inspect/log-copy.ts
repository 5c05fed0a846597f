import { hasCode } from '../../common/errors.js';
import { Mode, type Checkpoint } from '../../engine/format/checkpoint.js';
import { Region } from '../../engine/format/regions.js';
import { Bytes, startOf, type Address } from '../../engine/format/units.js';
import { Segment } from '../../engine/media/segments.js';
import { countBits, forEachChange, lowestBit } from '../../engine/wal/changes.js';
import { Checkpoints } from '../../engine/wal/checkpoints.js';
import { RecordField, Records } from '../../engine/wal/records.js';
import type { Inspection } from './inspection.js';

export interface LogChange {
  /** The address of the first word that changed. */
  readonly address: Address;
  readonly words: number;
}

export interface LogRecord {
  readonly address: Address;
  readonly sequence: number;
  readonly bytes: number;
  readonly isSpill: boolean;
  /**
   * Recovery replays a live record, and has no need of a retired one. It stops at a torn one, and so
   * never reaches one that is stranded behind that.
   */
  readonly status: 'live' | 'retired' | 'torn' | 'stranded';
}

/** A private copy of the write-ahead log, which a writer cannot overwrite while it is being shown. */
export class LogCopy {
  readonly logBytes: number;
  readonly checkpoint: Checkpoint | undefined;
  /** The sequence number at which replay stops. */
  readonly tailSequence: number;
  private readonly records: Records;
  /** The offset of every record, oldest first. */
  private readonly offsets: number[];

  constructor(inspection: Inspection) {
    this.logBytes = inspection.file.superblock.logBytes;
    const head = Segment.allocate(Region.Log + this.logBytes);
    inspection.file.segments.read(0, head.bytes);
    const file = { ...inspection.file, head };
    const records = (this.records = new Records(file));
    this.checkpoint = inspection.tryRead(() => new Checkpoints(file).current());
    const tail = records.followLive(
      this.checkpoint ?? { offset: this.logBytes, sequence: Infinity },
    );
    this.tailSequence = tail.sequence;
    // This includes what is left of the previous lap, and a torn record at the tail.
    this.offsets = [...records.scan(), ...(records.claims(tail) ? [tail.offset] : [])];
    this.offsets.sort((a, b) => records.sequenceAt(a) - records.sequenceAt(b));
  }

  get length(): number {
    return this.offsets.length;
  }

  get liveRecords(): number {
    return this.checkpoint === undefined ? 0 : this.tailSequence - this.checkpoint.sequence;
  }

  get isClosed(): boolean {
    return this.checkpoint?.mode === Mode.Closed;
  }

  at(index: number): LogRecord {
    const { records } = this;
    const offset = this.offsets[index];
    const sequence = records.sequenceAt(offset);
    const status = records.isIntact(offset) ? this.statusOf(sequence) : 'torn';
    const bytes = status === 'torn' ? RecordField.Body : records.offsetAfter(offset) - offset;
    const address = (Region.Log + offset) as Address;
    return { address, sequence, bytes, isSpill: records.isSpill(offset), status };
  }

  /** The first changes of a record, and how many it has. A retired spill's may be gone. */
  changesOf({ address, status }: LogRecord, most: number): { first: LogChange[]; count: number } {
    const changes = { first: [] as LogChange[], count: 0 };
    if (status === 'torn') return changes;
    try {
      forEachChange(this.records.changesOf(address - Region.Log), (block, dirty) => {
        if (changes.count++ >= most) return;
        const first = (startOf(block) + lowestBit(dirty) * Bytes.Word) as Address;
        changes.first.push({ address: first, words: countBits(dirty) });
      });
    } catch (error) {
      if (!hasCode(error, 'CORRUPT', 'TRUNCATED')) throw error;
    }
    return changes;
  }

  private statusOf(sequence: number): LogRecord['status'] {
    if (sequence > this.tailSequence) return 'stranded';
    return sequence >= (this.checkpoint?.sequence ?? Infinity) ? 'live' : 'retired';
  }
}
