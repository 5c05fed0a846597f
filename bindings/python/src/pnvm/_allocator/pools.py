"""Cells. A pool's bounds have a bit for the first and for the last word of each."""

from collections.abc import Iterator

from .._format.kinds import Kind
from .._format.memory import Memory
from .._format.state import State, gap_list
from .._format.units import (
    BLOCK_BYTES, HEADER_BYTES, WORD_BYTES, Address, BlockNumber, locate, start_of, uint,
)
from ..errors import DamageError
from .blocks import free_block, take_block
from .pool_lists import move_pool

SMALLEST_CELL_WORDS = 2

_BOUNDS = 12
_FIRST_WORD = HEADER_BYTES // WORD_BYTES
_END_WORD = BLOCK_BYTES // WORD_BYTES


def take_cell(memory: Memory, words: int) -> Address:
    """A cell whose contents are arbitrary. The spare cells of uniform pools are left to Node."""
    pool, bounds = _pool_for(memory, words)
    _, word = min(gap for gap in _gaps(bounds) if gap[0] >= words)
    _set_bounds(memory, pool, bounds, bounds | _bounds_of_cell(word, words))
    memory.add(State.USED_BYTES, words * WORD_BYTES)
    return Address(start_of(pool) + word * WORD_BYTES)


def shrink_cell(memory: Memory, cell: Address, old_words: int, new_words: int) -> None:
    """A size of 0 frees the cell, and the pool with its last one."""
    pool, offset = locate(cell)
    word, bounds = offset // WORD_BYTES, _bounds_of(memory, pool)
    kept = _bounds_of_cell(word, new_words) if new_words else 0
    _set_bounds(memory, pool, bounds, bounds ^ _bounds_of_cell(word, old_words) | kept)
    memory.add(State.USED_BYTES, (new_words - old_words) * WORD_BYTES)


def _pool_for(memory: Memory, words: int) -> tuple[BlockNumber, int]:
    """The listed pool with the shortest gaps that hold a cell, else the open or a new one."""
    if fitting := memory.get(State.LISTED_GAPS) >> words << words:
        gap = (fitting & -fitting).bit_length() - 1
        pool = BlockNumber(memory.get(gap_list(gap)))
        bounds = _bounds_of(memory, pool)
        if _largest_gap(bounds) != gap:
            raise DamageError(f"the pool at block {pool} is on the wrong list")
        return pool, bounds
    if pool := BlockNumber(memory.get(State.OPEN_POOL)):
        bounds = _bounds_of(memory, pool)
        if _largest_gap(bounds) >= words:
            return pool, bounds
        move_pool(memory, pool, 0, _largest_gap(bounds))
    pool = take_block(memory)
    memory.write_uint(start_of(pool), BLOCK_BYTES, Kind.POOL)
    memory.set(State.OPEN_POOL, pool)
    return pool, 0


def _set_bounds(memory: Memory, pool: BlockNumber, old: int, new: int) -> None:
    memory.write_uint(Address(start_of(pool) + _BOUNDS), 4, new)
    if pool != memory.get(State.OPEN_POOL):
        move_pool(memory, pool, _largest_gap(old), _largest_gap(new) if new else 0)
    elif not new:
        memory.set(State.OPEN_POOL, 0)
    if not new:
        free_block(memory, pool)


def _bounds_of(memory: Memory, pool: BlockNumber) -> int:
    block = memory.block(pool)
    bounds = uint(block, _BOUNDS, 4)
    if uint(block, 0, 2) != Kind.POOL or not bounds or bounds & 3 or bounds.bit_count() % 2:
        raise DamageError(f"block {pool} should be a pool, but has an impossible header")
    return bounds


def _bounds_of_cell(word: int, words: int) -> int:
    return 1 << word | 1 << word + words - 1


def _gaps(bounds: int) -> Iterator[tuple[int, int]]:
    """The length and the first word of the gap before each cell, and of that after the last."""
    edges = [_FIRST_WORD - 1, *(word for word in range(_END_WORD) if bounds >> word & 1), _END_WORD]
    for last, first in zip(edges[::2], edges[1::2]):
        yield first - last - 1, last + 1


def _largest_gap(bounds: int) -> int:
    """In words, or 0 if no cell would fit."""
    length, _ = max(_gaps(bounds))
    return length if length >= SMALLEST_CELL_WORDS else 0
