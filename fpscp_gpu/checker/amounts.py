"""Finds the best amounts to charge at given stops.

A *profile* is the earliest time at which the vehicle can be ready with at least each level of charge. It is piecewise
linear, and held as its vertices.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .clock import Clock
from .legs import Leg, RouteContext, time_to_reach

Floats = NDArray[np.float64]
Profile = tuple[Floats, Floats]  # Rising levels, and their times.


class Charge(NamedTuple):
    """What tracing the best amounts back needs to know of a place to charge."""

    head_starts: Profile
    free_amount: float  # What the vehicle takes while it must stay anyway.


def best_levels(context: RouteContext, legs: list[Leg], begins: float) -> list[float]:
    """Return the least level with which to leave the end of each leg, so as to be back as early as possible.

    If no amounts are feasible, each is just what it takes to reach the next station.
    """
    charges = _charges_along(context, legs, begins)
    wanted = context.reserve
    leaving = []
    for index in reversed(range(len(legs))):
        leaving.append(min(wanted, context.battery))
        if index in charges:
            (levels, head_start), free_amount = charges[index]
            options = np.r_[levels[levels < wanted], min(wanted, levels[-1])]
            if wanted <= context.ceiling + context.energy_tolerance:  # More must have been on board already.
                wanted = max(
                    float(options[np.interp(options, levels, head_start).argmin()]) - free_amount, context.reserve
                )
        elif legs[index].curve:
            wanted = context.reserve
        wanted += legs[index].energy
    return leaving[::-1]


def _charges_along(context: RouteContext, legs: list[Leg], begins: float) -> dict[int, Charge]:
    """Take the profile along the route. Return its charges by their legs, or none if it does not get home."""
    levels: Floats = np.array([context.reserve, context.initial_charge], np.float64)
    times: Floats = np.full(2, begins, np.float64)
    charges = {}
    for index, leg in enumerate(legs):
        needed = leg.energy + context.reserve
        if not needed <= levels[-1] + context.energy_tolerance:
            return {}
        kept = np.r_[needed, levels[levels > needed]]
        levels, times = kept - leg.energy, np.asarray(np.interp(kept, levels, times)) + leg.time
        rest = leg.rest
        closes, stay, leaves_from = leg.closes, max(leg.least_stay, leg.service), leg.release
        if rest and rest.order == "before":
            levels, times = _within(context, levels, times, rest.opens - rest.before, rest.closes - rest.before)
            times = times + rest.duration
        elif rest and rest.order == "during":
            closes, stay = rest.closes - rest.before, rest.before + rest.duration + rest.after
            leaves_from = max(leaves_from, rest.opens + rest.duration + rest.after)
        levels, times = _within(context, levels, times, leg.opens, closes)
        times = times + stay
        if leg.curve and len(levels):
            levels, times, free_amount = _during_stay(context, levels, times, leg, stay - leg.service)
            head_starts, (levels, times) = _charge(levels, times, np.array(leg.curve, np.float64), context.ceiling)
            charges[index] = Charge(head_starts, free_amount)
        if leaves_from:
            levels, times = _within(context, levels, times, leaves_from, math.inf)
        if rest and rest.order == "after":
            levels, times = _within(context, levels, times, rest.opens, rest.closes)
            times = times + rest.duration
        if not len(levels):
            return {}
    return charges


def _within(context: RouteContext, levels: Floats, times: Floats, opens: float, closes: float) -> Profile:
    """Return the part of a profile that is in time for a window, once it has waited for that. It may be empty."""
    tolerance = context.time_tolerance(closes)
    if not len(times) or times[0] > closes + tolerance:
        return levels[:0], times[:0]
    closing = max(float(times[0]), closes + 0.75 * tolerance)
    levels, times = _with_vertex_at(*_with_vertex_at(levels, times, opens), closing)
    return levels[times <= closing], np.maximum(times[times <= closing], opens)


def _during_stay(
    context: RouteContext, levels: Floats, times: Floats, leg: Leg, time: float
) -> tuple[Floats, Floats, float]:
    """Charge at a constant rate for so much time, which the profile has spent already. Also return that amount."""
    if not (time and leg.curve):
        return levels, times, 0.0
    room = context.ceiling - context.reserve
    time_to_fill = time_to_reach(leg.curve, context.ceiling) - time_to_reach(leg.curve, context.reserve)
    amount = room * time / time_to_fill if time < time_to_fill else room
    raised = np.union1d(
        np.minimum(levels + amount, context.ceiling), [context.reserve, *levels[levels > context.ceiling]]
    )
    needed = np.where(raised > context.ceiling, raised, raised - amount)
    return raised, np.asarray(np.interp(needed, levels, times)), amount


def best_fills(context: RouteContext, legs: list[Leg], begins: float) -> list[float]:
    """Return the same as `best_levels` under full recharging, where only a reload leaves a choice: all or nothing."""
    fills = [context.ceiling] * len(legs)
    drives = [(begins, context.initial_charge, fills)]  # Each has its time and its level.
    for index, leg in enumerate(legs):
        reached = []
        for time, level, targets in drives:
            level -= leg.energy
            for takes_nothing in (False, True) if leg.kind == "reload" and leg.curve else (False,):
                leaves_with = max(level, context.ceiling) if leg.curve and not takes_nothing else level
                clock = Clock(context, time)
                clock.visit(
                    leg, time_to_reach(leg.curve, leaves_with) - time_to_reach(leg.curve, level) if leg.curve else 0.0
                )
                if level >= context.reserve - context.energy_tolerance and not clock.is_late:
                    chosen = [*targets[:index], 0.0, *targets[index + 1 :]] if takes_nothing else targets
                    reached.append((clock.time, leaves_with, chosen))
        drives = []
        for drive in sorted(reached, key=lambda drive: (drive[0], -drive[1])):
            if not drives or drive[1] > drives[-1][1]:
                drives.append(drive)
    return drives[0][2] if drives else fills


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
