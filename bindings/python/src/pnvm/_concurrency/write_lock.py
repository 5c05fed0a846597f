"""The write lock, a futex word that names the writer slot of its owner."""

import os

from .._media.atomics import Atomics
from .._media.file import MappedFile
from .._media.locks import PAUSE, WRITER_SLOT_LOCKS, FileLocks
from ..errors import UnsupportedError
from .control import (
    OWNER_MASK, WRITE_LOCK, WRITER_SLOT_BYTES, WRITER_SLOT_NUMBERS, WRITER_SLOTS, load,
)
from .deadline import Deadline, now_ms
from .lock_queue import LockQueue

_WAITERS = 1 << 16
_ALWAYS_DEAD = 0xFFFF
_PATIENCE_MS = 1
_LOOK_AT_OWNER_MS = 10


class WriteLock:
    """The constructor takes a writer slot, so the caller must hold the attach lock."""

    def __init__(self, file: MappedFile, locks: FileLocks, atomics: Atomics) -> None:
        self._file = file
        self._locks = locks
        self._atomics = atomics
        self._paused_since_ms: float | None = None
        self._is_disowned = False
        self.writer_slot = self._take_writer_slot()
        self._queue = LockQueue(file, locks, atomics, self.writer_slot)
        self._queue.leave()
        atomics.exchange(WRITER_SLOTS + self.writer_slot * WRITER_SLOT_BYTES, os.getpid())
        # The slot's last holder may have died with the lock, and would now seem to be alive.
        self.abandon()

    def seize(self) -> None:
        """Takes the lock whatever its state. Only the first writer to attach may do so."""
        self._atomics.exchange(WRITE_LOCK, self.writer_slot)

    def acquire(self, deadline: Deadline) -> bool:
        """Returns whether the lock was taken from a dead owner."""
        self._hold_back(deadline)
        try:
            while True:
                word = load(self._file, WRITE_LOCK)
                if word & OWNER_MASK:
                    if self._take_from_dead(word):
                        return True
                elif self._queue.may_take_free_lock():
                    if self._atomics.compare_and_swap(WRITE_LOCK, word, word | self.writer_slot):
                        return False
                self._wait(word, deadline)
        finally:
            self._queue.leave()

    def release(self) -> None:
        self._hand_to(0)

    def abandon(self) -> None:
        """Releases the lock as a dead owner would, so that its next owner recovers first."""
        self._hand_to(_ALWAYS_DEAD)

    def disown(self) -> None:
        """Stops a forked child from releasing the lock, which is still its parent's."""
        self._is_disowned = True

    def _hand_to(self, owner: int) -> None:
        if self._is_disowned:
            return
        # Ownership is read from the lock word, so this is safe to call after any exception.
        while (word := load(self._file, WRITE_LOCK)) & OWNER_MASK == self.writer_slot:
            if self._atomics.compare_and_swap(WRITE_LOCK, word, owner):
                if word & _WAITERS:
                    self._atomics.wake(WRITE_LOCK)
                return

    def _take_writer_slot(self) -> int:
        for writer_slot in WRITER_SLOT_NUMBERS:
            if self._locks.try_lock(WRITER_SLOT_LOCKS + writer_slot, exclusive=True):
                return writer_slot
        raise UnsupportedError(
            f"{self._file.path} already has {len(WRITER_SLOT_NUMBERS)} writers. "
            "Open it for reading."
        )

    def _take_from_dead(self, word: int) -> bool:
        owner, taken = word & OWNER_MASK, word & _WAITERS | self.writer_slot
        if owner not in WRITER_SLOT_NUMBERS or owner == self.writer_slot:
            return self._atomics.compare_and_swap(WRITE_LOCK, word, taken)
        # Holding the owner's slot keeps a new writer from taking it, and the lock, before the swap.
        if not self._locks.try_lock(WRITER_SLOT_LOCKS + owner, exclusive=True):
            return False
        try:
            return self._atomics.compare_and_swap(WRITE_LOCK, word, taken)
        finally:
            self._locks.unlock(WRITER_SLOT_LOCKS + owner)

    def _wait(self, word: int, deadline: Deadline) -> None:
        is_patient = deadline.waited_ms < _PATIENCE_MS
        if not is_patient:
            self._queue.join()
        if not word & OWNER_MASK:
            deadline.sleep(0.1)
            return
        self._queue.note_lock_in_use()
        nap_ms = deadline.nap_ms(_PATIENCE_MS if is_patient else _LOOK_AT_OWNER_MS)
        if self._atomics.compare_and_swap(WRITE_LOCK, word, word | _WAITERS):
            self._atomics.wait(WRITE_LOCK, word | _WAITERS, nap_ms)

    def _hold_back(self, deadline: Deadline) -> None:
        """Waits for a reader that asked for a pause, but for at most half the timeout."""
        while self._locks.is_held_by_other(PAUSE):
            self._paused_since_ms = self._paused_since_ms or now_ms()
            if now_ms() - self._paused_since_ms >= deadline.timeout_ms / 2:
                return
            deadline.sleep(1)
        self._paused_since_ms = None
