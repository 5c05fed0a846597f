"""The root handshake, which tells a collector in another runtime which objects this one holds."""

import gc
import struct
import threading

from .._format.hashing import HashKey, checksum
from .._media.atomics import Atomics
from .._media.file import MappedFile
from .control import (
    HANDSHAKE_PAGE, HANDSHAKE_SERIAL, HANDSHAKE_THOROUGH, HANDSHAKE_WRITER_SLOT, MAILBOX, load,
)

# The address and the id of each object that has a view, keyed by `id()` of the view's handle.
Holdings = dict[int, tuple[int, int]]

_NUMBERS_PER_PAGE = 2046
# The collector wakes the thread. This limit only covers a wake-up just before the sleep.
_LONGEST_SLEEP_MS = 25


class RootHandshake:
    """Answers root requests on its own thread, so the program may be busy or asleep."""

    def __init__(
        self, file: MappedFile, atomics: Atomics, key: HashKey, writer_slot: int, holdings: Holdings
    ) -> None:
        self._file = file
        self._atomics = atomics
        self._key = key
        self._writer_slot = writer_slot
        self._holdings = holdings
        self._list: list[tuple[int, int]] = []
        self._is_stopping = False
        self._thread = threading.Thread(target=self._serve, name="pnvm root handshake", daemon=True)
        self._thread.start()

    def request_stop(self) -> None:
        """Asks the thread to end. Any thread may call this, even from a finalizer."""
        self._is_stopping = True

    def stop(self) -> None:
        self.request_stop()
        self._atomics.wake(HANDSHAKE_SERIAL)
        self._thread.join()

    def _serve(self) -> None:
        answered = None
        while not self._is_stopping:
            serial = load(self._file, HANDSHAKE_SERIAL)
            if serial != answered and load(self._file, HANDSHAKE_WRITER_SLOT) == self._writer_slot:
                self._answer(serial)
                answered = serial
            else:
                self._atomics.wait(HANDSHAKE_SERIAL, serial, _LONGEST_SLEEP_MS)

    def _answer(self, serial: int) -> None:
        page = load(self._file, HANDSHAKE_PAGE)
        if page == 0:
            if load(self._file, HANDSHAKE_THOROUGH):
                gc.collect()
            # The copy is atomic. Iterating could miss both a new view and the one it came from.
            self._list = list(self._holdings.copy().values())
        first, end = page * _NUMBERS_PER_PAGE // 2, (page + 1) * _NUMBERS_PER_PAGE // 2
        pairs = b"".join(struct.pack("<dd", *pair) for pair in self._list[first:end])
        answer = struct.pack("<III", serial, page, 2 * len(self._list))
        answer += pairs.ljust(8 * _NUMBERS_PER_PAGE, b"\0")
        answer_checksum = int.from_bytes(checksum(self._key, answer), "little")
        # A late answer would overwrite that of the writer slot which is being asked now.
        if load(self._file, HANDSHAKE_SERIAL) == serial and not self._is_stopping:
            self._file.head[MAILBOX + 4:MAILBOX + 4 + len(answer)] = answer
            self._atomics.exchange(MAILBOX, answer_checksum)
            self._atomics.wake(MAILBOX)
