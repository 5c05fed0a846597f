"""The part of a heap that stays the same while any program has it open."""

from typing import NamedTuple

from .._media.file import MappedFile
from ..errors import DamageError, NotAHeapError
from .hashing import HashKey, checksum
from .units import BLOCK_BYTES, BlockNumber, uint

LOG_START = 32768

_COPIES = (0, 4096)
_MAGIC = b"\x89PNVM\r\x1a\n"
_VERSIONS = (1, 2)


class Superblock(NamedTuple):
    key: HashKey
    log_bytes: int
    has_sums: bool

    @property
    def state_block(self) -> BlockNumber:
        return BlockNumber((LOG_START + self.log_bytes) // BLOCK_BYTES)


def read_superblock(file: MappedFile) -> Superblock:
    copies = [file.head[start:start + 128] for start in _COPIES]
    copies = [copy for copy in copies if copy.startswith(_MAGIC)]
    if not copies:
        raise NotAHeapError(f"{file.path} is not a pnvm heap.")
    file.reach(LOG_START)
    for copy in copies:
        if copy[124:] == checksum((0, 0), copy[:124]):
            return _parse(file.path, copy)
    raise DamageError("neither superblock has the right checksum")


def _parse(path: str, data: bytes) -> Superblock:
    version, incompatible_features = uint(data, 8, 4), uint(data, 20, 4)
    if version not in _VERSIONS or incompatible_features:
        raise NotAHeapError(f"{path} has a later format than this package reads. Upgrade pnvm.")
    log_bytes = uint(data, 48, 4)
    if uint(data, 12, 4) != BLOCK_BYTES or log_bytes % 4096 or not 2**15 <= log_bytes <= 2**25:
        raise DamageError("the superblock gives an impossible size for blocks or the log")
    return Superblock((uint(data, 40, 4), uint(data, 44, 4)), log_bytes, version > 1)
