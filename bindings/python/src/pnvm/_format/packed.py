"""Packed slots, which take only as many bytes as their values need."""

import enum
import struct
from typing import NamedTuple

from ..errors import DamageError
from .allocations import Allocation, read_payload
from .memory import Memory
from .slots import F64, Slot, Tag, read_blob, reference_to
from .units import PAYLOAD_BYTES, Address, address_at, uint

# A packed slot of this width has room for any value.
ANY_VALUE_BYTES = 12

_I32 = struct.Struct("<i")


class Packed(enum.IntEnum):
    """The first byte of a packed slot. Up to `REFERENCE`, it is `EMPTY` plus the value's tag."""

    EMPTY = 48
    REFERENCE = 55
    INT32 = 56
    BYTES = 57
    BLOB = 58
    FIRST_STRING = 64


_SIZES = dict(enumerate((1, 1, 1, 1, 1, 9, 9, ANY_VALUE_BYTES, 5, 3, 7), Packed.EMPTY))


class PackedSlot(NamedTuple):
    """A range of an allocation's payload, which may be wider than the value in it."""

    holder: Allocation
    start: int
    end: int

    @property
    def room(self) -> int:
        """The most that any value but a short Latin-1 string may take, as it lies in one block."""
        return min(self.end - self.start, PAYLOAD_BYTES - self.start % PAYLOAD_BYTES)


def used_bytes(memory: Memory, slot: PackedSlot) -> bytes:
    """The bytes that the slot's value takes."""
    holder, start, end = slot
    payload = holder.payload if end <= len(holder.payload) else read_payload(memory, holder, end)
    raw = payload[start:end]
    first = raw[0]
    if first >= Packed.FIRST_STRING:
        size, most = 1 + first - Packed.FIRST_STRING, len(raw)
    else:
        size, most = _SIZES.get(first, 0), slot.room
        if first == Packed.BYTES:
            size += uint(raw, 2, 1)
    if not 0 < size <= most:
        raise DamageError(f"the piece at address {holder.address} has a malformed packed slot")
    return raw[:size]


def tag_of(used: bytes) -> int:
    first = used[0]
    if first >= Packed.FIRST_STRING:
        return Tag.LATIN1
    if first <= Packed.REFERENCE:
        return first - Packed.EMPTY
    if first == Packed.INT32:
        return Tag.NUMBER
    tag = used[6 if first == Packed.BLOB else 1]
    if tag < Tag.LATIN1:
        raise DamageError(f"a packed slot has bytes, but the tag {tag}")
    return tag


def blob_of(used: bytes) -> Address | None:
    return address_at(used, 1) if used[0] == Packed.BLOB else None


def unpack(memory: Memory, used: bytes) -> Slot:
    first, tag, blob = used[0], tag_of(used), blob_of(used)
    if blob is not None:
        return Slot(tag, read_blob(memory, blob))
    if first == Packed.REFERENCE:
        return reference_to(address_at(used, 1), uint(used, 6, 6))
    if first == Packed.INT32:
        return Slot(tag, F64.pack(*_I32.unpack(used[1:])))
    return Slot(tag, used[3 if first == Packed.BYTES else 1:])


def pack(slot: Slot) -> bytes:
    """The shortest form of a constant, a number or a date."""
    if slot.tag == Tag.NUMBER:
        (number,) = F64.unpack(slot.data)
        # The bytes are compared, since -0 equals 0 and is no small integer.
        if -2**31 <= number < 2**31 and F64.pack(int(number)) == slot.data:
            return bytes([Packed.INT32]) + _I32.pack(int(number))
    return bytes([Packed.EMPTY + slot.tag]) + slot.data
