"""The two checkpoints, which say where replay starts and how the writers flush."""

import enum
import functools
import struct
from pathlib import Path
from typing import NamedTuple

from .._media.file import MappedFile
from ..errors import DamageError
from .hashing import HashKey, checksum
from .superblock import Superblock

COPIES = (512, 4608)
CHECKPOINT_BYTES = 64
RECORD_ALIGNMENT = 64

# generation, sequence number, log offset, mode, boot id; the checksum follows
_LAYOUT = struct.Struct("<QQII16s20x")
_NO_BOOT_ID = bytes(16)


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

    @property
    def is_volatile(self) -> bool:
        """Whether its commits may be only in the page cache."""
        return self.mode in (Mode.PROCESS, Mode.EMULATED_DAX)

    @property
    def may_have_lost_commits(self) -> bool:
        """Whether its commits were only in a page cache that has since gone."""
        is_other_boot = self.boot_id == _NO_BOOT_ID or self.boot_id != present_boot_id()
        return self.is_volatile and is_other_boot

    def encode(self, key: HashKey) -> bytes:
        fields = _LAYOUT.pack(*self)
        return fields + checksum(key, fields)


@functools.cache
def present_boot_id() -> bytes:
    try:
        return bytes.fromhex(Path("/proc/sys/kernel/random/boot_id").read_text().replace("-", ""))
    except OSError:
        return _NO_BOOT_ID


def intact_checkpoints(file: MappedFile, superblock: Superblock) -> dict[int, Checkpoint]:
    """By their addresses."""
    copies = {address: file.read(address, CHECKPOINT_BYTES) for address in COPIES}
    return {
        address: Checkpoint(*_LAYOUT.unpack_from(data))
        for address, data in copies.items()
        if data[_LAYOUT.size:] == checksum(superblock.key, data[:_LAYOUT.size])
    }


def current_checkpoint(file: MappedFile, superblock: Superblock) -> tuple[int, Checkpoint]:
    """The copy that counts, after its address."""
    copies = intact_checkpoints(file, superblock)
    if not copies:
        raise DamageError("neither checkpoint has the right checksum")
    address, checkpoint = max(copies.items(), key=lambda copy: copy[1].generation)
    if checkpoint.offset % RECORD_ALIGNMENT or checkpoint.offset > superblock.log_bytes:
        raise DamageError("the checkpoint names no place in the log")
    return address, checkpoint
