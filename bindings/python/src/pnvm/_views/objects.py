"""Objects with named properties."""

from collections.abc import Iterator, Mapping
from typing import Any

from .._format.allocations import Allocation
from .._format.fields import Place, needs_node
from .._format.properties import class_name_of, find_property, list_properties
from .handle import Pairs, View, handle_of, is_like, pair_by_key


class Properties(View):
    """Each property is both an attribute and an item. Any name works as an item."""

    __slots__ = ()

    def __getitem__(self, name: str) -> Any:
        def read(allocation: Allocation) -> Any:
            place = self.__find(allocation, name)
            if place is None:
                raise KeyError(name)
            return self._pnvm.store.value_at(place)

        return self._pnvm.read(read)

    def __setitem__(self, name: str, value: object) -> None:
        def find(allocation: Allocation) -> Place:
            place = self.__find(allocation, name)
            if place is None:
                raise needs_node(f"add the property {name!r}")
            return place

        self._pnvm.write(find, value)

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"{self!r} has no property {name!r}.") from None

    def __setattr__(self, name: str, value: object) -> None:
        self[name] = value

    def __delitem__(self, name: str) -> None:
        raise needs_node(f"delete the property {name!r}")

    def __delattr__(self, name: str) -> None:
        del self[name]

    def __contains__(self, name: object) -> bool:
        return self._pnvm.read(lambda allocation: self.__find(allocation, name) is not None)

    def __iter__(self) -> Iterator[str]:
        return iter(self.__places())

    def __len__(self) -> int:
        return len(self.__places())

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *filter(str.isidentifier, self)]

    def _pnvm_pair_with(self, plain: Any) -> Pairs | None:
        if not is_like(plain, dict, len(self)):
            return None
        return pair_by_key({name: self[name] for name in self}, plain)

    def __find(self, allocation: Allocation, name: object) -> Place | None:
        if not isinstance(name, str):
            return None
        return find_property(self._pnvm.store.memory, self._pnvm.store.classes, allocation, name)

    def __places(self) -> dict[str, Place]:
        store = self._pnvm.store
        return self._pnvm.read(
            lambda allocation: list_properties(store.memory, store.classes, allocation)
        )


class Object(Properties, Mapping[str, Any]):
    """A plain object. Properties named `get`, `items`, `keys` or `values` are items only."""

    __slots__ = ()


class Instance(Properties):
    """An instance of a declared or ordinary class. It has no methods that could hide a field."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        # Without `keys`, dict() would take each name for a pair of letters.
        if name == "keys" and name not in self:
            return lambda: list(self)
        return super().__getattr__(name)

    def __bool__(self) -> bool:
        return True


def class_name(instance: object) -> str | None:
    """The name by which the heap knows the class of an `Instance`. Anything else has none."""
    if not isinstance(instance, Instance):
        return None
    handle = handle_of(instance)
    store = handle.store
    return handle.read(lambda allocation: class_name_of(store.memory, store.classes, allocation))
