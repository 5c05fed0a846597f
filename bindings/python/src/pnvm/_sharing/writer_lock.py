"""The lock that lets one writer in at a time."""

import os

from .._media.atomics import Atomics
from .._media.file import MappedFile
from .._media.locks import PAUSE, SEAT_LOCKS, FileLocks
from ..errors import UnsupportedError
from .control import LOCK, OWNER_MASK, SEAT_BYTES, SEAT_NUMBERS, SEATS, load
from .deadline import Deadline, now_ms
from .lock_queue import LockQueue

_WAITERS = 1 << 16
_ALWAYS_DEAD = 0xFFFF
_PATIENCE_MS = 1
_LOOK_AT_OWNER_MS = 10


class WriterLock:
    """Making one takes a seat, so the door must be held."""

    def __init__(self, file: MappedFile, locks: FileLocks, atomics: Atomics) -> None:
        self._file = file
        self._locks = locks
        self._atomics = atomics
        self._paused_since_ms: float | None = None
        self._is_disowned = False
        self.seat = self._take_seat()
        self._queue = LockQueue(file, locks, atomics, self.seat)
        self._queue.leave()
        atomics.exchange(SEATS + self.seat * SEAT_BYTES, os.getpid())
        # The seat's last holder may have died with the lock, and would now seem to be alive.
        self.abandon()

    def seize(self) -> None:
        """For the first writer to attach, to whom the word's old value means nothing."""
        self._atomics.exchange(LOCK, self.seat)

    def acquire(self, deadline: Deadline) -> bool:
        """Returns whether the lock was taken from a dead owner."""
        self._hold_back(deadline)
        try:
            while True:
                word = load(self._file, LOCK)
                if word & OWNER_MASK:
                    if self._take_from_dead(word):
                        return True
                elif self._queue.may_take_free_lock():
                    if self._atomics.compare_and_swap(LOCK, word, word | self.seat):
                        return False
                self._wait(word, deadline)
        finally:
            self._queue.leave()

    def release(self) -> None:
        self._hand_to(0)

    def abandon(self) -> None:
        """Leaves the lock so that its next owner settles first."""
        self._hand_to(_ALWAYS_DEAD)

    def disown(self) -> None:
        """In a forked child, where the seat and the lock are still the parent's."""
        self._is_disowned = True

    def _hand_to(self, owner: int) -> None:
        if self._is_disowned:
            return
        # Going by the word makes this safe to call wherever an exception struck.
        while (word := load(self._file, LOCK)) & OWNER_MASK == self.seat:
            if self._atomics.compare_and_swap(LOCK, word, owner):
                if word & _WAITERS:
                    self._atomics.wake(LOCK)
                return

    def _take_seat(self) -> int:
        for seat in SEAT_NUMBERS:
            if self._locks.try_lock(SEAT_LOCKS + seat, exclusive=True):
                return seat
        raise UnsupportedError(
            f"{self._file.path} already has {len(SEAT_NUMBERS)} writers. Open it for reading."
        )

    def _take_from_dead(self, word: int) -> bool:
        owner, taken = word & OWNER_MASK, word & _WAITERS | self.seat
        if owner not in SEAT_NUMBERS or owner == self.seat:
            return self._atomics.compare_and_swap(LOCK, word, taken)
        # Holding the seat keeps a newcomer from taking it, and the lock, before the swap.
        if not self._locks.try_lock(SEAT_LOCKS + owner, exclusive=True):
            return False
        try:
            return self._atomics.compare_and_swap(LOCK, word, taken)
        finally:
            self._locks.unlock(SEAT_LOCKS + owner)

    def _wait(self, word: int, deadline: Deadline) -> None:
        is_patient = deadline.waited_ms < _PATIENCE_MS
        if not is_patient:
            self._queue.join()
        if not word & OWNER_MASK:
            deadline.sleep(0.1)
            return
        self._queue.note_lock_in_use()
        nap_ms = deadline.nap_ms(_PATIENCE_MS if is_patient else _LOOK_AT_OWNER_MS)
        if self._atomics.compare_and_swap(LOCK, word, word | _WAITERS):
            self._atomics.wait(LOCK, word | _WAITERS, nap_ms)

    def _hold_back(self, deadline: Deadline) -> None:
        """Lets a reader finish, but for so short a time that no reader can make a write fail."""
        while self._locks.is_held_by_other(PAUSE):
            self._paused_since_ms = self._paused_since_ms or now_ms()
            if now_ms() - self._paused_since_ms >= deadline.timeout_ms / 2:
                return
            deadline.sleep(1)
        self._paused_since_ms = None
