"""A file survives power loss only if its name does, and a name lies in a folder."""

import errno
import os
from pathlib import Path

# The folder is gone or cannot be read, or its file system has no such sync.
_NOTHING_TO_DO = (errno.ENOENT, errno.EACCES, errno.EPERM, errno.EINVAL, errno.ENOTSUP, errno.EROFS)


def sync_name(path: str) -> None:
    """Syncs every folder on the way to a file, up to the root of its file system."""
    # If the path is a symbolic link, both it and its target have a name to lose.
    for nearest in {Path(path).parent.resolve(), Path(path).resolve().parent}:
        for folder in (nearest, *nearest.parents):
            _sync_folder(folder)
            if os.path.ismount(folder):
                break


def _sync_folder(folder: Path) -> None:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _NOTHING_TO_DO:
            raise
