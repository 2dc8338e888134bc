"""The loads and times of a sequence of visits, which join in constant time, after Vidal et al. (2013).

Both ignore the battery. The decoder and the search share them, and kernels/common/segments.cuh is the twin.
"""

import math
from typing import NamedTuple

from ..runtime.cpu.jit import inlined


class LoadSegment(NamedTuple):
    """What some customers get and send, in one dimension and in fixed point."""

    delivered: int
    picked: int
    peak: int  # The most on board, as a route by itself.


@inlined
def load_at_one(delivered: int, picked: int) -> LoadSegment:
    return LoadSegment(delivered, picked, max(delivered, picked))


@inlined
def joined_loads(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    """Join two segments. The first also carries the second's deliveries, and the second the first's pickups."""
    peak = max(first.peak + second.delivered, first.picked + second.peak)
    return LoadSegment(first.delivered + second.delivered, first.picked + second.picked, peak)


class DurationSegment(NamedTuple):
    """A sequence of visits. Whoever arrives at time t, by `latest`, leaves at ``max(t + duration, earliest)``."""

    duration: float
    earliest: float
    latest: float
    is_in_time: bool  # Whether any arrival is early enough.


@inlined
def joined(first: DurationSegment, travel: float, second: DurationSegment) -> DurationSegment:
    """Join two segments with so much travel between them."""
    arrival = first.earliest + travel
    return DurationSegment(
        duration=first.duration + travel + second.duration,
        earliest=max(arrival + second.duration, second.earliest),
        latest=min(first.latest, second.latest - travel - first.duration),
        is_in_time=first.is_in_time & second.is_in_time & (arrival <= second.latest) & (arrival < math.inf),
    )


@inlined
def leaving_at(time: float) -> DurationSegment:
    """Return the start of a route that may leave from this time on."""
    return DurationSegment(0.0, time, math.inf, True)


@inlined
def arriving_by(time: float) -> DurationSegment:
    """Return the end of a route that must be back by this time."""
    return DurationSegment(0.0, 0.0, time, True)


@inlined
def serving(opens: float, closes: float, service: float) -> DurationSegment:
    """Return the visit to one customer."""
    return DurationSegment(service, opens + service, closes, True)


@inlined
def least_duration(route: DurationSegment) -> float:
    """Return how long a whole route lasts, waiting included, if it leaves as late as it can."""
    return max(route.duration, route.earliest - route.latest) if route.is_in_time else math.inf
