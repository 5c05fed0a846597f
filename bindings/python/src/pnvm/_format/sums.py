"""The checksums of the blocks, which each commit brings up to date."""

import struct

from .._media.file import MappedFile
from .changes import Change
from .units import BLOCK_BYTES, BlockNumber, start_of

TABLE_BLOCKS = range(4, 16)

_MASK = 0xFFFFFFFF
_UNKNOWN = (_MASK, _MASK)
_ENTRY = struct.Struct("<II")
_INTS = struct.Struct("<64I")


def changed_sums(file: MappedFile, changes: list[Change]) -> dict[BlockNumber, bytes]:
    """The table's blocks, as they must be after these changes."""
    table: dict[BlockNumber, bytes] = {}
    for block, old, new, _ in changes:
        index, offset = divmod(_region_of(block) * _ENTRY.size, BLOCK_BYTES)
        holder = BlockNumber(TABLE_BLOCKS[index])
        data = bytearray(table.get(holder) or file.read(start_of(holder), BLOCK_BYTES))
        total, weighted = _ENTRY.unpack_from(data, offset)
        if (total, weighted) == _UNKNOWN:
            continue
        change = _change_in_sum(block, old, new)
        total, weighted = total + change, weighted + change * block
        _ENTRY.pack_into(data, offset, total & _MASK, weighted & _MASK)
        table[holder] = bytes(data)
    return table


def _region_of(block: int) -> int:
    shift = max(5, block.bit_length() - 5)
    return 16 * (shift - 5) + (block >> shift)


def _sum_of(block: int, data: bytes | None) -> int:
    values = () if data is None else _INTS.unpack(data)
    return sum(_mix(value, place) for place, value in enumerate(values, 64 * block))


def _change_in_sum(block: int, old: bytes | None, new: bytes | None) -> int:
    if old is None or new is None:
        return _sum_of(block, new) - _sum_of(block, old)
    pairs = enumerate(zip(_INTS.unpack(old), _INTS.unpack(new)), 64 * block)
    return sum(_mix(now, place) - _mix(was, place) for place, (was, now) in pairs if was != now)


def _mix(value: int, place: int) -> int:
    mixed = (value + place * 0x9E3779B1) & _MASK
    mixed = (mixed ^ mixed >> 16) * 0x85EBCA6B & _MASK
    mixed = (mixed ^ mixed >> 13) * 0xC2B2AE35 & _MASK
    return mixed ^ mixed >> 16
