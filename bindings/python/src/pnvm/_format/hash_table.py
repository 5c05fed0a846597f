"""The index and the insertion order of maps, sets and dictionaries."""

import struct
from collections.abc import Iterator

from ..errors import DamageError
from .allocations import Allocation, ClassId, find_allocation, owned_allocation, payload_parts
from .entries import Entry
from .fields import Place
from .keys import encoded_value_of, hash_of
from .memory import Memory
from .packed import ANY_VALUE_BYTES, Packed, PackedSlot, unpack, used_bytes
from .radix_tree import radix_tree_leaf
from .slots import Slot, read_slot
from .units import SLOT_BYTES, Address, address_at, uint

# a key's hash, and its entry's address
_ITEM = struct.Struct("<I5s")
_ITEMS_PER_BLOCK = 26

# Offsets in an entry's payload. A packed key is followed by its value at once.
_NEXT = 0
_KEY = 16
_VALUE = _KEY + SLOT_BYTES


class HashTable:
    def __init__(self, memory: Memory, table: Allocation) -> None:
        self._memory = memory
        self._payload = table.payload
        self._is_set = table.class_id == ClassId.SET

    def find(self, key: Slot) -> Entry | None:
        encoded = encoded_value_of(key)
        wanted = hash_of(self._memory.key, encoded)
        for key_hash, address in self._bucket_for(wanted):
            if key_hash == wanted:
                entry = self._entry_in(self._cell(address_at(address, 0)))
                if encoded_value_of(entry.key) == encoded:
                    return entry
        return None

    def walk(self, after: Allocation | None = None) -> Iterator[tuple[Allocation, Entry]]:
        """Yields (cell, entry) in insertion order. A later walk can resume `after` a cell."""
        address, passed, previous = address_at(self._payload, 13), 0, 0
        if after is not None:
            passed = after.mark
            now = find_allocation(self._memory, after.address)
            # If that entry has been deleted, only its object id says where it was in the order.
            if now and (now.class_id, now.mark) == (after.class_id, after.mark):
                address = after.address
        while address:
            cell = self._cell(address)
            if cell.mark <= previous:
                raise DamageError(f"the entry at address {address} is out of order")
            if cell.mark > passed:
                yield cell, self._entry_in(cell)
            address, previous = address_at(cell.payload, _NEXT), cell.mark

    def _bucket_for(self, key_hash: int) -> Iterator[tuple[int, bytes]]:
        bucket_count = uint(self._payload, 4, 4)
        if bucket_count == 0:
            return
        mask = (1 << bucket_count.bit_length()) - 1
        index = key_hash & mask if key_hash & mask < bucket_count else key_hash & mask >> 1
        bucket = radix_tree_leaf(self._memory, self._payload[8:13], index, ClassId.BUCKET)
        if bucket is None:
            return
        parts = payload_parts(self._memory, bucket)
        for left in range(bucket.mark, 0, -_ITEMS_PER_BLOCK):
            _, part = next(parts)
            yield from _ITEM.iter_unpack(part[:_ITEM.size * min(left, _ITEMS_PER_BLOCK)])

    def _cell(self, address: Address) -> Allocation:
        class_id = ClassId.SET_ENTRY if self._is_set else ClassId.MAP_ENTRY
        cell = owned_allocation(self._memory, address, class_id)
        _require_room(cell, _KEY + 1)
        return cell

    def _entry_in(self, cell: Allocation) -> Entry:
        memory, end = self._memory, len(cell.payload)
        if cell.payload[_KEY] < Packed.EMPTY:
            _require_room(cell, _VALUE if self._is_set else _VALUE + SLOT_BYTES)
            key = read_slot(memory, cell.payload[_KEY:_VALUE])
            value = Address(cell.payload_address + _VALUE)
        else:
            used = used_bytes(memory, PackedSlot(cell, _KEY, end))
            key, value = unpack(memory, used), PackedSlot(cell, _KEY + len(used), end)
            _require_room(cell, value.start + (0 if self._is_set else ANY_VALUE_BYTES))
        return Entry(key, Place(None if self._is_set else value))


def _require_room(cell: Allocation, payload_bytes: int) -> None:
    if len(cell.payload) < payload_bytes:
        raise DamageError(f"the entry at address {cell.address} lies in too small a cell")
