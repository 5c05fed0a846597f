// The engine turns a file into transactional memory with an allocator, and knows nothing of objects.
// Its folders are layers, from `media` up through `format`, `memory`, `wal`, `concurrency` and
// `transactions` to `allocator`. This class wires them together, and attaches and detaches one runtime.
import { sleep } from '../common/clock.js';
import { PnvmError } from '../common/errors.js';
import { Allocator } from './allocator/allocator.js';
import { Deadline } from './concurrency/deadline.js';
import { requireOneNode } from './concurrency/device-claims.js';
import { FileLocks } from './concurrency/file-locks.js';
import { HandshakePoller } from './concurrency/handshake-poller.js';
import { SharedMutex } from './concurrency/mutex.js';
import { Pauses } from './concurrency/pauses.js';
import { ReadView } from './concurrency/read-view.js';
import { Reads } from './concurrency/reads.js';
import { RootHandshake } from './concurrency/root-handshake.js';
import { WriteLock } from './concurrency/write-lock.js';
import { DURABILITY_OF, Mode, modeOf } from './format/checkpoint.js';
import { Control } from './format/control.js';
import { openHeapFile, type HeapFile } from './format/heap-file.js';
import { upgrade } from './format/upgrade.js';
import type { Media } from './media/media.js';
import { Memory } from './memory/memory.js';
import { Callbacks } from './transactions/callbacks.js';
import { Direct } from './transactions/direct.js';
import { RemovalWarning } from './transactions/removal-warning.js';
import { Transactions } from './transactions/transactions.js';
import { UnloggedWrites } from './transactions/unlogged-writes.js';
import { Committer } from './wal/commit.js';
import { NOTHING_RECOVERED, Recovery, type RecoveryReport } from './wal/recovery.js';
import { WriteAheadLog } from './wal/wal.js';

/** Others hold the attach lock only briefly, so even `lockTimeoutMs: 0` should not make opening fail. */
export function attachDeadline(path: string, lockTimeoutMs: number): Deadline {
  return new Deadline(path, Math.max(lockTimeoutMs, 1000));
}

export class Engine {
  readonly media: Media;
  readonly allocator: Allocator;
  readonly control: Control;
  readonly memory: Memory;
  readonly log: WriteAheadLog;
  readonly writeLock: WriteLock;
  readonly reads: Reads;
  readonly transactions: Transactions;
  readonly direct: Direct;
  readonly unlogged: UnloggedWrites;
  readonly callbacks: Callbacks;
  readonly handshake: RootHandshake;
  recovered: RecoveryReport = NOTHING_RECOVERED;

  readonly locks: FileLocks;
  readonly mutex: SharedMutex;
  readonly recovery: Recovery;
  readonly removal: RemovalWarning;
  private readonly view: ReadView;
  private readonly poller: HandshakePoller;

  private attached = false;

  /** Waits for any program that has the file to itself, and then reads the superblock. */
  static open(media: Media, lockTimeoutMs: number): Engine {
    new FileLocks(media).lockOpenToAttach(attachDeadline(media.path, lockTimeoutMs));
    return new Engine(openHeapFile(media), lockTimeoutMs);
  }

  constructor(
    readonly file: HeapFile,
    private readonly lockTimeoutMs: number,
  ) {
    const media = (this.media = file.media);
    requireOneNode(media);
    this.locks = new FileLocks(media);
    const control = (this.control = new Control(file));
    const memory = (this.memory = new Memory(file));
    this.log = new WriteAheadLog(file, control);
    this.mutex = new SharedMutex(file, control, this.locks);
    this.recovery = new Recovery(file, control, memory, this.log);
    this.view = new ReadView(media, control, memory, this.mutex, this.recovery);
    const pauses = new Pauses(this.locks, lockTimeoutMs / 2);
    this.writeLock = new WriteLock(
      media,
      control,
      this.mutex,
      this.view,
      this.recovery,
      pauses,
      lockTimeoutMs,
    );
    this.reads = new Reads(media.path, control, this.view, this.writeLock, this.locks);
    const committer = new Committer(file, control, memory, this.log);
    this.removal = new RemovalWarning(media);
    this.transactions = new Transactions(
      control,
      memory,
      this.view,
      this.writeLock,
      this.reads,
      committer,
      this.removal,
    );
    this.direct = new Direct(file, control, memory, this.view, this.log, this.transactions);
    this.unlogged = new UnloggedWrites(file, this.view, this.log, committer);
    this.allocator = new Allocator(file, control, memory, this.log, this.transactions);
    this.callbacks = new Callbacks(this.transactions, this.reads, this.direct);
    this.handshake = new RootHandshake(file, control, this.view, this.mutex, this.locks);
    this.poller = new HandshakePoller(this.handshake, pauses);
    this.writeLock.whileWaiting = () => this.handshake.answer(true);
  }

