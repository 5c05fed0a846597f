"""The base of every view: an object's address and id, and the means to read it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sized
from typing import Any, TypeVar

from .._format.allocations import Allocation, follow
from .._format.classes import ClassTable
from .._format.fields import Place, Referent, read_place
from .._format.slots import Slot, Tag, decode, encode, reference_to
from .._format.units import Address
from .._transactions.engine import Engine
from .._widening.writes import write_value
from ..errors import FreedError

T = TypeVar("T")
Cursor = TypeVar("Cursor")
Pairs = Iterable[tuple[object, object]]

# Only unhashable types are compared by content, so equal values never differ in their hashes.
_CONTAINERS = (dict, list, set)


class Store:
    """Turns a heap's bytes into Python values, and back."""

    def __init__(self, engine: Engine, view_of: Callable[[Handle, Allocation], View]) -> None:
        self.engine = engine
        self.memory = engine.heap_file.memory
        self.classes = ClassTable(self.memory, engine.heap_file.reader.require_untorn)
        self._view_of = view_of

    def value_at(self, place: Place) -> Any:
        found = read_place(self.memory, place)
        return self.value_of(found) if isinstance(found, Slot) else found

    def value_of(self, slot: Slot) -> Any:
        if slot.tag != Tag.REFERENCE:
            return decode(slot)
        allocation = follow(self.memory, slot.target, slot.object_id)
        if allocation is None:
            return None
        return self._view_of(Handle(self, slot.target, slot.object_id), allocation)

    def key_for(self, value: object) -> Slot | None:
        """None if nothing in this heap can equal `value`."""
        if isinstance(value, View):
            handle = handle_of(value)
            return reference_to(handle.address, handle.object_id) if handle.store is self else None
        try:
            return encode(value)
        except (TypeError, ValueError):
            return None


class Handle:
    """Keeps one object from being collected.

    A handle is made before the read that found the object is validated, so no root handshake can
    come between the two.
    """

    __slots__ = ("store", "address", "object_id")

    def __init__(self, store: Store, address: Address, object_id: int) -> None:
        self.store = store
        self.address = address
        self.object_id = object_id
        store.engine.holdings[id(self)] = address, object_id

    def __del__(self) -> None:
        self.store.engine.holdings.pop(id(self), None)

    def read(self, read: Callable[[Allocation], T]) -> T:
        return self.store.engine.read(lambda: read(self._allocation()))

    def write(self, find: Callable[[Allocation], Place], value: object) -> None:
        memory, classes = self.store.memory, self.store.classes
        self.store.engine.write(lambda: write_value(memory, classes, self._allocation, find, value))

    def iterate(
        self, walk: Callable[[Allocation, Cursor | None], Iterator[tuple[Cursor, T]]]
    ) -> Iterator[T]:
        """Each step is one read. After a commit, `walk` starts again past the last cursor."""
        reader = self.store.engine.heap_file.reader
        cursor: Cursor | None = None
        steps: Iterator[tuple[Cursor, T]] = iter(())
        version = -1

        def step() -> tuple[Cursor, T] | None:
            nonlocal steps, version
            if version != reader.version:
                steps, version = walk(self._allocation(), cursor), reader.version
            return next(steps, None)

        while found := self.store.engine.read(step):
            cursor, item = found
            yield item

    def _allocation(self) -> Allocation:
        allocation = follow(self.store.memory, self.address, self.object_id)
        if allocation is None:
            raise FreedError("This object was freed. Look it up again from heap.root.")
        return allocation


class View(Referent):
    """An object in a heap. As in JavaScript, two are equal if they are the same object.

    With a dict, list or set, a view is compared by content.
    """

    # An unlikely name, since it hides any property that has the same.
    __slots__ = ("_pnvm",)
    _pnvm: Handle

    def __init__(self, handle: Handle) -> None:
        object.__setattr__(self, "_pnvm", handle)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, View):
            ours, theirs = self._pnvm, other._pnvm
            return ours.store is theirs.store and ours.object_id == theirs.object_id
        if not _is_container(other):
            return NotImplemented
        return self._pnvm.store.engine.read(lambda: self.__has_contents(other))

    def __has_contents(self, container: object) -> bool:
        """Depth costs no stack, and a cycle is followed once."""
        pending: list[tuple[object, object]] = [(self, container)]
        seen: set[tuple[View, int]] = set()
        while pending:
            stored, plain = pending.pop()
            if not (isinstance(stored, View) and _is_container(plain)):
                if stored != plain:
                    return False
            elif (stored, id(plain)) not in seen:
                seen.add((stored, id(plain)))
                pairs = stored._pnvm_pair_with(plain)
                if pairs is None:
                    return False
                pending.extend(pairs)
        return True

    def _pnvm_pair_with(self, plain: Any) -> Pairs | None:
        """The values that must be equal for `plain` to be. None if it has another shape."""
        raise NotImplementedError

    def __hash__(self) -> int:
        return hash(self._pnvm.object_id)

    def __repr__(self) -> str:
        return f"<pnvm.{type(self).__name__} #{self._pnvm.object_id}>"

    def __reduce__(self) -> str:
        raise TypeError("A view cannot be copied or pickled. Use pnvm.to_plain().")


def pair_by_key(stored: dict[Any, Any], plain: Any) -> Pairs | None:
    if stored.keys() != plain.keys():
        return None
    return [(value, plain[key]) for key, value in stored.items()]


def is_like(plain: Any, kind: type[Sized], length: int) -> bool:
    return isinstance(plain, kind) and len(plain) == length


def _is_container(value: object) -> bool:
    return isinstance(value, _CONTAINERS)


def handle_of(view: View) -> Handle:
    return object.__getattribute__(view, "_pnvm")
