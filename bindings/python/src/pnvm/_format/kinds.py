"""The first two bytes of a block, or of a cell."""

import enum

VALID = 0x8000


class Kind(enum.IntEnum):
    """Any other kind is a class id, with the bit `VALID`."""

    FREE = 0x0000
    FREE_CHAIN = 0x001F
    SLAVE = 0x8000
    UNIFORM_POOL = 0x8001
    POOL = 0x800D
