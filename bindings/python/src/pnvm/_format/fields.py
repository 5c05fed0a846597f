"""The typed places that hold values: fields, elements and the slots of collections."""

import operator
import struct
from datetime import datetime
from typing import NamedTuple, SupportsIndex

from ..errors import UnsupportedError
from ..values import BigInt, RawDate
from .memory import Memory
from .slots import F64, Slot, Tag, date_from, encode, exact_float, milliseconds_of, read_slot
from .units import SLOT_BYTES, Address

_CODES = {
    "bool": "?", "i8": "b", "u8": "B", "i16": "h", "u16": "H", "i32": "i", "u32": "I",
    "i64": "q", "u64": "Q", "f32": "f", "f64": "d", "date": "d",
}
_NUMERIC = {name: struct.Struct("<" + code) for name, code in _CODES.items()}
_DEFAULTS = {
    "any": Slot(Tag.UNDEFINED), "ref": Slot(Tag.NULL),
    "string": Slot(Tag.LATIN1), "bytes": Slot(Tag.BINARY),
}

WIDTHS = {
    "any": SLOT_BYTES, "ref": SLOT_BYTES, "string": 8, "bytes": 8,
    **{name: layout.size for name, layout in _NUMERIC.items()},
}


class Place(NamedTuple):
    """With no address, nothing is allocated for it yet, and it holds its type's default."""

    address: Address | None
    type: str = "any"


class Referent:
    """The base of whatever stands for an object in a heap."""

    __slots__ = ()


def is_empty(memory: Memory, slot_address: Address) -> bool:
    return memory.read(slot_address, 1)[0] == Tag.EMPTY


def read_place(memory: Memory, place: Place) -> object:
    """The value of a numeric place, and the `Slot` of any other."""
    raw = _bytes_in(memory, place)
    if place.type in _DEFAULTS:
        return _DEFAULTS[place.type] if raw[0] == Tag.EMPTY else read_slot(memory, raw)
    (value,) = _NUMERIC[place.type].unpack(raw)
    if place.type == "date":
        return date_from(value)
    return BigInt(value) if place.type in ("i64", "u64") else value


def write_place(memory: Memory, place: Place, value: object) -> None:
    old = _bytes_in(memory, place)
    if place.type in _NUMERIC:
        new = _pack(place.type, value)
    elif place.type == "any" and old[0] <= Tag.DATE:
        new = _pack_slot(value)
    else:
        raise needs_allocator("overwrite a string, a bigint, binary data or a reference")
    if place.address is not None:
        memory.write(place.address, new)
    elif new != old:
        raise needs_allocator("write to a part of an array in which nothing was ever stored")


def needs_allocator(action: str) -> UnsupportedError:
    return UnsupportedError(
        f"Python cannot {action}, since it neither allocates nor frees. Do that from Node."
    )


def _bytes_in(memory: Memory, place: Place) -> bytes:
    width = WIDTHS[place.type]
    return bytes(width) if place.address is None else memory.read(place.address, width)


def _is_object(value: object) -> bool:
    return isinstance(value, (Referent, dict, list, set))


def _pack_slot(value: object) -> bytes:
    slot = None if _is_object(value) else encode(value)
    if slot is None or slot.tag > Tag.DATE:
        raise needs_allocator(f"store a value of type {type(value).__name__}")
    return bytes([slot.tag]).ljust(8, b"\0") + slot.data.ljust(8, b"\0")


def _pack(type_name: str, value: object) -> bytes:
    try:
        if type_name == "date":
            if isinstance(value, (datetime, RawDate)):
                return F64.pack(milliseconds_of(value))
        elif type_name == "bool" or isinstance(value, bool):
            if type_name == "bool" and isinstance(value, bool):
                return bytes([value])
        elif type_name in ("f32", "f64"):
            if isinstance(value, (int, float)):
                return _NUMERIC[type_name].pack(exact_float(value))
        elif isinstance(value, SupportsIndex):
            return _NUMERIC[type_name].pack(operator.index(value))
    except (OverflowError, struct.error):
        raise ValueError(f"{value!r} is out of range for the type {type_name}.") from None
    raise TypeError(f"The type {type_name} cannot hold a value of type {type(value).__name__}.")
