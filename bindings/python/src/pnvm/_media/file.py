"""A heap's file, mapped into memory."""

import errno
import io
import math
import mmap
import os
import stat
from pathlib import Path

from ..errors import DamageError, NotAHeapError, SyncError
from .names import sync_name
from .page_cache import cache_id_of, file_system_of

_MAP_SHARED_VALIDATE = 0x03
_MAP_SYNC = 0x80000
# Linux caches a file in units of up to this, and one store needs disk space for its whole unit.
_LARGEST_FOLIO_BYTES = 2 * 2**20


def open_file(path: str, writable: bool) -> io.FileIO:
    # Without O_NONBLOCK, a named pipe would hang here and never be refused.
    return io.FileIO(
        path, "r+" if writable else "r", opener=lambda to, flags: os.open(to, flags | os.O_NONBLOCK)
    )


class MappedFile:
    def __init__(self, path: str, writable: bool) -> None:
        self.path = path
        self.writable = writable
        self._file = open_file(path, writable)
        self.has_holes = False
        self._first_seen: bytes | None = None
        try:
            self.cache_id = cache_id_of(self.fileno())
            self.is_on_overlay = file_system_of(self.fileno()) == "overlayfs"
            self._may_be_stale = self.is_on_overlay and not writable
            # Atomic operations need a fixed address, so the first mapping outlives any growth.
            self.head = self._whole = self._map(self.size_bytes())
        except BaseException:
            self._file.close()
            raise

    def fileno(self) -> int:
        return self._file.fileno()

    def reach(self, end: int) -> None:
        """Maps the file up to `end`, which another runtime may just have grown it to."""
        if end <= len(self._whole):
            return
        size_bytes = self.size_bytes()
        if end > size_bytes:
            raise DamageError(f"it needs {end} bytes, but the file is truncated at {size_bytes}")
        self._whole = self._map(size_bytes)

    def read(self, address: int, length: int) -> bytes:
        self.reach(address + length)
        return self._whole[address:address + length]

    def write(self, address: int, data: bytes) -> None:
        self.reach(address + len(data))
        self._whole[address:address + len(data)] = data

    def follow_copy_up(self, address: int) -> None:
        """Maps the file again if overlayfs has left the mapping on a lower layer's copy.

        Every writer changes the 4 bytes at `address`, and `pread` does follow the copy.
        """
        if not self._may_be_stale:
            return
        self._first_seen = self._first_seen or self.read(address, 4)
        if os.pread(self.fileno(), 4, address) == self._first_seen:
            return
        with self._file as stale:
            self._file = open_file(f"/proc/self/fd/{stale.fileno()}", self.writable)
        self.head = self._whole = self._map(self.size_bytes())
        self._may_be_stale = False

    def identity(self) -> tuple[int, int]:
        status = os.fstat(self.fileno())
        return status.st_dev, status.st_ino

    def is_linked(self) -> bool:
        status = os.fstat(self.fileno())
        return status.st_nlink > 0 or stat.S_ISCHR(status.st_mode)

    def fill_holes(self) -> None:
        """On a full disk, a store into a hole would raise SIGBUS. This never fails."""
        status = os.fstat(self.fileno())
        try:
            if status.st_blocks * 512 < status.st_size:
                self.reserve(0, status.st_size)
        except OSError as error:
            self.has_holes = error.errno in (errno.ENOSPC, errno.EDQUOT)

    def reserve(self, address: int, length: int) -> None:
        """Backs a range of the file with space."""
        start = address - address % _LARGEST_FOLIO_BYTES
        end = math.ceil((address + length) / _LARGEST_FOLIO_BYTES) * _LARGEST_FOLIO_BYTES
        try:
            os.posix_fallocate(self.fileno(), start, min(end, self.size_bytes()) - start)
        except OSError as error:
            if error.errno != errno.EOPNOTSUPP:
                raise

    def grow(self, size_bytes: int) -> None:
        """Makes the file at least this long. The new part is backed with space."""
        old_bytes = self.size_bytes()
        if size_bytes <= old_bytes:
            return
        try:
            os.posix_fallocate(self.fileno(), old_bytes, size_bytes - old_bytes)
        except OSError as error:
            if error.errno != errno.EOPNOTSUPP:
                raise
            os.ftruncate(self.fileno(), size_bytes)

    def sync_name(self) -> None:
        try:
            sync_name(self.path)
        except OSError as error:
            raise SyncError(
                f"{self.path} exists, but syncing its folder failed ({error.strerror}), so it may "
                "not survive power loss. Check the disk."
            ) from error

    def sync(self, address: int = 0, length: int | None = None) -> None:
        """Makes a range durable or, by default, the whole file."""
        try:
            if length is None:
                os.fdatasync(self.fileno())
            else:
                slack = address % mmap.PAGESIZE
                self._whole.flush(address - slack, length + slack)
        except OSError as error:
            raise SyncError(
                f"{self.path} could not be synced: {error.strerror}. Check the disk, and open "
                "the heap again to see whether the last commit survived."
            ) from error

    def is_dax(self) -> bool:
        """Whether stores bypass the page cache, so that writers flush cache lines."""
        if stat.S_ISCHR(os.fstat(self.fileno()).st_mode):
            return True
        try:
            mmap.mmap(self.fileno(), mmap.PAGESIZE, _MAP_SHARED_VALIDATE | _MAP_SYNC).close()
        except OSError:
            return False
        return True

    def close(self) -> None:
        self._whole.close()
        self.head.close()
        self._file.close()

    def size_bytes(self) -> int:
        status = os.fstat(self.fileno())
        if stat.S_ISREG(status.st_mode):
            return status.st_size
        device = Path(f"/sys/dev/char/{os.major(status.st_rdev)}:{os.minor(status.st_rdev)}")
        if stat.S_ISCHR(status.st_mode) and (device / "subsystem").resolve().name == "dax":
            return int((device / "size").read_text())
        raise NotAHeapError(f"{self.path} is neither an ordinary file nor a DAX device.")

    def _map(self, size_bytes: int) -> mmap.mmap:
        if size_bytes == 0:
            raise NotAHeapError(f"{self.path} is empty. Make a heap with `pnvm create`.")
        access = mmap.ACCESS_WRITE if self.writable else mmap.ACCESS_READ
        return mmap.mmap(self.fileno(), size_bytes, access=access)
