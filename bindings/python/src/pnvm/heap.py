"""Opening a heap, and what can be done with one."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TypeVar

from ._format.slots import reference_to
from ._format.units import BlockNumber, start_of
from ._transactions.engine import Engine
from ._views.handle import Store
from ._views.keyed import Map
from ._views.kinds import view_of
from ._wal.durability import MODES, Durability
from .errors import DamageError

T = TypeVar("T")

_ROOTS_OBJECT_ID = 1


def open_heap(
    path: str | os.PathLike[str],
    *,
    writable: bool = False,
    durability: Durability | None = None,
    lock_timeout_ms: float = 30_000,
) -> Heap:
    """Opens an existing heap. Unless it is `writable`, no byte of it is written.

    By default a writer adopts the durability of those that are attached, or "auto" if none is.
    """
    if durability is not None and durability not in MODES:
        raise ValueError(f"durability must be one of {', '.join(MODES)}, not {durability!r}.")
    if not lock_timeout_ms >= 0:
        raise ValueError(f"lock_timeout_ms must be 0 or more, not {lock_timeout_ms!r}.")
    engine = Engine(os.fspath(path), writable, durability, lock_timeout_ms)
    try:
        return Heap(engine)
    except BaseException:
        engine.close()
        raise


class Heap:
    """An open heap, which threads may share. Get one from `open_heap`."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        store = Store(engine, view_of)
        address = start_of(BlockNumber(store.memory.state_block + 1))
        root = engine.read(lambda: store.value_of(reference_to(address, _ROOTS_OBJECT_ID)))
        if not isinstance(root, Map):
            raise DamageError("the roots are missing")
        self._root = root

    @property
    def root(self) -> Map:
        """The named roots."""
        return self._root

    @property
    def path(self) -> str:
        return self._engine.path

    @property
    def closed(self) -> bool:
        return self._engine.is_closed

    @property
    def durability(self) -> Durability | None:
        """What this writer stated or adopted. A reader has none."""
        return self._engine.writer.durability if self._engine.writer else None

    def read(self, callback: Callable[[], T]) -> T:
        """Gives `callback` one consistent view across all its reads. It may run more than once."""
        return self._engine.read(callback)

    def transaction(self) -> AbstractContextManager[None]:
        """Runs a `with` block alone among writers. Its writes commit together, unless it raises.

        Inside another transaction it is a savepoint.
        """
        return self._engine.transaction()

    def close(self) -> None:
        """Syncs what was written, and lets go of the file. Closing twice is harmless."""
        self._engine.close()

    def __enter__(self) -> Heap:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
