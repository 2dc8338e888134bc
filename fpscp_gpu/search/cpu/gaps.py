"""A `Geography`, as compiled code reads it."""

import math
from typing import Any

from ...engines.plane import plane_distance
from ...model.geometry import EARTH_RADIUS
from ...runtime.cpu.jit import inlined, outlined, widened
from ..geography import Geography

Record = Any  # One item of a structured array.


@inlined
def gap(geography: Geography, u: int, v: int) -> float:
    here = geography.places[u]
    there = geography.places[v]
    if len(geography.gaps):
        return there.end_weight * geography.gaps[here.site, there.end_site]
    if len(geography.points):
        length = _over_the_sphere(geography, widened(here.site), widened(there.end_site))
    else:
        length = plane_distance(
            here.x - there.end_x, here.y - there.end_y, geography.round_steps, geography.round_offset
        )
    return there.end_weight * geography.gap_per_length * length


@outlined
def _over_the_sphere(geography: Geography, start: int, end: int) -> float:
    squared_chord = 0.0
    for axis in range(3):
        side = geography.points[start, axis] - geography.points[end, axis]
        squared_chord += side * side
    return 2 * EARTH_RADIUS * math.asin(min(math.sqrt(squared_chord) / 2, 1.0))


@inlined
def travel_time(geography: Geography, u: int, v: int, its_gap: float) -> float:
    if len(geography.times) == 0:
        return its_gap * geography.time_per_gap
    there = geography.places[v]
    return geography.times[geography.places[u].site, there.end_site] if there.end_weight else 0.0


@inlined
def depot_of(geography: Geography, slot: int) -> int:
    return geography.num_customers + 1 + slot


@inlined
def depot_for(geography: Geography, vehicle_type: int) -> int:
    """A node that lies where every route of this type has its depot."""
    return 2 * geography.num_customers + 2 + vehicle_type


@inlined
def bare_cost(vehicle: Record, length: float) -> float:
    return vehicle.fixed_cost + vehicle.unit_cost * length


@inlined
def is_optional(geography: Geography, customer: int) -> bool:
    return geography.places[customer].prize < math.inf


@inlined
def is_feasible(geography: Geography, cost: float) -> bool:
    """Of a route or a plan. Whatever is not bears a penalty."""
    return cost < geography.penalty
