"""The class table: what the ids from 64 up stand for."""

import json
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from ..errors import DamageError
from .allocations import ClassId, read_payload
from .fields import SLOT_TYPES, WIDTHS
from .memory import Memory
from .radix_tree import radix_tree_leaf
from .units import uint

Form = Literal["declared", "shape", "ordinary", "elements"]


class Field(NamedTuple):
    # The offset in the payload or, for a packed slot, the rank in the row.
    position: int
    type: str
    is_packed: bool = False


class Descriptor(NamedTuple):
    form: Form
    # That of a class, or of the type of a fixed array's elements.
    name: str
    fields: dict[str, Field]
    row_table: int = 0
    row_length: int = 0


class ClassTable:
    def __init__(self, memory: Memory, require_untorn: Callable[[], None]) -> None:
        self._memory = memory
        self._require_untorn = require_untorn
        self._known: dict[int, Descriptor] = {}

    def get(self, class_id: int, *forms: Form) -> Descriptor:
        if class_id not in self._known:
            descriptor = self._read(class_id)
            # A descriptor never changes, so a torn one would be remembered for ever.
            self._require_untorn()
            self._known[class_id] = descriptor
        if self._known[class_id].form not in forms:
            raise DamageError(f"descriptor {class_id} is not of the form that its use needs")
        return self._known[class_id]

    def _read(self, class_id: int) -> Descriptor:
        state = self._memory.state
        index = class_id - ClassId.FIRST_DESCRIBED
        leaves = (2 * index, 2 * index + 1) if 0 <= index < uint(state, 40, 2) else ()
        for leaf in leaves:
            try:
                copy = radix_tree_leaf(self._memory, state[42:47], leaf, ClassId.DESCRIPTOR)
                source = copy and json.loads(read_payload(self._memory, copy, copy.mark))
                if source and source["id"] == class_id:
                    return _parse(source)
            except (DamageError, KeyError, RecursionError, TypeError, ValueError):
                continue
        raise DamageError(f"descriptor {class_id} has no readable copy")


def _parse(source: Any) -> Descriptor:
    is_packed = "packed" in source
    if is_packed and source["packed"] is not True:
        raise ValueError("`packed` is true or absent")
    if "keys" in source:
        return _lay_out("shape", "", {str(key): "any" for key in source["keys"]}, is_packed)
    if "ordinary" in source:
        return Descriptor("ordinary", source["ordinary"], {})
    if source.get("elements") in WIDTHS:
        return Descriptor("elements", source["elements"], {})
    types = {str(field["name"]): field["type"] for field in source["fields"]}
    return _lay_out("declared", source["name"], types, is_packed)


def _lay_out(form: Form, class_name: str, types: dict[str, str], is_packed: bool) -> Descriptor:
    in_row = [name for name in types if is_packed and types[name] in SLOT_TYPES]
    fields: dict[str, Field] = {}
    end = 0
    for name in sorted(types, key=lambda name: -WIDTHS[types[name]]):
        if name not in in_row:
            fields[name] = Field(end, types[name])
            end += WIDTHS[types[name]]
    fields |= {name: Field(rank, types[name], True) for rank, name in enumerate(in_row)}
    return Descriptor(form, class_name, {name: fields[name] for name in types}, end, len(in_row))
