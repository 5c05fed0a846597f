import { ControlField, Seat } from '../format/control.js';
import type { Volume } from '../format/heap-file.js';
import { LAST_SEAT } from './file-locks.js';

const ticketIndex = (seat: number): number =>
  (ControlField.Seats + seat * Seat.Bytes + Seat.Ticket) / 4;

/**
 * The order in which writers that have waited too long get the lock. It only asks others to hold
 * back, and so can neither break the lock nor, once a ticket is struck off, block anyone.
 */
export class LockQueue {
  private readonly ints: Int32Array;
  private ticket = 0;

  constructor({ head }: Volume) {
    this.ints = head.ints;
  }

  get mayHaveTickets(): boolean {
    return this.ints[ControlField.Queued / 4] !== 0;
  }

  /** Joins the queue, or takes its old place again if it was struck off. */
  join(seat: number): void {
    while (this.ticket === 0)
      this.ticket = (Atomics.add(this.ints, ControlField.LastTicket / 4, 1) + 1) | 0;
    Atomics.store(this.ints, ticketIndex(seat), this.ticket);
    Atomics.store(this.ints, ControlField.Queued / 4, 1);
  }

  leave(seat: number): void {
    this.ticket = 0;
    this.strikeOff(seat);
  }

  strikeOff(seat: number): void {
    Atomics.store(this.ints, ticketIndex(seat), 0);
  }

  /** The seat with the oldest ticket, or 0. */
  first(): number {
    let first = 0;
    let oldest = 0;
    for (let seat = 1; seat <= LAST_SEAT; seat++) {
      const ticket = this.ints[ticketIndex(seat)];
      if (ticket !== 0 && (first === 0 || ((ticket - oldest) | 0) < 0))
        [first, oldest] = [seat, ticket];
    }
    if (first === 0) Atomics.store(this.ints, ControlField.Queued / 4, 0);
    return first;
  }
}
