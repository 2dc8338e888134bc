"""The cheapest places for one customer, by bare cost.

Whether a place has room, and whether it is cheap, cannot be predicted. So the *openings* are first listed and measured
without branches, and only the best are looked at further.
"""

import math

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.lanes import WIDTH, ballot, count_lanes, load, pick, store
from ...runtime.cpu.strides import strides
from .arc_costs import Record, bare_cost, depot_of, gap, is_feasible
from .plan import MOST_ROOMY_ROUTES, NO_ROUTE, UNUSED, Plan
from .profiles import fits_in_time, update_profile
from .randomness import below, uniform
from .routes import is_available
from .side_constraints import can_carry, may_serve_all

_ROOMY_ROUTES = 3  # Enough, unless they are scanned whole.
_SCANNED_SLOTS = 256
_LONGEST_SCANNED_WHOLE = 64


@inlined
def list_placements(plan: Plan, customer: int, wanted: int, to_beat: float) -> None:
    """Fill `plan.listing.placements` with the `wanted` cheapest: beside its neighbours, and in routes with room."""
    plan.listing.num_placements = 0
    if not is_feasible(plan, plan.routes.cost + plan.journal.change):  # Any insertion may mend an infeasible route.
        to_beat = math.inf
    count = _list_beside_neighbours(plan, customer)
    count = _list_in_roomy_routes(plan, customer, count, plan.geography.params.scans_whole_routes)
    _keep_the_cheapest(plan, customer, count, wanted, to_beat)
    is_stranded = plan.listing.num_placements == 0 and plan.absences.num_absent > 0
    if is_stranded and plan.geography.has_windows and not plan.geography.params.scans_whole_routes:
        count = _list_in_roomy_routes(plan, customer, 0, True)
        _keep_the_cheapest(plan, customer, count, wanted, to_beat)


@inlined
def _list_beside_neighbours(plan: Plan, customer: int) -> int:
    """Fill `plan.listing.openings`, and return their number."""
    geography = plan.geography
    listing = plan.listing
    may_upgrade = len(geography.vehicles) > 1
    room_needed = UNUSED + 1 if may_upgrade else geography.places[customer].demand
    listing.number += 1
    number = listing.number
    count = 0
    for rank in strides(0, geography.params.granularity, 1):
        after = geography.neighbours_before[customer, rank]
        listing.openings[count].after = after
        listing.listed_in[after] = number
        count += _room_of(plan, plan.routes.links[after].route) >= room_needed
    for rank in strides(0, geography.params.granularity, 1):
        link = plan.routes.links[geography.neighbours_after[customer, rank]]
        listing.openings[count].after = link.previous
        count += (_room_of(plan, link.route) >= room_needed) & (listing.listed_in[link.previous] != number)
    return count


@inlined
def _room_of(plan: Plan, slot: int) -> int:
    """The last entry is only padding, and so UNUSED."""
    return plan.routes.room[pick(slot == NO_ROUTE, len(plan.routes.room) - 1, slot)]


@outlined
def _list_in_roomy_routes(plan: Plan, customer: int, count: int, is_whole: bool) -> int:
    """Add their two ends to `plan.listing.openings`, or all their places. Returns the new count."""
    checks_time = plan.geography.has_windows and is_feasible(plan, plan.routes.cost)
    enough = MOST_ROOMY_ROUTES if plan.geography.has_windows else _ROOMY_ROUTES
    for k in strides(0, _find_roomy_routes(plan, plan.geography.places[customer].demand, enough), 1):
        slot = plan.listing.roomy_slots[k]
        if checks_time:
            update_profile(plan, slot)
        node = depot_of(plan, slot)
        size = plan.routes.slots[slot].size
        for _ in strides(0, size + 1 if is_whole and size <= _LONGEST_SCANNED_WHOLE else 2, 1):
            plan.listing.openings[count].after = node
            count += not (checks_time and _is_far_off_in_time(plan, customer, node))
            node = plan.routes.links[node].previous
    return count


