"""The cheapest places for one customer, by bare cost.

Whether a place has room, and whether it is cheap, cannot be predicted. So the *openings* are first listed and measured
without branches, and only the best are looked at further.
"""

import math

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.lanes import WIDTH, ballot, count_lanes, load, pick, store
from ...runtime.cpu.strides import strides
from ..geography import Geography, gap
from .profiles import fits_in_time, survey
from .randomness import below, uniform
from .routes import MOST_ROOMY_ROUTES, NO_ROUTE, UNUSED, Plan, Record, bare_cost, depot_of, is_available

_ROOMY_ROUTES = 3  # Enough, unless they are scanned whole.
_SCANNED_SLOTS = 256
_LONGEST_SCANNED_WHOLE = 64


@inlined
def list_placements(geography: Geography, plan: Plan, customer: int, wanted: int, to_beat: float) -> None:
    """Fill `plan.placements` with the `wanted` cheapest: beside its neighbours, and in routes with room."""
    tally = plan.tally[0]
    tally.num_placements = 0
    if tally.cost + tally.change >= geography.penalty:  # Any insertion may mend an infeasible route.
        to_beat = math.inf
    count = _list_beside_neighbours(geography, plan, customer)
    count = _list_in_roomy_routes(geography, plan, customer, count, geography.scans_whole_routes)
    _keep_the_cheapest(geography, plan, customer, count, wanted, to_beat)
    is_stranded = tally.num_placements == 0 and tally.num_absent > 0
    if is_stranded and geography.has_windows and not geography.scans_whole_routes:
        count = _list_in_roomy_routes(geography, plan, customer, 0, True)
        _keep_the_cheapest(geography, plan, customer, count, wanted, to_beat)


@inlined
def _list_beside_neighbours(geography: Geography, plan: Plan, customer: int) -> int:
    """Fill `plan.openings`, and return their number."""
    tally = plan.tally[0]
    may_upgrade = len(geography.vehicles) > 1
    room_needed = UNUSED + 1 if may_upgrade else geography.places[customer].demand
    tally.num_listings += 1
    listing = tally.num_listings
    count = 0
    for rank in strides(0, geography.granularity, 1):
        after = geography.predecessors[customer, rank]
        plan.openings[count].after = after
        plan.listed_in[after] = listing
        count += _room_of(plan, plan.links[after].route) >= room_needed
    for rank in strides(0, geography.granularity, 1):
        link = plan.links[geography.successors[customer, rank]]
        plan.openings[count].after = link.previous
        count += (_room_of(plan, link.route) >= room_needed) & (plan.listed_in[link.previous] != listing)
    return count


@inlined
def _room_of(plan: Plan, slot: int) -> int:
    """The last entry is only padding, and so UNUSED."""
    return plan.room[pick(slot == NO_ROUTE, len(plan.room) - 1, slot)]


@outlined
def _list_in_roomy_routes(geography: Geography, plan: Plan, customer: int, count: int, is_whole: bool) -> int:
    """Add their two ends to `plan.openings`, or all their places. Returns the new count."""
    checks_time = geography.has_windows and plan.tally[0].cost < geography.penalty
    enough = MOST_ROOMY_ROUTES if geography.has_windows else _ROOMY_ROUTES
    for k in strides(0, _find_roomy_routes(plan, geography.places[customer].demand, enough), 1):
        slot = plan.roomy_slots[k]
        if checks_time:
            survey(geography, plan, slot)
        node = depot_of(geography, slot)
        size = plan.routes[slot].size
        for _ in strides(0, size + 1 if is_whole and size <= _LONGEST_SCANNED_WHOLE else 2, 1):
            plan.openings[count].after = node
            count += not (checks_time and _is_far_off_in_time(geography, plan, customer, node))
            node = plan.links[node].previous
    return count


@inlined
def _find_roomy_routes(plan: Plan, demand: int, enough: int) -> int:
    """Fill `plan.roomy_slots`, a block at a time from a random one on. Returns their number."""
    num_blocks = (plan.tally[0].num_slots + WIDTH - 1) // WIDTH
    block = below(plan, num_blocks)
    found = 0
    for _ in strides(0, min(num_blocks, _SCANNED_SLOTS // WIDTH), 1):
        roomy = ballot(load(plan.room, WIDTH * block) >= demand)
        store(plan.roomy_slots, found, load(plan.set_lanes, (roomy, 0)) + WIDTH * block)
        found += count_lanes(roomy)
        if found >= enough:
            break
        block = pick(block + 1 < num_blocks, block + 1, 0)
    return found


@inlined
def _is_far_off_in_time(geography: Geography, plan: Plan, customer: int, after: int) -> bool:
    window = geography.windows[customer]
    comes_too_late = plan.stops[after].earliest > window.closes
    leaves_too_late = plan.stops[plan.links[after].next].latest < window.opens + window.service
    return comes_too_late | leaves_too_late


@outlined
def _keep_the_cheapest(
    geography: Geography, plan: Plan, customer: int, count: int, wanted: int, to_beat: float
) -> None:
    """The cheapest opening goes first, and mostly leaves the others no chance."""
    least = math.inf
    cheapest = 0
    for k in strides(0, count, 1):
        added = measure_opening(geography, plan, customer, plan.openings[k])
        cheapest = pick(added < least, k, cheapest)
        least = min(least, added)
    if least >= to_beat:
        return
    to_beat = _consider(geography, plan, customer, plan.openings[cheapest], wanted, to_beat)
    if least >= to_beat:
        return
    for k in strides(0, count, 1):
        if plan.openings[k].added < to_beat and k != cheapest:
            to_beat = _consider(geography, plan, customer, plan.openings[k], wanted, to_beat)


@inlined
def measure_opening(geography: Geography, plan: Plan, customer: int, opening: Record) -> float:
    link = plan.links[opening.after]
    unit_cost = geography.vehicles[plan.routes[link.route].vehicle_type].unit_cost
    opening.arriving = gap(geography, opening.after, customer)
    opening.leaving = gap(geography, customer, link.next)
    opening.added = unit_cost * (opening.arriving + opening.leaving - link.gap)
    return opening.added


@outlined
def _consider(geography: Geography, plan: Plan, customer: int, opening: Record, wanted: int, to_beat: float) -> float:
    """Make it a placement, if it is feasible and cheap enough. Returns what the next must beat."""
    tally = plan.tally[0]
    placements = plan.placements
    link = plan.links[opening.after]
    route = plan.routes[link.route]
    vehicle_type = route.vehicle_type
    added = opening.added
    if plan.room[link.route] < geography.places[customer].demand:
        length = route.length + (opening.arriving + opening.leaving - link.gap)
        vehicle_type = cheapest_type(geography, plan, link.route, geography.places[customer].demand, length)
        if vehicle_type < 0:
            return to_beat
        before = bare_cost(geography.vehicles[route.vehicle_type], route.length)
        added = bare_cost(geography.vehicles[vehicle_type], length) - before
    if added >= to_beat:
        return to_beat
    checks_time = len(geography.windows) > 0 and tally.cost < geography.penalty
    if checks_time and not fits_in_time(geography, plan, customer, opening.after, opening.arriving, opening.leaving):
        return to_beat
    for k in strides(0, tally.num_placements, 1):
        if placements[k].after == opening.after:
            return to_beat
    if uniform(plan) < geography.blink_rate:
        return to_beat

    rank = tally.num_placements
    while rank and placements[rank - 1].added > added:
        placements[rank] = placements[rank - 1]
        rank -= 1
    placements[rank].after = opening.after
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
