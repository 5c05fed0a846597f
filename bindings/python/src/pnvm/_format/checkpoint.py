"""The two checkpoints, which say where replay starts and how the writers flush."""

import enum
import struct
from typing import NamedTuple

from .._media import page_cache
from .._media.file import MappedFile
from ..errors import DamageError
from .hashing import HashKey, checksum
from .superblock import Superblock

COPIES = (512, 4608)
CHECKPOINT_BYTES = 64
RECORD_ALIGNMENT = 64

# generation, sequence number, log offset, mode, boot id, cache id, identity; the checksum follows
_LAYOUT = struct.Struct("<QQII16s16sI")


class Mode(enum.IntEnum):
    CLOSED = 0
    CACHE_LINE = 1
    MSYNC = 2
    PROCESS = 3
    EMULATED_DAX = 4


class Checkpoint(NamedTuple):
    generation: int
    sequence: int
    offset: int
    mode: int
    boot_id: bytes
    cache_id: bytes
    identity: int

    @property
    def is_volatile(self) -> bool:
        """Whether its commits may be only in the page cache."""
        return self.mode in (Mode.PROCESS, Mode.EMULATED_DAX)

    def may_have_lost_commits(self, file: MappedFile) -> bool:
        """Whether its commits were only in a page cache that this runtime does not see."""
        ids = (self.boot_id, self.cache_id)
        is_same_cache = ids == (page_cache.present_boot_id(), file.cache_id)
        return self.is_volatile and (page_cache.UNKNOWN_ID in ids or not is_same_cache)

    def is_from_another_file(self, file: MappedFile) -> bool:
        """Whether its writer had another file open, of which this may be a torn copy."""
        if self.mode == Mode.CLOSED or self.identity == 0:
            return False
        return self.identity != page_cache.identity_of(file.fileno())

    def encode(self, key: HashKey) -> bytes:
        fields = _LAYOUT.pack(*self)
        return fields + checksum(key, fields)


def intact_checkpoints(file: MappedFile, superblock: Superblock) -> dict[int, Checkpoint]:
    """The checkpoint copies that are intact, by address."""
    copies = {address: file.read(address, CHECKPOINT_BYTES) for address in COPIES}
    return {
        address: Checkpoint(*_LAYOUT.unpack_from(data))
        for address, data in copies.items()
        if data[_LAYOUT.size:] == checksum(superblock.key, data[:_LAYOUT.size])
    }


def current_checkpoint(file: MappedFile, superblock: Superblock) -> tuple[int, Checkpoint]:
    """The address and the contents of the checkpoint copy that is in force."""
    copies = intact_checkpoints(file, superblock)
    if not copies:
        raise DamageError("neither checkpoint has the right checksum")
    address, checkpoint = max(copies.items(), key=lambda copy: copy[1].generation)
    if checkpoint.offset % RECORD_ALIGNMENT or checkpoint.offset > superblock.log_bytes:
        raise DamageError("the checkpoint names no place in the log")
    return address, checkpoint
