"""How long a search may run, and how far it has come."""

import math
import time

from ..validation.arguments import real_number, whole_number

DEFAULT_SECONDS = 10.0
NUM_STAGES = 240  # Each has one temperature.

_UNLIMITED = 2**62


class Budget:
    def __init__(self, seconds: float | None, iterations: int | None) -> None:
        if seconds is None:
            seconds = DEFAULT_SECONDS if iterations is None else math.inf
        self.seconds = real_number("seconds", seconds)
        self.iterations = _UNLIMITED if iterations is None else whole_number("iterations", iterations, 0)
        if not self.seconds >= 0 or (iterations is None and self.seconds == math.inf):
            raise ValueError(f"seconds is {seconds}; pass a finite number that is not negative")
        self.start()

    def start(self) -> None:
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def expected_iterations(self, per_second: float) -> float:
        """The clock is left out if it can be, so that the same iterations give the same search."""
        return self.iterations if self.iterations < _UNLIMITED else self.seconds * per_second

    def seconds_left_in(self, stage: int) -> float:
        return self.seconds * (stage + 1) / NUM_STAGES - self.elapsed

    def iterations_by_end_of(self, stage: int) -> int:
        return self.iterations * (stage + 1) // NUM_STAGES
