"""Read and update a pnvm heap in place, while Node programs have it open.

`open_heap` returns a `Heap`, whose `root` leads to views of the stored objects. A view (`_views`)
runs each access through the engine (`_transactions`), which validates reads against the seqlock
(`_concurrency`) and commits through the write-ahead log (`_wal`). A value that outgrows its slot
gets a wider one (`_widening`, `_allocator`). Below those, `_format` decodes the heap's bytes and
`_media` maps its file.
"""

from ._views.arrays import Array, FixedArray
from ._views.keyed import Map, Set
from ._views.objects import Instance, Object, class_name
from ._views.plain import to_plain
from ._views.sorted import SortedMap, SortedSet
from ._wal.durability import Durability
from .errors import (
    ClosedError, DamageError, DurabilityError, FreedError, HeapFullError, LockTimeoutError,
    NotAHeapError, PnvmError, ReadOnlyError, RecoveryDueError, SyncError, TransactionError,
    UnsupportedError,
)
from .heap import Heap, open_heap
from .values import UNDEFINED, BigInt, Binary, RawDate, Undefined

__all__ = [
    "open_heap", "Heap", "Durability", "to_plain", "class_name",
    "Array", "FixedArray", "Instance", "Map", "Object", "Set", "SortedMap", "SortedSet",
    "UNDEFINED", "BigInt", "Binary", "RawDate", "Undefined",
    "ClosedError", "DamageError", "DurabilityError", "FreedError", "HeapFullError",
    "LockTimeoutError", "NotAHeapError", "PnvmError", "ReadOnlyError", "RecoveryDueError",
    "SyncError", "TransactionError", "UnsupportedError",
]
