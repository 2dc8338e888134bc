"""Reads a plan's `SearchData` in compiled code: arc costs, travel times and depots."""

import math
from typing import Any

from ...engines.plane import plane_distance
from ...model.geometry import EARTH_RADIUS
from ...runtime.cpu.jit import inlined, outlined, widened
from .plan import NO_ROUTE, Plan

Record = Any  # One item of a structured array.


@inlined
def arc_cost(plan: Plan, u: int, v: int) -> float:
    """Return the cost of the arc from node u to node v, in the vehicle's own unit.

    Ending an open route costs nothing.
    """
    data = plan.data
    here = data.places[u]
    there = data.places[v]
    if len(data.arc_costs):
        return there.end_weight * data.arc_costs[here.site, there.end_site]
    if len(data.points):
        length = _over_the_sphere(plan, widened(here.site), widened(there.end_site))
    else:
        length = plane_distance(here.x - there.end_x, here.y - there.end_y, data.round_steps, data.round_offset)
    return there.end_weight * data.cost_per_length * length


@outlined
def _over_the_sphere(plan: Plan, start: int, end: int) -> float:
    squared_chord = 0.0
    for axis in range(3):
        side = plan.data.points[start, axis] - plan.data.points[end, axis]
        squared_chord += side * side
    return 2 * EARTH_RADIUS * math.asin(min(math.sqrt(squared_chord) / 2, 1.0))


@inlined
def travel_time(plan: Plan, u: int, v: int, its_cost: float) -> float:
    """Return the time of the arc from node u to node v, whose arc cost is given."""
    data = plan.data
    if len(data.times) == 0:
        return its_cost * data.time_per_cost
    there = data.places[v]
    return data.times[data.places[u].site, there.end_site] if there.end_weight else 0.0


@inlined
def depot_of(plan: Plan, slot: int) -> int:
    """Return the node that is the depot of the route in this slot."""
    return plan.data.num_customers + 1 + slot


@inlined
def depot_for(plan: Plan, vehicle_type: int) -> int:
    """Return a node that lies where every route of this type has its depot."""
    return 2 * plan.data.num_customers + 2 + vehicle_type


@inlined
def reload_depot_for(plan: Plan, vehicle_type: int) -> int:
    """Return the same for a trip that is not its route's last, and so ends where it has begun."""
    return depot_for(plan, vehicle_type) + len(plan.data.vehicles)


@inlined
def model_depot_of(plan: Plan, route: Record) -> int:
    """Return the one of those two that the route or trip in a slot has."""
    return (
        depot_for(plan, route.vehicle_type)
        if route.next_trip == NO_ROUTE
        else reload_depot_for(plan, route.vehicle_type)
    )


@inlined
def is_linked(route: Record) -> bool:
    """Say whether a slot holds one of several trips."""
    return (route.previous_trip != NO_ROUTE) | (route.next_trip != NO_ROUTE)


@inlined
def begins_a_route(route: Record) -> bool:
    """Say whether a slot takes a vehicle. Within a change, a trip may be empty and still linked."""
    return (route.previous_trip == NO_ROUTE) & ((route.size > 0) | (route.next_trip != NO_ROUTE))


@inlined
def first_trip(plan: Plan, slot: int) -> int:
    while plan.routes.slots[slot].previous_trip != NO_ROUTE:
        slot = widened(plan.routes.slots[slot].previous_trip)
    return slot


@inlined
def next_trip(plan: Plan, slot: int) -> int:
    return widened(plan.routes.slots[slot].next_trip)


@inlined
def cost_without_charging(vehicle: Record, length: float) -> float:
    return vehicle.fixed_cost + vehicle.unit_cost * length


@inlined
def is_optional(plan: Plan, customer: int) -> bool:
    return plan.data.places[customer].prize < math.inf


@inlined
def is_feasible(plan: Plan, cost: float) -> bool:
    """Say whether a route or a plan of this cost is feasible. Whatever is not bears a penalty."""
    return cost < plan.data.penalty
