"""The routes of a plan as linked lists, and the changes to them. Each change goes into the journal."""

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.lanes import WIDTH, ballot, first_lane, load
from .arc_costs import (
    arc_cost,
    begins_a_route,
    cost_without_charging,
    depot_of,
    first_trip,
    is_linked,
    model_depot_of,
    next_trip,
)
from .journal import forget_profiles, list_as_removed, save_link, touch
from .plan import NO_ROUTE, UNUSED, Plan


@inlined
def is_available(plan: Plan, vehicle_type: int) -> bool:
    return plan.routes.used[vehicle_type] < plan.data.vehicles[vehicle_type].count


@inlined
def unused_slot(plan: Plan) -> int:
    """Return the first slot that has no customers. There always is one."""
    block = 0
    while not ballot(load(plan.routes.room, block) <= UNUSED):
        block += WIDTH
    return block + first_lane(ballot(load(plan.routes.room, block) <= UNUSED))


@inlined
def set_cost(plan: Plan, slot: int, cost: float) -> None:
    """Set a route's cost, and count the difference towards the open change."""
    plan.journal.change += cost - plan.routes.slots[slot].cost
    plan.routes.slots[slot].cost = cost


@inlined
def _change_route(plan: Plan, slot: int, customers: int, demand: int, added: float) -> None:
    """Add so many customers, so much demand and so much length to a route.

    It then costs what it does without charging.
    """
    routes = plan.routes
    route = routes.slots[slot]
    vehicle = plan.data.vehicles[route.vehicle_type]
    has_other_trips = plan.data.has_trips and is_linked(route)
    touch(plan, slot)
    if route.size == 0 and not has_other_trips:
        routes.room[slot] = vehicle.cargo
        routes.used[route.vehicle_type] += 1
        routes.count += 1
        routes.num_slots = max(routes.num_slots, slot + 1)
        route.length = routes.links[depot_of(plan, slot)].arc_cost
    route.size += customers
    route.length += added
    routes.room[slot] -= demand
    if has_other_trips:
        reset_costs(plan, slot)
        return
    if route.size == 0:
        routes.room[slot] = UNUSED
        routes.used[route.vehicle_type] -= 1
        routes.count -= 1
    set_cost(plan, slot, cost_without_charging(vehicle, route.length) if route.size else 0.0)


@outlined
def reset_costs(plan: Plan, slot: int) -> None:
    """Let a touched slot, and its route's first trip, cost what they do without charging."""
    for trip in (slot, first_trip(plan, slot)):
        touch(plan, trip)
        route = plan.routes.slots[trip]
        vehicle = plan.data.vehicles[route.vehicle_type]
        fixed_cost = vehicle.fixed_cost if begins_a_route(route) else 0.0
        set_cost(plan, trip, fixed_cost + (vehicle.unit_cost * route.length if route.size else 0.0))
    forget_profiles(plan, slot)


@inlined
def cost_of_route(plan: Plan, slot: int) -> float:
    """Return the cost of the whole route of which this slot is a trip."""
    cost = 0.0
    slot = first_trip(plan, slot)
    while slot != NO_ROUTE:
        cost += plan.routes.slots[slot].cost
        slot = next_trip(plan, slot)
    return cost


@inlined
def set_cost_of_route(plan: Plan, slot: int, cost: float) -> None:
    """Set the cost of a whole touched route."""
    first = first_trip(plan, slot)
    slot = next_trip(plan, first)
    while slot != NO_ROUTE:
        cost -= plan.routes.slots[slot].cost
        slot = next_trip(plan, slot)
    set_cost(plan, first, cost)


@outlined
def remove(plan: Plan, customer: int) -> None:
    """Take a customer out of their route, and append them to `plan.journal.removed`."""
    link = plan.routes.links[customer]
    before = plan.routes.links[link.previous]
    save_link(plan, customer)
    save_link(plan, link.previous)
    save_link(plan, link.next)
    bridge = arc_cost(plan, link.previous, link.next)
    _change_route(plan, link.route, -1, -plan.data.places[customer].demand, bridge - before.arc_cost - link.arc_cost)
    before.next = link.next
    before.arc_cost = bridge
    plan.routes.links[link.next].previous = link.previous
    link.route = NO_ROUTE
    list_as_removed(plan, customer)


@outlined
def insert(plan: Plan, customer: int, after: int) -> None:
    """Put a customer after a node, whether or not that is feasible."""
    link = plan.routes.links[customer]
    before = plan.routes.links[after]
    save_link(plan, customer)
    save_link(plan, after)
    save_link(plan, before.next)
    link.next = before.next
    link.previous = after
    link.route = before.route
    link.arc_cost = arc_cost(plan, customer, link.next)
    arriving = arc_cost(plan, after, customer)
    _change_route(plan, link.route, 1, plan.data.places[customer].demand, arriving + link.arc_cost - before.arc_cost)
    before.next = customer
    before.arc_cost = arriving
    plan.routes.links[link.next].previous = customer


@outlined
def set_vehicle_type(plan: Plan, slot: int, vehicle_type: int) -> None:
    """Give a whole route another type of vehicle, and that type's depots. Its trips may then be overloaded."""
    routes = plan.routes
    if routes.slots[slot].vehicle_type == vehicle_type:
        return
    old = plan.data.vehicles[routes.slots[slot].vehicle_type]
    new = plan.data.vehicles[vehicle_type]
    slot = first_trip(plan, slot)
    is_in_use = begins_a_route(routes.slots[slot])
    routes.used[old.index] -= is_in_use
    routes.used[vehicle_type] += is_in_use
    while slot != NO_ROUTE:
        touch(plan, slot)
        routes.room[slot] += new.cargo - old.cargo if is_in_use else 0
        routes.slots[slot].vehicle_type = vehicle_type
        if new.base != old.base:
            move_depot(plan, slot)
        reset_costs(plan, slot)
        slot = next_trip(plan, slot)


@outlined
def move_depot(plan: Plan, slot: int) -> None:
    """Put a touched slot's depot where its type of vehicle has it, for a last trip or for an earlier one."""
    route = plan.routes.slots[slot]
    depot = depot_of(plan, slot)
    plan.data.places[depot] = plan.data.places[model_depot_of(plan, route)]
    for node in (depot, plan.routes.links[depot].previous):
        link = plan.routes.links[node]
        cost = arc_cost(plan, node, link.next)
        if cost != link.arc_cost:
            save_link(plan, node)
            route.length = route.length - link.arc_cost + cost
            link.arc_cost = cost
