"""Open-file-description locks on single bytes, which the kernel drops when their holder dies."""

import fcntl
import os
import struct

from .file import open_file

OPEN = 0
ATTACH_LOCK = 1
ATTACHED = 2
PAUSE = 3
WRITER_SLOT_LOCKS = 256

# struct flock: type, whence, start, length, process id
_FLOCK = struct.Struct("hhqqi4x")


class FileLocks:
    """Has a descriptor of its own, because a mapping would keep the locks alive after a close."""

    def __init__(self, path: str, writable: bool) -> None:
        self._file = open_file(path, writable)

    def fileno(self) -> int:
        return self._file.fileno()

    def try_lock(self, byte: int, *, exclusive: bool) -> bool:
        try:
            self._call(fcntl.F_OFD_SETLK, fcntl.F_WRLCK if exclusive else fcntl.F_RDLCK, byte)
        except (BlockingIOError, PermissionError):
            return False
        return True

    def unlock(self, byte: int) -> None:
        self._call(fcntl.F_OFD_SETLK, fcntl.F_UNLCK, byte)

    def is_held_by_other(self, byte: int) -> bool:
        return self._call(fcntl.F_OFD_GETLK, fcntl.F_WRLCK, byte) != fcntl.F_UNLCK

    def close(self) -> None:
        self._file.close()

    def _call(self, command: int, lock_type: int, byte: int) -> int:
        request = _FLOCK.pack(lock_type, os.SEEK_SET, byte, 1, 0)
        return _FLOCK.unpack(fcntl.fcntl(self._file, command, request))[0]
