"""The doubly linked lists of pools with room. Each is known by the largest gap of its pools."""

from .._format.kinds import Kind
from .._format.memory import Memory
from .._format.state import State, gap_list
from .._format.units import Address, BlockNumber, block_at, start_of, uint
from ..errors import DamageError

_NEXT = 2
_PREVIOUS = 8


def move_pool(memory: Memory, pool: BlockNumber, old_gap: int, new_gap: int) -> None:
    """Takes a pool off one list, and puts it first on another. A gap of 0 stands for no list."""
    if old_gap == new_gap:
        return
    if old_gap:
        _remove(memory, pool, old_gap)
    following = BlockNumber(memory.get(gap_list(new_gap)) if new_gap else 0)
    memory.write_uint(Address(start_of(pool) + _NEXT), 4, following)
    memory.write_uint(Address(start_of(pool) + _PREVIOUS), 4, 0)
    if following:
        _relink(memory, following, _PREVIOUS, 0, pool)
    if new_gap:
        _set_first(memory, new_gap, pool)


def _remove(memory: Memory, pool: BlockNumber, gap: int) -> None:
    block = memory.block(pool)
    following, previous = block_at(block, _NEXT), block_at(block, _PREVIOUS)
    if previous:
        _relink(memory, previous, _NEXT, pool, following)
    elif memory.get(gap_list(gap)) == pool:
        _set_first(memory, gap, following)
    else:
        raise _broken_list(pool)
    if following:
        _relink(memory, following, _PREVIOUS, pool, previous)


def _set_first(memory: Memory, gap: int, pool: BlockNumber) -> None:
    memory.set(gap_list(gap), pool)
    memory.set(State.LISTED_GAPS, memory.get(State.LISTED_GAPS) & ~(1 << gap) | bool(pool) << gap)


def _relink(memory: Memory, pool: BlockNumber, link: int, old: int, new: int) -> None:
    """Checks a neighbour before it changes its link, so that a damaged list never harms data."""
    block = memory.block(pool)
    if uint(block, 0, 2) != Kind.POOL or block_at(block, link) != old:
        raise _broken_list(pool)
    memory.write_uint(Address(start_of(pool) + link), 4, new)


def _broken_list(pool: BlockNumber) -> DamageError:
    return DamageError(f"the links in a list of pools disagree at block {pool}")
