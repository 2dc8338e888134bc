"""Finds when a vehicle leaves that may choose: as late as the windows allow, but no later than helps."""

import heapq
import math
from collections.abc import Callable, Sequence

from .journey import Visit

# The least duration from a time of departure, if every window closes so much later. It is inf if a window or the
# battery forbids that departure.
Duration = Callable[[float, float], float]

_BISECTIONS = 60
_MOST_BRANCHINGS = 1000
_PRECISION = 0.01  # A route that lasts too long is reported with its least excess, to within this share.
_PRECISION_OF_COSTS = 1e-4  # Of a duration that is paid for.


def useful_delay(visits: Sequence[Visit], closings: Sequence[float]) -> float:
    """Return by how much a driven route may leave later to spare waiting, given the closing time at each visit.

    Its stays keep their lengths.
    """
    waited = 0.0
    delay = math.inf
    for visit, closes in zip(visits, closings, strict=False):
        if visit.arrival == math.inf:
            return 0.0
        delay = min(delay, waited + max(closes - visit.arrival, 0.0))
        waited += visit.start - visit.arrival
    return min(delay, waited)


def shortest_departure(earliest: float, waitless_from: float, most: float, duration_from: Duration) -> float:
    """Return the departure from which a route with open amounts is shortest, or nearly so but within `most`."""
    best = fitting_departure(earliest, waitless_from, 0.0, duration_from, _PRECISION_OF_COSTS)
    return best if duration_from(best, 0.0) <= most else fitting_departure(earliest, waitless_from, most, duration_from)


def fitting_departure(
    earliest: float, waitless_from: float, most: float, duration_from: Duration, precision: float = _PRECISION
) -> float:
    """Return a departure from which a route with open amounts lasts at most so long, or else the best one found.

    Mostly the latest will do. But it may leave too little time at a fast station, which a slow one must make up for.
    The departures are then searched by branch and bound. A drive that leaves between a and b can be shifted to leave at
    b, and is then at most b - a late anywhere. So the duration from b, with closing times that much later, is a lower
    bound for the whole interval.
    """
    from_earliest = duration_from(earliest, 0.0)
    if from_earliest == math.inf:
        return earliest
    latest = _latest_in_time(earliest, max(earliest, waitless_from), duration_from)
    least, best = duration_from(latest, 0.0), latest
    if least <= most:
        return best
    least, best = min((least, best), (from_earliest, earliest))
    intervals = [(duration_from(latest, latest - earliest), earliest, latest)]
    for _ in range(_MOST_BRANCHINGS):
        bound, early, late = heapq.heappop(intervals)
        if least <= most or bound >= least - precision * (least - most):
            break
        middle = (early + late) / 2
        least, best = min((least, best), (duration_from(middle, 0.0), middle))
        heapq.heappush(intervals, (duration_from(middle, middle - early), early, middle))
        heapq.heappush(intervals, (duration_from(late, late - middle), middle, late))
    return best


def _latest_in_time(early: float, late: float, duration_from: Duration) -> float:
    if duration_from(late, 0.0) < math.inf:
        return late
    for _ in range(_BISECTIONS):
        middle = (early + late) / 2
        early, late = (middle, late) if duration_from(middle, 0.0) < math.inf else (early, middle)
    return early
