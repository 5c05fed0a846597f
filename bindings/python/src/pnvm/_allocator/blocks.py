"""Whole blocks: from the free list, else from a free chain, else from the frontier."""

import mmap

from .._format.allocations import find_allocation, slaves_of
from .._format.kinds import Kind
from .._format.memory import Memory
from .._format.state import State
from .._format.units import BLOCK_BYTES, Address, BlockNumber, block_at, start_of, uint
from ..errors import DamageError, HeapFullError

# The rest of the maximum size is kept for the spill of a transaction that frees the whole heap.
_ALLOCATABLE_SHARE = 0.9
_LARGEST_HEADROOM_BYTES = 4 * 2**20
_SMALLEST_GROWTH_BYTES = 256 * 2**10
_LARGEST_GROWTH_BYTES = 16 * 2**20


def take_block(memory: Memory) -> BlockNumber:
    """A block whose contents are arbitrary, header included."""
    if free := BlockNumber(memory.get(State.FIRST_FREE)):
        block = memory.block(free)
        if uint(block, 0, 2) != Kind.FREE:
            raise DamageError(f"the free list leads to block {free}, which is not free")
        memory.set(State.FIRST_FREE, block_at(block, 2))
        memory.add(State.FREE_COUNT, -1)
        return free
    if master := BlockNumber(memory.get(State.FIRST_FREE_CHAIN)):
        return _take_from_chain(memory, master)
    return _advance_frontier(memory)


def free_block(memory: Memory, block: BlockNumber) -> None:
    memory.write_uint(start_of(block), 8, Kind.FREE | memory.get(State.FIRST_FREE) << 16)
    memory.set(State.FIRST_FREE, block)
    memory.add(State.FREE_COUNT, 1)


def _take_from_chain(memory: Memory, master: BlockNumber) -> BlockNumber:
    """Takes the first slave of a free chain, or its master once it has none."""
    chain = find_allocation(memory, start_of(master))
    if chain is None or chain.is_valid or chain.class_id != Kind.FREE_CHAIN or chain.mark == 0:
        raise DamageError(f"the queue of free chains leads to block {master}, which is none")
    memory.add(State.FREE_CHAIN_BLOCKS, -1)
    if first := next(slaves_of(memory, chain), None):
        slave, block = first
        memory.write_uint(Address(chain.address + 2), 6, block_at(block, 2))
        memory.write_uint(Address(chain.address + 10), 6, chain.mark - 1)
        return slave
    following = block_at(chain.payload, 0)
    memory.set(State.FIRST_FREE_CHAIN, following)
    if not following:
        memory.set(State.LAST_FREE_CHAIN, 0)
    return master


def _advance_frontier(memory: Memory) -> BlockNumber:
    block, max_bytes = BlockNumber(memory.frontier), memory.get(State.MAX_BYTES)
    end = start_of(block) + BLOCK_BYTES
    if end > max_bytes * _ALLOCATABLE_SHARE:
        raise HeapFullError(
            f"The heap is full at {max_bytes} bytes, and that value needs a wider slot. From "
            "Node, free some objects or open it with a larger maxSize."
        )
    needed = min(int(end / _ALLOCATABLE_SHARE), end + _LARGEST_HEADROOM_BYTES)
    if needed > memory.get(State.FILE_BYTES):
        step = max(_SMALLEST_GROWTH_BYTES, min(needed // 4, _LARGEST_GROWTH_BYTES))
        size_bytes = min(needed + step, max_bytes)
        memory.grow(size_bytes - size_bytes % mmap.PAGESIZE)
    memory.add(State.FRONTIER, 1)
    return block
