"""Rows: packed slots in the payload of one allocation, behind a table of where each starts."""

from typing import NamedTuple

from ..errors import DamageError
from .allocations import Allocation, capacity_of
from .memory import Memory
from .packed import PackedSlot
from .units import uint


class Row(NamedTuple):
    holder: Allocation
    # The offset of the table in the payload.
    table: int
    length: int

    def slot(self, memory: Memory, rank: int) -> PackedSlot:
        """A slot reaches to the start of the next, or to the end of the allocation."""
        holder, table, length = self
        stride = 1 if holder.is_cell else 2
        start = uint(holder.payload, table + stride * rank, stride)
        if rank + 1 < length:
            end = uint(holder.payload, table + stride * (rank + 1), stride)
        else:
            end = capacity_of(memory, holder)
        if not table + stride * length <= start < end:
            raise DamageError(f"the row at address {holder.address} has offsets out of order")
        return PackedSlot(holder, start, end)
