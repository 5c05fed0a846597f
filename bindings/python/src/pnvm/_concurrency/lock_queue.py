"""The ticket queue, which gives the write lock in order to writers that have waited long."""

import struct

from .._media.atomics import Atomics
from .._media.file import MappedFile
from .._media.locks import WRITER_SLOT_LOCKS, FileLocks
from .control import LAST_TICKET, QUEUED, WRITER_SLOT_BYTES, WRITER_SLOT_NUMBERS, WRITER_SLOTS, load
from .deadline import now_ms

_TICKETS = struct.Struct("<" + "4xI8x" * len(WRITER_SLOT_NUMBERS))
_LONGEST_IDLE_MS = 20


class LockQueue:
    def __init__(
        self, file: MappedFile, locks: FileLocks, atomics: Atomics, writer_slot: int
    ) -> None:
        self._file = file
        self._locks = locks
        self._atomics = atomics
        self._writer_slot = writer_slot
        self._ticket = 0
        self._awaited_ticket = 0
        self._awaited_since_ms = 0.0

    def join(self) -> None:
        """Takes a ticket, or publishes the old one again in case another writer erased it."""
        while not self._ticket:
            self._ticket = self._atomics.increment(LAST_TICKET)
        self._set_ticket(self._writer_slot, self._ticket)
        self._atomics.exchange(QUEUED, 1)

    def leave(self) -> None:
        self._ticket = 0
        self._set_ticket(self._writer_slot, 0)

    def may_take_free_lock(self) -> bool:
        """Whether no writer is ahead. Erases the tickets of dead or unresponsive writers."""
        while first := self._first():
            ticket, writer_slot = first
            if writer_slot == self._writer_slot:
                return True
            is_alive = self._locks.is_held_by_other(WRITER_SLOT_LOCKS + writer_slot)
            if is_alive and not self._is_overdue(ticket):
                return False
            self._set_ticket(writer_slot, 0)
        return True

    def note_lock_in_use(self) -> None:
        """Restarts the first waiter's timeout, which runs only while the lock is free."""
        self._awaited_ticket = 0

    def _first(self) -> tuple[int, int] | None:
        """The oldest ticket, and its writer slot."""
        if not load(self._file, QUEUED):
            return None
        tickets = _TICKETS.unpack_from(self._file.head, WRITER_SLOTS + WRITER_SLOT_BYTES)
        waiting = [(ticket, slot) for slot, ticket in zip(WRITER_SLOT_NUMBERS, tickets) if ticket]
        if not waiting:
            self._atomics.exchange(QUEUED, 0)
            return None
        # Tickets wrap round, so the oldest is the one furthest behind the last.
        last = load(self._file, LAST_TICKET)
        return max(waiting, key=lambda waiter: (last - waiter[0]) % 2**32)

    def _is_overdue(self, ticket: int) -> bool:
        if ticket != self._awaited_ticket:
            self._awaited_ticket, self._awaited_since_ms = ticket, now_ms()
        return now_ms() - self._awaited_since_ms > _LONGEST_IDLE_MS

    def _set_ticket(self, writer_slot: int, ticket: int) -> None:
        self._atomics.exchange(WRITER_SLOTS + writer_slot * WRITER_SLOT_BYTES + 4, ticket)
