"""Slots, and the Python values of what they hold."""

import enum
import math
import struct
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from ..errors import DamageError
from ..values import BINARY_KINDS, UNDEFINED, BigInt, Binary, RawDate
from .allocations import ClassId, owned_allocation, read_payload
from .memory import Memory
from .units import SLOT_BYTES, Address, address_at, uint

F64 = struct.Struct("<d")
LONGEST_INLINE = 14

_IN_BLOB = 255
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_MILLISECOND = timedelta(milliseconds=1)
_LATEST_DATE_MS = 8_640_000_000_000_000
_KINDS = tuple(BINARY_KINDS)


class Tag(enum.IntEnum):
    EMPTY = 0
    UNDEFINED = 1
    NULL = 2
    FALSE = 3
    TRUE = 4
    NUMBER = 5
    DATE = 6
    REFERENCE = 7
    LATIN1 = 16
    UTF16 = 17
    BIGINT = 18
    NEGATIVE_BIGINT = 19
    BINARY = 32


_CONSTANTS: dict[int, object] = {
    Tag.EMPTY: UNDEFINED, Tag.UNDEFINED: UNDEFINED, Tag.NULL: None,
    Tag.FALSE: False, Tag.TRUE: True,
}


class Slot(NamedTuple):
    """A value with all its bytes, inline or from a blob. A reference's end in the object id."""

    tag: int
    data: bytes = b""
    target: Address = Address(0)

    @property
    def object_id(self) -> int:
        return uint(self.data, 2, 6)


def reference_to(address: Address, object_id: int) -> Slot:
    return Slot(Tag.REFERENCE, (object_id << 16).to_bytes(8, "little"), address)


def fixed_slot(slot: Slot) -> bytes:
    """The 16 bytes of a slot whose value needs no blob."""
    if slot.tag >= Tag.LATIN1:
        return (bytes([slot.tag, len(slot.data)]) + slot.data).ljust(SLOT_BYTES, b"\0")
    return _head(slot.tag, 0, slot.target) + slot.data.ljust(8, b"\0")


def blob_slot(tag: int, blob: Address) -> bytes:
    return _head(tag, _IN_BLOB, blob) + bytes(8)


def _head(tag: int, length: int, link: Address) -> bytes:
    return bytes([tag, length, 0]) + link.to_bytes(5, "little")


def read_slot(memory: Memory, raw: bytes) -> Slot:
    """`raw` is a whole slot, or a narrow one."""
    tag, length = raw[0], raw[1]
    if tag <= Tag.TRUE:
        return Slot(tag)
    if tag == Tag.REFERENCE:
        return reference_to(address_at(raw, 3), uint(raw, 10, 6))
    if tag <= Tag.DATE:
        return Slot(tag, raw[8:])
    if length == _IN_BLOB:
        return Slot(tag, read_blob(memory, address_at(raw, 3)))
    if 2 + length > len(raw):
        raise DamageError(f"a slot claims to hold {length} bytes")
    return Slot(tag, raw[2:2 + length])


def read_blob(memory: Memory, address: Address) -> bytes:
    blob = owned_allocation(memory, address, ClassId.BLOB)
    return read_payload(memory, blob, blob.mark)


def decode(slot: Slot) -> object:
    """The value of any slot but a reference."""
    tag, data, _ = slot
    try:
        if tag in _CONSTANTS:
            return _CONSTANTS[tag]
        if tag == Tag.NUMBER:
            return _number(F64.unpack(data)[0])
        if tag == Tag.DATE:
            return date_from(F64.unpack(data)[0])
        if tag == Tag.LATIN1:
            return data.decode("latin-1")
        if tag == Tag.UTF16:
            return data.decode("utf-16-le", "surrogatepass")
        if tag in (Tag.BIGINT, Tag.NEGATIVE_BIGINT):
            magnitude = int.from_bytes(data, "big")
            return BigInt(magnitude if tag == Tag.BIGINT else -magnitude)
        if 0 <= tag - Tag.BINARY < len(_KINDS):
            return data if tag == Tag.BINARY else Binary(data, _KINDS[tag - Tag.BINARY])
    except (ValueError, struct.error) as error:
        raise DamageError(f"a slot with tag {tag} cannot hold {len(data)} bytes") from error
    raise DamageError(f"a slot has the unexpected tag {tag}")


def encode(value: object) -> Slot:
    """The slot of any value but an object. It is exact, or raises TypeError or ValueError."""
    for tag, constant in _CONSTANTS.items():
        if value is constant and tag != Tag.EMPTY:
            return Slot(tag)
    if isinstance(value, BigInt):
        magnitude = abs(value).to_bytes((value.bit_length() + 7) // 8, "big")
        return Slot(Tag.NEGATIVE_BIGINT if value < 0 else Tag.BIGINT, magnitude)
    if isinstance(value, (int, float)):
        return Slot(Tag.NUMBER, F64.pack(exact_float(value)))
    if isinstance(value, str):
        try:
            return Slot(Tag.LATIN1, value.encode("latin-1"))
        except UnicodeEncodeError:
            return Slot(Tag.UTF16, value.encode("utf-16-le", "surrogatepass"))
    if isinstance(value, (datetime, RawDate)):
        return Slot(Tag.DATE, F64.pack(milliseconds_of(value)))
    if isinstance(value, Binary):
        return Slot(Tag.BINARY + _KINDS.index(value.kind), bytes(value))
    if isinstance(value, (bytes, bytearray)):
        return Slot(Tag.BINARY, bytes(value))
    raise TypeError(f"A heap holds no values of type {type(value).__name__}.")


def exact_float(number: float) -> float:
    if isinstance(number, int) and (number.bit_length() > 1023 or float(number) != number):
        raise ValueError("That integer is too large for a JavaScript number to hold exactly.")
    return float(number)


def date_from(milliseconds: float) -> datetime | RawDate:
    if not math.isfinite(milliseconds):
        return RawDate(None)
    try:
        return _EPOCH + int(milliseconds) * _MILLISECOND
    except OverflowError:
        return RawDate(int(milliseconds))


def milliseconds_of(date: datetime | RawDate) -> float:
    if isinstance(date, datetime):
        if date.utcoffset() is None:
            raise ValueError("A datetime needs a time zone, such as timezone.utc.")
        return float((date - _EPOCH) // _MILLISECOND)
    if date.milliseconds is None:
        return math.nan
    if abs(date.milliseconds) > _LATEST_DATE_MS:
        raise ValueError(f"{date} is beyond the range of JavaScript's dates.")
    return float(int(date.milliseconds))


def _number(number: float) -> float:
    is_negative_zero = number == 0 and math.copysign(1, number) < 0
    is_safe_integer = number.is_integer() and abs(number) < 2**53
    return int(number) if is_safe_integer and not is_negative_zero else number
