"""How long a search may run, and how far it has come."""

import math
import time

from ..runtime.cpu.linking import EntryPipeline
from ..validation.arguments import real_number, whole_number

DEFAULT_SECONDS = 10.0
NUM_STAGES = 240  # Each has one temperature.

_UNLIMITED = 2**62
_FREE_SET_UP = 0.2  # Seconds.


def _clock() -> float:
    """It stands still while kernels are compiled."""
    return time.perf_counter() - EntryPipeline.seconds_spent


class Budget:
    def __init__(self, seconds: float | None, iterations: int | None) -> None:
        if seconds is None:
            seconds = DEFAULT_SECONDS if iterations is None else math.inf
        self.seconds = real_number("seconds", seconds)
        self.iterations = _UNLIMITED if iterations is None else whole_number("iterations", iterations, 0)
        if not self.seconds >= 0 or (iterations is None and self.seconds == math.inf):
            raise ValueError(f"seconds is {seconds}; pass a finite number that is not negative")
        self._started = self._search_began = _clock()

    def begin_search(self) -> None:
        """The set-up is over. A short one is not counted, so that a short search is not all set-up."""
        self._search_began = _clock()
        self._started = min(self._started + _FREE_SET_UP, self._search_began)

    @property
    def elapsed(self) -> float:
        return _clock() - self._started

    def expected_iterations(self, per_second: float) -> float:
        """At a nominal rate, so that the same arguments give the same search."""
        return min(self.iterations, self.seconds * per_second)

    def seconds_left_in(self, stage: int) -> float:
        set_up = self._search_began - self._started
        return set_up + (self.seconds - set_up) * (stage + 1) / NUM_STAGES - self.elapsed

    def iterations_by_end_of(self, stage: int) -> int:
        return self.iterations * (stage + 1) // NUM_STAGES
