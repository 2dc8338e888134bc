"""Finds room for a whole trip in a vehicle's day, and hands trips from one vehicle to another.

Such a move hardly changes a cost, unless it spares a vehicle. But it changes which customers fit into which trips, and
removing and inserting single customers would seldom get there.
"""

from typing import NamedTuple

from ...engines.segments import DurationSegment, arriving_by, joined, leaving_at
from ...runtime.cpu.jit import inlined
from ...runtime.cpu.on_demand import on_demand
from ...runtime.cpu.strides import strides
from .arc_costs import Record, arc_cost, depot_of, first_trip, next_trip, reload_depot_for, travel_time
from .durations import is_short_enough, shift_end, visit, with_one_visit
from .plan import NO_ROUTE, Plan
from .profiles import as_duration, release_of, update_profile
from .randomness import below, uniform
from .routes import is_available
from .side_constraints import can_carry_alone
from .trips import count_trips, cut, has_a_trip_to_spare, join, previous_trip, put_between, take_out_trip

NO_GAP = -1


class Gap(NamedTuple):
    """The place between two trips of a route. At its two ends one of them is NO_ROUTE."""

    earlier: int
    later: int


@inlined
def gap_of(plan: Plan, number: int) -> Gap:
    """Return the gap before the trip in slot s, which has the number 2s, or that after it, with 2s + 1."""
    slot = number >> 1
    return Gap(slot, next_trip(plan, slot)) if number & 1 else Gap(previous_trip(plan, slot), slot)


@inlined
def _is_gap(plan: Plan, number: int) -> bool:
    """Say whether a number stands for a gap. One between two trips counts only as that before the second."""
    route = plan.routes.slots[number >> 1]
    return route.size > 0 and not (number & 1 and route.next_trip != NO_ROUTE)


@inlined
def _until(plan: Plan, vehicle: Record, slot: int, loading: float) -> DurationSegment:
    """Return the day up to the end of this trip and the loading after it. Without a trip, the day has just begun."""
    if slot == NO_ROUTE:
        return leaving_at(vehicle.departure)
    update_profile(plan, slot)
    return joined(as_duration(plan.routes.trips[slot].head), loading, leaving_at(0.0))


@inlined
def _from(plan: Plan, vehicle: Record, slot: int, loading: float) -> DurationSegment:
    """Return the day from the loading before this trip on. Without a trip, the day ends."""
    if slot == NO_ROUTE:
        return arriving_by(shift_end(vehicle))
    update_profile(plan, slot)
    return joined(leaving_at(0.0), loading, as_duration(plan.routes.trips[slot].tail))


@inlined
def _fits_into(plan: Plan, vehicle: Record, trip: DurationSegment, gap: Gap) -> bool:
    head = joined(_until(plan, vehicle, gap.earlier, vehicle.reload_time), 0.0, trip)
    return head.is_in_time and is_short_enough(
        vehicle, joined(head, 0.0, _from(plan, vehicle, gap.later, vehicle.reload_time))
    )


@inlined
def _may_follow(plan: Plan, vehicle: Record, earlier: int, later: int) -> bool:
    """Say whether one vehicle can drive a route up to one trip, and then another route from a trip on."""
    num_trips = count_trips(plan, later)
    if earlier != NO_ROUTE:
        num_trips += count_trips(plan, first_trip(plan, earlier)) - count_trips(plan, earlier) + 1
    loading = 0.0 if earlier == NO_ROUTE else vehicle.reload_time
    day = joined(_until(plan, vehicle, earlier, 0.0), 0.0, _from(plan, vehicle, later, loading))
    return num_trips <= vehicle.max_trips and is_short_enough(vehicle, day)


