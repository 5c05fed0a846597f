"""The heap as this runtime sees it: the file's blocks under a private overlay."""

from collections.abc import Generator
from contextlib import contextmanager

from .._media.file import MappedFile
from ..errors import DamageError
from .superblock import Superblock
from .units import BLOCK_BYTES, Address, BlockNumber, locate, start_of, uint
from .wal import Overlay


class Memory:
    """The overlay holds either a log that nobody has replayed, or a transaction's own writes."""

    def __init__(self, file: MappedFile, superblock: Superblock) -> None:
        self.key = superblock.key
        self.state_block = superblock.state_block
        self.overlay: Overlay = {}
        self.state = bytes(BLOCK_BYTES)
        self.frontier = 0
        self._file = file
        self._savepoints: list[Overlay] = []

    def adopt(self, overlay: Overlay) -> None:
        """Replaces the overlay and rereads the state block, after the heap has changed."""
        self.overlay = overlay
        self.state = self._fetch(self.state_block)
        self.frontier = uint(self.state, 0, 4)
        file_bytes = uint(self.state, 24, 6)
        if not self.state_block + 1 < self.frontier <= file_bytes // BLOCK_BYTES:
            raise DamageError("the frontier lies outside the file")
        self._file.reach(file_bytes)

    @property
    def is_due_trace(self) -> bool:
        low_level_writes, invalid_objects = self.state[48], uint(self.state, 56, 6)
        return low_level_writes != 0 or invalid_objects != 0

    def contains(self, block: BlockNumber) -> bool:
        return self.state_block < block < self.frontier

    def block(self, block: BlockNumber) -> bytes:
        if not self.contains(block):
            raise DamageError(f"a link leads to block {block}, which is outside the heap")
        return self._fetch(block)

    def read(self, address: Address, length: int) -> bytes:
        """Reads a range that lies within one block."""
        block, offset = locate(address)
        return self.block(block)[offset:offset + length]

    def write(self, address: Address, data: bytes) -> None:
        """Within a savepoint: changes the overlay, and never the file."""
        block, offset = locate(address)
        old = self.block(block)
        self._savepoints[-1].setdefault(block, old)
        self.overlay[block] = old[:offset] + data + old[offset + len(data):]

    @contextmanager
    def savepoint(self) -> Generator[None, None, None]:
        """An exception undoes the writes within."""
        before: Overlay = {}
        self._savepoints.append(before)
        try:
            yield
        except BaseException:
            self.overlay.update(before)
            raise
        finally:
            self._savepoints.pop()
        if self._savepoints:
            for block, old in before.items():
                self._savepoints[-1].setdefault(block, old)

    def _fetch(self, block: BlockNumber) -> bytes:
        return self.overlay.get(block) or self._file.read(start_of(block), BLOCK_BYTES)
