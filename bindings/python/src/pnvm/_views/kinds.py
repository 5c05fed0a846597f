"""Which view stands for which class of object."""

from .._format.allocations import Allocation, ClassId
from .._format.properties import class_name_of
from ..errors import DamageError
from .arrays import Array, FixedArray
from .handle import Handle, View
from .keyed import Map, Set
from .objects import Instance, Object
from .sorted import SortedMap, SortedSet

_COLLECTIONS: dict[int, type[View]] = {
    ClassId.ARRAY: Array,
    ClassId.FIXED_ARRAY: FixedArray,
    ClassId.SORTED_MAP: SortedMap,
    ClassId.SORTED_SET: SortedSet,
    ClassId.MAP: Map,
    ClassId.SET: Set,
}
_SMALLEST_COLLECTION_BYTES = 12


def view_of(handle: Handle, allocation: Allocation) -> View:
    if allocation.class_id not in _COLLECTIONS:
        is_plain = class_name_of(handle.store.memory, handle.store.classes, allocation) is None
        return Object(handle) if is_plain else Instance(handle)
    if len(allocation.payload) < _SMALLEST_COLLECTION_BYTES:
        raise DamageError(
            f"the collection at address {allocation.address} lies in too small a cell"
        )
    return _COLLECTIONS[allocation.class_id](handle)
