"""Greedy insertion with blinks, after Christiaens and Vanden Berghe (2020)."""

import math
from typing import Any

from ...runtime.cpu.jit import inlined
from ...runtime.cpu.lanes import WIDTH, ballot, first_lane, load
from ...runtime.cpu.strides import strides
from ..geography import Geography, gap
from .chance import below, uniform
from .judge import NOBODY, route_cost
from .plan import MOST_PLACES, UNUSED, Plan, depot_of, insert, set_cost, unused_route
from .windows import fits_in_time

# How insertions are judged: by bare costs, by the engine's bounds, or by its prices.
BARE, BOUNDED, REAL = 0, 1, 2

# Places are sought beside so many neighbours, and in so many routes with room, out of so many looked at.
_NEAR_NEIGHBOURS = 20
_SCANNED_ROUTES = 24
_SCANNED_SLOTS = 256
# Only the two ends of those routes count, unless there are windows: a near neighbour may be far off in time.
_LONGEST_SCANNED_WHOLE = 64


@inlined
def sort_removed(geography: Geography, plan: Plan) -> None:
    """At random, heavy first, far first or near first, in the ratio 4 : 4 : 2 : 1."""
    rule = below(plan, 11)
    for k in range(plan.tally[0].num_removed):
        customer = plan.removed[k]
        if rule < 4:
            key = uniform(plan)
        elif rule < 8:
            key = -float(geography.places[customer].demand)
        else:
            key = gap(geography, 0, customer) * (-1 if rule < 10 else 1)
        while k and plan.sort_keys[k - 1] > key:
            plan.removed[k], plan.sort_keys[k] = plan.removed[k - 1], plan.sort_keys[k - 1]
            k -= 1
        plan.removed[k], plan.sort_keys[k] = customer, key


@inlined
def place(geography: Geography, pricer: Any, plan: Plan, customer: int, care: int) -> None:
    """Insert where it adds the least cost. With some `care`, the few best places by bare cost are priced."""
    carefully = care != BARE
    tally, alone = plan.tally[0], gap(geography, 0, customer) + gap(geography, customer, 0)
    _list_placements(geography, plan, customer, MOST_PLACES if carefully else 1, math.inf if carefully else alone)
    after, cost = plan.placements[0].after if tally.num_placements else NOBODY, 0.0
    if carefully:
        after, cost = _best_by_real_cost(geography, pricer, plan, customer, alone, care)
    if after == NOBODY and tally.num_routes >= tally.most_routes:
        plan.left_out[tally.num_left_out] = customer
        tally.num_left_out += 1
        return
    insert(geography, plan, customer, after or depot_of(geography, unused_route(plan)))
    if carefully:
        set_cost(plan, plan.links[customer].route, cost)


@inlined
def _best_by_real_cost(
    geography: Geography, pricer: Any, plan: Plan, customer: int, alone: float, care: int
) -> tuple[int, float]:
    """The node to go after, or NOBODY for a new route; and what that route will cost."""
    best_after, best_cost = NOBODY, geography.penalty / 2
    if plan.tally[0].num_routes < plan.tally[0].most_routes:
        index = unused_route(plan)
        best_cost = route_cost(geography, pricer, plan, index, customer, depot_of(geography, index), alone, math.inf)
    least_added = best_cost
    for k in range(plan.tally[0].num_placements):
        after, added = plan.placements[k].after, plan.placements[k].added
        index = plan.links[after].route
        if added >= least_added and plan.routes[index].cost < geography.penalty:
            continue
        to_beat = plan.routes[index].cost + least_added
        cost = route_cost(geography, pricer, plan, index, customer, after, added, to_beat if care == REAL else 0.0)
        if cost < to_beat:
            best_after, best_cost, least_added = after, cost, cost - plan.routes[index].cost
    return best_after, best_cost


@inlined
def _list_placements(geography: Geography, plan: Plan, customer: int, wanted: int, to_beat: float) -> None:
    """The `wanted` cheapest places: beside near neighbours, and at the ends of routes with room."""
    tally, demand = plan.tally[0], geography.places[customer].demand
    tally.num_placements = 0
    for rank in range(min(_NEAR_NEIGHBOURS, geography.num_neighbours)):
        neighbour = geography.neighbours[customer, rank] + 0  # Widened, so that helpers compile once.
        index = plan.links[neighbour].route
        if index != UNUSED and plan.room[index] >= demand:
            to_beat = _offer(geography, plan, customer, neighbour, wanted, to_beat)
            to_beat = _offer(geography, plan, customer, plan.links[neighbour].previous, wanted, to_beat)
    first = below(plan, tally.num_slots) & -WIDTH if tally.num_slots > _SCANNED_SLOTS else 0
    found = 0
    for offset in strides(0, min(tally.num_slots, _SCANNED_SLOTS), WIDTH):
        block = first + offset if first + offset < tally.num_slots else first + offset - tally.num_slots & -WIDTH
        roomy = ballot(load(plan.room, block) >= demand)
        while roomy:
            index = block + first_lane(roomy)
            roomy &= roomy - 1
            node, size = depot_of(geography, index), plan.routes[index].size
            for _ in range(size + 1 if len(geography.windows) and size <= _LONGEST_SCANNED_WHOLE else 2):
                to_beat = _offer(geography, plan, customer, node, wanted, to_beat)
                node = plan.links[node].previous
            found += 1
        if found >= _SCANNED_ROUTES:
            break


@inlined
def _offer(geography: Geography, plan: Plan, customer: int, after: int, wanted: int, to_beat: float) -> float:
    """List the place after a node if it is cheap enough. Returns what the next must beat."""
    link = plan.links[after]
    added = gap(geography, after, customer) + gap(geography, customer, link.next) - link.gap
    if added >= to_beat:
        return to_beat
    tally, placements = plan.tally[0], plan.placements
    if len(geography.windows) and tally.cost < geography.penalty and not fits_in_time(geography, plan, customer, after):
        return to_beat
    for k in range(tally.num_placements):
        if placements[k].after == after:
            return to_beat
    if uniform(plan) < geography.blink_rate:
        return to_beat
    k = tally.num_placements
    while k and placements[k - 1].added > added:
        placements[k] = placements[k - 1]
        k -= 1
    placements[k].after, placements[k].added = after, added
    tally.num_placements = min(tally.num_placements + 1, wanted)
    return placements[wanted - 1].added if tally.num_placements == wanted else to_beat
