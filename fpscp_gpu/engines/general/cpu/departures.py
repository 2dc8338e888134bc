"""The times at which a vehicle with a `max_duration` D tries to leave the depot.

With windows, the best departure depends on the stops: leaving later spares waiting, and may miss a window. So labels
are sent from ever later departures. Leaving later never brings a vehicle back earlier. If the cheaper plans from one
departure are all back too late, the first of them at time R, then none of them fits before

    the next departure = R - D.

The first departure follows in the same way from the quickest plan. The last is W, from which even that plan never
waits. docs/side_constraints.md has a timeline, and the guarantee that follows.

A vehicle without a `max_duration` has one departure, at the start of its shift.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from .prefix_resources import PrefixResources, takes_too_long
from .records import Record

# A plan that lasts a little too long from every departure would have them creep on by that little. So only the first
# few steps may be shorter than this share of D.
_LEAST_STEP = 1e-3
_MOST_SHORT_STEPS = 16


class Departure(NamedTuple):
    """One time of leaving. It is inf if there is none left to try."""

    time: float
    num_short_steps: int  # On the way to it.


class Departures(NamedTuple):
    """The departures that are worth trying for one route."""

    first: float
    waitless_from: float  # W
    straight_fits: bool  # Whether the route without a stop keeps a `max_duration`, from a departure of its own.


@inlined
def only_departure(vehicle: Record) -> Departures:
    return Departures(vehicle.departure, vehicle.departure, False)


@inlined
def departures_for(vehicle: Record, route: PrefixResources) -> Departures:
    """Return the departures for a whole route. It has none if even its quickest plan takes too long."""
    quickest = route.quickest
    if takes_too_long(vehicle, quickest):
        return Departures(math.inf, vehicle.departure, False)
    if not vehicle.has_max_duration:
        return only_departure(vehicle)
    waitless_from = max(quickest.earliest - quickest.duration, vehicle.departure)
    first = min(max(quickest.earliest - vehicle.stated_duration, vehicle.departure), waitless_from)
    return Departures(first, waitless_from, not takes_too_long(vehicle, route.straight))


@inlined
def next_departure(vehicle: Record, departures: Departures, tried: Departure, earliest_missed: float) -> Departure:
    """Return the departure after one from which the first cheaper plan was back too late, at `earliest_missed`."""
    if earliest_missed == math.inf or tried.time >= departures.waitless_from:
        return Departure(math.inf, 0)
    time = earliest_missed - vehicle.stated_duration
    a_step_later = tried.time + _LEAST_STEP * vehicle.stated_duration
    num_short_steps = tried.num_short_steps + (time < a_step_later)
    if num_short_steps > _MOST_SHORT_STEPS:
        time = max(time, a_step_later)
    return Departure(min(time, departures.waitless_from), num_short_steps)
