"""The blocks that a transaction changes, and whether each is in use before and after it."""

from typing import NamedTuple

from .._media.file import MappedFile
from .kinds import Kind
from .state import State
from .units import BLOCK_BYTES, BlockNumber, block_at, start_of, uint


class Change(NamedTuple):
    block: BlockNumber
    # The contents before and after, or None while the block is not in use.
    old: bytes | None
    new: bytes | None
    # Whether its old bytes may have bypassed the log, so that a replay cannot build on them.
    is_fresh: bool


def changes_in(
    file: MappedFile, state_block: BlockNumber, overlay: dict[BlockNumber, bytes]
) -> list[Change]:
    before, after = _Blocks(file, state_block, {}), _Blocks(file, state_block, overlay)
    changes: list[Change] = []
    for block in overlay:
        old, new = before.if_in_use(block), after.if_in_use(block)
        is_fresh = block >= before.frontier or old is None and new is not None
        changes.append(Change(block, old, new, is_fresh))
    return changes


class _Blocks:
    def __init__(
        self, file: MappedFile, state_block: BlockNumber, overlay: dict[BlockNumber, bytes]
    ) -> None:
        self._file = file
        self._state_block = state_block
        self._overlay = overlay
        self.frontier = State.FRONTIER.read(self._read(state_block))

    def if_in_use(self, block: BlockNumber) -> bytes | None:
        if block >= self.frontier:
            return None
        data = self._read(block)
        return data if block == self._state_block or not self._is_free(data) else None

    def _is_free(self, data: bytes) -> bool:
        kind, master = uint(data, 0, 2), block_at(data, 10)
        if kind != Kind.SLAVE:
            return kind == Kind.FREE
        return master < self.frontier and uint(self._read(master), 0, 2) == Kind.FREE_CHAIN

    def _read(self, block: BlockNumber) -> bytes:
        return self._overlay.get(block) or self._file.read(start_of(block), BLOCK_BYTES)
