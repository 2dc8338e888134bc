"""The clock of a sequence of visits, after Vidal et al. (2013). It is blind to the battery."""

import math
from typing import NamedTuple

from ...runtime.cpu.jit import inlined
from .gaps import Record, travel_time
from .plan import Plan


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
def visit(plan: Plan, customer: int) -> DurationSegment:
    window = plan.geography.windows[customer]
    return DurationSegment(window.service, window.opens + window.service, window.closes, True)


@inlined
def leaving_at(time: float) -> DurationSegment:
    """The start of a route."""
    return DurationSegment(0.0, time, math.inf, True)


@inlined
def arriving_by(time: float) -> DurationSegment:
    """The end of a route."""
    return DurationSegment(0.0, 0.0, time, True)


@inlined
def shift_end(vehicle: Record) -> float:
    """With half of the engines' tolerance, so that they accept whatever the search does."""
    return vehicle.due - vehicle.slack / 2


@inlined
def has_time_for(
    plan: Plan,
    leaves: float,
    before: int,
    customer: int,
    after: int,
    arrives_by: float,
    gaps: tuple[float, float],
) -> bool:
    """Between two nodes, with these `gaps` to the customer and from it."""
    served = joined(leaving_at(leaves), travel_time(plan, before, customer, gaps[0]), visit(plan, customer))
    return joined(served, travel_time(plan, customer, after, gaps[1]), arriving_by(arrives_by)).is_in_time
