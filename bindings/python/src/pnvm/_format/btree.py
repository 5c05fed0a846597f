"""The B+tree of a sorted map or set."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import DamageError
from .allocations import Allocation, ClassId, owned_allocation
from .entries import Entry
from .fields import Place
from .keys import Rank, rank_of
from .memory import Memory
from .slots import Slot, Tag, read_slot
from .units import PAYLOAD_BYTES, SLOT_BYTES, Address, BlockNumber, block_at, start_of

_MOST_HEIGHT = 20
_MOST_BRANCH_KEYS = 11
_CHILDREN = _MOST_BRANCH_KEYS * SLOT_BYTES


class Bound(NamedTuple):
    rank: Rank
    inclusive: bool

    def admits(self, rank: Rank, *, above: bool) -> bool:
        return self.inclusive if rank == self.rank else (rank > self.rank) == above


class BTree:
    def __init__(self, memory: Memory, collection: Allocation) -> None:
        self._memory = memory
        self._object_id = collection.mark
        self._root = block_at(collection.payload, 4)
        self._height = collection.payload[8]
        self._is_set = collection.class_id == ClassId.SORTED_SET
        if self._height > _MOST_HEIGHT:
            raise DamageError(f"the B+tree at block {self._root} is {self._height} levels high")

    def find(self, key: Slot) -> Entry | None:
        if key.tag == Tag.REFERENCE:
            return None
        wanted = rank_of(key)
        rank, entry = next(self.walk(Bound(wanted, True), False), (None, None))
        return entry if rank == wanted else None

    def walk(self, start: Bound | None, reverse: bool) -> Iterator[tuple[Rank, Entry]]:
        """The entries from `start` to the end or, in reverse, to the beginning."""
        if not self._root:
            return
        # Keys must strictly advance. That also ends a walk through nodes shared by damage.
        reached = start
        for entry in self._descend(self._root, self._height, start, reverse):
            rank = rank_of(entry.key)
            if reached and not reached.admits(rank, above=not reverse):
                raise DamageError(f"the keys of the B+tree at block {self._root} are out of order")
            reached = Bound(rank, False)
            yield rank, entry

    def _descend(
        self, block: BlockNumber, height: int, start: Bound | None, reverse: bool
    ) -> Iterator[Entry]:
        if height == 0:
            yield from self._leaf_entries(block, start, reverse)
            return
        branch, offsets = self._node(block, ClassId.SORTED_BRANCH, SLOT_BYTES)
        if start:
            first = self._count_below(branch, offsets, start.rank, or_equal=True)
        else:
            first = len(offsets) if reverse else 0
        for child in range(first, -1, -1) if reverse else range(first, len(offsets) + 1):
            below = block_at(branch.payload, _CHILDREN + 4 * child)
            yield from self._descend(below, height - 1, start if child == first else None, reverse)

    def _leaf_entries(
        self, block: BlockNumber, start: Bound | None, reverse: bool
    ) -> Iterator[Entry]:
        stride = SLOT_BYTES if self._is_set else 2 * SLOT_BYTES
        leaf, offsets = self._node(block, ClassId.SORTED_LEAF, stride)
        if start:
            cut = self._count_below(leaf, offsets, start.rank, or_equal=start.inclusive == reverse)
            offsets = offsets[:cut] if reverse else offsets[cut:]
        for offset in reversed(offsets) if reverse else offsets:
            value = None if self._is_set else Address(leaf.payload_address + offset + SLOT_BYTES)
            yield Entry(self._key(leaf, offset), Place(value))

    def _node(self, block: BlockNumber, class_id: ClassId, stride: int) -> tuple[Allocation, range]:
        """A node, and the offsets of its keys."""
        node = owned_allocation(self._memory, start_of(block), class_id)
        end = self._memory.block(block)[8] * stride
        fits = 0 < end <= PAYLOAD_BYTES if class_id == ClassId.SORTED_LEAF else end <= _CHILDREN
        if node.mark != self._object_id or not fits:
            raise DamageError(f"block {block} is not a node of its B+tree")
        return node, range(0, end, stride)

    def _count_below(self, node: Allocation, offsets: range, rank: Rank, *, or_equal: bool) -> int:
        search = bisect_right if or_equal else bisect_left
        return search(offsets, rank, key=lambda offset: rank_of(self._key(node, offset)))

    def _key(self, node: Allocation, offset: int) -> Slot:
        return read_slot(self._memory, node.payload[offset:offset + SLOT_BYTES])
