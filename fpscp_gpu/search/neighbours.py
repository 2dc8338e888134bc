"""Finds whom each customer may well follow, or be followed by. Insertions and moves are sought only there.

This is a granular neighbourhood, with the measure of proximity of Vidal et al. (2013).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime.cpu.pool import run_tasks

Indices = NDArray[np.integer]
Measure = Callable[[Indices, Indices], NDArray[np.float64]]

GRANULARITY = 20

_MOST_RANKED_WHOLE = 3_000  # With more customers, only the nearest are ranked.
_WAIT_WEIGHT = 0.2  # As by Vidal et al. (2013).
_BLOCK_CELLS = 2**16


def of_each(table: NDArray[Any], nodes: Indices) -> NDArray[Any]:
    """Look nodes up in a stacked table. `nodes` has two axes, or before them one for the instances."""
    if nodes.ndim == 2:
        return table.take(nodes, axis=1)  # Indexing would copy records field by field, and hold the GIL meanwhile.
    return table[np.arange(len(table), dtype=np.int64)[:, None, None], nodes]


def proximity(arc_cost: Measure, time: Measure, windows: NDArray[np.void], cost_per_time: ArrayLike) -> Measure:
    """Return a measure for one customer after another: their arc cost and a share of the least wait, or inf if late.

    The `windows` are stacked.
    """

    def measure(first: Indices, second: Indices) -> NDArray[np.float64]:
        if windows.size == 0:
            return arc_cost(first, second)
        before, after = of_each(windows, first), of_each(windows, second)
        between = before["service"] + time(first, second)
        wait = np.maximum(after["opens"] - before["closes"] - between, 0)
        is_late = before["opens"] + between > after["closes"]
        return np.where(is_late, math.inf, arc_cost(first, second) + np.multiply(_WAIT_WEIGHT, cost_per_time) * wait)

    return measure


def closest(measure: Measure, nearest: NDArray[np.int32], num_instances: int, threads: int) -> NDArray[np.int32]:
    """Return a stacked table whose row u lists the customers v with the least ``measure(u, v)``."""
    n = nearest.shape[1] - 1
    width = n if n <= _MOST_RANKED_WHOLE else nearest.shape[2]
    count = min(GRANULARITY, width)
    step = max(1, _BLOCK_CELLS // (num_instances * width))
    found = np.empty((num_instances, n + 1, count), np.int32)

    def task(index: int) -> None:
        block = slice(index * step, (index + 1) * step)
        rows = np.arange(n + 1, dtype=np.int64)[block, None]
        candidates = np.arange(1, n + 1, dtype=np.int32)[None] if width == n else nearest[:, block]
        scores = np.where(candidates == rows, math.inf, measure(rows, candidates)).reshape(num_instances, -1, width)
        chosen = np.argpartition(scores, count - 1)[:, :, :count]
        chosen = np.take_along_axis(chosen, np.take_along_axis(scores, chosen, 2).argsort(kind="stable"), 2)
        found[:, block] = np.take_along_axis(np.broadcast_to(candidates, scores.shape), chosen, 2)

    run_tasks(task, -(-(n + 1) // step), threads)
    return found
