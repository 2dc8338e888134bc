"""Solutions into a plan, and out of it again."""

import math
from typing import Any, NamedTuple

from ...engines.cpu_rows import Column
from ...runtime.cpu.jit import outlined
from ...runtime.cpu.strides import strides
from ..geography import Geography, gap
from .absences import note_as_absent
from .pricing import price_touched
from .recreate import BARE, REAL, Mood, place
from .routes import (
    NO_ROUTE,
    UNUSED,
    Plan,
    begin,
    commit,
    depot_for,
    depot_of,
    insert,
    keep_if_best,
    mark_unsaved,
    set_vehicle_type,
)

LEFT_OUT = -1  # As the type of a "route": its customers have none,
TO_PLACE = -2  # or are to be inserted wherever is best.


class Walk(NamedTuple):
    nodes: Column  # Customers only, and a 0 after each route.
    types: Column  # Per route. Those TO_PLACE come last.


@outlined
def load_walk(geography: Geography, pricer: Any, plan: Plan, walk: Walk) -> None:
    """Replace the plan."""
    tally = plan.tally[0]
    _clear(geography, plan)
    begin(plan)
    route = 0
    after = depot_of(geography, 0)
    for position in range(len(walk.nodes)):
        customer = walk.nodes[position]
        vehicle_type = walk.types[route]
        if customer == 0:
            route += 1
            after = depot_of(geography, tally.num_routes)
        elif vehicle_type >= 0:
            set_vehicle_type(geography, plan, plan.links[after].route, vehicle_type)
            insert(geography, plan, customer, after)
            after = customer
        elif vehicle_type == LEFT_OUT and geography.places[customer].prize < math.inf:
            tally.change += geography.places[customer].prize
        else:
            plan.removed[tally.num_removed] = customer
            tally.num_removed += 1
    price_touched(geography, pricer, plan, math.inf)
    mood = Mood(REAL if geography.has_bounds else BARE, 1.0, -1)
    for k in strides(0, tally.num_removed, 1):
        place(geography, pricer, plan, plan.removed[k], mood, math.inf)
    if tally.num_removed:
        price_touched(geography, pricer, plan, math.inf)
    note_as_absent(plan)
    if not tally.outgrown:
        commit(geography, plan)
        keep_if_best(geography, plan)


@outlined
def _clear(geography: Geography, plan: Plan) -> None:
    tally = plan.tally[0]
    for customer in strides(1, geography.num_customers + 1, 1):
        plan.links[customer].route = NO_ROUTE
    for slot in strides(0, len(plan.routes), 1):
        route = plan.routes[slot]
        depot = depot_of(geography, slot)
        geography.places[depot] = geography.places[depot_for(geography, 0)]
        route.size = route.vehicle_type = route.is_surveyed = 0
        route.length = route.cost = 0.0
        plan.room[slot] = UNUSED
        link = plan.links[depot]
        link.next = link.previous = depot
        link.route = slot
        link.gap = gap(geography, depot, depot)
    for slot in strides(0, tally.num_slots, 1):
        mark_unsaved(plan, slot)
    for vehicle_type in strides(0, len(plan.used), 1):
        plan.used[vehicle_type] = 0
    tally.cost = 0.0
    tally.num_routes = tally.num_slots = tally.num_absent = 0
    tally.most_routes = len(plan.routes)
    tally.absence_price = math.inf
