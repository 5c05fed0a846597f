"""The fields of the state block that allocating and committing use."""

from typing import NamedTuple

from .units import uint


class StateField(NamedTuple):
    offset: int
    width: int

    def read(self, state: bytes) -> int:
        return uint(state, self.offset, self.width)


class State:
    FRONTIER = StateField(0, 4)
    FIRST_FREE = StateField(4, 4)
    USED_BYTES = StateField(8, 6)
    FILE_BYTES = StateField(24, 6)
    MAX_BYTES = StateField(32, 6)
    FREE_COUNT = StateField(52, 4)
    FIRST_FREE_CHAIN = StateField(112, 4)
    LAST_FREE_CHAIN = StateField(116, 4)
    FREE_CHAIN_BLOCKS = StateField(120, 4)
    LISTED_GAPS = StateField(128, 4)
    OPEN_POOL = StateField(132, 4)


def gap_list(words: int) -> StateField:
    """The first pool whose largest gap has this many words."""
    return StateField(136 + 4 * (words - 2), 4)
