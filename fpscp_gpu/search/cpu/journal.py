"""The journal of the open change.

A change is begun, and then either committed or undone in time proportional to its size.
"""

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from .arc_costs import begins_a_route, depot_of, first_trip, is_optional, model_depot_of, next_trip
from .best import mark_unsaved
from .plan import NO_ROUTE, Plan


@inlined
def begin(plan: Plan) -> None:
    journal = plan.journal
    journal.number += 1
    journal.change = 0.0
    journal.num_links = journal.num_touched = journal.num_removed = plan.absences.num_left_out = 0


@inlined
def save_link(plan: Plan, node: int) -> None:
    saved = plan.journal.saved_links[plan.journal.num_links]
    saved.node = node
    saved.link = plan.routes.links[node]
    plan.journal.num_links += 1


@inlined
def touch(plan: Plan, slot: int) -> None:
    """Save a route before the open change first alters it."""
    journal = plan.journal
    route = plan.routes.slots[slot]
    if route.touched_in != journal.number:
        saved = journal.touched[journal.num_touched]
        saved.index = slot
        saved.room = plan.routes.room[slot]
        saved.route = route
        route.touched_in = journal.number
        journal.num_touched += 1
    route.is_profiled = False


@inlined
def list_as_removed(plan: Plan, customer: int) -> None:
    journal = plan.journal
    journal.removed[journal.num_removed] = customer
    journal.removed_in[customer] = journal.number
    journal.num_removed += 1


@outlined
def undo(plan: Plan) -> None:
    routes = plan.routes
    journal = plan.journal
    while journal.num_links:
        journal.num_links -= 1
        saved_link = journal.saved_links[journal.num_links]
        routes.links[saved_link.node] = saved_link.link
    for k in strides(0, journal.num_touched, 1):
        saved = journal.touched[k]
        route = routes.slots[saved.index]
        routes.count += int(begins_a_route(saved.route)) - int(begins_a_route(route))
        routes.used[route.vehicle_type] -= begins_a_route(route)
        routes.used[saved.route.vehicle_type] += begins_a_route(saved.route)
        if route.vehicle_type != saved.route.vehicle_type or route.next_trip != saved.route.next_trip:
            plan.data.places[depot_of(plan, saved.index)] = plan.data.places[model_depot_of(plan, saved.route)]
        routes.slots[saved.index] = saved.route
        routes.room[saved.index] = saved.room
        route.is_profiled = False
    for k in strides(0, journal.num_touched if plan.data.has_trips else 0, 1):
        forget_profiles(plan, journal.touched[k].index)


@inlined
def forget_profiles(plan: Plan, slot: int) -> None:
    """Mark all trips of a route as changed, since their times depend on each other."""
    slot = first_trip(plan, slot)
    while slot != NO_ROUTE:
        plan.routes.slots[slot].is_profiled = False
        slot = next_trip(plan, slot)


@outlined
def commit(plan: Plan) -> None:
    routes = plan.routes
    journal = plan.journal
    routes.cost += journal.change
    if routes.cost < -journal.change:  # A huge cost has gone, and has taken the sum's last digits with it.
        routes.cost = 0.0
        for slot in strides(0, routes.num_slots, 1):
            routes.cost += routes.slots[slot].cost
        for customer in strides(1, plan.data.num_customers + 1, 1):
            if routes.links[customer].route == NO_ROUTE and is_optional(plan, customer):
                routes.cost += plan.data.places[customer].prize
    for k in strides(0, journal.num_touched, 1):
        mark_unsaved(plan, journal.touched[k].index)
