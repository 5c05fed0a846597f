import { DamageError } from '../../common/errors.js';
import {
  CHECKPOINT_BYTES,
  isVolatile,
  Mode,
  readCheckpoint,
  writeCheckpoint,
  type Checkpoint,
  type LogPosition,
} from '../format/checkpoint.js';
import type { HeapFile } from '../format/heap-file.js';
import { COPIES, Region } from '../format/regions.js';
import { Bytes } from '../format/units.js';

/** Keeps the two copies of the checkpoint, so that a crash tears at most one. */
export class Checkpoints {
  constructor(private readonly file: HeapFile) {}

  copies(): (Checkpoint | undefined)[] {
    const { head, superblock } = this.file;
    return COPIES.map((copy) => readCheckpoint(superblock.key, head, copy + Region.Checkpoint));
  }

  current(): Checkpoint {
    const copies = this.copies();
    return this.usable(copies[newer(copies)]);
  }

  /** Whether commits were left in a page cache that this runtime does not see. */
  outlivedPageCache(): boolean {
    return this.isFromLostPageCache(this.current());
  }

  /** Whether a writer had the heap open in another file, of which this may be a torn copy. */
  isCopyOfOpenHeap(): boolean {
    const { mode, identity } = this.current();
    // A copy reads each page at another moment. @guard copied-while-open
    return mode !== Mode.Closed && identity !== 0 && identity !== this.file.media.identity;
  }

  /** Whether the heap must pass a full check before it is used. */
  isDueCheck(): boolean {
    return this.outlivedPageCache() || this.isCopyOfOpenHeap();
  }

  /** Whether this runtime sees all that the checkpoint's writer stored, flushed or not. */
  isFromThisPageCache({ bootId, cacheId }: Checkpoint): boolean {
    const { media } = this.file;
    return isSameId(bootId, media.bootId) && isSameId(cacheId, media.cacheId);
  }

  /** Whether both copies record this mode and this file, and neither comes from a page cache that was lost. */
  bothRecord(mode: Mode): boolean {
    const { identity } = this.file.media;
    return this.copies().every(
      (copy) =>
        copy?.mode === mode && copy.identity === identity && !this.isFromLostPageCache(copy),
    );
  }

  /** Writes a checkpoint that is as durable as this mode's fences make it. */
  publish(position: LogPosition, mode: Mode): void {
    const { media } = this.file;
    this.writeBoth(position, mode, (at) => {
      media.pwb(at, CHECKPOINT_BYTES);
      // A crash must find one copy whole, and must not replay records that are being overwritten.
      // @guard checkpoint-fence
      media.pfence();
    });
  }

  /** Writes a checkpoint that is durable even in a mode whose fences are not. */
  publishDurably(position: LogPosition, mode: Mode): void {
    this.writeBoth(position, mode, (at) => this.file.media.sync(at, CHECKPOINT_BYTES));
  }

  private writeBoth(position: LogPosition, mode: Mode, persist: (at: number) => void): void {
    const { head, superblock, media } = this.file;
    const copies = this.copies();
    const last = newer(copies);
    const generation = this.usable(copies[last]).generation + 1;
    const { offset, sequence } = position;
    const { bootId, cacheId, identity } = media;
    const next = { offset, sequence, generation, mode, bootId, cacheId, identity };
    // The copy that counts goes last, as the other may already be torn.
    for (const copy of [COPIES[1 - last], COPIES[last]]) {
      writeCheckpoint(superblock.key, head, copy + Region.Checkpoint, next);
      persist(copy + Region.Checkpoint);
    }
  }

  private isFromLostPageCache(checkpoint: Checkpoint): boolean {
    // Only the page cache had the commits of a volatile mode. @guard lost-page-cache
    return isVolatile(checkpoint.mode) && !this.isFromThisPageCache(checkpoint);
  }

  private usable(checkpoint: Checkpoint | undefined): Checkpoint {
    if (checkpoint === undefined) throw new DamageError('neither copy of the checkpoint is intact');
    const { offset } = checkpoint;
    if (offset > this.file.superblock.logBytes || offset % Bytes.CacheLine !== 0) {
      throw new DamageError('the checkpoint points outside the log');
    }
    return checkpoint;
  }
}

/** Zeros stand for an id that is unknown. */
function isSameId(id: Uint8Array, other: Uint8Array): boolean {
  return Buffer.compare(id, other) === 0 && id.some(Boolean);
}

function newer([first, second]: (Checkpoint | undefined)[]): number {
  return (first?.generation ?? 0) >= (second?.generation ?? 0) ? 0 : 1;
}
