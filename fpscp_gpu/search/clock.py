"""What ends a search early: the clock, or the caller's `progress`."""

import math
from collections.abc import Callable

import numpy as np

from .budget import Budget
from .population import Population
from .result import Milestone

Progress = Callable[[Milestone], object]

SECONDS_PER_PAUSE = 0.1  # Progress is reported this often.
_GRACE = 0.1  # Seconds that an iteration may run over,
_LAST_DECODING = 0.5  # and that the exact decoding of the result may take beyond the search's end.


class TimeIsUpError(Exception):
    """Raised inside whatever kernel is running."""


class Clock:
    """Call it between steps, and have the kernels call it during long ones."""

    def __init__(self, budget: Budget, population: Population, progress: Progress | None, surcharge: float) -> None:
        """A vehicle really costs `surcharge` more than it does in the search."""
        self.surcharge = surcharge
        self._budget, self._population, self._progress = budget, population, progress
        self._deadline = budget.seconds + _GRACE
        self._reported = -math.inf
        self.history: list[Milestone] = []

    def now(self) -> Milestone:
        cost = self._population.best_cost + self.surcharge * self._population.best_routes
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
