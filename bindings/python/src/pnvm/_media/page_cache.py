"""Ids that tell whether an opener sees the page cache that a writer left its commits in."""

import ctypes
import functools
import hashlib
import os
import platform
import stat
import struct
from pathlib import Path

UNKNOWN_ID = bytes(16)

_STATX_SYSCALLS = {"x86_64": 332, "aarch64": 291}
_AT_EMPTY_PATH = 0x1000
_STATX_BIRTH_TIME = 0x800
_STATX_UNIQUE_MOUNT_ID = 0x4000
# struct statx: the mask, the birth time's seconds and nanoseconds, and the mount id
_STATX = struct.Struct("I76xqI52xQ104x")

_FILE_SYSTEMS = {0x01021994: "tmpfs", 0x858458F6: "ramfs", 0x794C7630: "overlayfs"}
# struct statfs, which starts with the type
_STATFS = struct.Struct("I116x")


@functools.cache
def present_boot_id() -> bytes:
    try:
        return bytes.fromhex(Path("/proc/sys/kernel/random/boot_id").read_text().replace("-", ""))
    except OSError:
        return UNKNOWN_ID


def file_system_of(descriptor: int) -> str:
    """The name of a file system that needs special treatment, or "other"."""
    status = ctypes.create_string_buffer(_STATFS.size)
    ctypes.CDLL(None).fstatfs(descriptor, status)
    return _FILE_SYSTEMS.get(_STATFS.unpack(status.raw)[0], "other")


def cache_id_of(descriptor: int) -> bytes:
    status = os.fstat(descriptor)
    if stat.S_ISCHR(status.st_mode):
        return _digest(f"device {status.st_rdev}")
    birth_ns, unique_mount_id = _birth_and_mount(descriptor)
    in_memory = file_system_of(descriptor) in ("tmpfs", "ramfs")
    mount = 1 if in_memory else _file_system_instance(status.st_dev) or unique_mount_id
    if not mount:
        return UNKNOWN_ID
    return _digest(f"file {status.st_dev} {status.st_ino} {birth_ns} {mount}")


def identity_of(descriptor: int) -> int:
    """A number, never 0, that tells a file from its copies, and outlasts a restart or a rename."""
    status = os.fstat(descriptor)
    if stat.S_ISCHR(status.st_mode):
        text = f"device {status.st_rdev}"
    else:
        text = f"file {status.st_ino} {_birth_and_mount(descriptor)[0]}"
    return int.from_bytes(_digest(text)[:4], "little") or 1


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode()).digest()[:len(UNKNOWN_ID)]


def _birth_and_mount(descriptor: int) -> tuple[int, int]:
    """The file's birth time and mount id. Either is 0 if the kernel does not give it."""
    status = ctypes.create_string_buffer(_STATX.size)
    number = ctypes.c_long(_STATX_SYSCALLS[platform.machine()])
    wanted = _STATX_BIRTH_TIME | _STATX_UNIQUE_MOUNT_ID
    ctypes.CDLL(None).syscall(number, descriptor, b"", _AT_EMPTY_PATH, wanted, status)
    given, seconds, nanoseconds, mount = _STATX.unpack(status.raw)
    return seconds * 10**9 + nanoseconds, mount if given & _STATX_UNIQUE_MOUNT_ID else 0


def _file_system_instance(device: int) -> int:
    """The inode of the folder that ext4, XFS and F2FS make in sysfs for each fresh mount, or 0."""
    name = Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}").resolve().name
    for kind in ("ext4", "xfs", "f2fs"):
        try:
            return Path("/sys/fs", kind, name).stat().st_ino
        except OSError:
            continue
    return 0
