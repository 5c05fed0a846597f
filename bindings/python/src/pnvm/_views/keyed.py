"""Maps and sets, as mappings and sets."""

from collections.abc import Callable, ItemsView, Iterable, Iterator, Mapping
from collections.abc import Set as AbstractSet
from collections.abc import ValuesView
from typing import Any, TypeVar

from .._format.allocations import Allocation
from .._format.entries import Entry, size_of
from .._format.fields import Place, needs_node
from .._format.hash_table import HashTable
from .._format.slots import Slot
from .handle import Pairs, View, is_like, pair_by_key

T = TypeVar("T")


class Keyed(View):
    """A collection with a hash index. The sorted ones replace `_search` and `_entries`."""

    __slots__ = ()

    def __len__(self) -> int:
        return self._pnvm.read(size_of)

    def __contains__(self, key: object) -> bool:
        return self._pnvm.read(lambda allocation: self._find(allocation, key) is not None)

    def __iter__(self) -> Iterator[Any]:
        return self._entries(self._key_of)

    def _key_of(self, entry: Entry) -> Any:
        return self._pnvm.store.value_of(entry.key)

    def _find(self, allocation: Allocation, key: object) -> Entry | None:
        slot = self._pnvm.store.key_for(key)
        return self._search(allocation, slot) if slot else None

    def _search(self, allocation: Allocation, key: Slot) -> Entry | None:
        return HashTable(self._pnvm.store.memory, allocation).find(key)

    def _entries(self, pick: Callable[[Entry], T]) -> Iterator[T]:
        def walk(
            allocation: Allocation, after: Allocation | None
        ) -> Iterator[tuple[Allocation, T]]:
            for cell, entry in HashTable(self._pnvm.store.memory, allocation).walk(after):
                yield cell, pick(entry)

        return self._pnvm.iterate(walk)


class Set(Keyed, AbstractSet[Any]):
    """A set, in order of insertion. Operators such as `&` give Python's own sets."""

    __slots__ = ()

    @classmethod
    def _from_iterable(cls, it: Iterable[T]) -> set[T]:
        return set(it)

    def _pnvm_pair_with(self, plain: Any) -> Pairs | None:
        return [(set(self), plain)] if is_like(plain, set, len(self)) else None


class Map(Keyed, Mapping[Any, Any]):
    """A map, in order of insertion."""

    __slots__ = ()

    def __getitem__(self, key: object) -> Any:
        def read(allocation: Allocation) -> Any:
            entry = self._find(allocation, key)
            if entry is None:
                raise KeyError(key)
            return self._value_of(entry)

        return self._pnvm.read(read)

    def __setitem__(self, key: object, value: object) -> None:
        def find(allocation: Allocation) -> Place:
            entry = self._find(allocation, key)
            if entry is None:
                raise needs_node(f"add the key {key!r}")
            return entry.value

        self._pnvm.write(find, value)

    def __delitem__(self, key: object) -> None:
        raise needs_node(f"delete the key {key!r}")

    # The inherited views look each key up again, which fails if it was deleted meanwhile, or is
    # a reference to a freed object.
    def items(self) -> ItemsView[Any, Any]:
        return _Items(self, lambda: self._entries(self._pair_of))

    def values(self) -> ValuesView[Any]:
        return _Values(self, lambda: self._entries(self._value_of))

    def _pnvm_pair_with(self, plain: Any) -> Pairs | None:
        return pair_by_key(dict(self.items()), plain) if is_like(plain, dict, len(self)) else None

    def _value_of(self, entry: Entry) -> Any:
        return self._pnvm.store.value_at(entry.value)

    def _pair_of(self, entry: Entry) -> tuple[Any, Any]:
        return self._key_of(entry), self._value_of(entry)


class _Items(ItemsView[Any, Any]):
    def __init__(self, mapping: Map, start: Callable[[], Iterator[tuple[Any, Any]]]) -> None:
        super().__init__(mapping)
        self._start = start

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return self._start()


class _Values(ValuesView[Any]):
    def __init__(self, mapping: Map, start: Callable[[], Iterator[Any]]) -> None:
        super().__init__(mapping)
        self._start = start

    def __iter__(self) -> Iterator[Any]:
        return self._start()

    def __contains__(self, value: object) -> bool:
        return value in self._start()
