"""A bound on waiting for other runtimes."""

import time

from ..errors import LockTimeoutError


def now_ms() -> float:
    return time.monotonic() * 1000


class Deadline:
    def __init__(self, path: str, timeout_ms: float) -> None:
        self.timeout_ms = timeout_ms
        self._path = path
        self._start_ms = now_ms()

    @property
    def waited_ms(self) -> float:
        return now_ms() - self._start_ms

    def nap_ms(self, longest_ms: float) -> float:
        """How long the next sleep may be. Raises once the deadline has passed."""
        left_ms = self.timeout_ms - self.waited_ms
        if left_ms <= 0:
            raise LockTimeoutError(
                f"{self._path} is still locked by another runtime after {self.timeout_ms:g} ms. "
                "End its transaction, or raise lock_timeout_ms."
            )
        return min(left_ms, longest_ms)

    def sleep(self, longest_ms: float) -> None:
        time.sleep(self.nap_ms(longest_ms) / 1000)
