"""Reads and transactions on one heap, for any of this process's threads."""

import os
import threading
import weakref
from collections.abc import Callable, Generator
from contextlib import contextmanager, suppress
from typing import TypeVar

from .._concurrency.root_handshake import Holdings
from .._wal.durability import Durability
from ..errors import ClosedError, LockTimeoutError, ReadOnlyError, TransactionError
from .heap_file import HeapFile
from .writer import Writer

T = TypeVar("T")


class Engine:
    def __init__(
        self, path: str, writable: bool, durability: Durability | None, timeout_ms: float
    ) -> None:
        self.path = path
        self.is_closed = False
        self.holdings: Holdings = {}
        self.heap_file = HeapFile(path, writable, timeout_ms)
        # Threads run one at a time, since they share one overlay and one writer slot.
        self._mutex = threading.RLock()
        self._in_transaction = False
        self._file_id = self.heap_file.file.identity()
        try:
            self.writer = Writer(self.heap_file, durability, self.holdings) if writable else None
        except BaseException:
            self.heap_file.close()
            raise
        _engines.add(self)

    def read(self, read: Callable[[], T]) -> T:
        with self._mutex:
            self._require_open()
            return self.heap_file.reader.run(read)

    def write(self, write: Callable[[], None]) -> None:
        with self._mutex:
            self._require_writer()
            if not self._in_transaction:
                # A transaction of its own would let `counter.n += 1` lose updates.
                raise TransactionError("Python writes only inside `with heap.transaction():`.")
            write()

    @contextmanager
    def transaction(self) -> Generator[None, None, None]:
        with self._mutex:
            writer = self._require_writer()
            if self._in_transaction:
                with self.heap_file.memory.savepoint():
                    yield
                return
            if self.heap_file.reader.is_reading:
                raise TransactionError("heap.read() may run twice, so it cannot start to write.")
            self._require_no_deadlock()
            with writer.transaction():
                try:
                    self._in_transaction = True
                    _writing.add(self._writer_id())
                    yield
                finally:
                    self._in_transaction = False
                    _writing.discard(self._writer_id())
                # A child that was forked within the block must not commit its parent's writes.
                self._require_open()

    def close(self) -> None:
        with self._mutex:
            if self.is_closed:
                return
            if self._in_transaction or self.heap_file.reader.is_reading:
                raise TransactionError("Close the heap after the transaction or read has ended.")
            self.is_closed = True
            try:
                if self.writer:
                    self.writer.detach()
            finally:
                self.heap_file.close()

    def disown(self) -> None:
        """Closes a forked child's copy, whose locks would make a dead parent seem alive."""
        self._mutex = threading.RLock()
        self.is_closed = True
        if self.writer:
            self.writer.disown()
        # The locks close first. The mapping may be in use by a thread that the fork left behind.
        with suppress(BufferError):
            self.heap_file.close()

    def _writer_id(self) -> tuple[int, ...]:
        return (os.getpid(), threading.get_ident(), *self._file_id)

    def _require_no_deadlock(self) -> None:
        if self._writer_id() in _writing:
            raise LockTimeoutError(
                f"{self.path} is locked by this very thread: another handle of it is in a "
                "transaction, so waiting would never end. Open the heap once, and use that handle."
            )

    def _require_open(self) -> None:
        if self.is_closed:
            raise ClosedError(self.path)

    def _require_writer(self) -> Writer:
        self._require_open()
        if self.writer is None:
            raise ReadOnlyError(f"{self.path} is open for reading. Open it with writable=True.")
        return self.writer


_engines = weakref.WeakSet[Engine]()
# The process, the thread and the file of each open transaction.
_writing = set[tuple[int, ...]]()


def _disown_all() -> None:
    for engine in _engines:
        engine.disown()


os.register_at_fork(after_in_child=_disown_all)
