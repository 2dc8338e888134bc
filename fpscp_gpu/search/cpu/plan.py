"""One solution as linked lists, with a journal that undoes a rejected iteration.

Route r is a ring through its own copy of the depot, node ``n + 1 + r``.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engines.cpu_rows import Column
from ...runtime.cpu.jit import inlined
from ...runtime.cpu.lanes import WIDTH, ballot, first_lane, load
from ..geography import Geography, gap

UNUSED = -1  # The room of a route without customers, and the route of a removed customer.
MOST_PLACES = 8

LINK = np.dtype([("next", "i8"), ("previous", "i8"), ("route", "i8"), ("gap", "f8")], align=True)  # To the next.
ROUTE = np.dtype([("size", "i8"), ("bare", "f8"), ("cost", "f8"), ("touched_in", "i8"), ("timed", "i8")], align=True)
SAVED_LINK = np.dtype([("node", "i8"), ("link", LINK)], align=True)
SAVED_ROUTE = np.dtype([("index", "i8"), ("room", "i8"), ("route", ROUTE)], align=True)
# Blind to the battery: the earliest departure from a node, and the latest arrival that leaves the rest in time.
SLACK = np.dtype([("earliest", "f8"), ("latest", "f8")], align=True)
PLACEMENT = np.dtype([("after", "i8"), ("added", "f8")], align=True)
MEMO = np.dtype([("key", "i8"), ("cost", "f8"), ("is_final", "i8")], align=True)
TALLY = np.dtype(
    [
        ("cost", "f8"),
        ("change", "f8"),  # By the open iteration so far.
        ("best_cost", "f8"),
        ("best_iteration", "i8"),
        ("iteration", "i8"),
        ("random", "u8"),
        ("num_routes", "i8"),
        ("num_slots", "i8"),  # No route from here on has ever been used.
        ("num_links", "i8"),  # The lengths of the lists in `Plan`.
        ("num_touched", "i8"),
        ("num_removed", "i8"),
        ("num_placements", "i8"),
        ("num_unsaved", "i8"),
        ("num_absent", "i8"),
        ("num_left_out", "i8"),
        ("most_routes", "i8"),  # While vehicles are being shed.
        ("outgrown", "i8"),  # Whether the pricer has run out of room.
    ],
    align=True,
)


class Plan(NamedTuple):
    tally: NDArray[np.void]  # One record.
    links: NDArray[np.void]
    routes: NDArray[np.void]  # While a route is touched and not yet priced, its cost is the bare one.
    room: Column  # The cargo that each route has to spare.
    slack: NDArray[np.void]  # Per node; up to date if its route is `timed`.
    saved_links: NDArray[np.void]
    touched: NDArray[np.void]
    removed: Column
    sort_keys: NDArray[np.float64]
    placements: NDArray[np.void]
    customers: Column  # Of the route being priced.
    memo: NDArray[np.void]  # Of priced routes, direct-mapped by a hash.
    best_next: Column  # The best solution, which is brought up to date route by route.
    best_costs: NDArray[np.float64]
    unsaved: Column  # The routes that have changed since the best solution, and a mark for each.
    is_unsaved: Column
    absent: Column  # While vehicles are being shed: the customers without a route,
    left_out: Column  # those that the open iteration has found none for,
    absences: Column  # and how often each has been left out.


def new_plan(num_customers: int) -> Plan:
    slots, nodes = num_customers + 1, 2 * num_customers + 2
    return Plan(
        tally=np.zeros(1, TALLY),
        links=np.zeros(nodes, LINK),
        routes=np.zeros(slots, ROUTE),
        room=np.full(slots + WIDTH, UNUSED, np.int64),
        slack=np.zeros(nodes, SLACK),
        saved_links=np.zeros(6 * slots, SAVED_LINK),
        touched=np.zeros(slots, SAVED_ROUTE),
        removed=np.zeros(slots, np.int64),
        sort_keys=np.zeros(slots),
        placements=np.zeros(MOST_PLACES + 1, PLACEMENT),
        customers=np.zeros(slots, np.int64),
        memo=np.zeros(2**16, MEMO),
        best_next=np.zeros(nodes, np.int64),
        best_costs=np.zeros(slots),
        unsaved=np.zeros(slots, np.int64),
        is_unsaved=np.zeros(slots, np.int64),
        absent=np.zeros(slots, np.int64),
        left_out=np.zeros(slots, np.int64),
        absences=np.zeros(slots, np.int64),
    )


@inlined
def depot_of(geography: Geography, route: int) -> int:
    return geography.num_customers + 1 + route


@inlined
def unused_route(plan: Plan) -> int:
    block = 0
    while not ballot(load(plan.room, block) <= UNUSED):
        block += WIDTH
    return block + first_lane(ballot(load(plan.room, block) <= UNUSED))


@inlined
def begin(plan: Plan) -> None:
    tally = plan.tally[0]
    tally.iteration += 1
    tally.change = 0.0
    tally.num_links = tally.num_touched = tally.num_removed = tally.num_left_out = 0


@inlined
def _save_link(plan: Plan, node: int) -> None:
    saved = plan.saved_links[plan.tally[0].num_links]
    saved.node, saved.link = node, plan.links[node]
    plan.tally[0].num_links += 1


@inlined
def set_cost(plan: Plan, index: int, cost: float) -> None:
    plan.tally[0].change += cost - plan.routes[index].cost
    plan.routes[index].cost = cost


@inlined
def _change_route(geography: Geography, plan: Plan, index: int, customers: int, demand: int, added: float) -> None:
    tally, route = plan.tally[0], plan.routes[index]
    if route.touched_in != tally.iteration:
        saved = plan.touched[tally.num_touched]
        saved.index, saved.room, saved.route = index, plan.room[index], route
        route.touched_in = tally.iteration
        tally.num_touched += 1
    if route.size == 0:
        plan.room[index], route.bare = geography.cargo, geography.vehicle_cost
        tally.num_routes += 1
        tally.num_slots = max(tally.num_slots, index + 1)
    route.size += customers
    route.bare += added
    route.timed = False
    plan.room[index] -= demand
    if route.size == 0:
        plan.room[index], route.bare = UNUSED, 0.0
        tally.num_routes -= 1
    set_cost(plan, index, route.bare)


@inlined
def remove(geography: Geography, plan: Plan, customer: int) -> None:
    link = plan.links[customer]
    for node in (customer, link.previous, link.next):
        _save_link(plan, node)
    before, bridge = plan.links[link.previous], gap(geography, link.previous, link.next)
    _change_route(geography, plan, link.route, -1, -geography.places[customer].demand, bridge - before.gap - link.gap)
    before.next, before.gap, plan.links[link.next].previous, link.route = link.next, bridge, link.previous, UNUSED
    plan.removed[plan.tally[0].num_removed] = customer
    plan.tally[0].num_removed += 1


@inlined
def insert(geography: Geography, plan: Plan, customer: int, after: int) -> None:
    link, before = plan.links[customer], plan.links[after]
    for node in (customer, after, before.next):
        _save_link(plan, node)
    link.next, link.previous, link.route = before.next, after, before.route
    link.gap, arriving = gap(geography, customer, link.next), gap(geography, after, customer)
    _change_route(geography, plan, link.route, 1, geography.places[customer].demand, arriving + link.gap - before.gap)
    before.next, before.gap, plan.links[link.next].previous = customer, arriving, customer


@inlined
def undo(plan: Plan) -> None:
    tally = plan.tally[0]
    while tally.num_links:
        tally.num_links -= 1
        plan.links[plan.saved_links[tally.num_links].node] = plan.saved_links[tally.num_links].link
    for k in range(tally.num_touched):
        saved = plan.touched[k]
        tally.num_routes += int(saved.route.size > 0) - int(plan.routes[saved.index].size > 0)
        plan.routes[saved.index], plan.room[saved.index] = saved.route, saved.room
        plan.routes[saved.index].timed = False


@inlined
def commit(plan: Plan) -> None:
    tally = plan.tally[0]
    tally.cost += tally.change
    if tally.cost < -tally.change:  # A huge cost has gone, and has taken the sum's last digits with it.
        tally.cost = 0.0
        for index in range(tally.num_slots):
            tally.cost += plan.routes[index].cost
    for k in range(tally.num_touched):
        mark_unsaved(plan, plan.touched[k].index)


@inlined
def mark_unsaved(plan: Plan, index: int) -> None:
    if not plan.is_unsaved[index]:
        plan.unsaved[plan.tally[0].num_unsaved], plan.is_unsaved[index] = index, 1
        plan.tally[0].num_unsaved += 1


@inlined
def keep_if_best(geography: Geography, plan: Plan) -> None:
    tally = plan.tally[0]
    if not tally.cost < tally.best_cost * (1 - 1e-11):
        return
    for k in range(tally.num_unsaved):
        index = plan.unsaved[k]
        plan.best_costs[index], plan.is_unsaved[index] = plan.routes[index].cost, 0
        node = depot_of(geography, index)
        for _ in range(plan.routes[index].size + 1):
            plan.best_next[node] = plan.links[node].next
            node = plan.best_next[node]
    tally.best_cost, tally.best_iteration, tally.num_unsaved = tally.cost, tally.iteration, 0