@on_demand
def gap_for_customer(plan: Plan, customer: int, to_beat: float) -> int:
    """Return a random gap that has time for a trip to this customer alone, at less than `to_beat`, or NO_GAP."""
    num_gaps = 2 * plan.routes.num_slots
    first = below(plan, num_gaps)
    vehicle_type = -1
    trip = leaving_at(0.0)
    is_worth_it = False
    for offset in strides(first, first + num_gaps, 1):
        number = offset if offset < num_gaps else offset - num_gaps
        if not _is_gap(plan, number):
            continue
        vehicle = plan.data.vehicles[plan.routes.slots[number >> 1].vehicle_type]
        if vehicle.index != vehicle_type:
            vehicle_type = plan.routes.slots[number >> 1].vehicle_type
            depot = reload_depot_for(plan, vehicle_type)
            arcs = arc_cost(plan, depot, customer), arc_cost(plan, customer, depot)
            is_worth_it = vehicle.unit_cost * (arcs[0] + arcs[1]) < to_beat and can_carry_alone(
                plan, vehicle_type, customer
            )
            if not is_worth_it and len(plan.data.vehicles) == 1:
                break
            released = leaving_at(plan.data.releases[customer])
            trip = with_one_visit(plan, released, depot, customer, depot, leaving_at(0.0), arcs)
        if (
            is_worth_it
            and _fits_into(plan, vehicle, trip, gap_of(plan, number))
            and has_a_trip_to_spare(plan, number >> 1)
        ):
            return number
    return NO_GAP


@on_demand
def move_trips(plan: Plan, slot: int) -> bool:
    """Move this trip to another vehicle of its type, or exchange the rest of its day. Say whether any was in time."""
    vehicle = plan.data.vehicles[plan.routes.slots[slot].vehicle_type]
    moves_one = uniform(plan) < 0.5
    ours = gap_of(plan, 2 * slot + below(plan, 2))
    own_route = first_trip(plan, slot)
    trip = _as_segment(plan, slot)
    num_gaps = 2 * plan.routes.num_slots
    first = below(plan, num_gaps)
    for offset in strides(first, first + num_gaps, 1):
        number = offset if offset < num_gaps else offset - num_gaps
        other = number >> 1
        if (
            not _is_gap(plan, number)
            or plan.routes.slots[other].vehicle_type != vehicle.index
            or first_trip(plan, other) == own_route
        ):
            continue
        theirs = gap_of(plan, number)
        if moves_one:
            if _fits_into(plan, vehicle, trip, theirs) and has_a_trip_to_spare(plan, other):
                take_out_trip(plan, slot)
                put_between(plan, slot, theirs.earlier, theirs.later)
                return True
        elif (
            _changes_anything(ours, theirs)
            and _may_follow(plan, vehicle, ours.earlier, theirs.later)
            and _may_follow(plan, vehicle, theirs.earlier, ours.later)
        ):
            exchange_later_trips(plan, ours, theirs)
            return True
    if (
        min(ours.earlier, ours.later) == NO_ROUTE
        or not is_available(plan, vehicle.index)
        or plan.routes.count >= plan.routes.most
    ):
        return False
    cut(plan, ours.earlier, ours.later)
    return True


@inlined
def _changes_anything(ours: Gap, theirs: Gap) -> bool:
    return max(ours.earlier, theirs.earlier) != NO_ROUTE and max(ours.later, theirs.later) != NO_ROUTE


@inlined
def exchange_later_trips(plan: Plan, ours: Gap, theirs: Gap) -> None:
    cut(plan, ours.earlier, ours.later)
    cut(plan, theirs.earlier, theirs.later)
    join(plan, ours.earlier, theirs.later)
    join(plan, theirs.earlier, ours.later)


@inlined
def _as_segment(plan: Plan, slot: int) -> DurationSegment:
    """Return a trip by itself, from its release on."""
    trip = leaving_at(release_of(plan, slot))
    node = depot_of(plan, slot)
    for _ in strides(0, plan.routes.slots[slot].size + 1, 1):
        link = plan.routes.links[node]
        next_visit = visit(plan, link.next) if link.next <= plan.data.num_customers else leaving_at(0.0)
        trip = joined(trip, travel_time(plan, node, link.next, link.arc_cost), next_visit)
        node = link.next
    return trip
