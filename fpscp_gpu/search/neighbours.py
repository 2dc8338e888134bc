"""Finds whom each customer may well follow, or be followed by. Insertions and moves are sought only there.

This is a granular neighbourhood, with the measure of proximity of Vidal et al. (2013).
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.integer]
Measure = Callable[[Indices, Indices], NDArray[np.float64]]

GRANULARITY = 20

_MOST_RANKED_WHOLE = 3_000  # With more customers, only the nearest are ranked.
_WAIT_WEIGHT = 0.2  # As by Vidal et al. (2013).
_BLOCK_CELLS = 2**18


def proximity(arc_cost: Measure, time: Measure, windows: NDArray[np.void], cost_per_time: float) -> Measure:
    """Return a measure for one customer after another: their arc cost and a share of the least wait, or inf if late."""

    def measure(first: Indices, second: Indices) -> NDArray[np.float64]:
        if len(windows) == 0:
            return arc_cost(first, second)
        between = windows["service"][first] + time(first, second)
        wait = np.maximum(windows["opens"][second] - windows["closes"][first] - between, 0)
        is_late = windows["opens"][first] + between > windows["closes"][second]
        return np.where(is_late, math.inf, arc_cost(first, second) + _WAIT_WEIGHT * cost_per_time * wait)

    return measure


def closest(measure: Measure, nearest: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return a table whose row u lists the customers v with the least ``measure(u, v)``."""
    n = len(nearest) - 1
    width = n if n <= _MOST_RANKED_WHOLE else nearest.shape[1]
    count = min(GRANULARITY, width)
    step = max(1, _BLOCK_CELLS // width)
    found = np.empty((n + 1, count), np.int32)
    for start in range(0, n + 1, step):
        rows = np.arange(start, min(start + step, n + 1), dtype=np.int64)[:, None]
        everyone = np.broadcast_to(np.arange(1, n + 1, dtype=np.int32), (len(rows), n))
        candidates = everyone if width == n else nearest[rows[:, 0]]
        scores = np.where(candidates == rows, math.inf, measure(rows, candidates))
        chosen = np.argpartition(scores, count - 1, axis=1)[:, :count]
        chosen = np.take_along_axis(chosen, np.take_along_axis(scores, chosen, 1).argsort(1, kind="stable"), 1)
        found[rows[:, 0]] = np.take_along_axis(candidates, chosen, 1)
    return found
