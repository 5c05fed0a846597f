import { sleep } from '../common/clock.js';
import { PnvmError } from '../common/errors.js';
import { Deadline } from './concurrency/deadline.js';
import { requireOneNode } from './concurrency/device-claims.js';
import { Presence } from './concurrency/file-locks.js';
import { Attendance } from './concurrency/handshake-poller.js';
import { LockQueue } from './concurrency/lock-queue.js';
import { WriterLock } from './concurrency/mutex.js';
import { Pauses } from './concurrency/pauses.js';
import { View } from './concurrency/read-view.js';
import { Reads } from './concurrency/reads.js';
import { RollCall } from './concurrency/root-handshake.js';
import { Turn } from './concurrency/write-lock.js';
import { DURABILITY_OF, Mode, modeOf } from './format/checkpoint.js';
import { Control } from './format/control.js';
import { openVolume, type Volume } from './format/heap-file.js';
import type { Media } from './media/media.js';
import { Memory } from './memory/memory.js';
import { Callbacks } from './transactions/callbacks.js';
import { Direct } from './transactions/direct.js';
import { RemovalWarning } from './transactions/removal-warning.js';
import { Transactions } from './transactions/transactions.js';
import { Committer } from './wal/commit.js';
import { NOTHING_RECOVERED, Recovery, type RecoveryReport } from './wal/recovery.js';
import { RedoLog } from './wal/wal.js';

/** Others pass the door in moments, so even `lockTimeoutMs: 0` should not make opening fail. */
export const SHORTEST_ATTACH_WAIT_MS = 1000;

/** Transactional memory over one medium: wires the parts of this layer, and attaches and detaches. */
export class Engine {
  readonly volume: Volume;
  readonly control: Control;
  readonly memory: Memory;
  readonly log: RedoLog;
  readonly turn: Turn;
  readonly reads: Reads;
  readonly transactions: Transactions;
  readonly direct: Direct;
  readonly callbacks: Callbacks;
  readonly rollCall: RollCall;
  recovered: RecoveryReport = NOTHING_RECOVERED;

  readonly presence: Presence;
  private readonly lock: WriterLock;
  private readonly recovery: Recovery;
  private readonly view: View;
  private readonly attendance: Attendance;
  private readonly removal: RemovalWarning;
  private attached = false;

  constructor(
    readonly media: Media,
    private readonly lockTimeoutMs: number,
  ) {
    this.presence = new Presence(media);
    this.presence.enter(this.deadline());
    const volume = (this.volume = openVolume(media));
    requireOneNode(media);
    const control = (this.control = new Control(volume));
    const memory = (this.memory = new Memory(volume));
    this.log = new RedoLog(volume, control);
    this.lock = new WriterLock(media, control, this.presence, new LockQueue(volume));
    this.recovery = new Recovery(volume, control, memory, this.log);
    this.view = new View(media, control, memory, this.lock, this.recovery);
    const pauses = new Pauses(this.presence, lockTimeoutMs / 2);
    this.turn = new Turn(
      media,
      control,
      this.lock,
      this.view,
      this.recovery,
      pauses,
      lockTimeoutMs,
    );
    this.reads = new Reads(media.path, control, this.view, this.turn, this.presence);
    const committer = new Committer(volume, control, memory, this.log);
    this.removal = new RemovalWarning(media);
    this.transactions = new Transactions(
      control,
      memory,
      this.view,
      this.turn,
      this.reads,
      committer,
      this.removal,
    );
    this.direct = new Direct(volume, control, memory, this.view, this.log, this.transactions);
    this.callbacks = new Callbacks(this.transactions, this.reads, this.direct);
    this.rollCall = new RollCall(volume, control, this.view, this.lock, this.presence);
    this.attendance = new Attendance(this.rollCall, pauses);
    this.turn.whileWaiting = () => this.rollCall.answer(true);
  }

