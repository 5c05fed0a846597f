"""Sorted maps and sets, and their ranges."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeVar

from .._format.allocations import Allocation
from .._format.btree import Bound, BTree
from .._format.entries import Entry
from .._format.keys import Rank, rank_of
from .._format.slots import Slot, encode
from .keyed import Keyed, Map, Set

T = TypeVar("T")


class Sorted(Keyed):
    __slots__ = ()

    def range(
        self,
        *,
        gt: object = ...,
        gte: object = ...,
        lt: object = ...,
        lte: object = ...,
        reverse: bool = False,
        limit: int | None = None,
    ) -> Iterator[Any]:
        """A set's members, or a map's (key, value) pairs, within the bounds that are given."""
        lower, upper = _bound("gt", gt, gte), _bound("lt", lt, lte)
        start, end = (upper, lower) if reverse else (lower, upper)
        return islice(self._entries(self._range_item, start, end, reverse), limit)

    def __reversed__(self) -> Iterator[Any]:
        return self._entries(self._key_of, reverse=True)

    def _range_item(self, entry: Entry) -> Any:
        return self._key_of(entry)

    def _search(self, allocation: Allocation, key: Slot) -> Entry | None:
        return BTree(self._pnvm.store.memory, allocation).find(key)

    def _entries(
        self,
        pick: Callable[[Entry], T],
        start: Bound | None = None,
        end: Bound | None = None,
        reverse: bool = False,
    ) -> Iterator[T]:
        def walk(allocation: Allocation, after: Rank | None) -> Iterator[tuple[Rank, T]]:
            tree = BTree(self._pnvm.store.memory, allocation)
            for rank, entry in tree.walk(Bound(after, False) if after else start, reverse):
                if end and not end.admits(rank, above=reverse):
                    return
                yield rank, pick(entry)

        return self._pnvm.iterate(walk)


class SortedSet(Sorted, Set):
    """A set in the order of its members."""

    __slots__ = ()


class SortedMap(Sorted, Map):
    """A map in the order of its keys."""

    __slots__ = ()

    def _range_item(self, entry: Entry) -> tuple[Any, Any]:
        return self._pair_of(entry)


def _bound(name: str, exclusive: object, inclusive: object) -> Bound | None:
    """An ellipsis stands for no bound, since None is a key."""
    if exclusive is ...:
        return None if inclusive is ... else Bound(rank_of(encode(inclusive)), True)
    if inclusive is not ...:
        raise TypeError(f"A range takes {name} or {name}e, but not both.")
    return Bound(rank_of(encode(exclusive)), False)
