"""One solution as linked lists, with a journal that undoes a rejected change.

The route in slot r is a ring through its own depot, node ``n + 1 + r``.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engines.cpu_rows import Column
from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.lanes import SET_LANES, WIDTH, ballot, first_lane, load
from ...runtime.cpu.strides import strides
from ..geography import Geography, gap
from ..neighbours import GRANULARITY

Record = Any  # One item of a structured array.

NOBODY = 0
NO_ROUTE = -1  # The route of a customer who is in none.
UNUSED = -(2**62)  # The room of a slot without customers. An overloaded route has more.
MOST_PLACES = 8
MOST_ROOMY_ROUTES = 8
MOST_EJECTIONS = 3  # In one change.

LINK = np.dtype([("next", "i8"), ("previous", "i8"), ("route", "i8"), ("gap", "f8")], align=True)  # To the next.
ROUTE = np.dtype(
    [
        ("size", "i8"),
        ("vehicle_type", "i8"),
        ("length", "f8"),  # The sum of its gaps.
        ("cost", "f8"),  # While it is touched and not yet priced, the bare one.
        ("touched_in", "i8"),  # The last change to it.
        ("is_surveyed", "i8"),
    ],
    align=True,
)
SAVED_LINK = np.dtype([("node", "i8"), ("link", LINK)], align=True)
SAVED_ROUTE = np.dtype([("index", "i8"), ("room", "i8"), ("route", ROUTE)], align=True)
# A node within its route. The earliest departure and the latest arrival are blind to the battery.
STOP = np.dtype([("earliest", "f8"), ("latest", "f8"), ("position", "i8"), ("load", "i8")], align=True)
OPENING = np.dtype([("after", "i8"), ("arriving", "f8"), ("leaving", "f8"), ("added", "f8")], align=True)
PLACEMENT = np.dtype([("after", "i8"), ("vehicle_type", "i8"), ("added", "f8")], align=True)
MEMO = np.dtype([("key", "i8"), ("cost", "f8"), ("is_final", "i8")], align=True)
TALLY = np.dtype(
    [
        ("cost", "f8"),
        ("change", "f8"),  # By the open change so far.
        ("best_cost", "f8"),
        ("best_routes", "i8"),
        ("absence_price", "f8"),  # At an urgency of 1; inf while no customer may be absent at a price.
        ("iteration", "i8"),
        ("clock", "i8"),  # It counts the changes that have been begun.
        ("num_listings", "i8"),  # And this the lists of openings.
        ("random", "u8"),
        ("memo_salt", "i8"),  # A new one makes the memo forget.
        ("num_routes", "i8"),
        ("num_slots", "i8"),  # No slot from here on has ever been used.
        ("num_links", "i8"),  # The lengths of the lists in `Plan`.
        ("num_touched", "i8"),
        ("num_removed", "i8"),
        ("num_placements", "i8"),
        ("num_unsaved", "i8"),
        ("num_absent", "i8"),
        ("num_left_out", "i8"),
        ("most_routes", "i8"),  # While vehicles are being shed.
        ("is_blind", "i8"),  # Whether routes count at their bare costs, as if there were no battery.
        ("outgrown", "i8"),  # Whether the pricer has run out of room.
    ],
    align=True,
)


class Plan(NamedTuple):
    tally: NDArray[np.void]  # One record.
    links: NDArray[np.void]
    routes: NDArray[np.void]
    room: Column  # The cargo that each route has to spare.
    used: Column  # The routes of each type of vehicle.
    stops: NDArray[np.void]  # Per node; up to date if its route `is_surveyed`.
    saved_links: NDArray[np.void]
    touched: NDArray[np.void]
    removed: Column
    seen_in: Column  # Per customer: the last change that removed it, or at which its moves were tried.
    changed_in: Column  # Per node: the last move of the local search that changed its arcs.
    sort_keys: NDArray[np.float64]
    openings: NDArray[np.void]  # The places that are measured for one customer,
    placements: NDArray[np.void]  # and the best of them.
    listed_in: Column  # Per node: the last listing with the opening after it.
    roomy_slots: Column
    set_lanes: NDArray[np.int8]
    customers: Column  # Of the route being priced.
    memo: NDArray[np.void]  # Of priced routes, direct-mapped by a hash.
    best_next: Column  # The best solution, which is brought up to date route by route.
    best_routes: NDArray[np.void]
    unsaved: Column  # The routes that have changed since the best solution, and a mark for each.
    is_unsaved: Column
    absent: Column  # While vehicles are short: the customers who must have a route and have none,
    left_out: Column  # those that the open change has found none for,
    absences: Column  # and how often each has been left out.
    urgency: NDArray[np.float64]  # Per customer: it grows while they are absent at a price.


def new_plan(num_customers: int, num_types: int) -> Plan:
    slots = num_customers + 1
    nodes = 2 * num_customers + 2
    return Plan(
        tally=np.zeros(1, TALLY),
        links=np.zeros(nodes, LINK),
        routes=np.zeros(slots, ROUTE),
        room=np.full(slots + WIDTH, UNUSED, np.int64),
        used=np.zeros(num_types, np.int64),
        stops=np.zeros(nodes, STOP),
        saved_links=np.zeros(16 * (slots + MOST_EJECTIONS), SAVED_LINK),
        touched=np.zeros(slots, SAVED_ROUTE),
        removed=np.zeros(2 * slots + MOST_EJECTIONS, np.int64),
        seen_in=np.zeros(slots, np.int64),
        changed_in=np.zeros(nodes, np.int64),
        sort_keys=np.zeros(slots),
        openings=np.zeros(nodes + 2 * GRANULARITY, OPENING),
        placements=np.zeros(MOST_PLACES + 1, PLACEMENT),
        listed_in=np.zeros(nodes, np.int64),
        roomy_slots=np.zeros(MOST_ROOMY_ROUTES + WIDTH, np.int64),
        set_lanes=SET_LANES,
        customers=np.zeros(slots, np.int64),
        memo=np.zeros(2**16, MEMO),
        best_next=np.zeros(nodes, np.int64),
        best_routes=np.zeros(slots, ROUTE),
        unsaved=np.zeros(slots, np.int64),
        is_unsaved=np.zeros(slots, np.int64),
        absent=np.zeros(slots, np.int64),
        left_out=np.zeros(slots, np.int64),
        absences=np.zeros(slots, np.int64),
        urgency=np.ones(slots),
    )


@inlined
def depot_of(geography: Geography, slot: int) -> int:
    return geography.num_customers + 1 + slot


@inlined
def depot_for(geography: Geography, vehicle_type: int) -> int:
    """A node that lies where every route of this type has its depot."""
    return 2 * geography.num_customers + 2 + vehicle_type


@inlined
def bare_cost(vehicle: Record, length: float) -> float:
    return vehicle.fixed_cost + vehicle.unit_cost * length


@inlined
def is_available(geography: Geography, plan: Plan, vehicle_type: int) -> bool:
    return plan.used[vehicle_type] < geography.vehicles[vehicle_type].count


@inlined
def unused_slot(plan: Plan) -> int:
    block = 0
    while not ballot(load(plan.room, block) <= UNUSED):
        block += WIDTH
    return block + first_lane(ballot(load(plan.room, block) <= UNUSED))


@inlined
def begin(plan: Plan) -> None:
    tally = plan.tally[0]
    tally.clock += 1
    tally.change = 0.0
    tally.num_links = tally.num_touched = tally.num_removed = tally.num_left_out = 0


@inlined
def _save_link(plan: Plan, node: int) -> None:
    saved = plan.saved_links[plan.tally[0].num_links]
    saved.node = node
    saved.link = plan.links[node]
    plan.tally[0].num_links += 1


@inlined
def touch(plan: Plan, slot: int) -> None:
    tally = plan.tally[0]
    route = plan.routes[slot]
    if route.touched_in != tally.clock:
        saved = plan.touched[tally.num_touched]
        saved.index = slot
        saved.room = plan.room[slot]
        saved.route = route
        route.touched_in = tally.clock
        tally.num_touched += 1
    route.is_surveyed = False


@inlined
def set_cost(plan: Plan, slot: int, cost: float) -> None:
    plan.tally[0].change += cost - plan.routes[slot].cost
    plan.routes[slot].cost = cost


@inlined
def _change_route(geography: Geography, plan: Plan, slot: int, customers: int, demand: int, added: float) -> None:
    tally = plan.tally[0]
    route = plan.routes[slot]
    vehicle = geography.vehicles[route.vehicle_type]
    touch(plan, slot)
    if route.size == 0:
        plan.room[slot] = vehicle.cargo
        plan.used[route.vehicle_type] += 1
        tally.num_routes += 1
        tally.num_slots = max(tally.num_slots, slot + 1)
        route.length = plan.links[depot_of(geography, slot)].gap
    route.size += customers
    route.length += added
    plan.room[slot] -= demand
    if route.size == 0:
        plan.room[slot] = UNUSED
        plan.used[route.vehicle_type] -= 1
        tally.num_routes -= 1
    set_cost(plan, slot, bare_cost(vehicle, route.length) if route.size else 0.0)


@outlined
def remove(geography: Geography, plan: Plan, customer: int) -> None:
    """It joins `plan.removed`."""
    link = plan.links[customer]
    before = plan.links[link.previous]
    _save_link(plan, customer)
    _save_link(plan, link.previous)
    _save_link(plan, link.next)
    bridge = gap(geography, link.previous, link.next)
    _change_route(geography, plan, link.route, -1, -geography.places[customer].demand, bridge - before.gap - link.gap)
    before.next = link.next
    before.gap = bridge
    plan.links[link.next].previous = link.previous
    link.route = NO_ROUTE
    list_as_removed(plan, customer)


@inlined
def list_as_removed(plan: Plan, customer: int) -> None:
    tally = plan.tally[0]
    plan.removed[tally.num_removed] = customer
    plan.seen_in[customer] = tally.clock
    tally.num_removed += 1


@outlined
def insert(geography: Geography, plan: Plan, customer: int, after: int) -> None:
    link = plan.links[customer]
    before = plan.links[after]
    _save_link(plan, customer)
    _save_link(plan, after)
    _save_link(plan, before.next)
    link.next = before.next
    link.previous = after
    link.route = before.route
    link.gap = gap(geography, customer, link.next)
    arriving = gap(geography, after, customer)
    _change_route(geography, plan, link.route, 1, geography.places[customer].demand, arriving + link.gap - before.gap)
    before.next = customer
    before.gap = arriving
    plan.links[link.next].previous = customer


@outlined
def set_vehicle_type(geography: Geography, plan: Plan, slot: int, vehicle_type: int) -> None:
    """The route may then be overloaded."""
    route = plan.routes[slot]
    depot = depot_of(geography, slot)
    if route.vehicle_type == vehicle_type:
        return
    touch(plan, slot)
    old = geography.vehicles[route.vehicle_type]
    new = geography.vehicles[vehicle_type]
    if route.size:
        plan.used[route.vehicle_type] -= 1
        plan.used[vehicle_type] += 1
        plan.room[slot] += new.cargo - old.cargo
    route.vehicle_type = vehicle_type
    if new.base != old.base:
        geography.places[depot] = geography.places[depot_for(geography, vehicle_type)]
        for node in (depot, plan.links[depot].previous):
            _save_link(plan, node)
            link = plan.links[node]
            route.length -= link.gap
            link.gap = gap(geography, node, link.next)
            route.length += link.gap
    set_cost(plan, slot, bare_cost(new, route.length) if route.size else 0.0)


@outlined
def undo(geography: Geography, plan: Plan) -> None:
    tally = plan.tally[0]
    while tally.num_links:
        tally.num_links -= 1
        saved_link = plan.saved_links[tally.num_links]
        plan.links[saved_link.node] = saved_link.link
    for k in strides(0, tally.num_touched, 1):
        saved = plan.touched[k]
        route = plan.routes[saved.index]
        tally.num_routes += int(saved.route.size > 0) - int(route.size > 0)
        plan.used[route.vehicle_type] -= route.size > 0
        plan.used[saved.route.vehicle_type] += saved.route.size > 0
        if route.vehicle_type != saved.route.vehicle_type:
            own_depot = depot_of(geography, saved.index)
            geography.places[own_depot] = geography.places[depot_for(geography, saved.route.vehicle_type)]
        plan.routes[saved.index] = saved.route
        plan.room[saved.index] = saved.room
        route.is_surveyed = False


@outlined
def commit(geography: Geography, plan: Plan) -> None:
    tally = plan.tally[0]
    tally.cost += tally.change
    if tally.cost < -tally.change:  # A huge cost has gone, and has taken the sum's last digits with it.
        tally.cost = 0.0
        for slot in strides(0, tally.num_slots, 1):
            tally.cost += plan.routes[slot].cost
        for customer in strides(1, geography.num_customers + 1, 1):
            if plan.links[customer].route == NO_ROUTE and is_optional(geography, customer):
                tally.cost += geography.places[customer].prize
    for k in strides(0, tally.num_touched, 1):
        mark_unsaved(plan, plan.touched[k].index)


@inlined
def is_optional(geography: Geography, customer: int) -> bool:
    return geography.places[customer].prize < np.inf


@inlined
def mark_unsaved(plan: Plan, slot: int) -> None:
    if not plan.is_unsaved[slot]:
        plan.unsaved[plan.tally[0].num_unsaved] = slot
        plan.is_unsaved[slot] = True
        plan.tally[0].num_unsaved += 1


@outlined
def keep_if_best(geography: Geography, plan: Plan) -> None:
    tally = plan.tally[0]
    if tally.num_absent or not tally.cost < tally.best_cost * (1 - 1e-12):
        return
    for k in strides(0, tally.num_unsaved, 1):
        slot = plan.unsaved[k]
        plan.best_routes[slot] = plan.routes[slot]
        plan.is_unsaved[slot] = False
        node = depot_of(geography, slot)
        for _ in strides(0, plan.routes[slot].size + 1, 1):
            plan.best_next[node] = plan.links[node].next
            node = plan.best_next[node]
    tally.best_cost = tally.cost
    tally.best_routes = tally.num_routes
    tally.num_unsaved = 0
