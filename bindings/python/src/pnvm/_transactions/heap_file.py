"""An open heap file, with the parts that readers and writers both need."""

import os
from contextlib import ExitStack, closing

from .._concurrency.deadline import Deadline
from .._concurrency.device_claims import require_one_node
from .._concurrency.seqlock import SeqlockReader
from .._format.memory import Memory
from .._format.superblock import read_superblock
from .._format.wal import WalRecords
from .._media.atomics import require_known_machine
from .._media.file import MappedFile
from .._media.locks import OPEN, FileLocks

# Opening waits at least this long, even with a timeout of 0, as the attach lock is held briefly.
_SHORTEST_ATTACH_WAIT_MS = 1000


class HeapFile:
    def __init__(self, path: str, writable: bool, timeout_ms: float) -> None:
        require_known_machine()
        self._path = path
        self._timeout_ms = timeout_ms
        self.locks, self.file = self._open(writable)
        try:
            self.superblock = read_superblock(self.file)
            require_one_node(self.file)
        except BaseException:
            self.close()
            raise
        self.wal = WalRecords(self.file, self.superblock)
        self.memory = Memory(self.file, self.superblock)
        self.reader = SeqlockReader(self.file, self.locks, self.wal, self.memory, timeout_ms)

    def deadline(self) -> Deadline:
        return Deadline(self._path, self._timeout_ms)

    def attach_deadline(self) -> Deadline:
        return Deadline(self._path, max(self._timeout_ms, _SHORTEST_ATTACH_WAIT_MS))

    def close(self) -> None:
        self.locks.close()
        self.file.close()

    def _open(self, writable: bool) -> tuple[FileLocks, MappedFile]:
        deadline = self.attach_deadline()
        while True:
            with ExitStack() as opened:
                locks = opened.enter_context(closing(FileLocks(self._path, writable)))
                # Compaction shrinks the file, so it is mapped only once that is ruled out.
                if locks.try_lock(OPEN, exclusive=False):
                    file = opened.enter_context(closing(MappedFile(self._path, writable)))
                    if os.path.sameopenfile(locks.fileno(), file.fileno()):
                        opened.pop_all()
                        return locks, file
            deadline.sleep(5)
