"""Greedy insertion with blinks, after Christiaens and Vanden Berghe (2020)."""

import math
from typing import Any, NamedTuple

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.lanes import WIDTH, ballot, first_lane, load
from ...runtime.cpu.strides import strides
from ..geography import Geography, gap, travel_time
from .plan import (
    MOST_PLACES,
    NO_ROUTE,
    NOBODY,
    Plan,
    bare_cost,
    depot_for,
    depot_of,
    insert,
    is_available,
    is_optional,
    set_cost,
    set_vehicle_type,
    unused_slot,
)
from .pricing import Candidate, route_cost
from .randomness import below, uniform
from .shedding import absence_price, prices_absences
from .time_windows import fits_in_time, served_at, survey

# How insertions are judged: by bare costs, by the engine's bounds, or by its prices.
BARE = 0
BOUNDED = 1
REAL = 2

# Places are also sought in so many routes with room, out of so many slots looked at.
_ENOUGH_ROOMY_ROUTES = 8
_SCANNED_SLOTS = 256
_LONGEST_SCANNED_WHOLE = 64


class Mood(NamedTuple):
    """How one iteration recreates."""

    care: int
    greed: float  # Prizes count so many times, which gets customers in who only pay together.
    favourite_type: int  # A new route gets this if it can; -1 for the cheapest.


class Choice(NamedTuple):
    after: int  # NOBODY for a new route.
    vehicle_type: int  # -1 if the customer is to be left out.
    added: float


@inlined
def sort_removed(geography: Geography, plan: Plan) -> None:
    """At random, heavy first, far first or near first, in the ratio 4 : 4 : 2 : 1. With windows, also by those."""
    rule = below(plan, 17 if geography.has_windows else 11)
    for k in strides(0, plan.tally[0].num_removed, 1):
        customer = plan.removed[k]
        key = _sort_key(geography, plan, customer, rule)
        rank = k
        while rank and plan.sort_keys[rank - 1] > key:
            plan.removed[rank] = plan.removed[rank - 1]
            plan.sort_keys[rank] = plan.sort_keys[rank - 1]
            rank -= 1
        plan.removed[rank] = customer
        plan.sort_keys[rank] = key


@inlined
def _sort_key(geography: Geography, plan: Plan, customer: int, rule: int) -> float:
    if rule < 4:
        return uniform(plan)
    if rule < 8:
        return -float(geography.places[customer].demand)
    if rule < 11:
        return gap(geography, 0, customer) * (-1 if rule < 10 else 1)
    window = geography.windows[customer]
    if rule < 13:
        return window.closes - window.opens
    return window.opens if rule < 15 else -window.closes


@outlined
def place(geography: Geography, pricer: Any, plan: Plan, customer: int, mood: Mood) -> None:
    """Insert it where that adds the least, or leave it out. With care, the few best places by bare cost are priced."""
    tally = plan.tally[0]
    choice = _without_company(geography, pricer, plan, customer, mood)
    _list_placements(geography, plan, customer, 1 if mood.care == BARE else MOST_PLACES, choice.added)
    for k in strides(0, tally.num_placements, 1):
        placement = plan.placements[k]
        slot = plan.links[placement.after].route
        before = plan.routes[slot].cost
        added = placement.added
        if mood.care != BARE and (added < choice.added or before >= geography.penalty):
            candidate = Candidate(slot, placement.vehicle_type, customer, placement.after)
            limit = before + choice.added if mood.care == REAL else 0.0
            added = route_cost(geography, pricer, plan, candidate, limit) - before
        if added < choice.added * (1 - 1e-12):
            choice = Choice(placement.after, placement.vehicle_type, added)

    if choice.vehicle_type < 0:
        _leave_out(geography, plan, customer)
        return
    after = choice.after or depot_of(geography, unused_slot(plan))
    slot = plan.links[after].route
    cost = plan.routes[slot].cost + choice.added
    set_vehicle_type(geography, plan, slot, choice.vehicle_type)
    insert(geography, plan, customer, after)
    if mood.care != BARE:
        set_cost(plan, slot, cost)


