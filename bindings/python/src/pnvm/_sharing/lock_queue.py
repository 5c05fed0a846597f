"""The order in which writers that have waited too long get the lock."""

import struct

from .._media.atomics import Atomics
from .._media.file import MappedFile
from .._media.locks import SEAT_LOCKS, FileLocks
from .control import LAST_TICKET, QUEUED, SEAT_BYTES, SEAT_NUMBERS, SEATS, load
from .deadline import now_ms

_TICKETS = struct.Struct("<" + "4xI8x" * len(SEAT_NUMBERS))
_LONGEST_IDLE_MS = 20


class LockQueue:
    def __init__(self, file: MappedFile, locks: FileLocks, atomics: Atomics, seat: int) -> None:
        self._file = file
        self._locks = locks
        self._atomics = atomics
        self._seat = seat
        self._ticket = 0
        self._awaited_ticket = 0
        self._awaited_since_ms = 0.0

    def join(self) -> None:
        """Draws a ticket, or shows the old one again in case somebody erased it."""
        while not self._ticket:
            self._ticket = self._atomics.increment(LAST_TICKET)
        self._set_ticket(self._seat, self._ticket)
        self._atomics.exchange(QUEUED, 1)

    def leave(self) -> None:
        self._ticket = 0
        self._set_ticket(self._seat, 0)

    def may_take_free_lock(self) -> bool:
        """Erases the tickets ahead whose holders are dead, or have missed their turn."""
        while first := self._first():
            ticket, seat = first
            if seat == self._seat:
                return True
            if self._locks.is_held_by_other(SEAT_LOCKS + seat) and not self._missed_turn(ticket):
                return False
            self._set_ticket(seat, 0)
        return True

    def note_lock_in_use(self) -> None:
        """Only the time for which the lock lies free counts against the first in the queue."""
        self._awaited_ticket = 0

    def _first(self) -> tuple[int, int] | None:
        """The oldest ticket, and its seat."""
        if not load(self._file, QUEUED):
            return None
        tickets = _TICKETS.unpack_from(self._file.head, SEATS + SEAT_BYTES)
        waiting = [(ticket, seat) for seat, ticket in zip(SEAT_NUMBERS, tickets) if ticket]
        if not waiting:
            self._atomics.exchange(QUEUED, 0)
            return None
        # Tickets wrap round, so the oldest is the one furthest behind the last.
        last = load(self._file, LAST_TICKET)
        return max(waiting, key=lambda waiter: (last - waiter[0]) % 2**32)

    def _missed_turn(self, ticket: int) -> bool:
        if ticket != self._awaited_ticket:
            self._awaited_ticket, self._awaited_since_ms = ticket, now_ms()
        return now_ms() - self._awaited_since_ms > _LONGEST_IDLE_MS

    def _set_ticket(self, seat: int, ticket: int) -> None:
        self._atomics.exchange(SEATS + seat * SEAT_BYTES + 4, ticket)
