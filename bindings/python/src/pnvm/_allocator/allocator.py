"""Cells for small payloads, and chains of blocks for larger ones."""

import math

from .._format.allocations import CELL_HEADER_BYTES, Allocation, slaves_of
from .._format.kinds import VALID, Kind
from .._format.memory import Memory
from .._format.state import State
from .._format.units import (
    BLOCK_BYTES, PAYLOAD_BYTES, WORD_BYTES, Address, BlockNumber, locate, start_of,
)
from .blocks import free_block, take_block
from .pools import SMALLEST_CELL_WORDS, shrink_cell, take_cell

LARGEST_CELL_PAYLOAD_BYTES = PAYLOAD_BYTES - CELL_HEADER_BYTES


def allocate(memory: Memory, class_id: int, payload: bytes, mark: int = 0) -> Address:
    """The smallest cell or the shortest chain that holds `payload`, padded with zeros."""
    if len(payload) > LARGEST_CELL_PAYLOAD_BYTES:
        return start_of(allocate_chain(memory, class_id, payload, mark))
    words = _words_for(len(payload))
    cell = take_cell(memory, words)
    header = (VALID | class_id | mark << 16).to_bytes(CELL_HEADER_BYTES, "little")
    memory.write(cell, (header + payload).ljust(words * WORD_BYTES, b"\0"))
    return cell


def allocate_chain(memory: Memory, class_id: int, payload: bytes, mark: int = 0) -> BlockNumber:
    parts = [payload[at:at + PAYLOAD_BYTES] for at in range(0, len(payload), PAYLOAD_BYTES)]
    blocks = [take_block(memory) for _ in parts]
    master = blocks[0]
    for block, following, part in zip(blocks, [*blocks[1:], 0], parts):
        kind, block_mark = (VALID | class_id, mark) if block == master else (Kind.SLAVE, master)
        header = (kind | following << 16 | block_mark << 80).to_bytes(16, "little")
        memory.write(start_of(block), header + part.ljust(PAYLOAD_BYTES, b"\0"))
    memory.add(State.USED_BYTES, len(blocks) * BLOCK_BYTES)
    return master


def shrink(memory: Memory, allocation: Allocation, payload: bytes) -> None:
    """Gives an allocation a payload that fits in its first block, and frees the rest of it."""
    if allocation.is_cell:
        old_words = _words_for(len(allocation.payload))
        shrink_cell(memory, allocation.address, old_words, _words_for(len(payload)))
    else:
        _free_blocks(memory, [slave for slave, _ in slaves_of(memory, allocation)])
        memory.write_uint(Address(allocation.address + 2), 6, 0)
    memory.write(allocation.payload_address, payload)


def free(memory: Memory, allocation: Allocation) -> None:
    if allocation.is_cell:
        shrink_cell(memory, allocation.address, _words_for(len(allocation.payload)), 0)
    else:
        master, _ = locate(allocation.address)
        _free_blocks(memory, [*(slave for slave, _ in slaves_of(memory, allocation)), master])


def _free_blocks(memory: Memory, blocks: list[BlockNumber]) -> None:
    for block in blocks:
        free_block(memory, block)
    memory.add(State.USED_BYTES, -len(blocks) * BLOCK_BYTES)


def _words_for(payload_bytes: int) -> int:
    return max(SMALLEST_CELL_WORDS, math.ceil((CELL_HEADER_BYTES + payload_bytes) / WORD_BYTES))
