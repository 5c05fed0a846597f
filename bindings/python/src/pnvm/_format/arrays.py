"""Where the elements of arrays and fixed arrays lie."""

from ..errors import DamageError
from .allocations import Allocation, ClassId, address_within, owned_allocation
from .classes import ClassTable
from .fields import WIDTHS, Place, is_empty
from .memory import Memory
from .radix_tree import radix_tree_leaf
from .rows import Row
from .units import PAYLOAD_BYTES, SLOT_BYTES, Address, address_at, uint

_IS_PACKED = 128
_MOST_PACKED = 32
_TABLE = 5


def length_of(array: Allocation) -> int:
    return uint(array.payload, 0, 4)


def row_of(array: Allocation) -> Row | None:
    """The slots of an array, if it is packed."""
    length = array.payload[4] - _IS_PACKED
    if length < 0:
        return None
    if length > _MOST_PACKED or not array.is_cell:
        raise DamageError(f"the array at address {array.address} has more slots than a cell can")
    return Row(array, _TABLE, length)


def element_of(memory: Memory, classes: ClassTable, array: Allocation, index: int) -> Place:
    payload = array.payload
    if array.class_id == ClassId.FIXED_ARRAY:
        type_name = classes.get(uint(payload, 10, 2), "elements").name
        address = _in_radix_tree(memory, payload[4:9], ClassId.FIXED_LEAF, index, WIDTHS[type_name])
        return Place(address, type_name)

    if row := row_of(array):
        slot = row.slot(memory, index) if index < row.length else None
        return Place(None if slot is None or is_empty(memory, slot) else slot)

    capacity, position = payload[4], uint(payload, 10, 6) + index
    if capacity == 0:
        address = _in_radix_tree(memory, payload[5:10], ClassId.SLOTS, position, SLOT_BYTES)
    elif position < capacity:
        cell = owned_allocation(memory, address_at(payload, 5), ClassId.SLOTS)
        address = address_within(memory, cell, position * SLOT_BYTES, SLOT_BYTES)
    else:
        address = None
    return Place(None if address is None or is_empty(memory, address) else address)


def _in_radix_tree(
    memory: Memory, tree: bytes, class_id: ClassId, position: int, width: int
) -> Address | None:
    leaf_index, index = divmod(position, PAYLOAD_BYTES // width)
    leaf = radix_tree_leaf(memory, tree, leaf_index, class_id)
    return Address(leaf.payload_address + index * width) if leaf else None
