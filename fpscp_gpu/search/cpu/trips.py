"""Links the trips of a route, and cuts them apart. Each change goes into the journal.

Every trip has a slot of its own. So loads, insertions and moves treat it as they do a route, and only times and costs
look beyond it.
"""

from ...runtime.cpu.jit import inlined, outlined, widened
from ...runtime.cpu.strides import strides
from .arc_costs import arc_cost, begins_a_route, depot_of, first_trip, is_linked, next_trip
from .journal import touch
from .plan import NO_ROUTE, UNUSED, Plan
from .routes import move_depot, reset_costs, set_vehicle_type, unused_slot


@inlined
def previous_trip(plan: Plan, slot: int) -> int:
    return widened(plan.routes.slots[slot].previous_trip)


@inlined
def count_trips(plan: Plan, slot: int) -> int:
    """Count the trips of a route from this one on."""
    count = 0
    while slot != NO_ROUTE:
        count += 1
        slot = next_trip(plan, slot)
    return count


@inlined
def has_a_trip_to_spare(plan: Plan, slot: int) -> bool:
    return (
        count_trips(plan, first_trip(plan, slot)) < plan.data.vehicles[plan.routes.slots[slot].vehicle_type].max_trips
    )


@inlined
def join(plan: Plan, earlier: int, later: int) -> None:
    """Let the route that ends with one trip go on with the route that begins with another, of the same type."""
    _set_link(plan, earlier, later, True)


@inlined
def cut(plan: Plan, earlier: int, later: int) -> None:
    """Cut a route in two between these trips. The second part takes a further vehicle, whether there is one or not."""
    _set_link(plan, earlier, later, False)


@outlined
def _set_link(plan: Plan, earlier: int, later: int, are_linked: bool) -> None:
    if earlier == NO_ROUTE or later == NO_ROUTE:
        return
    routes = plan.routes
    for slot in (earlier, later):
        touch(plan, slot)
        _count(plan, slot, -1)
    routes.slots[earlier].next_trip = later if are_linked else NO_ROUTE
    routes.slots[later].previous_trip = earlier if are_linked else NO_ROUTE
    move_depot(plan, earlier)
    for slot in (earlier, later):
        route = routes.slots[slot]
        _count(plan, slot, 1)
        if route.size == 0:
            routes.room[slot] = plan.data.vehicles[route.vehicle_type].cargo if is_linked(route) else UNUSED
            route.length = arc_cost(plan, depot_of(plan, slot), depot_of(plan, slot))
        routes.num_slots = max(routes.num_slots, slot + 1)
        reset_costs(plan, slot)


@inlined
def _count(plan: Plan, slot: int, sign: int) -> None:
    route = plan.routes.slots[slot]
    if begins_a_route(route):
        plan.routes.count += sign
        plan.routes.used[route.vehicle_type] += sign


@inlined
def put_between(plan: Plan, slot: int, earlier: int, later: int) -> None:
    """Put a trip that has no others between two that follow each other. Either of those may be NO_ROUTE."""
    cut(plan, earlier, later)
    join(plan, earlier, slot)
    join(plan, slot, later)


@inlined
def take_out_trip(plan: Plan, slot: int) -> None:
    """Make a trip a route of its own, and close the gap."""
    earlier = previous_trip(plan, slot)
    later = next_trip(plan, slot)
    cut(plan, earlier, slot)
    cut(plan, slot, later)
    join(plan, earlier, later)


@outlined
def new_trip(plan: Plan, earlier: int, later: int) -> int:
    """Put an empty trip between two that follow each other, and return its slot. One of them may be NO_ROUTE."""
    slot = unused_slot(plan)
    set_vehicle_type(plan, slot, plan.routes.slots[max(earlier, later)].vehicle_type)
    put_between(plan, slot, earlier, later)
    return slot


@outlined
def drop_empty_trips(plan: Plan) -> None:
    """Unlink the trips that the open change has emptied. Until now a move may have filled them again."""
    for k in strides(0, plan.journal.num_touched, 1):
        slot = plan.journal.touched[k].index
        if plan.routes.slots[slot].size == 0:
            take_out_trip(plan, slot)
