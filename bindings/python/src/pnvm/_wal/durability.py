"""Chooses how a writer flushes, in agreement with those that are attached."""

from typing import Literal

from .._format.checkpoint import Mode
from .._media.file import MappedFile
from ..errors import DamageError, DurabilityError, UnsupportedError

Durability = Literal["auto", "process", "emulated-dax"]

# "emulated-dax" promises no more than "process", so Python keeps it without flushing anything.
MODES: dict[Durability, Mode] = {
    "auto": Mode.MSYNC,
    "process": Mode.PROCESS,
    "emulated-dax": Mode.EMULATED_DAX,
}
NAMES: dict[int, Durability] = {mode: name for name, mode in MODES.items()}


def choose_mode(file: MappedFile, wanted: Durability | None, theirs: int | None) -> Mode:
    """`theirs` is the mode of the attached writers, if there are any."""
    if theirs == Mode.CACHE_LINE or file.is_dax():
        raise UnsupportedError(
            f"{file.path} is on DAX, where writers flush cache lines, and Python cannot. "
            "Open it for reading, and write from Node."
        )
    if theirs is None:
        return MODES[wanted or "auto"]
    if theirs not in NAMES:
        raise DamageError(f"writers are attached, yet the checkpoint has mode {theirs}")
    if wanted not in (None, NAMES[theirs]):
        raise DurabilityError(
            f'{file.path} is open elsewhere with durability "{NAMES[theirs]}", and writers that '
            "share a heap must agree. Leave durability out to adopt theirs."
        )
    return Mode(theirs)
