"""Finds when a vehicle with a limit on its duration leaves: as late as the windows allow, but no later than helps."""

import math
from collections.abc import Callable, Sequence

from .journey import Visit
from .legs import Leg

Duration = Callable[[float], float]  # The least from a time of departure; inf if a window or the battery forbids that.

_BISECTIONS = 60
_STEPS = 1000  # Per longest duration.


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


def fitting_departure(earliest: float, legs: list[Leg], most: float, duration_from: Duration) -> float:
    """Return a departure from which a route with open amounts lasts at most so long, or else the best one found.

    Mostly the latest will do. But it may leave too little time at a fast station, which a slow one must make up for.
    """
    if duration_from(earliest) == math.inf:
        return earliest
    latest = _latest_in_time(earliest, max(earliest, *(leg.opens for leg in legs)), duration_from)
    step = most / _STEPS
    best, least = latest, duration_from(latest)
    leaves = earliest
    while least > most and leaves < latest:
        duration = duration_from(leaves)
        if duration < least:
            best, least = leaves, duration
        leaves += max(duration - most, step)  # Leaving later never brings it back earlier.
    if least <= most:
        return best
    return _shortest_between(max(best - step, earliest), min(best + step, latest), duration_from)


def _latest_in_time(early: float, late: float, duration_from: Duration) -> float:
    if duration_from(late) < math.inf:
        return late
    for _ in range(_BISECTIONS):
        middle = (early + late) / 2
        early, late = (middle, late) if duration_from(middle) < math.inf else (early, middle)
    return early


def _shortest_between(early: float, late: float, duration_from: Duration) -> float:
    for _ in range(_BISECTIONS if early < late else 0):
        first, second = early + (late - early) / 3, late - (late - early) / 3
        early, late = (early, second) if duration_from(first) < duration_from(second) else (first, late)
    return early
