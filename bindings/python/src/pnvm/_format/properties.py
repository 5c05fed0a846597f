"""Where the named properties of an object lie."""

import re

from ..errors import DamageError
from .allocations import Allocation, ClassId, address_within, find_allocation
from .classes import ClassTable
from .fields import WIDTHS, Place, is_empty
from .hash_table import HashTable
from .memory import Memory
from .rows import Row
from .slots import decode, encode
from .units import address_at, uint

_DICTIONARIES = (ClassId.DICTIONARY, ClassId.BARE_DICTIONARY)
_DECIMAL = re.compile("0|[1-9][0-9]{0,9}")
_NOT_AN_INDEX = 2**32 - 1


def class_name_of(memory: Memory, classes: ClassTable, allocation: Allocation) -> str | None:
    """The name of an object's declared or ordinary class. A plain object has none."""
    if allocation.class_id == ClassId.FORWARDER and (ordinary := uint(allocation.payload, 6, 2)):
        return classes.get(ordinary, "ordinary").name
    body = _body_of(memory, allocation)
    if body.class_id in _DICTIONARIES:
        return None
    descriptor = classes.get(body.class_id, "declared", "shape")
    return descriptor.name if descriptor.form == "declared" else None


def find_property(
    memory: Memory, classes: ClassTable, allocation: Allocation, name: str
) -> Place | None:
    body = _body_of(memory, allocation)
    if body.class_id in _DICTIONARIES:
        entry = HashTable(memory, body).find(encode(name))
        return entry.value if entry else None
    descriptor = classes.get(body.class_id, "declared", "shape")
    field = descriptor.fields.get(name)
    if field is None:
        return None
    if field.is_packed:
        where = Row(body, descriptor.row_table, descriptor.row_length).slot(memory, field.position)
    else:
        where = address_within(memory, body, field.position, WIDTHS[field.type])
    is_absent = descriptor.form == "shape" and is_empty(memory, where)
    return None if is_absent else Place(where, field.type)


def list_properties(
    memory: Memory, classes: ClassTable, allocation: Allocation
) -> dict[str, Place]:
    """In JavaScript's order: array indexes first, and then the rest as they were added."""
    body = _body_of(memory, allocation)
    if body.class_id in _DICTIONARIES:
        found = [(str(decode(key)), place) for _, (key, place) in HashTable(memory, body).walk()]
    else:
        names = classes.get(body.class_id, "declared", "shape").fields
        places = ((name, find_property(memory, classes, body, name)) for name in names)
        found = [(name, place) for name, place in places if place]
    return dict(sorted(found, key=lambda pair: _as_index(pair[0])))


def _as_index(name: str) -> int:
    return min(int(name), _NOT_AN_INDEX) if _DECIMAL.fullmatch(name) else _NOT_AN_INDEX


def _body_of(memory: Memory, allocation: Allocation) -> Allocation:
    if allocation.class_id != ClassId.FORWARDER:
        return allocation
    body = find_allocation(memory, address_at(allocation.payload, 0))
    if body is None or body.class_id < ClassId.DICTIONARY or body.mark != 0:
        raise DamageError(f"the object at address {allocation.address} has no body")
    return body
