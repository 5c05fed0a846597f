"""An attached writer, from the door in to the door out."""

import time
import warnings
import weakref
from collections.abc import Generator
from contextlib import contextmanager

from .._format.checkpoint import current_checkpoint
from .._format.log import RECORD_HEADER_BYTES
from .._format.superblock import LOG_START
from .._format.units import BLOCK_BYTES, start_of
from .._media.atomics import Atomics
from .._media.locks import ATTACHED, DOOR
from ..errors import RecoveryDueError, SyncError, UnsupportedError
from . import control
from .deadline import Deadline
from .durability import NAMES, Durability, choose_mode
from .journal import Journal
from .roll_call import Holdings, RollCall
from .volume import Volume
from .writer_lock import WriterLock

# A reader on overlayfs looks this often whether a writer has copied the file up.
_COPY_UP_LEASE_SECONDS = 0.001


class Writer:
    def __init__(self, volume: Volume, wanted: Durability | None, holdings: Holdings) -> None:
        file, locks, superblock = volume.file, volume.locks, volume.superblock
        self._volume = volume
        self._atomics = Atomics(file.head)
        self._sync_failure: str | None = None
        self._has_warned = False
        with self._at_the_door():
            is_first = not locks.is_held_by_other(ATTACHED)
            theirs = None if is_first else current_checkpoint(file, superblock)[1].mode
            mode = choose_mode(file, wanted, theirs)
            if is_first:
                self._require_no_trace_due()
            file.fill_holes()
            self.durability: Durability = NAMES[mode]
            self._journal = Journal(file, superblock, self._atomics, mode)
            self._lock = WriterLock(file, locks, self._atomics)
            if is_first:
                self._set_up()
            locks.try_lock(ATTACHED, exclusive=False)
        volume.reads.is_attached = True
        self._roll_call = RollCall(file, self._atomics, superblock.key, self._lock.seat, holdings)
        # A writer that is dropped unclosed gives up its seat, and must not answer for the next.
        weakref.finalize(self, self._roll_call.dismiss)

    @contextmanager
    def transaction(self) -> Generator[None, None, None]:
        """The outermost transaction."""
        file, memory = self._volume.file, self._volume.memory
        with self._turn(self._volume.deadline()):
            if control.load(file, control.LOW_LEVEL_WRITES):
                raise RecoveryDueError(
                    f"A writer died among low-level writes to {file.path}, which is due a scan "
                    "recovery. Write to it from Node, or close it and run `pnvm recover`."
                )
            self._volume.reads.run(lambda: None)
            try:
                with memory.savepoint():
                    yield
                self._commit()
            finally:
                memory.overlay = {}
        self._warn_if_removed()

    def detach(self) -> None:
        file, locks = self._volume.file, self._volume.locks
        try:
            if self._sync_failure:
                return
            with self._at_the_door():
                if not locks.is_held_by_other(ATTACHED):
                    with self._turn(self._volume.door_deadline()), self._abandoning_on_error():
                        self._journal.mark_closed()
                elif self.durability != "auto":
                    with self._noting_failed_sync():
                        file.sync()
                # Before the door opens, so that of two who leave together one is the last.
                locks.unlock(ATTACHED)
        finally:
            self._roll_call.stop()
        self._warn_if_removed()

    def disown(self) -> None:
        self._lock.disown()

    def _commit(self) -> None:
        overlay, log_bytes = self._volume.memory.overlay, self._volume.superblock.log_bytes
        changes = self._volume.log.encode_changes(overlay)
        if RECORD_HEADER_BYTES + len(changes) > log_bytes:
            raise UnsupportedError(
                f"The transaction was undone: its changes take {len(changes)} bytes, and the log "
                f"has {log_bytes}. Split it, or run it from Node."
            )
        if changes:
            self._reserve_room()
            with self._abandoning_on_error():
                self._journal.commit(changes, overlay)

    def _reserve_room(self) -> None:
        """Backs all that a commit stores into, if the disk had no room to fill every hole."""
        file = self._volume.file
        if not file.has_holes:
            return
        file.reserve(0, LOG_START + self._volume.superblock.log_bytes)
        for block in self._volume.memory.overlay:
            file.reserve(start_of(block), BLOCK_BYTES)

    def _warn_if_removed(self) -> None:
        file = self._volume.file
        if self._has_warned or file.is_linked():
            return
        self._has_warned = True
        warnings.warn(
            f"{file.path} was removed or replaced while it was open, so all that its heap holds "
            "is lost when it closes.",
            RuntimeWarning,
        )

    def _require_no_trace_due(self) -> None:
        volume = self._volume
        if volume.reads.run(lambda: volume.memory.is_due_trace):
            raise RecoveryDueError(
                f"Low-level writes to {volume.file.path} were cut short, and it is due a trace "
                "recovery. Run `pnvm recover` on it, or open it for reading."
            )

    def _set_up(self) -> None:
        self._lock.seize()
        with self._abandoning_on_error():
            self._volume.file.write(control.LAST_STAMP, bytes(8))
            self._atomics.exchange(control.LOW_LEVEL_WRITES, 0)
            # A crash must not take the name from a file that was just copied here. Settling syncs
            # its contents.
            self._volume.file.sync_name()
            self._journal.settle()
        self._lock.release()
        if self._volume.file.is_on_overlay:
            time.sleep(_COPY_UP_LEASE_SECONDS)

    @contextmanager
    def _turn(self, deadline: Deadline) -> Generator[None, None, None]:
        if self._sync_failure:
            raise SyncError(self._sync_failure)
        file = self._volume.file
        try:
            with self._abandoning_on_error():
                from_dead = self._lock.acquire(deadline)
                is_midway = control.load(file, control.COUNTER) % 2
                if from_dead or is_midway or control.load(file, control.SYNC_FAILED):
                    self._journal.settle()
            yield
        finally:
            self._lock.release()

    @contextmanager
    def _abandoning_on_error(self) -> Generator[None, None, None]:
        """Whatever cuts a change short, even Ctrl-C, has the next writer settle."""
        try:
            with self._noting_failed_sync():
                yield
        except BaseException:
            self._lock.abandon()
            raise

    @contextmanager
    def _noting_failed_sync(self) -> Generator[None, None, None]:
        try:
            yield
        except SyncError as error:
            # The kernel reports a lost write once. A second try would succeed, and be a lie.
            self._sync_failure = str(error)
            self._atomics.exchange(control.SYNC_FAILED, 1)
            raise

    @contextmanager
    def _at_the_door(self) -> Generator[None, None, None]:
        locks, deadline = self._volume.locks, self._volume.door_deadline()
        while not locks.try_lock(DOOR, exclusive=True):
            deadline.sleep(1)
        try:
            yield
        finally:
            locks.unlock(DOOR)
