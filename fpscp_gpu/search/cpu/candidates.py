"""Follows a route, as it is or with a newcomer, for what can be known of it without the engine."""

from typing import NamedTuple

from ...engines.cargo import count_fitting
from ...engines.segments import arriving_by, joined, least_duration, leaving_at
from ...runtime.cpu.jit import inlined
from ...runtime.cpu.on_demand import on_demand
from ...runtime.cpu.strides import strides
from .arc_costs import arc_cost, depot_for, depot_of, first_trip, next_trip, reload_depot_for, travel_time
from .durations import is_short_enough, shift_end, visit
from .plan import NO_NODE, NO_ROUTE, Plan

# In place of the node that a newcomer follows: they get a trip of their own, before or after that in the slot.
ALONE_BEFORE = -1
ALONE_AFTER = -2


class Candidate(NamedTuple):
    """A route as it would be with a newcomer, who may be NO_NODE."""

    slot: int
    vehicle_type: int
    newcomer: int
    after: int


class Traversal(NamedTuple):
    """What one pass over a route finds without the engine."""

    size: int
    length: float
    time_cost: float
    is_in_time: bool
    fits: bool  # By all that a route's room does not cover.


@inlined
def as_it_is(plan: Plan, slot: int) -> Candidate:
    return Candidate(slot, plan.routes.slots[slot].vehicle_type, NO_NODE, NO_NODE)


@inlined
def traverse(plan: Plan, candidate: Candidate) -> Traversal:
    """List the route's customers in `plan.memo.customers` for `evaluate_route`, and sum its arcs and times."""
    memo = plan.memo
    if not plan.data.has_day_rules:
        return _traverse_one_trip(plan, candidate)
    size = _traverse_day(plan, candidate.slot, candidate.vehicle_type, candidate.newcomer, candidate.after)
    return Traversal(size, memo.length, memo.time_cost, memo.is_in_time, memo.fits)


@inlined
def _traverse_one_trip(plan: Plan, candidate: Candidate) -> Traversal:
    memo = plan.memo
    route = plan.routes.slots[candidate.slot]
    vehicle = plan.data.vehicles[candidate.vehicle_type]
    depot = node = depot_of(plan, candidate.slot)
    count = 0
    for _ in strides(0, route.size + 1, 1):
        if node == candidate.after:
            memo.customers[count] = candidate.newcomer
            count += 1
        node = plan.routes.links[node].next
        memo.customers[count] = node
        count += 1
    count -= 1

    is_changed = candidate.newcomer != NO_NODE
    if route.size == 0:
        depot = memo.customers[count] = depot_for(plan, candidate.vehicle_type)
    node = depot
    length = 0.0
    clock = leaving_at(vehicle.departure)
    for index in strides(0, count + 1, 1):
        following = memo.customers[index]
        is_new = is_changed and (node == candidate.newcomer or following == candidate.newcomer)
        step = arc_cost(plan, node, following) if is_new or route.size == 0 else plan.routes.links[node].arc_cost
        length += step
        if len(plan.data.windows):
            next_visit = visit(plan, following) if index < count else arriving_by(shift_end(vehicle))
            clock = joined(clock, travel_time(plan, node, following, step), next_visit)
        node = following
    if not is_changed:
        route.length = length  # Summed afresh, so that rounding errors do not gather.
    cargo = plan.data.cargo
    fits = cargo.is_plain or count_fitting(cargo, candidate.vehicle_type, memo.customers, 0, count) == count
    return Traversal(count, length, 0.0, is_short_enough(vehicle, clock), fits)


@on_demand
def _traverse_day(plan: Plan, slot: int, vehicle_type: int, newcomer: int, after: int) -> int:
    """Follow all trips of a route, and return the number of their customers. The memo gets the other results."""
    data = plan.data
    memo = plan.memo
    vehicle = data.vehicles[vehicle_type]
    count = _list_trips(plan, Candidate(slot, vehicle_type, newcomer, after))
    clock = leaving_at(vehicle.departure)
    memo.length = 0.0
    memo.fits = True
    first = num_trips = 0
    while first < count:
        memo.customers[first] = -memo.customers[first]
        stop = first
        release = 0.0
        while stop < count and memo.customers[stop] > 0:
            release = max(release, data.releases[memo.customers[stop]])
            stop += 1
        node = depot = depot_for(plan, vehicle_type) if stop == count else reload_depot_for(plan, vehicle_type)
        clock = joined(clock, vehicle.reload_time if first else 0.0, leaving_at(release))
        for index in strides(first, stop + 1, 1):
            following = memo.customers[index] if index < stop else depot
            step = arc_cost(plan, node, following)
            memo.length += step
            next_visit = visit(plan, following) if index < stop else arriving_by(shift_end(vehicle))
            clock = joined(clock, travel_time(plan, node, following, step), next_visit)
            node = following
        memo.fits &= (
            data.cargo.is_plain or count_fitting(data.cargo, vehicle_type, memo.customers, first, stop) == stop - first
        )
        if first:
            memo.customers[first] = -memo.customers[first]
        num_trips += 1
        first = stop
    memo.fits &= num_trips <= vehicle.max_trips
    memo.is_in_time = is_short_enough(vehicle, clock)
    duration = least_duration(clock) if vehicle.begins_freely else clock.earliest - vehicle.departure
    memo.time_cost = vehicle.unit_cost * vehicle.time_cost * duration if memo.is_in_time and count else 0.0
    return count


@inlined
def _list_trips(plan: Plan, candidate: Candidate) -> int:
    """List the customers of all trips, with the first of each negated. Return their number."""
    customers = plan.memo.customers
    count = 0
    slot = first_trip(plan, candidate.slot)
    while slot != NO_ROUTE:
        if slot == candidate.slot and candidate.after == ALONE_BEFORE:
            customers[count] = -candidate.newcomer
            count += 1
        first = count
        node = depot_of(plan, slot)
        for _ in strides(0, plan.routes.slots[slot].size + 1, 1):
            if node == candidate.after:
                customers[count] = candidate.newcomer
                count += 1
            node = plan.routes.links[node].next
            customers[count] = node
            count += 1
        count -= 1  # That was the depot.
        customers[first] = -customers[first]
        if slot == candidate.slot and candidate.after == ALONE_AFTER:
            customers[count] = -candidate.newcomer
            count += 1
        slot = next_trip(plan, slot)
    return count
