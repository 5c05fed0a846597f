"""What hash tables and B+trees have in common."""

from typing import NamedTuple

from .allocations import Allocation
from .fields import Place
from .slots import Slot
from .units import uint


class Entry(NamedTuple):
    key: Slot
    # In a set, it is nowhere.
    value: Place


def size_of(collection: Allocation) -> int:
    return uint(collection.payload, 0, 4)
