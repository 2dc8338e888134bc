"""Finds which of the CPU and a GPU is faster, found by timing both on the caller's own batches."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

# The first call also builds the tables and uploads them, so the GPU gets a second.
_FIRST_SIDES = ("cuda", "cpu", "cuda")
_LEAST_CALLS_BETWEEN_TRIALS = 20
_TRIAL_SHARE = 0.02  # Of the time: what trying the loser again may cost.


class Race:
    """The timings of both sides, for batches of one instance, of one kind and of about one size."""

    def __init__(self) -> None:
        self._seconds_per_row = {"cuda": math.inf, "cpu": math.inf}
        self._calls = 0
        self._last_trial = 0

    def choose(self) -> str:
        if self._calls < len(_FIRST_SIDES):
            return _FIRST_SIDES[self._calls]
        (winner, least), (loser, most) = sorted(self._seconds_per_row.items(), key=lambda side: side[1])
        calls = self._calls - self._last_trial
        if calls >= _LEAST_CALLS_BETWEEN_TRIALS and most - least <= _TRIAL_SHARE * calls * least:
            self._last_trial = self._calls
            return loser
        return winner

    @contextmanager
    def timing(self, side: str, num_rows: int) -> Iterator[None]:
        """Time the block as a batch on one side.

        A faster time is believed at once. A slower one may be a hiccup, and counts by half.
        """
        started = time.perf_counter()
        yield
        seconds = (time.perf_counter() - started) / num_rows
        self._seconds_per_row[side] = min(seconds, (seconds + self._seconds_per_row[side]) / 2)
        self._calls += 1
