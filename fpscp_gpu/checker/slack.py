"""Chooses when a vehicle leaves that may leave when it likes, for a timetable that people are to drive.

Without the rules of a working day, no departure changes a cost. The latest one spares waiting, but may reach a window
at the second that it closes. So the vehicle leaves as late as keeps the route's least *slack*, the time from a
service's start to its window's closing, as large as it can be. The room under a `max_duration` counts as one more
slack.
"""

import math
from itertools import accumulate, pairwise

from ..model.instance import Instance
from ..model.vehicle import Vehicle
from .journey import Journey, Visit
from .legs import RouteContext
from .route import Drive
from .statements import Stated, Wording

# A window without any width has no slack. The other visits then still keep this share of the route's working time.
_LEAST_WANTED_SHARE = 0.1


def with_most_slack(instance: Instance, vehicle: Vehicle, route: list[Visit], step: float = 0.0) -> list[Visit]:
    """Return a feasible route with its best departure, which is a multiple of `step` if one is feasible."""
    windows = [_window_at(instance, vehicle, visit.node) for visit in route]
    earliest = _leaving_at(vehicle.shift[0], route, windows)
    # A delay reaches a visit once it has used up all waiting so far.
    waited = list(accumulate(visit.start - visit.arrival for visit in earliest))
    slacks = [max(closes - visit.start, 0.0) for visit, (_, closes) in zip(earliest, windows, strict=True)]
    duration = earliest[-1].departure - earliest[0].departure
    wanted = max(min(slacks), _LEAST_WANTED_SHARE * (duration - waited[-1]))

    def longest_delay(kept: float) -> float:
        return min(wait + (slack - kept if slack > kept else 0.0) for wait, slack in zip(waited, slacks, strict=True))

    possible = longest_delay(0.0)
    latest = min(possible, waited[-1])  # Beyond all waiting a delay only moves the whole route.
    needed = min(duration - vehicle.max_duration, latest)
    delay = waited[-1] if wanted == math.inf else longest_delay(wanted)
    if needed > -math.inf:
        delay = max(delay, min(needed + wanted, (needed + possible) / 2))
    leaves = vehicle.shift[0] + min(delay, latest)
    if step:
        feasible = vehicle.shift[0] + max(needed, 0.0), vehicle.shift[0] + possible
        before = math.floor(leaves / step + 1e-6)
        whole = (count * step for count in (before, before + 1))
        leaves = next((time for time in whole if feasible[0] - 1e-12 <= time <= feasible[1] + 1e-12), leaves)
    return _leaving_at(leaves, route, windows)


def on_a_whole_step(
    instance: Instance, vehicle_type: int, route: list[int], visits: list[Visit], step: float
) -> list[Visit]:
    """Round the departure of a working day to a multiple of `step`, if the route then holds and costs no more.

    The checker has begun that day when it is shortest. The `route` has RELOAD between its trips.
    """
    context = RouteContext(instance, vehicle_type)
    amounts = [visit.charged for visit in visits[1:]] + [0.0] * (len(route) - len(visits))
    longest = (visits[-1].departure - visits[0].arrival) + 1e-9 * visits[-1].departure
    steps = visits[0].departure / step
    for count in (math.ceil(steps - 1e-6), math.floor(steps)):
        Drive(context, trial := Journey(Wording()), visits[0].route, Stated(amounts, count * step)).along(route)
        is_dearer = context.vehicle.time_cost and trial.visits[-1].departure - trial.visits[0].arrival > longest
        if not (trial.violations or is_dearer):
            return trial.visits
    return visits


def _window_at(instance: Instance, vehicle: Vehicle, node: int) -> tuple[float, float]:
    windows = instance.schedule.time_windows
    if windows is None or not 0 < node <= instance.num_customers:
        return 0.0, vehicle.shift[1]
    opens, closes = windows[node - 1].tolist()
    return opens, min(closes, vehicle.shift[1])


def _leaving_at(time: float, route: list[Visit], windows: list[tuple[float, float]]) -> list[Visit]:
    """Drive the route again from another departure. Its legs and its stays keep their lengths."""
    retimed = [route[0]._replace(arrival=time, start=time, departure=time)]
    for (before, visit), (opens, _) in zip(pairwise(route), windows[1:], strict=True):
        arrival = retimed[-1].departure + (visit.arrival - before.departure)
        start = max(arrival, opens)
        retimed.append(visit._replace(arrival=arrival, start=start, departure=start + (visit.departure - visit.start)))
    return retimed
