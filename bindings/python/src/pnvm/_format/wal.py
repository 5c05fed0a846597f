"""The records of the write-ahead log, and their replay."""

import struct
from collections.abc import Container, Iterable
from typing import NamedTuple

from .._media.file import MappedFile
from ..errors import DamageError
from .checkpoint import RECORD_ALIGNMENT, Checkpoint, Mode, current_checkpoint
from .hashing import checksum
from .sums import TABLE_BLOCKS
from .superblock import LOG_START, Superblock
from .units import BLOCK_BYTES, WORD_BYTES, BlockNumber, start_of, uint

RECORD_HEADER_BYTES = 16

_CHANGES = 1
_SPILL = 2
_CHANGE_HEADER = struct.Struct("<II")
_WORD_OFFSETS = range(0, BLOCK_BYTES, WORD_BYTES)

# Whole blocks, as they are to be read in place of the file's.
Overlay = dict[BlockNumber, bytes]


class Position(NamedTuple):
    offset: int
    sequence: int

    def after(self, record: bytes) -> "Position":
        padding = -len(record) % RECORD_ALIGNMENT
        return Position(self.offset + len(record) + padding, self.sequence + 1)


class Replay(NamedTuple):
    checkpoint: Checkpoint
    tail: Position
    overlay: Overlay
    has_spill: bool


class WalRecords:
    """Reads and encodes records. It writes nothing."""

    def __init__(self, file: MappedFile, superblock: Superblock) -> None:
        self._file = file
        self._superblock = superblock

    def replay(self) -> Replay:
        _, checkpoint = current_checkpoint(self._file, self._superblock)
        tail = Position(checkpoint.offset, checkpoint.sequence)
        overlay: Overlay = {}
        has_spill = False
        while record := self._intact_record(tail):
            self._apply_changes(self._changes_of(record), overlay)
            has_spill |= uint(record, 14, 2) == _SPILL
            tail = tail.after(record)
        if checkpoint.mode != Mode.CLOSED:
            self._require_none_after(tail.sequence)
        return Replay(checkpoint, tail, overlay, has_spill)

    def encode_changes(self, overlay: Overlay, whole: Container[BlockNumber] = ()) -> bytes:
        """The words in which `overlay` differs from the file, and every word of some blocks."""
        parts: list[bytes] = []
        for block, new in overlay.items():
            old = self._file.read(start_of(block), BLOCK_BYTES)
            differing = [at for at in _WORD_OFFSETS if _word(old, at) != _word(new, at)]
            changed = _WORD_OFFSETS if block in whole else differing
            if changed:
                parts.append(_CHANGE_HEADER.pack(block, _mask_of(changed)))
                parts.extend(_word(new, at) for at in changed)
        return b"".join(parts)

    def encode_record(self, sequence: int, changes: bytes) -> bytes:
        return self._seal(sequence, _CHANGES, changes)

    def encode_spill(self, sequence: int, address: int, changes: bytes) -> bytes:
        body = struct.pack("<QI", address, len(changes)) + checksum(self._superblock.key, changes)
        return self._seal(sequence, _SPILL, body)

    def _seal(self, sequence: int, kind: int, body: bytes) -> bytes:
        checked = struct.pack("<IQ", len(body), sequence | kind << 48) + body
        return checksum(self._superblock.key, checked) + checked

    def _intact_record(self, position: Position) -> bytes | None:
        room_bytes = self._superblock.log_bytes - position.offset
        if room_bytes <= 0:
            return None
        header = self._file.read(LOG_START + position.offset, RECORD_HEADER_BYTES)
        length = RECORD_HEADER_BYTES + uint(header, 4, 4)
        if uint(header, 8, 6) != position.sequence or length > room_bytes or length % WORD_BYTES:
            return None
        record = self._file.read(LOG_START + position.offset, length)
        return record if record[:4] == checksum(self._superblock.key, record[4:]) else None

    def _changes_of(self, record: bytes) -> bytes:
        kind, body = uint(record, 14, 2), record[RECORD_HEADER_BYTES:]
        if kind == _CHANGES:
            return body
        if kind == _SPILL and uint(body, 8, 4) % WORD_BYTES == 0:
            changes = self._file.read(uint(body, 0, 6), uint(body, 8, 4))
            if checksum(self._superblock.key, changes) == body[12:16]:
                return changes
        raise DamageError(f"the changes of log record {uint(record, 8, 6)} are unreadable")

    def _apply_changes(self, changes: bytes, overlay: Overlay) -> None:
        cursor = 0
        while cursor < len(changes):
            block, mask = _CHANGE_HEADER.unpack_from(changes, cursor)
            cursor += _CHANGE_HEADER.size
            end = cursor + WORD_BYTES * mask.bit_count()
            is_block = block >= self._superblock.state_block or block in TABLE_BLOCKS
            if not is_block or mask == 0 or end > len(changes):
                raise DamageError("a log record holds a malformed change")
            data = bytearray(overlay.get(block) or self._file.read(start_of(block), BLOCK_BYTES))
            for bit, at in enumerate(_WORD_OFFSETS):
                if mask >> bit & 1:
                    data[at:at + WORD_BYTES] = _word(changes, cursor)
                    cursor += WORD_BYTES
            overlay[block] = bytes(data)

    def _require_none_after(self, sequence: int) -> None:
        """Raises if an intact record follows the tail, since a crash tears only the last one."""
        log = self._file.read(LOG_START, self._superblock.log_bytes)
        for offset in range(0, len(log), RECORD_ALIGNMENT):
            found = uint(log, offset + 8, 6)
            if sequence < found < sequence + len(log):
                if self._intact_record(Position(offset, found)):
                    raise DamageError(f"log record {sequence} is unreadable, yet {found} follows")


def _word(data: bytes, offset: int) -> bytes:
    return data[offset:offset + WORD_BYTES]


def _mask_of(offsets: Iterable[int]) -> int:
    return sum(1 << offset // WORD_BYTES for offset in offsets)
