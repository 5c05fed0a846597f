"""The control region, through which runtimes coordinate."""

import struct

from .._media import atomics
from .._media.file import MappedFile

WRITE_LOCK = 8192
QUEUED = 8196
LAST_TICKET = 8200
SEQLOCK = 8256
COMMITS = 8260
LOG_TAIL = 8320
LOG_START = 8324
SEQUENCE = 8328
LAST_OBJECT_ID = 8336
SYNC_FAILED = 8344
LOW_LEVEL_WRITES = 8348
HANDSHAKE_SERIAL = 8384
HANDSHAKE_WRITER_SLOT = 8388
HANDSHAKE_PAGE = 8392
HANDSHAKE_THOROUGH = 8396
WRITER_SLOTS = 12288
MAILBOX = 16384

WRITER_SLOT_BYTES = 16
WRITER_SLOT_NUMBERS = range(1, 256)
OWNER_MASK = 0xFFFF

# In the native format, an aligned word is one load and cannot be torn.
_WORD = struct.Struct("I")


def load(file: MappedFile, offset: int) -> int:
    """Reads a word, after every earlier load and before every later one."""
    if not atomics.REORDERS_LOADS:
        return _WORD.unpack_from(file.head, offset)[0]
    atomics.fence()
    (word,) = _WORD.unpack_from(file.head, offset)
    atomics.fence()
    return word