@inlined
def _find_roomy_routes(plan: Plan, demand: int, enough: int) -> int:
    """Fill `plan.listing.roomy_slots`, a block at a time from a random one on. Returns their number."""
    num_blocks = (plan.routes.num_slots + WIDTH - 1) // WIDTH
    block = below(plan, num_blocks)
    found = 0
    for _ in strides(0, min(num_blocks, _SCANNED_SLOTS // WIDTH), 1):
        roomy = ballot(load(plan.routes.room, WIDTH * block) >= demand)
        store(plan.listing.roomy_slots, found, load(plan.listing.set_lanes, (roomy, 0)) + WIDTH * block)
        found += count_lanes(roomy)
        if found >= enough:
            break
        block = pick(block + 1 < num_blocks, block + 1, 0)
    return found


@inlined
def _is_far_off_in_time(plan: Plan, customer: int, after: int) -> bool:
    window = plan.geography.windows[customer]
    comes_too_late = plan.routes.profiles[after].earliest > window.closes
    leaves_too_late = plan.routes.profiles[plan.routes.links[after].next].latest < window.opens + window.service
    return comes_too_late | leaves_too_late


@outlined
def _keep_the_cheapest(plan: Plan, customer: int, count: int, wanted: int, to_beat: float) -> None:
    """The cheapest opening goes first, and mostly leaves the others no chance."""
    listing = plan.listing
    least = math.inf
    cheapest = 0
    for k in strides(0, count, 1):
        added = measure_opening(plan, customer, listing.openings[k])
        cheapest = pick(added < least, k, cheapest)
        least = min(least, added)
    if least >= to_beat:
        return
    to_beat = _consider(plan, customer, listing.openings[cheapest], wanted, to_beat)
    if least >= to_beat:
        return
    for k in strides(0, count, 1):
        if listing.openings[k].added < to_beat and k != cheapest:
            to_beat = _consider(plan, customer, listing.openings[k], wanted, to_beat)


@inlined
def measure_opening(plan: Plan, customer: int, opening: Record) -> float:
    link = plan.routes.links[opening.after]
    unit_cost = plan.geography.vehicles[plan.routes.slots[link.route].vehicle_type].unit_cost
    opening.arriving = gap(plan, opening.after, customer)
    opening.leaving = gap(plan, customer, link.next)
    opening.added = unit_cost * (opening.arriving + opening.leaving - link.gap)
    return opening.added


@outlined
def _consider(plan: Plan, customer: int, opening: Record, wanted: int, to_beat: float) -> float:
    """Make it a placement, if it is feasible and cheap enough. Returns what the next must beat."""
    geography = plan.geography
    routes = plan.routes
    listing = plan.listing
    placements = listing.placements
    link = routes.links[opening.after]
    route = routes.slots[link.route]
    vehicle_type = route.vehicle_type
    added = opening.added
    has_room = routes.room[link.route] >= geography.places[customer].demand
    if not (has_room and _keeps_the_cargo_constraints(plan, vehicle_type, customer, opening.after)):
        length = route.length + (opening.arriving + opening.leaving - link.gap)
        vehicle_type = cheapest_type(plan, customer, opening.after, length)
        if vehicle_type < 0:
            return to_beat
        before = bare_cost(geography.vehicles[route.vehicle_type], route.length)
        added = bare_cost(geography.vehicles[vehicle_type], length) - before
    if added >= to_beat:
        return to_beat
    checks_time = len(geography.windows) > 0 and is_feasible(plan, routes.cost)
    if checks_time and not fits_in_time(plan, customer, opening.after, opening.arriving, opening.leaving):
        return to_beat
    for k in strides(0, listing.num_placements, 1):
        if placements[k].after == opening.after:
            return to_beat
    if uniform(plan) < geography.params.blink_rate:
        return to_beat

    rank = listing.num_placements
    while rank and placements[rank - 1].added > added:
        placements[rank] = placements[rank - 1]
        rank -= 1
    placements[rank].after = opening.after
    placements[rank].vehicle_type = vehicle_type
    placements[rank].added = added
    listing.num_placements = min(listing.num_placements + 1, wanted)
    return placements[wanted - 1].added if listing.num_placements == wanted else to_beat


@outlined
def cheapest_type(plan: Plan, newcomer: int, after: int, length: float) -> int:
    """For a route with a newcomer, who may be NO_NODE, among the types with its depots and hours; or -1."""
    slot = plan.routes.links[after].route
    own_type = plan.routes.slots[slot].vehicle_type
    own = plan.geography.vehicles[own_type]
    load = own.cargo - plan.routes.room[slot] + plan.geography.places[newcomer].demand
    cheapest = -1
    least = math.inf
    for vehicle_type in strides(0, len(plan.geography.vehicles), 1):
        vehicle = plan.geography.vehicles[vehicle_type]
        can_take = vehicle.cargo >= load and vehicle.base == own.base and bare_cost(vehicle, length) < least
        can_take = can_take and (vehicle_type == own_type or is_available(plan, vehicle_type))
        if can_take and _keeps_the_cargo_constraints(plan, vehicle_type, newcomer, after):
            cheapest = vehicle_type
            least = bare_cost(vehicle, length)
    return cheapest


@inlined
def _keeps_the_cargo_constraints(plan: Plan, vehicle_type: int, newcomer: int, after: int) -> bool:
    if plan.geography.cargo.is_plain:
        return True
    slot = plan.routes.links[after].route
    update_profile(plan, slot)
    is_own = vehicle_type == plan.routes.slots[slot].vehicle_type
    return can_carry(plan, vehicle_type, newcomer, after) and (is_own or may_serve_all(plan, vehicle_type, slot))
