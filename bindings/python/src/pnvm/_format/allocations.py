"""Allocations: a cell in a pool block, or a chain of whole blocks."""

import enum
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..errors import DamageError
from .kinds import VALID, Kind
from .memory import Memory
from .units import (
    HEADER_BYTES, PAYLOAD_BYTES, Address, BlockNumber, address_at, block_at, locate, start_of, uint,
)

CELL_HEADER_BYTES = 8

_POOLS = (Kind.UNIFORM_POOL, Kind.POOL)
_WORD_BYTES = 8
_CELL_BYTES = (16, 24, 32, 40, 48, 56, 80, 120)


class ClassId(enum.IntEnum):
    TREE_NODE = 2
    SLOTS = 3
    BUCKET = 4
    MAP_ENTRY = 5
    SET_ENTRY = 6
    BLOB = 7
    DESCRIPTOR = 8
    FIXED_LEAF = 9
    SORTED_LEAF = 10
    SORTED_BRANCH = 11
    MOVED = 12
    FORWARDER = 32
    ARRAY = 33
    FIXED_ARRAY = 34
    SORTED_MAP = 35
    SORTED_SET = 36
    MAP = 37
    SET = 38
    DICTIONARY = 39
    BARE_DICTIONARY = 40
    FIRST_DESCRIBED = 64


class Allocation(NamedTuple):
    address: Address
    class_id: int
    is_valid: bool
    mark: int
    # A cell's whole payload, or the part of a chain's that lies in its master.
    payload: bytes
    payload_address: Address
    first_slave: BlockNumber

    @property
    def is_cell(self) -> bool:
        return locate(self.address)[1] != 0


def find_allocation(memory: Memory, address: Address) -> Allocation | None:
    """The allocation that starts at `address`, if one does."""
    number, offset = locate(address)
    if not memory.contains(number):
        return None
    block = memory.block(number)
    kind = uint(block, 0, 2)
    if offset:
        return _cell(block, address, offset) if kind in _POOLS else None
    if kind in (Kind.FREE, Kind.SLAVE, *_POOLS):
        return None
    return Allocation(
        address, kind & ~VALID, kind >= VALID, uint(block, 10, 6),
        block[HEADER_BYTES:], Address(address + HEADER_BYTES), block_at(block, 2),
    )


def _mixed_cell_bytes(pool: bytes, offset: int) -> int:
    """The bounds have a bit for the first and for the last word of each cell."""
    word, slack = divmod(offset, _WORD_BYTES)
    bounds = uint(pool, 12, 4) & ~3
    earlier, later = bounds & (1 << word) - 1, bounds >> word + 1
    if slack or not bounds >> word & 1 or earlier.bit_count() % 2 or not later:
        return 0
    return ((later & -later).bit_length() + 1) * _WORD_BYTES


def _uniform_cell_bytes(pool: bytes, address: Address, offset: int) -> int:
    if pool[14] >= len(_CELL_BYTES):
        raise DamageError(f"the pool at address {address - offset} has no size class")
    size = _CELL_BYTES[pool[14]]
    index, slack = divmod(offset - HEADER_BYTES, size)
    if slack or not 0 <= index < PAYLOAD_BYTES // size or not uint(pool, 12, 2) >> index & 1:
        return 0
    return size


def _cell(pool: bytes, address: Address, offset: int) -> Allocation | None:
    if uint(pool, 0, 2) == Kind.POOL:
        size = _mixed_cell_bytes(pool, offset)
    else:
        size = _uniform_cell_bytes(pool, address, offset)
    if not size:
        return None
    kind = uint(pool, offset, 2)
    return Allocation(
        address, kind & ~VALID, kind >= VALID, uint(pool, offset + 2, 6),
        pool[offset + CELL_HEADER_BYTES:offset + size], Address(address + CELL_HEADER_BYTES),
        BlockNumber(0),
    )


def owned_allocation(memory: Memory, address: Address, class_id: ClassId) -> Allocation:
    """An allocation that its owner links to. Unlike a reference's target, it must exist."""
    allocation = find_allocation(memory, address)
    if allocation is None or allocation.class_id != class_id:
        raise DamageError(f"address {address} should hold a piece of class {class_id.name}")
    return allocation


def follow(memory: Memory, address: Address, object_id: int) -> Allocation | None:
    """The object that a reference leads to, unless it was freed or is invalid."""
    allocation = find_allocation(memory, address)
    if allocation and allocation.class_id == ClassId.MOVED and allocation.mark == object_id:
        allocation = find_allocation(memory, address_at(allocation.payload, 0))
    if allocation is None or allocation.class_id < ClassId.FORWARDER:
        return None
    return allocation if allocation.mark == object_id != 0 and allocation.is_valid else None


def slaves_of(memory: Memory, allocation: Allocation) -> Iterator[tuple[BlockNumber, bytes]]:
    slave, seen = allocation.first_slave, set[BlockNumber]()
    while slave:
        block = memory.block(slave)
        master = start_of(block_at(block, 10))
        if slave in seen or uint(block, 0, 2) != Kind.SLAVE or master != allocation.address:
            raise DamageError(f"the chain at address {allocation.address} is broken")
        seen.add(slave)
        yield slave, block
        slave = block_at(block, 2)


def capacity_of(memory: Memory, allocation: Allocation) -> int:
    return len(allocation.payload) + sum(PAYLOAD_BYTES for _ in slaves_of(memory, allocation))


def payload_parts(memory: Memory, allocation: Allocation) -> Iterator[tuple[Address, bytes]]:
    """Yields the payload block by block. Asking for a block past its end raises DamageError."""
    yield allocation.payload_address, allocation.payload
    for slave, block in slaves_of(memory, allocation):
        yield Address(start_of(slave) + HEADER_BYTES), block[HEADER_BYTES:]
    raise DamageError(f"the piece at address {allocation.address} is shorter than its contents")


def read_payload(memory: Memory, allocation: Allocation, length: int) -> bytes:
    parts = payload_parts(memory, allocation)
    data = bytearray()
    while len(data) < length:
        data += next(parts)[1]
    return bytes(data[:length])


def address_within(memory: Memory, allocation: Allocation, offset: int, width: int) -> Address:
    """The address of a range of the payload, which must lie within one block."""
    index, offset = divmod(offset, PAYLOAD_BYTES)
    address, part = next(islice(payload_parts(memory, allocation), index, None))
    if offset + width > len(part):
        raise DamageError(f"the cell at address {allocation.address} is shorter than its contents")
    return Address(address + offset)
