"""The times at which a vehicle with a `max_duration` tries to leave the depot.

With windows, the best departure depends on the stops: leaving later spares waiting, and may miss a window. So labels
are sent from several departures, a `departure_step` apart. Let W be the first departure from which even the quickest
plan never waits. Leaving after W gains nothing, so the departures are W - k * step for k = num_times - 1, ..., 0, and
never before the shift begins. docs/side_constraints.md has a timeline, and the guarantee that follows.

A vehicle without a `max_duration` has one departure, at the start of its shift.
"""

from typing import NamedTuple

import numpy as np

from ....runtime.cpu.jit import inlined
from .prefix_resources import PrefixResources, takes_too_long
from .records import Record


class Departures(NamedTuple):
    """The departures that are worth trying for one route."""

    waitless_from: float  # W
    num_times: int
    straight_fits: bool  # Whether the route without a stop keeps a `max_duration`, from a departure of its own.


@inlined
def only_departure(vehicle: Record) -> Departures:
    return Departures(vehicle.departure, 1, False)


@inlined
def departures_for(vehicle: Record, route: PrefixResources) -> Departures:
    """Return the departures for a whole route. It has none if even its quickest plan takes too long."""
    quickest = route.quickest
    if takes_too_long(vehicle, quickest):
        return Departures(vehicle.departure, 0, False)
    if not vehicle.has_max_duration:
        return only_departure(vehicle)
    waitless_from = max(quickest.earliest - quickest.duration, vehicle.departure)
    # Whoever leaves k steps before W is not back any earlier for it, and so lasts that much longer than the quickest.
    within_duration = int((vehicle.max_duration - quickest.duration) / vehicle.departure_step)
    within_shift = np.ceil((waitless_from - vehicle.departure) / vehicle.departure_step)
    num_times = 1 + int(min(within_duration, within_shift))
    return Departures(waitless_from, num_times, not takes_too_long(vehicle, route.straight))


@inlined
def departure_time(vehicle: Record, departures: Departures, step: int) -> float:
    return max(departures.waitless_from - step * vehicle.departure_step, vehicle.departure)


@inlined
def next_step(vehicle: Record, departures: Departures, step: int, earliest_missed: float) -> int:
    """Return the next departure's k, after one from which a cheaper plan was back too late, at `earliest_missed`.

    Leaving later never brings a vehicle back earlier, so departures whose deadline is before that time are skipped.
    """
    room = departures.waitless_from + vehicle.max_duration - earliest_missed
    return min(step - 1, max(int(room / vehicle.departure_step), 0))
