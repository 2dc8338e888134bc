"""Loads and times of a sequence of visits, which join in constant time, after Vidal et al. (2013).

Both are ignoring the battery. The decoder and the search share them; kernels/common/segments.cuh is the twin.
"""

import math
from typing import NamedTuple

from ..runtime.cpu.jit import inlined


class LoadSegment(NamedTuple):
    """In one dimension, and in fixed point."""

    delivered: int
    picked: int
    peak: int  # The most on board, as a route by itself.


@inlined
def load_at_one(delivered: int, picked: int) -> LoadSegment:
    return LoadSegment(delivered, picked, max(delivered, picked))


@inlined
def joined_loads(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    peak = max(first.peak + second.delivered, first.picked + second.peak)
    return LoadSegment(first.delivered + second.delivered, first.picked + second.picked, peak)


class DurationSegment(NamedTuple):
    """Whoever arrives at time t, by `latest`, leaves at ``max(t + duration, earliest)``."""

    duration: float
    earliest: float
    latest: float
    is_in_time: bool  # Whether any arrival is early enough.


@inlined
def joined(first: DurationSegment, travel: float, second: DurationSegment) -> DurationSegment:
    arrival = first.earliest + travel
    return DurationSegment(
        duration=first.duration + travel + second.duration,
        earliest=max(arrival + second.duration, second.earliest),
        latest=min(first.latest, second.latest - travel - first.duration),
        is_in_time=first.is_in_time & second.is_in_time & (arrival <= second.latest) & (arrival < math.inf),
    )


@inlined
def leaving_at(time: float) -> DurationSegment:
    """The start of a route."""
    return DurationSegment(0.0, time, math.inf, True)


@inlined
def arriving_by(time: float) -> DurationSegment:
    """The end of a route."""
    return DurationSegment(0.0, 0.0, time, True)


@inlined
def serving(opens: float, closes: float, service: float) -> DurationSegment:
    return DurationSegment(service, opens + service, closes, True)


@inlined
def least_duration(route: DurationSegment) -> float:
    """Waiting included, if it leaves as late as it can."""
    return max(route.duration, route.earliest - route.latest) if route.is_in_time else math.inf
