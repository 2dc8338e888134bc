"""When a vehicle with a limit on its duration leaves: as late as the windows allow, but no later than helps."""

import math
from collections.abc import Callable, Sequence

from .journey import Visit
from .legs import Leg

_BISECTIONS = 60


def useful_delay(visits: Sequence[Visit], closings: Sequence[float]) -> float:
    """For a route as it has been driven, with the closing time at each visit. Its stays keep their lengths."""
    waited = 0.0
    delay = math.inf
    for visit, closes in zip(visits, closings, strict=False):
        if visit.arrival == math.inf:
            return 0.0
        delay = min(delay, waited + max(closes - visit.arrival, 0.0))
        waited += visit.start - visit.arrival
    return min(delay, waited)


def latest_departure(earliest: float, legs: list[Leg], is_in_time: Callable[[float], bool]) -> float:
    """Where the amounts are still open. Leaving earlier never makes a vehicle later."""
    latest = max(earliest, *(leg.opens for leg in legs))
    if not is_in_time(earliest):
        return earliest
    if is_in_time(latest):
        return latest
    for _ in range(_BISECTIONS):
        middle = (earliest + latest) / 2
        earliest, latest = (middle, latest) if is_in_time(middle) else (earliest, middle)
    return earliest
