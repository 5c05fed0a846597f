"""What can go wrong with a heap. A bad argument raises one of Python's own errors instead."""


class PnvmError(Exception):
    """The base of every error about a heap."""


class NotAHeapError(PnvmError):
    """The file is not a heap, or is one of a later format."""


class DamageError(PnvmError):
    """The heap's bytes break the format."""

    def __str__(self) -> str:
        return f"The heap is damaged: {super().__str__()}. Run `pnvm fsck` on it."


class RecoveryDueError(PnvmError):
    """The heap needs a recovery or a check that only Node can run."""


class UnsupportedError(PnvmError):
    """This binding cannot do that safely."""


class HeapFullError(UnsupportedError):
    """A write needs more room than the heap's maximum size leaves."""


class DurabilityError(PnvmError):
    """The attached writers use another durability."""


class LockTimeoutError(PnvmError):
    """Another runtime kept the heap for longer than `lock_timeout_ms`."""


class SyncError(PnvmError):
    """The medium failed a flush, so the last commit may or may not survive."""


class ReadOnlyError(PnvmError):
    """A write to a heap that was opened for reading."""


class TransactionError(PnvmError):
    """A call that needs a transaction came outside one, or the other way round."""


class FreedError(PnvmError):
    """The object behind a view was freed or invalidated."""


class ClosedError(PnvmError):
    """The heap was closed, or was opened by the process that forked this one."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self.path = path

    def __str__(self) -> str:
        return (
            f"{self.path} is closed. Copy values with to_plain() to keep them beyond close(), "
            "and open the heap again after a fork."
        )
