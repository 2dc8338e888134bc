"""Counts the time that this process spends on getting kernels compiled, so that deadlines can leave it out."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class _Stopwatch(event.Listener):
    """It runs while any thread compiles, and can be read meanwhile."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._state: tuple[float, float | None] = 0.0, None  # The seconds so far, and since when it runs.

    def on_start(self, _event: object = None) -> None:
        with self._lock:
            self._depth += 1
            self._state = self.read(), time.perf_counter()

    def on_end(self, _event: object = None) -> None:
        with self._lock:
            self._depth -= 1
            self._state = self.read(), (time.perf_counter() if self._depth else None)

    def read(self) -> float:
        seconds, since = self._state
        return seconds if since is None else seconds + time.perf_counter() - since


_stopwatch = _Stopwatch()
event.register("numba:compile", _stopwatch)


def seconds_compiling() -> float:
    """Return how long this process has compiled so far.

    It includes the second or two that numba takes to load its compiler.
    """
    return _stopwatch.read()


@contextmanager
def counted_as_compiling() -> Iterator[None]:
    _stopwatch.on_start()
    try:
        yield
    finally:
        _stopwatch.on_end()
