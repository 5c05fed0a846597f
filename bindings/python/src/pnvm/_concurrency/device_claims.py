"""Checks writers' claims on a DAX device, since file locks do not span its device nodes."""

import os
import stat
import struct
import time

from .._format.hashing import checksum
from .._media.file import MappedFile
from .._media.page_cache import present_boot_id
from ..errors import UnsupportedError

_CLAIMS = 9216
_NODES = 11264
_COUNT = 256
_THREAD_ID_MASK = 0x3FFFFFFF

# A writer records its node just after it takes a claim, so only a lasting mismatch counts.
_TRIES = 50
_RETRY_SECONDS = 0.002


def require_one_node(file: MappedFile) -> None:
    """Refuses a device that is being written through another node."""
    status = os.fstat(file.fileno())
    if not stat.S_ISCHR(status.st_mode):
        return
    mine = checksum((0, 0), struct.pack("<QQ", status.st_dev, status.st_ino))
    for _ in range(_TRIES):
        if all(node == mine for node in _nodes_of_writers(file)):
            return
        time.sleep(_RETRY_SECONDS)
    raise UnsupportedError(
        f"A program is writing to the device of {file.path} through another device node, and "
        "locks do not reach from one node to another. Use the same node, as by a bind mount."
    )


def _nodes_of_writers(file: MappedFile) -> list[bytes]:
    claims = struct.iter_unpack("<I4s", file.read(_CLAIMS, 8 * _COUNT))
    return [
        file.read(_NODES + 4 * index, 4)
        for index, (futex, tag) in enumerate(claims)
        if futex & _THREAD_ID_MASK and tag == present_boot_id()[:4]
    ]
