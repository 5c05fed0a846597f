"""The class table: what the ids from 64 up stand for."""

import json
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from ..errors import DamageError
from .allocations import ClassId, read_payload
from .fields import WIDTHS
from .memory import Memory
from .radix_tree import radix_tree_leaf
from .units import uint

Form = Literal["declared", "shape", "ordinary", "elements"]


class Field(NamedTuple):
    offset: int
    type: str


class Descriptor(NamedTuple):
    form: Form
    # That of a class, or of the type of a fixed array's elements.
    name: str
    fields: dict[str, Field]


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
    if "keys" in source:
        return Descriptor("shape", "", _lay_out({str(key): "any" for key in source["keys"]}))
    if "ordinary" in source:
        return Descriptor("ordinary", source["ordinary"], {})
    if source.get("elements") in WIDTHS:
        return Descriptor("elements", source["elements"], {})
    types = {str(field["name"]): field["type"] for field in source["fields"]}
    return Descriptor("declared", source["name"], _lay_out(types))


def _lay_out(types: dict[str, str]) -> dict[str, Field]:
    offsets: dict[str, int] = {}
    end = 0
    for name in sorted(types, key=lambda name: -WIDTHS[types[name]]):
        offsets[name] = end
        end += WIDTHS[types[name]]
    return {name: Field(offsets[name], type_name) for name, type_name in types.items()}
