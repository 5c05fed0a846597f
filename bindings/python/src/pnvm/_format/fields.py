"""The typed places that hold values: fields, elements and the slots of collections."""

import operator
import struct
from datetime import datetime
from typing import NamedTuple, SupportsIndex

from ..errors import UnsupportedError
from ..values import BigInt, RawDate
from .allocations import address_within
from .memory import Memory
from .packed import PackedSlot, pack, tag_of, unpack, used_bytes
from .slots import (
    F64, Slot, Tag, date_from, encode, exact_float, fixed_slot, milliseconds_of, read_slot,
)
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

SLOT_TYPES = frozenset(_DEFAULTS)
WIDTHS = {
    "any": SLOT_BYTES, "ref": SLOT_BYTES, "string": 8, "bytes": 8,
    **{name: layout.size for name, layout in _NUMERIC.items()},
}


class Place(NamedTuple):
    """If it is nowhere, nothing is allocated for it yet, and it holds its type's default."""

    where: Address | PackedSlot | None
    type: str = "any"


class Referent:
    """The base of whatever stands for an object in a heap."""

    __slots__ = ()


def is_empty(memory: Memory, slot: Address | PackedSlot) -> bool:
    return _tag_at(memory, slot) == Tag.EMPTY


def read_place(memory: Memory, place: Place) -> object:
    """The value of a numeric place, and the `Slot` of any other."""
    if isinstance(place.where, PackedSlot):
        slot = unpack(memory, used_bytes(memory, place.where))
        return _DEFAULTS[place.type] if slot.tag == Tag.EMPTY else slot
    width = WIDTHS[place.type]
    raw = bytes(width) if place.where is None else memory.read(place.where, width)
    if place.type in _DEFAULTS:
        return _DEFAULTS[place.type] if raw[0] == Tag.EMPTY else read_slot(memory, raw)
    (value,) = _NUMERIC[place.type].unpack(raw)
    if place.type == "date":
        return date_from(value)
    return BigInt(value) if place.type in ("i64", "u64") else value


def try_write_place(memory: Memory, place: Place, value: object) -> bool:
    """Returns False, and changes nothing, if the place is a packed slot that is too narrow."""
    where = place.where
    if place.type in _NUMERIC:
        new = _pack(place.type, value)
    elif place.type == "any" and (where is None or _tag_at(memory, where) <= Tag.DATE):
        slot = _storable(value)
        new = pack(slot) if isinstance(where, PackedSlot) else fixed_slot(slot)
    else:
        raise needs_node("overwrite a string, a bigint, binary data or a reference")
    if isinstance(where, PackedSlot):
        if len(new) > where.room:
            return False
        where = address_within(memory, where.holder, where.start, len(new))
    if where is not None:
        memory.write(where, new)
    elif any(new):
        raise needs_node("write to a part of an array in which nothing was ever stored")
    return True


def needs_node(action: str) -> UnsupportedError:
    return UnsupportedError(f"Python cannot {action}. Do that from Node.")


def _tag_at(memory: Memory, slot: Address | PackedSlot) -> int:
    if isinstance(slot, PackedSlot):
        return tag_of(used_bytes(memory, slot))
    return memory.read(slot, 1)[0]


def _is_object(value: object) -> bool:
    return isinstance(value, (Referent, dict, list, set))


def _storable(value: object) -> Slot:
    slot = None if _is_object(value) else encode(value)
    if slot is None or slot.tag > Tag.DATE:
        raise needs_node(f"store a value of type {type(value).__name__}")
    return slot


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
