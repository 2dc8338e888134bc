"""Finds the cheapest positions at which one customer can be inserted, by their costs without charging.

The processor cannot predict whether a position has room, or whether it is cheap. So the positions are first listed and
measured without branches. Only the cheapest are then checked in full, and those that pass become *placements*.
"""

import math

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.lanes import WIDTH, ballot, count_lanes, load, pick, store
from ...runtime.cpu.strides import strides
from .arc_costs import Record, arc_cost, cost_without_charging, depot_of, is_feasible, is_linked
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
    """Fill `plan.candidates.placements` with the `wanted` cheapest, beside its neighbours and in routes with room."""
    plan.candidates.num_placements = 0
    if not is_feasible(plan, plan.routes.cost + plan.journal.change):  # Any insertion may mend an infeasible route.
        to_beat = math.inf
    count = _list_beside_neighbours(plan, customer)
    count = _list_in_roomy_routes(plan, customer, count, plan.data.params.scans_whole_routes)
    _keep_the_cheapest(plan, customer, count, wanted, to_beat)
    is_stranded = plan.candidates.num_placements == 0 and plan.absences.num_absent > 0
    if is_stranded and plan.data.has_windows and not plan.data.params.scans_whole_routes:
        count = _list_in_roomy_routes(plan, customer, 0, True)
        _keep_the_cheapest(plan, customer, count, wanted, to_beat)


@inlined
def _list_beside_neighbours(plan: Plan, customer: int) -> int:
    """List the positions next to the customer's neighbours, and return their number.

    Each is written, and the count goes up only if it has room, which takes no branch.
    """
    data = plan.data
    candidates = plan.candidates
    may_upgrade = len(data.vehicles) > 1
    room_needed = UNUSED + 1 if may_upgrade else data.places[customer].demand
    candidates.number += 1
    number = candidates.number
    count = 0
    for rank in strides(0, data.params.granularity, 1):
        after = data.neighbours_before[customer, rank]
        candidates.positions[count].after = after
        candidates.listed_in[after] = number
        count += _room_of(plan, plan.routes.links[after].route) >= room_needed
    for rank in strides(0, data.params.granularity, 1):
        link = plan.routes.links[data.neighbours_after[customer, rank]]
        candidates.positions[count].after = link.previous
        count += (_room_of(plan, link.route) >= room_needed) & (candidates.listed_in[link.previous] != number)
    return count


@inlined
def _room_of(plan: Plan, slot: int) -> int:
    """Return a route's spare cargo. NO_ROUTE reads the last entry, which is only padding and so UNUSED."""
    return plan.routes.room[pick(slot == NO_ROUTE, len(plan.routes.room) - 1, slot)]


@outlined
def _list_in_roomy_routes(plan: Plan, customer: int, count: int, is_whole: bool) -> int:
    """Append the two ends of some routes with room or, if `is_whole`, all their positions. Return the new count."""
    checks_time = plan.data.has_windows and is_feasible(plan, plan.routes.cost)
    enough = MOST_ROOMY_ROUTES if plan.data.has_windows else _ROOMY_ROUTES
    for k in strides(0, _find_roomy_routes(plan, plan.data.places[customer].demand, enough), 1):
        slot = plan.candidates.roomy_slots[k]
        if checks_time:
            update_profile(plan, slot)
        node = depot_of(plan, slot)
        size = plan.routes.slots[slot].size
        for _ in strides(0, size + 1 if is_whole and size <= _LONGEST_SCANNED_WHOLE else 2, 1):
            plan.candidates.positions[count].after = node
            count += not (checks_time and _is_far_off_in_time(plan, customer, node))
            node = plan.routes.links[node].previous
    return count


