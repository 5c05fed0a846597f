"""A writer, which attaches to a heap, runs transactions and detaches."""

import mmap
import time
import warnings
import weakref
from collections.abc import Generator
from contextlib import contextmanager

from .._concurrency import control
from .._concurrency.deadline import Deadline
from .._concurrency.root_handshake import Holdings, RootHandshake
from .._concurrency.write_lock import WriteLock
from .._format.changes import changes_in
from .._format.checkpoint import current_checkpoint
from .._format.state import State
from .._format.sums import changed_sums
from .._format.superblock import LOG_START
from .._format.units import BLOCK_BYTES, start_of
from .._format.wal import RECORD_HEADER_BYTES
from .._media.atomics import Atomics
from .._media.locks import ATTACH_LOCK, ATTACHED
from .._wal.durability import NAMES, Durability, choose_mode
from .._wal.writer import WalWriter
from ..errors import HeapFullError, RecoveryDueError, SyncError
from .heap_file import HeapFile

# A reader on overlayfs looks this often whether a writer has copied the file up.
_COPY_UP_LEASE_SECONDS = 0.001


class Writer:
    def __init__(self, heap_file: HeapFile, wanted: Durability | None, holdings: Holdings) -> None:
        file, locks, superblock = heap_file.file, heap_file.locks, heap_file.superblock
        self._heap_file = heap_file
        self._atomics = Atomics(file.head)
        self._sync_failure: str | None = None
        self._has_warned = False
        with self._holding_attach_lock():
            is_first = not locks.is_held_by_other(ATTACHED)
            theirs = None if is_first else current_checkpoint(file, superblock)[1].mode
            mode = choose_mode(file, wanted, theirs)
            if is_first:
                self._require_no_trace_due()
            file.fill_holes()
            self.durability: Durability = NAMES[mode]
            self._wal = WalWriter(file, superblock, self._atomics, mode)
            self._lock = WriteLock(file, locks, self._atomics)
            if is_first:
                self._set_up()
            locks.try_lock(ATTACHED, exclusive=False)
        heap_file.reader.is_attached = True
        self._root_handshake = RootHandshake(
            file, self._atomics, superblock.key, self._lock.writer_slot, holdings
        )
        # A writer that is dropped unclosed frees its slot, and must not answer for its next holder.
        weakref.finalize(self, self._root_handshake.request_stop)

    @contextmanager
    def transaction(self) -> Generator[None, None, None]:
        """Runs an outermost transaction under the write lock, and commits it."""
        file, memory = self._heap_file.file, self._heap_file.memory
        with self._holding_write_lock(self._heap_file.deadline()):
            if control.load(file, control.LOW_LEVEL_WRITES):
                raise RecoveryDueError(
                    f"A writer died among low-level writes to {file.path}, which is due a scan "
                    "recovery. Write to it from Node, or close it and run `pnvm recover`."
                )
            self._heap_file.reader.run(lambda: None)
            try:
                with memory.savepoint():
                    yield
                self._commit()
            finally:
                memory.forget_writes()
        self._warn_if_removed()

    def detach(self) -> None:
        file, locks = self._heap_file.file, self._heap_file.locks
        try:
            if self._sync_failure:
                return
            with self._holding_attach_lock():
                if not locks.is_held_by_other(ATTACHED):
                    deadline = self._heap_file.attach_deadline()
                    with self._holding_write_lock(deadline), self._abandoning_on_error():
                        self._wal.mark_closed()
                elif self.durability != "auto":
                    with self._noting_failed_sync():
                        file.sync()
                # This happens under the attach lock, so that one of two leaving writers is last.
                locks.unlock(ATTACHED)
        finally:
            self._root_handshake.stop()
        self._warn_if_removed()

    def disown(self) -> None:
        self._lock.disown()

    def _commit(self) -> None:
        file, superblock = self._heap_file.file, self._heap_file.superblock
        overlay = self._heap_file.memory.overlay
        changed = changes_in(file, superblock.state_block, overlay)
        if superblock.has_sums:
            overlay = overlay | changed_sums(file, changed)
        fresh = {change.block for change in changed if change.is_fresh}
        changes = self._heap_file.wal.encode_changes(overlay, fresh)
        if not changes:
            return
        self._reserve_room()
        fits = RECORD_HEADER_BYTES + len(changes) <= superblock.log_bytes
        spill = None if fits else self._reserve_spill(len(changes))
        with self._abandoning_on_error():
            if spill is None:
                self._wal.commit(changes, overlay)
            else:
                self._wal.spill(changes, overlay, spill)

    def _reserve_spill(self, length: int) -> int:
        """Makes room past the frontier for changes that the log cannot hold. Returns where."""
        file, memory = self._heap_file.file, self._heap_file.memory
        address = memory.frontier * BLOCK_BYTES
        end = address + length + -(address + length) % mmap.PAGESIZE
        if end > memory.get(State.MAX_BYTES):
            raise HeapFullError(
                f"The transaction was undone: {file.path} has no room left to log its {length} "
                "bytes of changes. Split it, or open the heap from Node with a larger maxSize."
            )
        file.grow(end)
        if file.has_holes:
            file.reserve(address, length)
        return address

    def _reserve_room(self) -> None:
        """Allocates disk space for a commit, if there was no room to fill every hole."""
        file = self._heap_file.file
        if not file.has_holes:
            return
        file.reserve(0, LOG_START + self._heap_file.superblock.log_bytes)
        for block in self._heap_file.memory.overlay:
            file.reserve(start_of(block), BLOCK_BYTES)

    def _warn_if_removed(self) -> None:
        file = self._heap_file.file
        if self._has_warned or file.is_linked():
            return
        self._has_warned = True
        warnings.warn(
            f"{file.path} was removed or replaced while it was open, so all that its heap holds "
            "is lost when it closes.",
            RuntimeWarning,
        )

    def _require_no_trace_due(self) -> None:
        heap_file = self._heap_file
        if heap_file.reader.run(lambda: heap_file.memory.is_due_trace):
            raise RecoveryDueError(
                f"Low-level writes to {heap_file.file.path} were cut short, and it is due a trace "
                "recovery. Run `pnvm recover` on it, or open it for reading."
            )

    def _set_up(self) -> None:
        self._lock.seize()
        with self._abandoning_on_error():
            self._heap_file.file.write(control.LAST_OBJECT_ID, bytes(8))
            self._atomics.exchange(control.LOW_LEVEL_WRITES, 0)
            # A crash must not take the name from a file that was just copied here. Recovery syncs
            # its contents.
            self._heap_file.file.sync_name()
            self._wal.recover()
        self._lock.release()
        if self._heap_file.file.is_on_overlay:
            time.sleep(_COPY_UP_LEASE_SECONDS)

    @contextmanager
    def _holding_write_lock(self, deadline: Deadline) -> Generator[None, None, None]:
        if self._sync_failure:
            raise SyncError(self._sync_failure)
        file = self._heap_file.file
        try:
            with self._abandoning_on_error():
                from_dead = self._lock.acquire(deadline)
                is_midway = control.load(file, control.SEQLOCK) % 2
                if from_dead or is_midway or control.load(file, control.SYNC_FAILED):
                    self._wal.recover()
            yield
        finally:
            self._lock.release()

    @contextmanager
    def _abandoning_on_error(self) -> Generator[None, None, None]:
        """Abandons the write lock on any exception, even Ctrl-C, so the next writer recovers."""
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
            # The failure is remembered, because the kernel reports a lost write only once.
            self._sync_failure = str(error)
            self._atomics.exchange(control.SYNC_FAILED, 1)
            raise

    @contextmanager
    def _holding_attach_lock(self) -> Generator[None, None, None]:
        locks, deadline = self._heap_file.locks, self._heap_file.attach_deadline()
        while not locks.try_lock(ATTACH_LOCK, exclusive=True):
            deadline.sleep(1)
        try:
            yield
        finally:
            locks.unlock(ATTACH_LOCK)
