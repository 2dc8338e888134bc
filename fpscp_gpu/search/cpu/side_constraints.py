"""Checks the side constraints that a route's room and windows do not cover, from the segments of profiles.py.

They are the loads in all dimensions and on every leg, who may serve whom, and the longest duration.
"""

from ...engines.cargo import load_of, may_serve
from ...engines.segments import joined, joined_loads
from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from .arc_costs import depot_of, travel_time
from .durations import is_short_enough
from .plan import NO_NODE, Plan
from .profiles import as_duration, as_loads


@outlined
def can_carry(plan: Plan, vehicle_type: int, newcomer: int, after: int) -> bool:
    """Say whether this type can carry the profiled route of `after` with a newcomer there, who may be NO_NODE."""
    cargo = plan.data.cargo
    if newcomer != NO_NODE and not may_serve(cargo, vehicle_type, newcomer):
        return False
    following = plan.routes.links[after].next
    for dimension in strides(0, len(cargo.loads), 1):
        head = as_loads(plan.routes.loads[after, dimension].head)
        tail = as_loads(plan.routes.loads[following, dimension].tail)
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


@inlined
def violates_side_constraints(plan: Plan, slot: int) -> bool:
    """Say whether the profiled route carries too much, or takes too long."""
    vehicle_type = plan.routes.slots[slot].vehicle_type
    depot = depot_of(plan, slot)
    if not (plan.data.cargo.is_plain or can_carry(plan, vehicle_type, NO_NODE, depot)):
        return True
    if not plan.data.vehicles[vehicle_type].has_max_duration:
        return False
    link = plan.routes.links[depot]
    head = as_duration(plan.routes.profiles[depot].head)
    tail = as_duration(plan.routes.profiles[link.next].tail)
    route = joined(head, travel_time(plan, depot, link.next, link.arc_cost), tail)
    return not is_short_enough(plan.data.vehicles[vehicle_type], route)
