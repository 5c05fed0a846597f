"""Stores a value in a place, however narrow that is."""

from collections.abc import Callable

from .._format.allocations import Allocation, ClassId
from .._format.classes import ClassTable
from .._format.fields import Place, try_write_place
from .._format.memory import Memory
from .._format.packed import PackedSlot
from ..errors import DamageError
from .arrays import unpack_array
from .records import widen_record


def write_value(
    memory: Memory,
    classes: ClassTable,
    locate: Callable[[], Allocation],
    find: Callable[[Allocation], Place],
    value: object,
) -> None:
    """`locate` reads the object afresh, and `find` gives the place in it."""
    owner = locate()
    place = find(owner)
    if try_write_place(memory, place, value):
        return
    # The transaction may go on after an error, which must then have changed nothing.
    with memory.savepoint():
        if owner.class_id == ClassId.ARRAY:
            unpack_array(memory, owner)
        elif isinstance(place.where, PackedSlot):
            widen_record(memory, classes, owner, place.where)
        if not try_write_place(memory, find(locate()), value):
            raise DamageError(f"the object at address {owner.address} cannot be widened")
