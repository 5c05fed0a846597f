"""Moves a packed record to a body in which one more slot has room for any value."""

from .._allocator.allocator import LARGEST_CELL_PAYLOAD_BYTES, allocate, free, shrink
from .._format.allocations import Allocation, ClassId
from .._format.classes import ClassTable
from .._format.kinds import VALID
from .._format.memory import Memory
from .._format.packed import ANY_VALUE_BYTES, Packed, PackedSlot, used_bytes
from .._format.rows import Row
from .._format.units import PAYLOAD_BYTES

_FORWARDER_BYTES = 8


def widen_record(
    memory: Memory, classes: ClassTable, owner: Allocation, narrow: PackedSlot
) -> None:
    """The values move as they are, with the blobs that they own."""
    body = narrow.holder
    descriptor = classes.get(body.class_id, "declared", "shape")
    row = Row(body, descriptor.row_table, descriptor.row_length)
    slots: list[bytes] = []
    for rank in range(row.length):
        slot = row.slot(memory, rank)
        # The other slots keep their room, or two properties would make each other narrow by turns.
        width = ANY_VALUE_BYTES if slot == narrow else min(slot.end - slot.start, ANY_VALUE_BYTES)
        slots.append(used_bytes(memory, slot).ljust(width, b"\0"))
    wider = allocate(memory, body.class_id, _payload_of(body.payload[:row.table], slots))

    if owner.class_id == ClassId.FORWARDER:
        free(memory, body)
        memory.write_uint(owner.payload_address, 5, wider)
    else:
        shrink(memory, owner, wider.to_bytes(_FORWARDER_BYTES, "little"))
        memory.write_uint(owner.address, 2, VALID | ClassId.FORWARDER)


def _payload_of(numbers: bytes, slots: list[bytes]) -> bytes:
    """`numbers` are the fields of fixed width, which come before the table."""
    is_cell = len(numbers) + sum(1 + len(slot) for slot in slots) <= LARGEST_CELL_PAYLOAD_BYTES
    stride = 1 if is_cell else 2
    payload = bytearray(numbers + bytes(stride * len(slots)))
    for rank, slot in enumerate(slots):
        # Only a string may cross the end of a block, and not within its first 12 bytes.
        unbroken = min(len(slot), ANY_VALUE_BYTES) if slot[0] >= Packed.FIRST_STRING else len(slot)
        room = PAYLOAD_BYTES - len(payload) % PAYLOAD_BYTES
        if unbroken > room:
            payload += bytes(room)
        entry = len(numbers) + stride * rank
        payload[entry:entry + stride] = len(payload).to_bytes(stride, "little")
        payload += slot
    return bytes(payload)
