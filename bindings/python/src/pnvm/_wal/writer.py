"""Commits, checkpoints and recovery. The caller holds the write lock."""

import mmap
from collections.abc import Generator
from contextlib import contextmanager

from .._concurrency import control
from .._format import checkpoint as checkpoints
from .._format.checkpoint import RECORD_ALIGNMENT, Checkpoint, Mode
from .._format.state import State
from .._format.superblock import LOG_START, Superblock
from .._format.units import BLOCK_BYTES, start_of, uint
from .._format.wal import RECORD_HEADER_BYTES, Overlay, Position, WalRecords
from .._media.atomics import Atomics, fence
from .._media.file import MappedFile
from .._media.page_cache import identity_of, present_boot_id
from ..errors import DamageError


class WalWriter:
    def __init__(
        self, file: MappedFile, superblock: Superblock, atomics: Atomics, mode: Mode
    ) -> None:
        self._file = file
        self._superblock = superblock
        self._atomics = atomics
        self._mode = mode
        self._wal = WalRecords(file, superblock)
        self._flushes = mode == Mode.MSYNC

    def commit(self, changes: bytes, overlay: Overlay) -> None:
        """Logs and applies `changes`, which fit in the log and turn the file into `overlay`."""
        # A crash must not find a record that names blocks past the end of the file.
        if self._flushes and self._grows_file(overlay):
            self._file.sync()
        self._append(self._wal.encode_record(self._tail().sequence, changes), overlay)

    def spill(self, changes: bytes, overlay: Overlay, address: int) -> None:
        """The same for changes that do not fit. The file has room for them at `address`."""
        self._file.write(address, changes)
        # A crash must not find a record that points at changes which are missing.
        if self._flushes:
            self._file.sync()
        self._append(self._wal.encode_spill(self._tail().sequence, address, changes), overlay)
        # The next allocation overwrites the changes, so no crash may need them again.
        self._checkpoint(self._tail(), self._mode, durably=self._flushes)

    def recover(self) -> None:
        """Finishes or discards whatever a dead writer left. It can itself be cut short."""
        with self._changing_blocks():
            checkpoint, tail, overlay, has_spill = self._wal.replay()
            sync_failed = control.load(self._file, control.SYNC_FAILED) != 0
            is_foreign = self._is_foreign()
            if sync_failed:
                self._store_log_again(tail)
            if sync_failed and checkpoint.is_volatile:
                self._dirty_every_block()
            # A crash must not take back a record that was never flushed, once blocks depend on it.
            if is_foreign or self._flushes:
                self._file.sync()
            self._erase_record(tail)
            self._apply(overlay, again=sync_failed)
            self._set_tail(tail)
            self._atomics.exchange(control.LOG_START, checkpoint.offset)
            # Node writes past the frontier unlogged, so no live record may lie there or name it.
            must_retire = has_spill or self._passes_frontier(overlay)
            if is_foreign or must_retire or sync_failed:
                self._checkpoint(tail, self._mode, durably=is_foreign or self._flushes)
            if sync_failed:
                self._atomics.exchange(control.SYNC_FAILED, 0)

    def mark_closed(self) -> None:
        self._checkpoint(self._tail(), Mode.CLOSED, durably=True)

    def _append(self, record: bytes, overlay: Overlay) -> None:
        tail = self._tail()
        if tail.offset + len(record) > self._superblock.log_bytes:
            tail = Position(0, tail.sequence)
            self._checkpoint(tail, self._mode, durably=self._flushes)
        self._file.write(LOG_START + tail.offset, record)
        # The commit point. A crash must not find a block changed without the record to finish it.
        self._flush(LOG_START + tail.offset, len(record))
        self._set_tail(tail.after(record))
        with self._changing_blocks():
            self._apply(overlay, again=False)

    def _checkpoint(self, start: Position, mode: Mode, *, durably: bool) -> None:
        # A crash must not find records retired whose blocks never reached the medium.
        if durably:
            self._file.sync()
        counting, old = checkpoints.current_checkpoint(self._file, self._superblock)
        ids = present_boot_id(), self._file.cache_id, identity_of(self._file.fileno())
        new = Checkpoint(old.generation + 1, start.sequence, start.offset, mode, *ids)
        for address in sorted(checkpoints.COPIES, key=lambda address: address == counting):
            self._file.write(address, new.encode(self._superblock.key))
            # A crash must not tear both copies.
            if durably:
                self._file.sync(address, checkpoints.CHECKPOINT_BYTES)
            fence()
        self._atomics.exchange(control.LOG_START, start.offset)
        self._set_tail(start)

    def _is_foreign(self) -> bool:
        """Whether a checkpoint is torn, has another mode, or may have lost commits."""
        copies = checkpoints.intact_checkpoints(self._file, self._superblock).values()
        return len(copies) < len(checkpoints.COPIES) or any(
            copy.mode != self._mode or copy.may_have_lost_commits(self._file) for copy in copies
        )

    def _grows_file(self, overlay: Overlay) -> bool:
        block = self._superblock.state_block
        old = self._file.read(start_of(block), BLOCK_BYTES)
        return State.FILE_BYTES.read(overlay.get(block, old)) > State.FILE_BYTES.read(old)

    def _passes_frontier(self, applied: Overlay) -> bool:
        """Version 0.1.0 leaves such records if it is killed at the end of a compaction."""
        frontier = uint(self._file.read(start_of(self._superblock.state_block), 4), 0, 4)
        return any(block >= frontier for block in applied)

    def _store_log_again(self, tail: Position) -> None:
        """Rewrites the log and checkpoints, as a failed sync leaves unwritten pages clean."""
        ranges = [(address, checkpoints.CHECKPOINT_BYTES) for address in checkpoints.COPIES]
        for address, length in [*ranges, (LOG_START, tail.offset)]:
            self._file.write(address, self._file.read(address, length))

    def _dirty_every_block(self) -> None:
        """Dirties every page, as a volatile mode retires records without flushing blocks."""
        first = LOG_START + self._superblock.log_bytes
        for address in range(first, self._file.size_bytes(), mmap.PAGESIZE):
            self._file.write(address, self._file.read(address, 1))

    def _erase_record(self, tail: Position) -> None:
        if tail.offset < self._superblock.log_bytes:
            self._file.write(LOG_START + tail.offset, bytes(RECORD_HEADER_BYTES))
            # A crash must not complete a discarded record with words of the one that replaces it.
            self._flush(LOG_START + tail.offset, RECORD_HEADER_BYTES)

    def _apply(self, overlay: Overlay, *, again: bool) -> None:
        for block, data in overlay.items():
            if again or data != self._file.read(start_of(block), BLOCK_BYTES):
                self._file.write(start_of(block), data)

    @contextmanager
    def _changing_blocks(self) -> Generator[None, None, None]:
        """Makes the seqlock odd meanwhile. An exception leaves it odd, so blocks go untrusted."""
        odd = (control.load(self._file, control.SEQLOCK) + 1) % 2**32 | 1
        self._atomics.exchange(control.SEQLOCK, odd)
        # On arm64, a reader could otherwise see a changed block before the odd seqlock.
        fence()
        yield
        self._atomics.increment(control.COMMITS)
        self._atomics.increment(control.SEQLOCK)

    def _flush(self, address: int, length: int) -> None:
        if self._flushes:
            self._file.sync(address, length)

    def _tail(self) -> Position:
        offset = control.load(self._file, control.LOG_TAIL)
        if offset % RECORD_ALIGNMENT or offset > self._superblock.log_bytes:
            raise DamageError("the control region names no place in the log")
        return Position(offset, uint(self._file.read(control.SEQUENCE, 6), 0, 6))

    def _set_tail(self, tail: Position) -> None:
        self._atomics.exchange(control.LOG_TAIL, tail.offset)
        self._file.write(control.SEQUENCE, tail.sequence.to_bytes(8, "little"))
