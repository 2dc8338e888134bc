"""How long a search may run, how far it has come, and what ends it early."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ..runtime.cpu.compile_time import seconds_compiling
from ..runtime.cpu.watch import watched_by
from ..validation.arguments import real_number, whole_number
from .population import Population
from .result import Milestone

Progress = Callable[[Milestone], object]
RescalingOffset = Callable[
    [list[int], list[int]], float
]  # What a plan really costs more, by its types and its unserved.

SECONDS_PER_PAUSE = 0.1  # Progress is reported this often.
_GRACE = 0.1  # Seconds that an iteration may run over,
_LAST_DECODING = 0.5  # and that the exact decoding of the result may take beyond the search's end.

DEFAULT_SECONDS = 10.0

_UNLIMITED = 2**62
_FREE_SET_UP = 0.2  # Seconds.


def _stopwatch() -> float:
    """Read a clock that stands still while kernels are compiled."""
    return time.perf_counter() - seconds_compiling()


class Budget:
    def __init__(self, seconds: float | None, iterations: int | None) -> None:
        if seconds is None:
            seconds = DEFAULT_SECONDS if iterations is None else math.inf
        self.seconds = real_number("seconds", seconds)
        self.iterations = _UNLIMITED if iterations is None else whole_number("iterations", iterations, 0)
        if not self.seconds >= 0 or (iterations is None and self.seconds == math.inf):
            raise ValueError(f"seconds is {seconds}; pass a finite number that is not negative")
        self._started = self._search_began = _stopwatch()

    def begin_search(self) -> None:
        """Note that the set-up is over. A short one is not counted, so that a short search is not all set-up."""
        self._search_began = _stopwatch()
        self._started = min(self._started + _FREE_SET_UP, self._search_began)

    @contextmanager
    def set_up_within(self, share: float) -> Iterator[None]:
        """Break off the enclosed step of the set-up once this share of the seconds has gone."""

        def watch() -> None:
            if self.elapsed >= _FREE_SET_UP + share * self.seconds:
                raise TimeIsUpError

        with suppress(TimeIsUpError), watched_by(watch):
            yield

    @property
    def elapsed(self) -> float:
        return _stopwatch() - self._started

    def expected_iterations(self, per_second: float) -> float:
        """Estimate the iterations at a nominal rate, so that the same arguments give the same search."""
        return min(self.iterations, self.seconds * per_second)

    def seconds_left_in(self, stage: int, num_stages: int) -> float:
        set_up = self._search_began - self._started
        return set_up + (self.seconds - set_up) * (stage + 1) / num_stages - self.elapsed

    def iterations_by_end_of(self, stage: int, num_stages: int) -> int:
        return self.iterations * (stage + 1) // num_stages


class TimeIsUpError(Exception):
    """Ends the search, from inside whatever kernel is running."""


class Clock:
    """Watches the time and reports progress. Call it between steps, and have the kernels call it during long ones."""

    def __init__(
        self,
        budget: Budget,
        population: Population,
        progress: Progress | None,
        rescaling_offset: RescalingOffset | None,
    ) -> None:
        self._rescaling_offset = rescaling_offset
        self._budget = budget
        self._population = population
        self._progress = progress
        self._deadline = budget.seconds + _GRACE
        self._reported = -math.inf
        self.history: list[Milestone] = []

    def now(self) -> Milestone:
        cost = self._population.best_cost
        if self._rescaling_offset and cost < math.inf:
            best = self._population.best()
            cost += self._rescaling_offset(best.driven().types.tolist(), best.unserved)
        return Milestone(self._budget.elapsed, self._population.iterations, cost)

    def note_new_best(self) -> None:
        now = self.now()
        if now.cost < (self.history[-1].cost * (1 - 1e-9) if self.history else math.inf):
            self.history.append(now)

    def __call__(self) -> None:
        elapsed = self._budget.elapsed
        if self._progress and elapsed >= self._reported + SECONDS_PER_PAUSE:
            self._reported = elapsed
            answer = self._progress(self.now())
            if isinstance(answer, bool | np.bool_) and answer:
                self.cut_short()
        if elapsed >= self._deadline:
            raise TimeIsUpError

    def cut_short(self) -> None:
        self._progress = None
        self._deadline = -math.inf

    def allow_for_decoding(self) -> None:
        self._deadline = max(self._deadline, self._budget.elapsed) + _LAST_DECODING
