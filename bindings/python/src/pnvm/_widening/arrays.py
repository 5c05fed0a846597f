"""Gives a packed array slots of 16 bytes."""

from .._allocator.allocator import allocate, allocate_chain, free, shrink
from .._format.allocations import Allocation, ClassId, owned_allocation
from .._format.arrays import length_of, row_of
from .._format.memory import Memory
from .._format.packed import blob_of, tag_of, unpack, used_bytes
from .._format.slots import LONGEST_INLINE, blob_slot, fixed_slot
from .._format.units import PAYLOAD_BYTES, SLOT_BYTES

_SLOTS_PER_CELL = 7
_ARRAY_BYTES = 16


def unpack_array(memory: Memory, array: Allocation) -> None:
    row, length = row_of(array), length_of(array)
    if row is None:
        return
    packed = [used_bytes(memory, row.slot(memory, rank)) for rank in range(row.length)]
    slots = b"".join(_fixed_form(memory, used) for used in packed[:length])
    if length <= _SLOTS_PER_CELL:
        cell = allocate(memory, ClassId.SLOTS, slots.ljust(length * SLOT_BYTES, b"\0"))
        storage = bytes([length]) + cell.to_bytes(5, "little")
    else:
        storage = b"\0" + _tree_of(memory, slots)
    shrink(memory, array, (array.payload[:4] + storage).ljust(_ARRAY_BYTES, b"\0"))


def _fixed_form(memory: Memory, used: bytes) -> bytes:
    """A slot of 16 bytes has a blob exactly if its value is too long for it."""
    address = blob_of(used)
    blob = None if address is None else owned_allocation(memory, address, ClassId.BLOB)
    if blob and blob.mark > LONGEST_INLINE:
        return blob_slot(tag_of(used), blob.address)
    slot = unpack(memory, used)
    if blob:
        free(memory, blob)
    if len(slot.data) > LONGEST_INLINE:
        return blob_slot(slot.tag, allocate(memory, ClassId.BLOB, slot.data, len(slot.data)))
    return fixed_slot(slot)


def _tree_of(memory: Memory, slots: bytes) -> bytes:
    """The root and the height of a radix tree. A packed array has too few slots for two levels."""
    parts = (slots[at:at + PAYLOAD_BYTES] for at in range(0, len(slots), PAYLOAD_BYTES))
    leaves = [allocate_chain(memory, ClassId.SLOTS, part) if any(part) else 0 for part in parts]
    if not any(leaves[1:]):
        return leaves[0].to_bytes(4, "little") + b"\0"
    links = b"".join(leaf.to_bytes(4, "little") for leaf in leaves)
    return allocate_chain(memory, ClassId.TREE_NODE, links).to_bytes(4, "little") + b"\1"