  /**
   * Brings the last commit into view, recovering if need be. `verify` runs, before anything is
   * written, if commits may have been lost with the page cache; it throws if they were. A writer
   * then runs `prepare`, while no other can attach, and is told whether it is the only one.
   */
  attach(verify: () => void, prepare: (alone: boolean) => void = () => undefined): void {
    if (!this.media.writable) return this.observe(verify);
    this.presence.atTheDoor(this.deadline(), () => {
      const alone = !this.presence.othersAreAttached();
      // A copy of the file may have holes, and a store into one on a full disk would be SIGBUS.
      this.media.fillHoles();
      if (alone) this.attachFirst(verify);
      else this.join();
      this.presence.attach();
      this.attached = true;
      this.attendance.begin();
      prepare(alone);
    });
  }

  /** Attaches read-only, to as much of a damaged heap as there is. Returns what stopped the replay. */
  attachLeniently(): PnvmError | undefined {
    this.recovery.flaws = [];
    this.observe(undefined);
    return this.recovery.flaws[0];
  }

  /** The process ids that the other attached writers gave, each in its own namespace. */
  otherWriters(): number[] {
    return this.presence.otherSeats().map((seat) => this.control.processAt(seat));
  }

  /** Makes every commit so far survive power loss, as far as the medium can. */
  sync(): void {
    this.turn.during(() => {
      if (this.media.plan.fenceIsDurable) return;
      this.log.checkpoint();
      this.syncEverything();
    });
    this.removal.check();
  }

  /** `last` runs once this writer has left the heap in good order, before it lets go of the file. */
  close(last?: () => void): void {
    if (this.turn.closed) return;
    try {
      if (this.attached) this.removal.end();
      if (this.attached && this.turn.isAllowed)
        this.presence.atTheDoor(this.deadline(), () => this.detach());
      last?.();
    } finally {
      this.attendance.end();
      this.turn.markClosed();
      this.memory.epoch++;
      this.media.close();
    }
  }

  private observe(verify: (() => void) | undefined): void {
    const deadline = this.deadline();
    while (!this.presence.othersAreAttached()) {
      const counter = this.control.counter();
      // A writer that is still attaching has made the counter odd, and may be rewriting the log.
      const busy = (counter & 1) === 1 && this.lock.isHeldByOther();
      const live = busy ? undefined : this.view.tryAt(counter, () => this.recovery.overlay());
      if (live !== undefined) {
        this.recovered = live.report;
        if (verify && this.log.checkpoints.outlivedPageCache()) verify();
        return;
      }
      sleep(deadline.napMs(1));
    }
    this.view.catchUp(deadline);
  }

  private attachFirst(verify: () => void): void {
    const { control, view } = this;
    const live = this.recovery.overlay();
    view.seen = control.counter();
    if (this.log.checkpoints.outlivedPageCache()) verify();

    this.lock.takeSeat();
    this.lock.seize();
    this.turn.guard(() => {
      control.beginChange();
      control.lastStamp = 0;
      control.inDirect = false;
      // A crash must not take away a file that was just copied here, and with it later commits.
      this.media.syncAsFound();
      this.recovery.settle(live);
      if (!live.report.clean) control.countCommit();
      view.adopt(control.endChange());
    });
    this.lock.release();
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
    this.lock.takeSeat();
    this.view.catchUp(this.deadline());
  }

  private detach(): void {
    const isVolatile = !this.media.plan.fenceIsDurable;
    if (this.transactions.rider !== undefined && this.turn.tryTake()) {
      this.transactions.runInTurn(this.direct.lowerFlag, 0, 0, 0);
    }
    if (this.presence.othersAreAttached()) {
      // The log is theirs to retire, and waiting for the lock could take any time.
      if (isVolatile) this.syncEverything();
    } else {
      this.turn.during(() => {
        this.log.checkpoint();
        // A crash must not find the heap marked closed while its commits are only in the page cache.
        // @guard sync-before-closed
        if (isVolatile) this.syncEverything();
        this.log.checkpoints.publishDurably(this.log.tail(), Mode.Closed);
      });
    }
    this.presence.detach();
  }

  syncEverything(): void {
    try {
      this.media.sync(0, this.media.size());
    } catch (error) {
      // A writer that is leaving has no turn to abandon, and the others must still be told.
      this.control.syncFailed = true;
      throw error;
    }
  }

  private deadline(): Deadline {
    return new Deadline(this.media.path, Math.max(this.lockTimeoutMs, SHORTEST_ATTACH_WAIT_MS));
  }
}