@inlined
def _leave_out(geography: Geography, plan: Plan, customer: int) -> None:
    tally = plan.tally[0]
    if is_optional(geography, customer):
        tally.change += geography.places[customer].prize
    else:
        plan.left_out[tally.num_left_out] = customer
        tally.num_left_out += 1
        if prices_absences(plan):
            tally.change += tally.absence_price * plan.urgency[customer]


@inlined
def _without_company(geography: Geography, pricer: Any, plan: Plan, customer: int, mood: Mood) -> Choice:
    """A route of its own, or none at all."""
    tally = plan.tally[0]
    place = geography.places[customer]
    choice = Choice(NOBODY, -1, min(place.prize * mood.greed, geography.penalty / 2))
    if prices_absences(plan) and place.prize == math.inf:
        choice = Choice(NOBODY, -1, absence_price(geography, plan, customer))
    if tally.num_routes >= tally.most_routes:
        return choice
    for vehicle_type in strides(0, len(geography.vehicles), 1):
        vehicle = geography.vehicles[vehicle_type]
        depot = depot_for(geography, vehicle_type)
        if place.demand > vehicle.cargo or not is_available(geography, plan, vehicle_type):
            continue
        out = gap(geography, depot, customer)
        back = gap(geography, customer, depot)
        cost = bare_cost(vehicle, out + back)
        if mood.care != BARE:
            slot = unused_slot(plan)
            alone = Candidate(slot, vehicle_type, customer, depot_of(geography, slot))
            cost = route_cost(geography, pricer, plan, alone, math.inf)
        elif len(geography.windows):
            leaves = served_at(geography, customer, vehicle.opens + travel_time(geography, depot, customer, out))
            if leaves == math.inf or leaves + travel_time(geography, customer, depot, back) > vehicle.closes:
                continue
        if vehicle_type == mood.favourite_type and cost < geography.penalty / 2:
            return Choice(NOBODY, vehicle_type, cost)
        is_last_resort = choice.vehicle_type < 0 and place.prize == math.inf and _may_be_mended(geography, plan)
        if cost < choice.added or (is_last_resort and not prices_absences(plan)):
            choice = Choice(NOBODY, vehicle_type, cost)
    return choice


@inlined
def _may_be_mended(geography: Geography, plan: Plan) -> bool:
    """Whether an infeasible route is worth opening. Without the triangle inequality, company may make it feasible."""
    return plan.tally[0].cost >= geography.penalty or not geography.is_metric