@inlined
def _find_roomy_routes(plan: Plan, demand: int, enough: int) -> int:
    """Fill `plan.candidates.roomy_slots`, a block at a time from a random one on. Return their number."""
    num_blocks = (plan.routes.num_slots + WIDTH - 1) // WIDTH
    block = below(plan, num_blocks)
    found = 0
    for _ in strides(0, min(num_blocks, _SCANNED_SLOTS // WIDTH), 1):
        roomy = ballot(load(plan.routes.room, WIDTH * block) >= demand)
        store(plan.candidates.roomy_slots, found, load(plan.candidates.set_lanes, (roomy, 0)) + WIDTH * block)
        found += count_lanes(roomy)
        if found >= enough:
            break
        block = pick(block + 1 < num_blocks, block + 1, 0)
    return found


@inlined
def _is_far_off_in_time(plan: Plan, customer: int, after: int) -> bool:
    window = plan.data.windows[customer]
    comes_too_late = plan.routes.profiles[after].head.earliest > window.closes
    leaves_too_late = plan.routes.profiles[plan.routes.links[after].next].tail.latest < window.opens + window.service
    return comes_too_late | leaves_too_late


@outlined
def _keep_the_cheapest(plan: Plan, customer: int, count: int, wanted: int, to_beat: float) -> None:
    """Measure the listed positions and check them. The cheapest goes first, and mostly leaves the others no chance."""
    candidates = plan.candidates
    least = math.inf
    cheapest = 0
    for k in strides(0, count, 1):
        added = measure_position(plan, customer, candidates.positions[k])
        cheapest = pick(added < least, k, cheapest)
        least = min(least, added)
    if least >= to_beat:
        return
    to_beat = _consider(plan, customer, candidates.positions[cheapest], wanted, to_beat)
    if least >= to_beat:
        return
    for k in strides(0, count, 1):
        if candidates.positions[k].added < to_beat and k != cheapest:
            to_beat = _consider(plan, customer, candidates.positions[k], wanted, to_beat)


@inlined
def measure_position(plan: Plan, customer: int, position: Record) -> float:
    """Note the costs of the two new arcs, and return what the insertion adds without charging."""
    link = plan.routes.links[position.after]
    unit_cost = plan.data.vehicles[plan.routes.slots[link.route].vehicle_type].unit_cost
    position.arriving = arc_cost(plan, position.after, customer)
    position.leaving = arc_cost(plan, customer, link.next)
    position.added = unit_cost * (position.arriving + position.leaving - link.arc_cost)
    return position.added


@outlined
def _consider(plan: Plan, customer: int, position: Record, wanted: int, to_beat: float) -> float:
    """Make a position a placement if it is feasible and cheap enough. Return what the next one must beat."""
    data = plan.data
    routes = plan.routes
    candidates = plan.candidates
    placements = candidates.placements
    link = routes.links[position.after]
    route = routes.slots[link.route]
    vehicle_type = route.vehicle_type
    added = position.added
    has_room = routes.room[link.route] >= data.places[customer].demand
    if not (has_room and _keeps_the_cargo_constraints(plan, vehicle_type, customer, position.after)):
        length = route.length + (position.arriving + position.leaving - link.arc_cost)
        vehicle_type = cheapest_type(plan, customer, position.after, length)
        if vehicle_type < 0:
            return to_beat
        before = cost_without_charging(data.vehicles[route.vehicle_type], route.length)
        added = cost_without_charging(data.vehicles[vehicle_type], length) - before
    if added >= to_beat:
        return to_beat
    checks_time = len(data.windows) > 0 and is_feasible(plan, routes.cost)
    if checks_time and not fits_in_time(plan, customer, position.after, position.arriving, position.leaving):
        return to_beat
    for k in strides(0, candidates.num_placements, 1):
        if placements[k].after == position.after:
            return to_beat
    if uniform(plan) < data.params.blink_rate:
        return to_beat

    rank = candidates.num_placements
    while rank and placements[rank - 1].added > added:
        placements[rank] = placements[rank - 1]
        rank -= 1
    placements[rank].after = position.after
    placements[rank].vehicle_type = vehicle_type
    placements[rank].added = added
    candidates.num_placements = min(candidates.num_placements + 1, wanted)
    return placements[wanted - 1].added if candidates.num_placements == wanted else to_beat


@outlined
def cheapest_type(plan: Plan, newcomer: int, after: int, length: float) -> int:
    """Return the cheapest type for a route with a newcomer, who may be NO_NODE, or -1 if none can take it.

    Only types with the route's own depots and hours count, so that its arcs and times stay as they are.
    """
    slot = plan.routes.links[after].route
    own_type = plan.routes.slots[slot].vehicle_type
    own = plan.data.vehicles[own_type]
    load = own.cargo - plan.routes.room[slot] + plan.data.places[newcomer].demand
    may_change = not is_linked(plan.routes.slots[slot])  # Its other trips would have to fit too.
    cheapest = -1
    least = math.inf
    for vehicle_type in strides(0, len(plan.data.vehicles), 1):
        vehicle = plan.data.vehicles[vehicle_type]
        can_take = vehicle.cargo >= load and vehicle.base == own.base and cost_without_charging(vehicle, length) < least
        can_take = can_take and (vehicle_type == own_type or (may_change and is_available(plan, vehicle_type)))
        if can_take and _keeps_the_cargo_constraints(plan, vehicle_type, newcomer, after):
            cheapest = vehicle_type
            least = cost_without_charging(vehicle, length)
    return cheapest


@inlined
def _keeps_the_cargo_constraints(plan: Plan, vehicle_type: int, newcomer: int, after: int) -> bool:
    if plan.data.cargo.is_plain:
        return True
    slot = plan.routes.links[after].route
    update_profile(plan, slot)
    is_own = vehicle_type == plan.routes.slots[slot].vehicle_type
    return can_carry(plan, vehicle_type, newcomer, after) and (is_own or may_serve_all(plan, vehicle_type, slot))
