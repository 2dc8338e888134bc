"""A solution as a timetable."""

import math
from itertools import groupby

from ..model.instance import Instance, has_day_rules, vehicles_of
from ..model.solution import Routes
from . import feasible_journey
from .departure import useful_delay
from .journey import Visit


def itinerary(instance: Instance, solution: Routes) -> list[Visit]:
    """A named tuple per visit, which `pandas.DataFrame` takes as it is.

    `solution` is in any form that `check_solution` takes.

    The fields are `route` (from 1), `node`, the times of `arrival`, `start` and `departure`, the battery's `charge`
    and the `load` on leaving, and the energy `charged` there. Without a `Schedule`, time is distance.
    Without a `depot_window`, or with a `max_duration`, a vehicle leaves when it must.

    With trips, releases, a break or a cost of time there are two more: the `trip`, from 1, and the `break_start`,
    which is None unless the driver rests there. The first `arrival` of a route is then the beginning of its day.

    Raises
    ------
    InfeasibleError
        As `check_solution` does.
    """
    visits = feasible_journey(instance, solution).visits
    has_no_shift = all(vehicle.shift == (0, math.inf) for vehicle in vehicles_of(instance))
    return leaving_when_needed(instance, visits) if has_no_shift and not has_day_rules(instance) else visits


def leaving_when_needed(instance: Instance, visits: list[Visit]) -> list[Visit]:
    """Let each vehicle that leaves at 0 leave later, by what it would wait on the way and the windows allow."""
    windows = instance.schedule.time_windows
    if windows is None:
        return visits
    shifted = []
    for _, group in groupby(visits, lambda visit: visit.route):
        route = list(group)
        closings = [windows[visit.node - 1, 1] if 0 < visit.node <= len(windows) else math.inf for visit in route]
        delay = float(useful_delay(route, closings)) if route[0].departure == 0 else 0.0
        for visit in route:
            arrival = visit.arrival + delay
            delay = max(arrival - visit.start, 0.0)
            shifted.append(
                visit._replace(arrival=arrival, start=visit.start + delay, departure=visit.departure + delay)
            )
    return shifted
