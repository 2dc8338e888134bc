"""The ruin step of Christiaens and Vanden Berghe (2020), which is adjacent string removal, and changes of vehicle."""

from ...engines.cargo import may_serve
from ...runtime.cpu.jit import inlined, outlined, widened
from ...runtime.cpu.strides import strides
from .arc_costs import begins_a_route, depot_of, first_trip, is_optional, next_trip
from .journal import list_as_removed
from .plan import NO_ROUTE, Plan
from .profiles import update_profile
from .randomness import below, uniform
from .routes import is_available, remove, set_vehicle_type
from .side_constraints import violates_side_constraints

_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_SPLIT_SHARE = 0.5  # Of the strings: these keep a piece in their middle,
_SPLIT_GROWTH = 0.9  # which takes one more customer with this probability.
_WHOLE_ROUTE_SHARE = 0.03  # With a fleet or prizes, a route may be worth giving up.
_SHORT_ROUTE = 20  # Longer ones are tried less often, since that takes longer.


@inlined
def ruin(plan: Plan, seed: int) -> None:
    """Remove one string from each of a few routes near a customer. The shorter the strings, the more there are."""
    data = plan.data
    routes = plan.routes
    longest = min(_LONGEST_STRING, data.num_customers / max(routes.count, data.fewest_trips, 1))
    num_strings = int(1 + uniform(plan) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    for rank in range(-1, data.num_neighbours):
        customer = seed if rank < 0 else data.neighbours[seed, rank]
        slot = routes.links[customer].route
        if slot == NO_ROUTE:
            continue
        last_change = plan.journal.ruined_in[slot] if data.has_trips else routes.slots[slot].touched_in
        if customer != seed and last_change == plan.journal.number:
            continue
        plan.journal.ruined_in[slot] = plan.journal.number
        size = routes.slots[slot].size
        has_fleet = data.has_prizes or data.has_trips or len(data.vehicles) > 1
        if has_fleet and uniform(plan) < _WHOLE_ROUTE_SHARE * min(1.0, _SHORT_ROUTE / size) ** 2:
            remove_route(plan, slot)
        else:
            _remove_string(plan, customer, size, longest)
        num_strings -= 1
        if num_strings <= 0:
            break


@inlined
def remove_route(plan: Plan, slot: int) -> None:
    while plan.routes.slots[slot].size:
        remove(plan, plan.routes.links[depot_of(plan, slot)].next)


@inlined
def _remove_string(plan: Plan, customer: int, route_size: int, longest: float) -> None:
    """Remove a random string through the customer. A *split string* is longer, and keeps a piece in its middle."""
    length = min(int(1 + uniform(plan) * min(route_size, longest)), route_size)
    kept = 0
    if 1 < length < route_size and uniform(plan) < _SPLIT_SHARE:
        kept = 1
        while length + kept < route_size and uniform(plan) < _SPLIT_GROWTH:
            kept += 1
    first_kept = 1 + below(plan, length - 1)
    node = _start_of_string(plan, customer, length + kept)
    for position in strides(0, length + kept, 1):
        following = plan.routes.links[node].next
        if not first_kept <= position < first_kept + kept:
            remove(plan, node)
        node = following


@inlined
def _start_of_string(plan: Plan, customer: int, length: int) -> int:
    """Return the first customer of a random one among the strings of this length through `customer`."""
    first = last = customer
    wanted_before = below(plan, length)
    for grown in strides(0, length - 1, 1):
        earlier = plan.routes.links[first].previous
        later = plan.routes.links[last].next
        if earlier <= plan.data.num_customers and (grown < wanted_before or later > plan.data.num_customers):
            first = earlier
        else:
            last = later
    return first


@inlined
def recall_unserved(plan: Plan, seed: int) -> None:
    """Give some unserved customers near the seed another chance, along with the removed ones."""
    wanted = 1 + below(plan, 2 * _MEAN_REMOVED)
    for rank in range(-1, plan.data.num_neighbours):
        wanted -= recall_if_unserved(plan, seed if rank < 0 else plan.data.neighbours[seed, rank])
        if wanted == 0:
            break


@inlined
def recall_if_unserved(plan: Plan, customer: int) -> bool:
    journal = plan.journal
    is_unserved = plan.routes.links[customer].route == NO_ROUTE and journal.removed_in[customer] != journal.number
    if not (is_unserved and is_optional(plan, customer)):
        return False
    list_as_removed(plan, customer)
    journal.change -= plan.data.places[customer].prize
    return True


@inlined
def change_a_vehicle(plan: Plan) -> None:
    """Give a ruined route another type. If none of that is left, it swaps with a route that has one."""
    routes = plan.routes
    if plan.journal.num_touched == 0:
        return
    slot = plan.journal.touched[below(plan, plan.journal.num_touched)].index
    own_type = routes.slots[slot].vehicle_type
    new_type = below(plan, len(plan.data.vehicles))
    if routes.slots[slot].size == 0 or new_type == own_type or plan.data.vehicles[new_type].count == 0:
        return
    if not is_available(plan, new_type) or (routes.used[new_type] and uniform(plan) < 0.25):
        other = _route_of_type(plan, new_type, below(plan, routes.used[new_type]))
        _hand_over(plan, other, own_type)
    _hand_over(plan, slot, new_type)


@inlined
def _hand_over(plan: Plan, slot: int, vehicle_type: int) -> None:
    """Give a route another type of vehicle, and remove the customers that it has no room or no trip for."""
    set_vehicle_type(plan, slot, vehicle_type)
    slot = first_trip(plan, slot)
    trips_left = widened(plan.data.vehicles[vehicle_type].max_trips)
    while slot != NO_ROUTE:
        if trips_left <= 0:
            remove_route(plan, slot)
        unload_until_it_fits(plan, slot)
        trips_left -= plan.routes.slots[slot].size > 0
        slot = next_trip(plan, slot)


@inlined
def _route_of_type(plan: Plan, vehicle_type: int, rank: int) -> int:
    slot = -1
    while rank >= 0:
        slot += 1
        rank -= begins_a_route(plan.routes.slots[slot]) and plan.routes.slots[slot].vehicle_type == vehicle_type
    return slot


@outlined
def unload_until_it_fits(plan: Plan, slot: int) -> None:
    """Remove the customers whom the vehicle may not serve, and then more from a random place until all fit."""
    routes = plan.routes
    if len(plan.data.cargo.allowed):
        _remove_the_forbidden(plan, slot)
    if _fits(plan, slot):
        return
    node = depot_of(plan, slot)
    for _ in strides(0, below(plan, routes.slots[slot].size), 1):
        node = routes.links[node].next
    while routes.slots[slot].size and not _fits(plan, slot):
        if routes.links[node].next > plan.data.num_customers:
            node = depot_of(plan, slot)
        remove(plan, routes.links[node].next)


@inlined
def _remove_the_forbidden(plan: Plan, slot: int) -> None:
    node = depot_of(plan, slot)
    for _ in strides(0, plan.routes.slots[slot].size, 1):
        following = plan.routes.links[node].next
        if may_serve(plan.data.cargo, plan.routes.slots[slot].vehicle_type, following):
            node = following
        else:
            remove(plan, following)


@inlined
def _fits(plan: Plan, slot: int) -> bool:
    if plan.routes.room[slot] < 0:
        return False
    if not plan.data.has_side_constraints:
        return True
    update_profile(plan, slot)
    return not violates_side_constraints(plan, slot)