  /**
   * Brings the last commit into view, recovering if need be. `verify` runs, before anything is
   * written, if the heap may have lost its page cache or be a torn copy; it throws at damage. A
   * writer then runs `prepare`, while no other can attach, and is told whether it is the only one.
   */
  attach(verify: () => void, prepare: (alone: boolean) => void = () => undefined): void {
    if (!this.media.writable) return this.observe(verify);
    this.locks.withAttachLock(this.deadline(), () => {
      const alone = !this.locks.othersAreAttached();
      // A copy of the file may have holes, and a store into one on a full disk would be SIGBUS.
      this.media.fillHoles();
      if (alone) this.attachFirst(verify);
      else this.join();
      this.locks.attach();
      this.locks.endUpgrade();
      this.attached = true;
      this.poller.begin();
      prepare(alone);
    });
  }

  /** For salvage, which reads without attaching: validates reads against the present seqlock. */
  readAsFound(): void {
    this.view.adopt(this.control.seqlock());
  }

  /** The process ids that the other attached writers gave, each in its own namespace. */
  otherWriters(): number[] {
    return this.locks.otherWriterSlots().map((writerSlot) => this.control.processAt(writerSlot));
  }

  /** Makes every commit so far survive power loss, as far as the medium can. */
  sync(): void {
    this.writeLock.during(() => {
      if (this.media.plan.fenceIsDurable) return;
      this.log.checkpoint();
      this.syncEverything();
    });
    this.removal.check();
  }

  /** `last` runs once this writer has left the heap in good order, before it lets go of the file. */
  close(last?: () => void): void {
    if (this.writeLock.closed) return;
    try {
      if (this.attached) this.removal.end();
      if (this.attached && this.writeLock.isAllowed)
        this.locks.withAttachLock(this.deadline(), () => this.detach());
      last?.();
    } finally {
      this.poller.end();
      this.writeLock.markClosed();
      this.memory.epoch++;
      this.media.close();
    }
  }

  private observe(verify: () => void): void {
    const deadline = this.deadline();
    while (!this.locks.othersAreAttached()) {
      const seqlock = this.control.seqlock();
      // A writer that is still attaching has made the seqlock odd, and may be rewriting the log.
      const busy = (seqlock & 1) === 1 && this.mutex.isHeldByOther();
      const live = busy ? undefined : this.view.tryAt(seqlock, () => this.recovery.overlay());
      if (live !== undefined) {
        this.recovered = live.report;
        if (this.log.checkpoints.isDueCheck()) verify();
        return;
      }
      sleep(deadline.napMs(1));
    }
    this.view.catchUp(deadline);
  }

  private attachFirst(verify: () => void): void {
    const { control, view } = this;
    const live = this.recovery.overlay();
    view.seen = control.seqlock();
    if (this.log.checkpoints.isDueCheck()) verify();

    this.mutex.takeWriterSlot();
    this.mutex.seize();
    this.writeLock.guard(() => {
      control.beginChange();
      control.lastId = 0;
      control.inDirect = false;
      // A crash must not take away a file that was just copied here, and with it later commits.
      this.media.syncAsFound();
      this.recovery.recover(live);
      upgrade(this.file);
      if (!live.report.clean) control.countCommit();
      view.adopt(control.endChange());
    });
    this.mutex.release();
    this.recovered = live.report;
    this.media.copyUp?.awaitReaders();
  }

  private join(): void {
    const theirs = this.log.checkpoints.current().mode;
    // A checkpoint retires every writer's records with one kind of flush. @guard same-durability
    if (theirs !== modeOf(this.media.plan)) {
      throw new PnvmError(
        'DURABILITY_MISMATCH',
        `${this.media.path} is open elsewhere with durability "${DURABILITY_OF[theirs]}", and ` +
          'writers that share a heap must agree. Use the same, or open it read-only.',
      );
    }
    this.mutex.takeWriterSlot();
    this.view.catchUp(this.deadline());
  }

  private detach(): void {
    const isVolatile = !this.media.plan.fenceIsDurable;
    if (this.transactions.beforeCommit !== undefined && this.writeLock.tryTake()) {
      this.transactions.runLocked(this.direct.lowerFlag);
    }
    if (this.locks.othersAreAttached()) {
      // The log is theirs to retire, and waiting for the lock could take any time.
      if (isVolatile) this.syncEverything();
    } else {
      this.writeLock.during(() => {
        this.unlogged.sumUnknownRegions();
        this.log.checkpoint();
        // A crash must not find the heap marked closed while its commits are only in the page cache.
        // @guard sync-before-closed
        if (isVolatile) this.syncEverything();
        this.log.checkpoints.publishDurably(this.log.tail(), Mode.Closed);
      });
    }
    this.locks.detach();
  }

  syncEverything(): void {
    try {
      this.media.sync(0, this.media.size());
    } catch (error) {
      // A detaching writer may not hold the write lock, yet the others must learn of the failure.
      this.control.syncFailed = true;
      throw error;
    }
  }

  private deadline(): Deadline {
    return attachDeadline(this.media.path, this.lockTimeoutMs);
  }
}
