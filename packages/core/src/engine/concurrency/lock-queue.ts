import { ControlField, WriterSlot } from '../format/control.js';
import type { HeapFile } from '../format/heap-file.js';
import { LAST_WRITER_SLOT } from './file-locks.js';

const ticketIndex = (writerSlot: number): number =>
  (ControlField.WriterSlots + writerSlot * WriterSlot.Bytes + WriterSlot.Ticket) / 4;

/**
 * The order in which writers that have waited too long get the lock. It only asks others to hold
 * back, and so can neither break the lock nor, once a ticket is struck off, block anyone.
 */
export class LockQueue {
  private readonly ints: Int32Array;
  private ticket = 0;

  constructor({ head }: HeapFile) {
    this.ints = head.ints;
  }

  get mayHaveTickets(): boolean {
    return this.ints[ControlField.Queued / 4] !== 0;
  }

  /** Joins the queue, or takes its old place again if it was struck off. */
  join(writerSlot: number): void {
    while (this.ticket === 0)
      this.ticket = (Atomics.add(this.ints, ControlField.LastTicket / 4, 1) + 1) | 0;
    Atomics.store(this.ints, ticketIndex(writerSlot), this.ticket);
    Atomics.store(this.ints, ControlField.Queued / 4, 1);
  }

  leave(writerSlot: number): void {
    this.ticket = 0;
    this.strikeOff(writerSlot);
  }

  strikeOff(writerSlot: number): void {
    Atomics.store(this.ints, ticketIndex(writerSlot), 0);
  }

  /** The writer slot with the oldest ticket, or 0. */
  first(): number {
    let first = 0;
    let oldest = 0;
    for (let writerSlot = 1; writerSlot <= LAST_WRITER_SLOT; writerSlot++) {
      const ticket = this.ints[ticketIndex(writerSlot)];
      if (ticket !== 0 && (first === 0 || ((ticket - oldest) | 0) < 0))
        [first, oldest] = [writerSlot, ticket];
    }
    if (first === 0) Atomics.store(this.ints, ControlField.Queued / 4, 0);
    return first;
  }
}
