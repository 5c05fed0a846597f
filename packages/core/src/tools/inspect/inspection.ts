// Inspection shows the raw blocks and the objects of a heap that may be damaged or changing. It trusts no
// byte, and waits for no writer. `blocks` decodes one block, `objects.ts` lists one object through the
// table of structures, and `scans.ts` walks the whole heap in short steps.
import { DamageError, hasCode, type PnvmError } from '../../common/errors.js';
import { Deadline } from '../../engine/concurrency/deadline.js';
import { FileLocks } from '../../engine/concurrency/file-locks.js';
import type { ReadValidation } from '../../engine/concurrency/reads.js';
import { Engine } from '../../engine/engine.js';
import type { HeapFile } from '../../engine/format/heap-file.js';
import { ROOTS_ID } from '../../engine/format/state.js';
import { Bytes, startOf, type Block } from '../../engine/format/units.js';
import type { Media } from '../../engine/media/media.js';
import { Segment } from '../../engine/media/segments.js';
import type { Memory } from '../../engine/memory/memory.js';
import { Overtaken } from '../../structures/contract/readings.js';
import { Structures } from '../../structures/registry.js';
import type { Reference } from '../../structures/slot/values.js';
import { openLeniently } from '../damaged-file.js';
import { Classes } from './classes.js';

/** How often a read is tried while commits keep getting in its way. */
const TRIES = 8;

/** An inspection caches only classes, which never change, so its reads need no validation. */
const UNVALIDATED: ReadValidation = { confirm: () => undefined, isValid: () => true, version: NaN };

/**
 * A heap as it is, or as it will recover if its writers are gone. Unlike a handle, an inspection never
 * waits for a writer and never makes one wait, so two of its reads may belong to different commits.
 */
export class Inspection {
  readonly engine: Engine;
  readonly file: HeapFile;
  readonly memory: Memory;
  readonly structures: Structures;
  readonly classes: Classes;
  readonly roots: Reference;
  /** Whether a writer was attached at the last `catchUp`. */
  isLive = false;

  private replayFlaw: PnvmError | undefined;
  private readonly geometryFlaw: PnvmError | undefined;
  /** The seqlock at which the log was replayed into shadows, if it was. */
  private replayedAt: number | undefined;
  private caughtUpAt = 0;

  constructor(
    readonly media: Media,
    lockTimeoutMs: number,
  ) {
    new FileLocks(media).lockOpen(new Deadline(media.path, lockTimeoutMs));
    ({ file: this.file, flaw: this.geometryFlaw } = openLeniently(media));
    this.engine = new Engine(this.file, lockTimeoutMs);
    this.memory = this.engine.memory;
    this.memory.isLenient = true;
    this.structures = new Structures(this.engine, undefined, UNVALIDATED);
    this.classes = new Classes(this.memory, this.structures.classes);
    this.roots = { address: this.structures.roots, id: ROOTS_ID };
    this.catchUp();
  }

  /** Why `openHeap` would refuse this heap, if its superblock, its log or its length is why. */
  get flaw(): string | undefined {
    const flaw = this.geometryFlaw ?? this.replayFlaw;
    if (flaw === undefined) return undefined;
    return flaw instanceof DamageError ? flaw.detail : 'the file is cut short';
  }

  /** How many blocks the file has, a last one that is cut short included. */
  get fileBlocks(): number {
    return Math.ceil(this.media.size() / Bytes.Block);
  }

  /** The first block that is not part of the heap. */
  get frontier(): number {
    return this.memory.blockCount;
  }

  /** Notices commits, growth, and writers that have come or gone. */
  catchUp(): void {
    const seqlock = (this.caughtUpAt = this.engine.control.seqlock());
    this.isLive = this.engine.locks.othersAreAttached();
    const homesAreCurrent = (seqlock & 1) === 0 ? this.isLive : this.engine.mutex.isHeldByOther();
    if (!homesAreCurrent && this.replayedAt === seqlock) return;
    this.replayedAt = homesAreCurrent ? undefined : seqlock;
    this.replayFlaw = undefined;
    this.memory.shadows.truncate(0);
    this.file.segments.measure();
    try {
      if (!homesAreCurrent) this.engine.recovery.overlay();
    } catch (error) {
      if (!hasCode(error, 'CORRUPT', 'TRUNCATED')) throw error;
      this.replayFlaw = error;
    }
    this.memory.refresh();
  }

  /**
   * Returns what `read` does, or else what `instead` makes of the damage that it met. If the seqlock
   * has moved since `catchUp`, the cause may be half a commit or freed space, so the read is retried.
   * When the tries run out, `instead` gets an `Overtaken`.
   */
  attempt<T, U = T>(read: () => T, instead: (damage: DamageError) => U): T | U {
    for (let tries = 0; tries < TRIES; tries++) {
      try {
        // A link may lead to a block that has only just been allocated.
        if (this.isLive && !this.isStillAt(this.caughtUpAt)) this.memory.refresh();
        return read();
      } catch (error) {
        if (!this.isStillAt(this.caughtUpAt)) continue;
        if (error instanceof DamageError) return instead(error);
        throw error;
      }
    }
    return instead(new Overtaken());
  }

  /** Returns what `read` does, or `undefined` if it meets damage. */
  tryRead<T>(read: () => T): T | undefined {
    return this.attempt(read, () => undefined);
  }

  /** Whether something holds at a moment when no commit is half applied. */
  confirms(holds: () => boolean): boolean {
    for (let tries = 0; tries < TRIES; tries++) {
      const seqlock = this.engine.control.seqlock();
      if (this.isLive) this.memory.refresh();
      if (!holds()) return false;
      if (this.isStillAt(seqlock)) return true;
    }
    return false;
  }

  /** A private copy of any block of the file. */
  copyOf(block: Block): Segment {
    const copy = Segment.allocate(Bytes.Block);
    const { segments } = this.file;
    const start = startOf(block);
    if (this.isFromLog(block)) {
      const position = this.memory.forRead(start);
      this.memory.segment.copyTo(position, copy, 0, Bytes.Block);
    } else {
      segments.read(start, copy.bytes.subarray(0, Math.max(0, segments.sizeBytes - start)));
    }
    return copy;
  }

  /** Whether a block is shown with changes that recovery has yet to make in the file. */
  isFromLog(block: Block): boolean {
    return this.memory.shadows.count > 0 && this.memory.shadows.find(block) >= 0;
  }

  close(): void {
    this.media.close();
  }

  private isStillAt(seqlock: number): boolean {
    const isStable = (seqlock & 1) === 0 || seqlock === this.replayedAt;
    return isStable && this.engine.control.seqlock() === seqlock;
  }
}
