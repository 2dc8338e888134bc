"""Loads a solution into a plan."""

import math
from typing import Any, NamedTuple

from ...engines.cpu_rows import Column
from ...runtime.cpu.jit import outlined
from ...runtime.cpu.strides import strides
from .absences import note_as_absent
from .arc_costs import arc_cost, depot_for, depot_of
from .best import keep_if_best, mark_unsaved
from .evaluation import evaluate_touched
from .journal import begin, commit
from .plan import NO_ROUTE, UNUSED, Plan
from .recreate import BY_ARC_COSTS, BY_EXACT_COSTS, RecreateSettings, place
from .routes import insert, set_vehicle_type, unused_slot
from .trips import new_trip

LEFT_OUT = -1  # As the type of a "route": its customers have none,
TO_PLACE = -2  # or are to be inserted wherever is best.
NEXT_TRIP = -1  # Among the nodes, between two trips of a route.


class RouteList(NamedTuple):
    """Routes as one array, with their types of vehicle."""

    nodes: Column  # Customers and NEXT_TRIP, and a 0 after each route.
    types: Column  # Per route. Those TO_PLACE come last.


@outlined
def load_routes(plan: Plan, evaluator: Any, route_list: RouteList) -> None:
    """Replace the plan's routes by these."""
    journal = plan.journal
    _clear(plan)
    begin(plan)
    route = 0
    after = depot_of(plan, 0)
    for position in range(len(route_list.nodes)):
        customer = route_list.nodes[position]
        vehicle_type = route_list.types[route]
        if customer == 0:
            route += 1
            after = depot_of(plan, unused_slot(plan) if plan.data.has_trips else plan.routes.count)
        elif customer == NEXT_TRIP:
            if vehicle_type >= 0:
                after = depot_of(plan, new_trip(plan, plan.routes.links[after].route, NO_ROUTE))
        elif vehicle_type >= 0:
            set_vehicle_type(plan, plan.routes.links[after].route, vehicle_type)
            insert(plan, customer, after)
            after = customer
        elif vehicle_type == LEFT_OUT and plan.data.places[customer].prize < math.inf:
            journal.change += plan.data.places[customer].prize
        else:
            journal.removed[journal.num_removed] = customer
            journal.num_removed += 1
    evaluate_touched(plan, evaluator, math.inf)
    settings = RecreateSettings(BY_EXACT_COSTS if plan.data.params.arc_costs_mislead else BY_ARC_COSTS, 1.0, -1)
    for k in strides(0, journal.num_removed, 1):
        place(plan, evaluator, journal.removed[k], settings, math.inf)
    if journal.num_removed:
        evaluate_touched(plan, evaluator, math.inf)
    note_as_absent(plan)
    if not plan.memo.outgrown:
        commit(plan)
        keep_if_best(plan)


@outlined
def _clear(plan: Plan) -> None:
    routes = plan.routes
    for customer in strides(1, plan.data.num_customers + 1, 1):
        routes.links[customer].route = NO_ROUTE
    for slot in strides(0, len(routes.slots), 1):
        route = routes.slots[slot]
        depot = depot_of(plan, slot)
        plan.data.places[depot] = plan.data.places[depot_for(plan, 0)]
        route.size = route.vehicle_type = route.is_profiled = 0
        route.length = route.cost = 0.0
        route.previous_trip = route.next_trip = NO_ROUTE
        routes.room[slot] = UNUSED
        link = routes.links[depot]
        link.next = link.previous = depot
        link.route = slot
        link.arc_cost = arc_cost(plan, depot, depot)
    for slot in strides(0, routes.num_slots, 1):
        mark_unsaved(plan, slot)
    for vehicle_type in strides(0, len(routes.used), 1):
        routes.used[vehicle_type] = 0
    routes.cost = 0.0
    routes.count = routes.num_slots = plan.absences.num_absent = 0
    routes.most = len(routes.slots)
    plan.absences.penalty = math.inf
