"""Finds the best amounts to charge at given stops.

A *profile* is the earliest time at which the vehicle can be ready with at least each level of charge. It is piecewise
linear, and held as its vertices.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .legs import Leg, RouteContext

Floats = NDArray[np.float64]
Profile = tuple[Floats, Floats]  # Rising levels, and their times.


def best_levels(context: RouteContext, legs: list[Leg], leaves: float) -> list[float]:
    """Return the least level with which to leave the end of each leg, so as to be back as early as possible.

    If no amounts are feasible, each is just what it takes to reach the next station.
    """
    levels: Floats = np.array([context.reserve, context.initial_charge], np.float64)
    times: Floats = np.full(2, leaves, np.float64)
    head_starts: dict[int, Profile] = {}
    for index, leg in enumerate(legs):
        needed = leg.energy + context.reserve
        if not needed <= levels[-1] + context.energy_tolerance:
            head_starts.clear()
            break
        kept = np.r_[needed, levels[levels > needed]]
        times = np.asarray(np.interp(kept, levels, times)) + leg.time
        levels = kept - leg.energy
        if times[0] > leg.closes + context.time_tolerance(leg):
            head_starts.clear()
            break
        closing = max(float(times[0]), leg.closes + 0.75 * context.time_tolerance(leg))
        levels, times = _with_vertex_at(*_with_vertex_at(levels, times, leg.opens), closing)
        levels = levels[times <= closing]
        times = np.maximum(times[times <= closing], leg.opens) + leg.service
        if leg.curve:
            head_starts[index], (levels, times) = _charge(
                levels, times, np.array(leg.curve, np.float64), context.ceiling
            )

    wanted = context.reserve
    leaving = []
    for index in reversed(range(len(legs))):
        leaving.append(min(wanted, context.battery))
        if index in head_starts:
            levels, head_start = head_starts[index]
            options = np.r_[levels[levels < wanted], min(wanted, levels[-1])]
            if wanted <= context.ceiling + context.energy_tolerance:  # More must have been on board already.
                wanted = max(float(options[np.interp(options, levels, head_start).argmin()]), context.reserve)
        elif legs[index].curve:
            wanted = context.reserve
        wanted += legs[index].energy
    return leaving[::-1]


def _with_vertex_at(levels: Floats, times: Floats, time: float) -> Profile:
    after = int(np.searchsorted(times, time, "right"))
    if not 0 < after < len(times):
        return levels, times
    level = np.interp(time, times[after - 1 : after + 1], levels[after - 1 : after + 1])
    return np.insert(levels, after, level), np.insert(times, after, time)


def _charge(levels: Floats, times: Floats, curve: Floats, ceiling: float) -> tuple[Profile, Profile]:
    """Charge at a station with this curve.

    Arriving with level a at time t is like starting from empty at t - T(a). Return those times by level, and the
    profile on leaving, which follows their running minimum.
    """
    grid = np.union1d(levels, curve[curve[:, 0] < levels[-1], 0])
    head_start = np.interp(grid, levels, times) - np.interp(grid, *curve.T)
    best = [(grid[0], head_start[0])]
    for (level, start), (next_level, next_start) in pairwise(zip(grid, head_start, strict=True)):
        least = best[-1][1]
        if next_start < least < start:
            best.append((level + (next_level - level) * (start - least) / (start - next_start), least))
        best.append((next_level, min(least, next_start)))
    best_grid, best_start = np.transpose(best)
    leaving = np.union1d(best_grid, np.minimum(curve[:, 0], ceiling))
    times = np.interp(leaving, best_grid, best_start) + np.interp(leaving, *curve.T)
    return (grid, head_start), (leaving, np.maximum.accumulate(times))
