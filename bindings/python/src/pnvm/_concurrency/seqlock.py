"""Lock-free reads, validated against the seqlock.

A writer makes the seqlock odd while it changes blocks, and even again afterwards. A read is valid
only if the seqlock has the same value after it as before it, and is retried otherwise.
"""

from collections.abc import Callable
from typing import TypeVar

from .._format.memory import Memory
from .._format.wal import Overlay, WalRecords
from .._media.file import MappedFile
from .._media.locks import ATTACHED, PAUSE, WRITER_SLOT_LOCKS, FileLocks
from ..errors import DamageError, RecoveryDueError
from .control import OWNER_MASK, SEQLOCK, WRITE_LOCK, WRITER_SLOT_NUMBERS, load
from .deadline import Deadline

T = TypeVar("T")

_TRIES_BEFORE_PAUSE = 3
# A read waits at least this long, even with a timeout of 0, because commits are brief.
_SHORTEST_WAIT_MS = 100


class _Torn(BaseException):
    """Retries a read. It is not an Exception, so that a callback's own handlers let it pass."""


class SeqlockReader:
    def __init__(
        self, file: MappedFile, locks: FileLocks, wal: WalRecords, memory: Memory, timeout_ms: float
    ) -> None:
        self.is_attached = False
        self.is_reading = False
        # Rises whenever the heap in view changes. Unlike the seqlock, it never wraps round.
        self.version = 0
        self._file = file
        self._locks = locks
        self._wal = wal
        self._memory = memory
        self._timeout_ms = max(timeout_ms, _SHORTEST_WAIT_MS)
        self._seen: int | None = None

    def run(self, read: Callable[[], T]) -> T:
        """Repeats `read` until it sees one commit. Within another read, it repeats that one."""
        if self.is_reading:
            return self._validated(read)
        try:
            self.is_reading = True
            try:
                return self._attempt(read)
            except _Torn:
                pass
            return self._retry(read)
        finally:
            self.is_reading = False

    def require_untorn(self) -> None:
        if load(self._file, SEQLOCK) != self._seen:
            raise _Torn

    def _retry(self, read: Callable[[], T]) -> T:
        deadline = Deadline(self._file.path, self._timeout_ms)
        tries = 1
        try:
            while True:
                try:
                    return self._attempt(read)
                except _Torn:
                    tries += 1
                if tries == _TRIES_BEFORE_PAUSE:
                    self._locks.try_lock(PAUSE, exclusive=False)
                if tries >= _TRIES_BEFORE_PAUSE:
                    deadline.sleep(min(0.02 * tries, 2))
        finally:
            if tries >= _TRIES_BEFORE_PAUSE:
                self._locks.unlock(PAUSE)

    def _attempt(self, read: Callable[[], T]) -> T:
        self._file.follow_copy_up(SEQLOCK)
        seqlock = load(self._file, SEQLOCK)
        if seqlock != self._seen:
            self._seen = seqlock
            self.version += 1
            try:
                self._validated(lambda: self._memory.adopt(self._overlay_at(seqlock)))
            except BaseException:
                self._seen = None
                raise
        return self._validated(read)

    def _validated(self, read: Callable[[], T]) -> T:
        try:
            result = read()
        except Exception:
            # Torn bytes can raise anything.
            self.require_untorn()
            raise
        self.require_untorn()
        return result

    def _overlay_at(self, seqlock: int) -> Overlay:
        if seqlock % 2:
            owner = load(self._file, WRITE_LOCK) & OWNER_MASK
            is_slot = owner in WRITER_SLOT_NUMBERS
            if is_slot and self._locks.is_held_by_other(WRITER_SLOT_LOCKS + owner):
                raise _Torn
            return self._replay()
        if self._has_writer():
            return {}
        try:
            overlay = self._replay()
        except DamageError:
            if not self._has_writer():
                raise
            overlay = {}
        # A writer that has attached meanwhile can reuse the log before it moves the seqlock.
        return {} if self._has_writer() else overlay

    def _has_writer(self) -> bool:
        return self.is_attached or self._locks.is_held_by_other(ATTACHED)

    def _replay(self) -> Overlay:
        replay = self._wal.replay()
        if replay.checkpoint.may_have_lost_commits(self._file) and not self._has_writer():
            raise RecoveryDueError(
                f"{self._file.path} was open with a durability that does not survive a restart "
                "of the machine or a copy of the file, and is due a full check. "
                "Run `pnvm recover` on it."
            )
        if replay.checkpoint.is_from_another_file(self._file) and not self._has_writer():
            raise RecoveryDueError(
                f"{self._file.path} was copied while it was open, and is due a full check. "
                "Run `pnvm recover` on it."
            )
        return replay.overlay
