"""Whether a route keeps the rules that its room and its windows cannot see, with a newcomer in constant time.

They are the loads in all dimensions and on every leg, who may serve whom, and the longest duration. Each node has the
segments of the route's *head*, which ends with it, and of its *tail*, which starts with it.
"""

from ...engines.cargo import load_of, may_serve
from ...engines.segments import DurationSegment, LoadSegment, arriving_by, joined, joined_loads, leaving_at
from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from .arc_costs import Record, depot_of, travel_time
from .durations import is_short_enough, shift_end, visit
from .plan import NO_NODE, Plan

_HEAD, _TAIL = 0, 1


@inlined
def has_max_duration(plan: Plan, slot: int) -> bool:
    return plan.data.vehicles[plan.routes.slots[slot].vehicle_type].has_max_duration


@outlined
def profile_loads(plan: Plan, slot: int) -> None:
    cargo = plan.data.cargo
    links = plan.routes.links
    for dimension in strides(0, len(cargo.loads), 1):
        first = last = depot_of(plan, slot)
        head = tail = LoadSegment(0, 0, 0)
        for _ in strides(0, plan.routes.slots[slot].size, 1):
            first = links[first].next
            last = links[last].previous
            head = joined_loads(head, load_of(cargo, dimension, first))
            tail = joined_loads(load_of(cargo, dimension, last), tail)
            _store_loads(plan.routes.loads[first, 2 * dimension + _HEAD], head)
            _store_loads(plan.routes.loads[last, 2 * dimension + _TAIL], tail)


@outlined
def profile_durations(plan: Plan, slot: int) -> None:
    links = plan.routes.links
    durations = plan.routes.durations
    vehicle = plan.data.vehicles[plan.routes.slots[slot].vehicle_type]
    first = last = depot_of(plan, slot)
    head = leaving_at(vehicle.departure)
    tail = arriving_by(shift_end(vehicle))
    _store_duration(durations[first, _HEAD], head)
    _store_duration(durations[last, _TAIL], tail)
    for _ in strides(0, plan.routes.slots[slot].size, 1):
        later = links[first].next
        earlier = links[last].previous
        head = joined(head, travel_time(plan, first, later, links[first].arc_cost), visit(plan, later))
        tail = joined(visit(plan, earlier), travel_time(plan, earlier, last, links[earlier].arc_cost), tail)
        _store_duration(durations[later, _HEAD], head)
        _store_duration(durations[earlier, _TAIL], tail)
        first = later
        last = earlier


@outlined
def can_carry(plan: Plan, vehicle_type: int, newcomer: int, after: int) -> bool:
    """The loads of the profiled route of `after`, with a newcomer there, who may be NO_NODE."""
    cargo = plan.data.cargo
    if newcomer != NO_NODE and not may_serve(cargo, vehicle_type, newcomer):
        return False
    following = plan.routes.links[after].next
    for dimension in strides(0, len(cargo.loads), 1):
        head = _loads(plan.routes.loads[after, 2 * dimension + _HEAD])
        tail = _loads(plan.routes.loads[following, 2 * dimension + _TAIL])
        route = joined_loads(joined_loads(head, load_of(cargo, dimension, newcomer)), tail)
        if route.peak > cargo.capacities[vehicle_type, dimension]:
            return False
    return True


@inlined
def can_carry_alone(plan: Plan, vehicle_type: int, customer: int) -> bool:
    cargo = plan.data.cargo
    fits = may_serve(cargo, vehicle_type, customer)
    for dimension in strides(0, len(cargo.loads), 1):
        fits &= load_of(cargo, dimension, customer).peak <= cargo.capacities[vehicle_type, dimension]
    return fits


@inlined
def may_serve_all(plan: Plan, vehicle_type: int, slot: int) -> bool:
    node = plan.routes.links[depot_of(plan, slot)].next
    while node <= plan.data.num_customers and may_serve(plan.data.cargo, vehicle_type, node):
        node = plan.routes.links[node].next
    return node > plan.data.num_customers


@outlined
def stays_short_enough(plan: Plan, newcomer: int, after: int, arriving: float, leaving: float) -> bool:
    """The profiled route of `after`, with these arc costs to a newcomer and from it."""
    link = plan.routes.links[after]
    head = _duration(plan.routes.durations[after, _HEAD])
    served = joined(head, travel_time(plan, after, newcomer, arriving), visit(plan, newcomer))
    tail = _duration(plan.routes.durations[link.next, _TAIL])
    route = joined(served, travel_time(plan, newcomer, link.next, leaving), tail)
    return is_short_enough(plan.data.vehicles[plan.routes.slots[link.route].vehicle_type], route)


@inlined
def violates_side_constraints(plan: Plan, slot: int) -> bool:
    """Whether the profiled route carries too much, or takes too long."""
    vehicle_type = plan.routes.slots[slot].vehicle_type
    depot = depot_of(plan, slot)
    if not (plan.data.cargo.is_plain or can_carry(plan, vehicle_type, NO_NODE, depot)):
        return True
    if not has_max_duration(plan, slot):
        return False
    link = plan.routes.links[depot]
    head = _duration(plan.routes.durations[depot, _HEAD])
    tail = _duration(plan.routes.durations[link.next, _TAIL])
    route = joined(head, travel_time(plan, depot, link.next, link.arc_cost), tail)
    return not is_short_enough(plan.data.vehicles[vehicle_type], route)


@inlined
def _loads(stored: Record) -> LoadSegment:
    return LoadSegment(stored.delivered, stored.picked, stored.peak)


@inlined
def _store_loads(stored: Record, segment: LoadSegment) -> None:
    stored.delivered, stored.picked, stored.peak = segment


@inlined
def _duration(stored: Record) -> DurationSegment:
    return DurationSegment(stored.duration, stored.earliest, stored.latest, stored.is_in_time != 0)


@inlined
def _store_duration(stored: Record, segment: DurationSegment) -> None:
    stored.duration, stored.earliest, stored.latest, stored.is_in_time = segment
