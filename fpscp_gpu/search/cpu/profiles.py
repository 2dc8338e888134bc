"""Each node's load, position and times within its route, for checks in constant time. They are ignoring the battery."""

from ...engines.segments import arriving_by, joined, leaving_at
from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from .arc_costs import depot_of, travel_time
from .durations import shift_end, visit, with_one_visit
from .plan import Plan
from .side_constraints import has_max_duration, profile_durations, profile_loads, stays_short_enough


@inlined
def update_profile(plan: Plan, slot: int) -> None:
    if not plan.routes.slots[slot].is_profiled:
        _profile(plan, slot)


@outlined
def _profile(plan: Plan, slot: int) -> None:
    """Forwards and backwards at once."""
    route = plan.routes.slots[slot]
    links = plan.routes.links
    profiles = plan.routes.profiles
    vehicle = plan.data.vehicles[route.vehicle_type]
    first = last = depot_of(plan, slot)
    profiles[first].earliest = vehicle.departure
    profiles[last].latest = shift_end(vehicle)
    for position in strides(1, route.size + 1, 1):
        later = links[first].next
        earlier = links[last].previous
        profiles[later].position = position
        profiles[later].load = profiles[first].load + plan.data.places[later].demand
        if len(plan.data.windows):
            onward = travel_time(plan, first, later, links[first].arc_cost)
            profiles[later].earliest = joined(leaving_at(profiles[first].earliest), onward, visit(plan, later)).earliest
            back = travel_time(plan, earlier, last, links[earlier].arc_cost)
            profiles[earlier].latest = joined(visit(plan, earlier), back, arriving_by(profiles[last].latest)).latest
        first = later
        last = earlier
    if not plan.data.cargo.is_plain:
        profile_loads(plan, slot)
    if vehicle.has_max_duration:
        profile_durations(plan, slot)
    route.is_profiled = True


@inlined
def fits_in_time(plan: Plan, customer: int, after: int, arriving: float, leaving: float) -> bool:
    """With these arc costs to it and from it."""
    link = plan.routes.links[after]
    update_profile(plan, link.route)
    leaves = plan.routes.profiles[after].earliest
    arrives_by = plan.routes.profiles[link.next].latest
    if not with_one_visit(plan, leaves, after, customer, link.next, arrives_by, (arriving, leaving)).is_in_time:
        return False
    return not has_max_duration(plan, link.route) or stays_short_enough(plan, customer, after, arriving, leaving)
