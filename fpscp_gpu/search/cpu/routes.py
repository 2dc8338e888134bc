"""The routes of a plan as linked lists, and the changes to them. Each change goes into the journal."""

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.lanes import WIDTH, ballot, first_lane, load
from .arc_costs import arc_cost, cost_without_charging, depot_for, depot_of
from .journal import list_as_removed, save_link, touch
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
    touch(plan, slot)
    if route.size == 0:
        routes.room[slot] = vehicle.cargo
        routes.used[route.vehicle_type] += 1
        routes.count += 1
        routes.num_slots = max(routes.num_slots, slot + 1)
        route.length = routes.links[depot_of(plan, slot)].arc_cost
    route.size += customers
    route.length += added
    routes.room[slot] -= demand
    if route.size == 0:
        routes.room[slot] = UNUSED
        routes.used[route.vehicle_type] -= 1
        routes.count -= 1
    set_cost(plan, slot, cost_without_charging(vehicle, route.length) if route.size else 0.0)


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
    """Give a route another type of vehicle, and that type's depots. The route may then be overloaded."""
    data = plan.data
    routes = plan.routes
    route = routes.slots[slot]
    depot = depot_of(plan, slot)
    if route.vehicle_type == vehicle_type:
        return
    touch(plan, slot)
    old = data.vehicles[route.vehicle_type]
    new = data.vehicles[vehicle_type]
    if route.size:
        routes.used[route.vehicle_type] -= 1
        routes.used[vehicle_type] += 1
        routes.room[slot] += new.cargo - old.cargo
    route.vehicle_type = vehicle_type
    if new.base != old.base:
        data.places[depot] = data.places[depot_for(plan, vehicle_type)]
        for node in (depot, routes.links[depot].previous):
            save_link(plan, node)
            link = routes.links[node]
            route.length -= link.arc_cost
            link.arc_cost = arc_cost(plan, node, link.next)
            route.length += link.arc_cost
    set_cost(plan, slot, cost_without_charging(new, route.length) if route.size else 0.0)
