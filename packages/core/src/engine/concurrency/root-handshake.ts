import { nowMs } from '../../common/clock.js';
import { ControlField, type Control } from '../format/control.js';
import { halfSipHash } from '../format/hash.js';
import type { HeapFile } from '../format/heap-file.js';
import { Region } from '../format/regions.js';
import { Segment } from '../media/segments.js';
import type { FileLocks } from './file-locks.js';
import type { SharedMutex } from './mutex.js';
import type { ReadView } from './read-view.js';

/** Indexes of 32-bit words. The serial rises with each question. */
const enum Question {
  Serial = ControlField.RootHandshake / 4,
  WriterSlot,
  Page,
  Thorough,
}

/**
 * An answer is one page of a list of numbers. One that comes too late can spoil another's, but does
 * no more harm than that: the mailbox is no part of the heap, and the checksum tells.
 */
const enum Answer {
  Checksum = 0,
  Serial,
  Page,
  Total,
  HeaderBytes = 16,
  Bytes = Region.Log - ControlField.Mailbox,
  NumbersPerPage = (Bytes - HeaderBytes) / 8,
}

const MAILBOX = ControlField.Mailbox / 4;

/** How long a writer waits to be asked for its next page, before it leaves that to its timer. */
const LINGER_MS = 20;

/** Lets the holder of the write lock ask the other writers which objects they hold. */
export class RootHandshake {
  /** Lists the objects that this runtime holds. If `thorough`, it first makes sure that it does. */
  holdings: (thorough: boolean) => Float64Array = () => new Float64Array();

  private readonly ints: Int32Array;
  private readonly page = Segment.allocate(Answer.Bytes);
  private readonly numbers = new Float64Array(this.page.bytes.buffer, Answer.HeaderBytes);
  private list: Float64Array = new Float64Array();
  private answered = 0;
  private answering = false;

  constructor(
    private readonly file: HeapFile,
    private readonly control: Control,
    private readonly view: ReadView,
    private readonly mutex: SharedMutex,
    private readonly locks: FileLocks,
  ) {
    this.ints = file.head.ints;
  }

  get serial(): number {
    return Atomics.load(this.ints, Question.Serial);
  }

  /**
   * Gives `take` each page of each list. `whileWaiting` lets the other handles of this very thread
   * answer. Returns the writer slot of a writer that did not answer in time, if there is one.
   */
  ask(
    thorough: boolean,
    timeoutMs: number,
    whileWaiting: () => void,
    take: (numbers: Float64Array) => void,
  ): number | undefined {
    try {
      return this.locks.otherWriterSlots().find((writerSlot) => {
        for (let page = 0, total = 1; page * Answer.NumbersPerPage < total; page++) {
          const serial = this.post(writerSlot, page, thorough);
          if (!this.awaitAnswer(writerSlot, serial, page, timeoutMs, whileWaiting))
            return this.locks.isWriterSlotTaken(writerSlot);
          total = this.page.ints[Answer.Total];
          take(this.numbers.subarray(0, total - page * Answer.NumbersPerPage));
        }
        return false;
      });
    } finally {
      this.post(0, 0, false);
    }
  }

  /** Answers if this runtime is being asked. It must not be called in the middle of a read. */
  answer(linger: boolean): void {
    if (this.answering) return;
    this.answering = true;
    try {
      for (let serial = this.serial; this.isAsked(serial); serial = this.serial) {
        const hasMore = this.reply(serial);
        if (hasMore && linger) this.awaitQuestion();
      }
    } finally {
      this.answering = false;
    }
  }

  private awaitQuestion(): void {
    for (const endMs = nowMs() + LINGER_MS; !this.isAsked(this.serial) && nowMs() < endMs;) {
      this.file.media.wait(Question.Serial * 4, this.answered, 1);
    }
  }

  private isAsked(serial: number): boolean {
    const mine = this.mutex.writerSlot;
    return serial !== this.answered && mine !== 0 && this.ints[Question.WriterSlot] === mine;
  }

  private post(writerSlot: number, page: number, thorough: boolean): number {
    const { ints, control, file } = this;
    // No writer is addressed while the question changes, so none answers a half-written one.
    Atomics.store(ints, Question.WriterSlot, 0);
    ints[Question.Page] = page;
    ints[Question.Thorough] = Number(thorough);
    const serial = (Atomics.add(ints, Question.Serial, 1) + 1) | 0;
    Atomics.store(ints, Question.WriterSlot, writerSlot);
    if (writerSlot === 0) return serial;
    file.media.wake(Question.Serial * 4);
    if (page > 0) return serial;
    // Wakes writers that wait for the lock, and moves the seqlock so that those reading notice.
    file.media.wake(ControlField.Lock);
    control.beginChange();
    this.view.seen = control.endChange();
    return serial;
  }

  private awaitAnswer(
    writerSlot: number,
    serial: number,
    page: number,
    timeoutMs: number,
    whileWaiting: () => void,
  ): boolean {
    const { head, media } = this.file;
    for (const endMs = nowMs() + timeoutMs; ;) {
      whileWaiting();
      const checksum = Atomics.load(this.ints, MAILBOX + Answer.Checksum);
      head.bytes.copy(this.page.bytes, 0, ControlField.Mailbox, Region.Log);
      const { ints } = this.page;
      const isAwaited = ints[Answer.Serial] === serial && ints[Answer.Page] === page;
      if (isAwaited && ints[Answer.Checksum] === this.checksum()) return true;
      if (nowMs() > endMs || !this.locks.isWriterSlotTaken(writerSlot)) return false;
      media.wait(ControlField.Mailbox, checksum, 2);
    }
  }

  /** Returns whether there are more pages. */
  private reply(serial: number): boolean {
    const page = this.ints[Question.Page];
    this.answered = serial;
    if (page === 0) this.list = this.holdings(this.ints[Question.Thorough] !== 0);
    const end = (page + 1) * Answer.NumbersPerPage;
    this.numbers.set(this.list.subarray(page * Answer.NumbersPerPage, end));
    this.page.ints.set([0, serial, page, this.list.length]);
    this.page.ints[Answer.Checksum] = this.checksum();
    if (this.serial !== serial) return false;
    this.ints.set(this.page.ints.subarray(1), MAILBOX + 1);
    Atomics.store(this.ints, MAILBOX + Answer.Checksum, this.page.ints[Answer.Checksum]);
    this.file.media.wake(ControlField.Mailbox);
    return end < this.list.length;
  }

  private checksum(): number {
    return halfSipHash(this.file.superblock.key, this.page.ints, 1, Answer.Bytes / 4 - 1);
  }
}
