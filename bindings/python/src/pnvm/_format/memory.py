"""The heap as this runtime sees it: the file's blocks under a private overlay."""

from collections.abc import Generator
from contextlib import contextmanager

from .._media.file import MappedFile
from ..errors import DamageError
from .state import State, StateField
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
        self._adopted_state = self.state
        self._file = file
        self._savepoints: list[Overlay] = []

    def adopt(self, overlay: Overlay) -> None:
        """Replaces the overlay and rereads the state block, after the heap has changed."""
        self.overlay = overlay
        self._adopted_state = self._fetch(self.state_block)
        self._set_state(self._adopted_state)
        file_bytes = self.get(State.FILE_BYTES)
        if not self.state_block + 1 < self.frontier <= file_bytes // BLOCK_BYTES:
            raise DamageError("the frontier lies outside the file")
        self._file.reach(file_bytes)

    def forget_writes(self) -> None:
        """Ends a transaction. If that has committed, the next read adopts the result."""
        self.overlay = {}
        self._set_state(self._adopted_state)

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
        self._change(block, self.block(block), offset, data)

    def write_uint(self, address: Address, width: int, value: int) -> None:
        self.write(address, value.to_bytes(width, "little"))

    def get(self, field: StateField) -> int:
        return field.read(self.state)

    def set(self, field: StateField, value: int) -> None:
        if not 0 <= value < 256**field.width:
            raise DamageError(f"the count at offset {field.offset} of the state block is wrong")
        data = value.to_bytes(field.width, "little")
        self._change(self.state_block, self.state, field.offset, data)
        self._set_state(self.overlay[self.state_block])

    def add(self, field: StateField, amount: int) -> None:
        self.set(field, self.get(field) + amount)

    def grow(self, size_bytes: int) -> None:
        """An abort leaves the file longer than the state block says, which the format allows."""
        if size_bytes > self.get(State.FILE_BYTES):
            self._file.grow(size_bytes)
            self.set(State.FILE_BYTES, size_bytes)

    @contextmanager
    def savepoint(self) -> Generator[None, None, None]:
        """An exception undoes the writes within."""
        before: Overlay = {}
        self._savepoints.append(before)
        try:
            yield
        except BaseException:
            self._restore(before)
            raise
        finally:
            self._savepoints.pop()
        if self._savepoints:
            for block, old in before.items():
                self._savepoints[-1].setdefault(block, old)

    def _change(self, block: BlockNumber, old: bytes, offset: int, data: bytes) -> None:
        self._savepoints[-1].setdefault(block, old)
        self.overlay[block] = old[:offset] + data + old[offset + len(data):]

    def _restore(self, before: Overlay) -> None:
        self.overlay.update(before)
        self._set_state(before.get(self.state_block, self.state))
        for block in before:
            if block >= self.frontier:
                del self.overlay[block]

    def _set_state(self, state: bytes) -> None:
        self.state = state
        self.frontier = State.FRONTIER.read(state)

    def _fetch(self, block: BlockNumber) -> bytes:
        return self.overlay.get(block) or self._file.read(start_of(block), BLOCK_BYTES)
