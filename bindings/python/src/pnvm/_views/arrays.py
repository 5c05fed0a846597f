"""Arrays and fixed arrays, as sequences."""

import operator
from collections.abc import Sequence
from typing import Any, SupportsIndex

from .._format.allocations import Allocation
from .._format.arrays import element_of, length_of
from .._format.fields import Place
from .handle import Pairs, View, is_like


class Array(View, Sequence[Any]):
    """A hole reads as `UNDEFINED`. A slice is a list, read from one commit."""

    __slots__ = ()

    def __len__(self) -> int:
        return self._pnvm.read(length_of)

    def __getitem__(self, index: SupportsIndex | slice) -> Any:
        value_at = self._pnvm.store.value_at
        if not isinstance(index, slice):
            return self._pnvm.read(lambda array: value_at(self._element(array, index)))
        # Each element is validated by itself, so that a commit ends a long attempt at once.
        return self._pnvm.store.engine.read(lambda: [self[at] for at in range(len(self))[index]])

    def __setitem__(self, index: SupportsIndex, value: object) -> None:
        self._pnvm.write(lambda array: self._element(array, index), value)

    def _pnvm_pair_with(self, plain: Any) -> Pairs | None:
        return zip(self[:], plain) if is_like(plain, list, len(self)) else None

    def _element(self, array: Allocation, index: SupportsIndex) -> Place:
        store, length, position = self._pnvm.store, length_of(array), operator.index(index)
        if not -length <= position < length:
            raise IndexError(f"Index {position} is outside an array of length {length}.")
        return element_of(store.memory, store.classes, array, position % length)


class FixedArray(Array):
    """An array of one field type, whose length never changes."""

    __slots__ = ()