@inlined
def _list_placements(geography: Geography, plan: Plan, customer: int, wanted: int, to_beat: float) -> None:
    """The `wanted` cheapest places: beside its neighbours, and in routes with room."""
    tally = plan.tally[0]
    demand = geography.places[customer].demand
    tally.num_placements = 0
    if tally.cost + tally.change >= geography.penalty:  # Any insertion may mend an infeasible route.
        to_beat = math.inf
    may_upgrade = len(geography.vehicles) > 1
    for rank in strides(0, geography.granularity, 1):
        link = plan.links[geography.predecessors[customer, rank]]
        if link.route != NO_ROUTE and (plan.room[link.route] >= demand or may_upgrade):
            to_beat = _offer(geography, plan, customer, geography.predecessors[customer, rank], wanted, to_beat)
        link = plan.links[geography.successors[customer, rank]]
        if link.route != NO_ROUTE and (plan.room[link.route] >= demand or may_upgrade):
            to_beat = _offer(geography, plan, customer, link.previous, wanted, to_beat)

    is_whole = geography.scans_whole_routes or (
        geography.has_windows and tally.num_placements == 0 and tally.num_absent > 0
    )
    num_blocks = (tally.num_slots + WIDTH - 1) // WIDTH
    first_block = below(plan, num_blocks) if tally.num_slots > _ENOUGH_ROOMY_ROUTES else 0
    checks_time = geography.has_windows and tally.cost < geography.penalty
    found = 0
    for offset in strides(0, min(num_blocks, _SCANNED_SLOTS // WIDTH), 1):
        block = WIDTH * _wrapped(first_block + offset, num_blocks)
        roomy = ballot(load(plan.room, block) >= demand)
        while roomy:
            slot = block + first_lane(roomy)
            roomy &= roomy - 1
            if checks_time:
                survey(geography, plan, slot)
            node = depot_of(geography, slot)
            size = plan.routes[slot].size
            for _ in strides(0, size + 1 if is_whole and size <= _LONGEST_SCANNED_WHOLE else 2, 1):  # Or its two ends.
                if not (checks_time and _is_far_off_in_time(geography, plan, customer, node)):
                    to_beat = _offer(geography, plan, customer, node, wanted, to_beat)
                node = plan.links[node].previous
            found += 1
        if found >= _ENOUGH_ROOMY_ROUTES:
            break


@inlined
def _is_far_off_in_time(geography: Geography, plan: Plan, customer: int, after: int) -> bool:
    window = geography.windows[customer]
    return (
        plan.stops[after].earliest > window.closes
        or plan.stops[plan.links[after].next].latest < window.opens + window.service
    )


@inlined
def _wrapped(index: int, count: int) -> int:
    return index if index < count else index - count


@inlined
def _offer(geography: Geography, plan: Plan, customer: int, after: int, wanted: int, to_beat: float) -> float:
    """List the place after a node if it is cheap enough. Returns what the next must beat."""
    link = plan.links[after]
    arriving = gap(geography, after, customer)
    leaving = gap(geography, customer, link.next)
    detour = arriving + leaving - link.gap
    if detour * geography.vehicles[plan.routes[link.route].vehicle_type].unit_cost >= to_beat:
        return to_beat
    return _consider(geography, plan, customer, after, arriving, leaving, wanted, to_beat)


@outlined
def _consider(
    geography: Geography,
    plan: Plan,
    customer: int,
    after: int,
    arriving: float,
    leaving: float,
    wanted: int,
    to_beat: float,
) -> float:
    tally = plan.tally[0]
    placements = plan.placements
    link = plan.links[after]
    route = plan.routes[link.route]
    length = route.length + (arriving + leaving - link.gap)
    vehicle_type = route.vehicle_type
    added = geography.vehicles[vehicle_type].unit_cost * (arriving + leaving - link.gap)
    if plan.room[link.route] < geography.places[customer].demand:
        vehicle_type = cheapest_type(geography, plan, link.route, geography.places[customer].demand, length)
        if vehicle_type < 0:
            return to_beat
        added = bare_cost(geography.vehicles[vehicle_type], length) - bare_cost(
            geography.vehicles[route.vehicle_type], route.length
        )
    checks_time = len(geography.windows) > 0 and tally.cost < geography.penalty
    if added >= to_beat or (checks_time and not fits_in_time(geography, plan, customer, after, arriving, leaving)):
        return to_beat
    for k in strides(0, tally.num_placements, 1):
        if placements[k].after == after:
            return to_beat
    if uniform(plan) < geography.blink_rate:
        return to_beat

    rank = tally.num_placements
    while rank and placements[rank - 1].added > added:
        placements[rank] = placements[rank - 1]
        rank -= 1
    placements[rank].after = after
    placements[rank].vehicle_type = vehicle_type
    placements[rank].added = added
    tally.num_placements = min(tally.num_placements + 1, wanted)
    return placements[wanted - 1].added if tally.num_placements == wanted else to_beat


@outlined
def cheapest_type(geography: Geography, plan: Plan, slot: int, extra_demand: int, length: float) -> int:
    """For a route with that much more on board, among the types with its depots and shift; -1 if there is none."""
    own_type = plan.routes[slot].vehicle_type
    own = geography.vehicles[own_type]
    load = own.cargo - plan.room[slot] + extra_demand
    cheapest = -1
    least = math.inf
    for vehicle_type in strides(0, len(geography.vehicles), 1):
        vehicle = geography.vehicles[vehicle_type]
        can_take = vehicle.cargo >= load and vehicle.base == own.base and bare_cost(vehicle, length) < least
        if can_take and (vehicle_type == own_type or is_available(geography, plan, vehicle_type)):
            cheapest = vehicle_type
            least = bare_cost(vehicle, length)
    return cheapest
