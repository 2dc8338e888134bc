"""String removal, after Christiaens and Vanden Berghe (2020)."""

from ...runtime.cpu.jit import inlined
from ..geography import Geography
from .chance import below, uniform
from .plan import UNUSED, Plan, remove

_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_SPLIT_SHARE = 0.5  # Of the strings: these keep a piece in their middle,
_SPLIT_GROWTH = 0.9  # which takes one more customer with this probability.


@inlined
def ruin(geography: Geography, plan: Plan) -> None:
    """Remove one string from each of a few routes near a random customer."""
    tally = plan.tally[0]
    longest = min(_LONGEST_STRING, geography.num_customers / max(tally.num_routes, 1))
    num_strings = int(1 + uniform(plan) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    seed = 1 + below(plan, geography.num_customers)
    if tally.num_absent and uniform(plan) < 0.5:  # Room is wanted where they are.
        seed = plan.absent[below(plan, tally.num_absent)]
    for rank in range(-1, geography.num_neighbours):
        customer = seed if rank < 0 else geography.neighbours[seed, rank]
        index = plan.links[customer].route
        if index != UNUSED and plan.routes[index].touched_in != tally.iteration:
            _remove_string(geography, plan, customer, plan.routes[index].size, longest)
            if tally.num_touched >= num_strings:
                break


@inlined
def _remove_string(geography: Geography, plan: Plan, customer: int, route_size: int, longest: float) -> None:
    length, kept = min(int(1 + uniform(plan) * min(route_size, longest)), route_size), 0
    if 1 < length < route_size and uniform(plan) < _SPLIT_SHARE:
        kept = 1
        while length + kept < route_size and uniform(plan) < _SPLIT_GROWTH:
            kept += 1
    first_kept = 1 + below(plan, length - 1)
    node = _start_of_string(geography, plan, customer, length + kept)
    for position in range(length + kept):
        following = plan.links[node].next
        if not first_kept <= position < first_kept + kept:
            remove(geography, plan, node)
        node = following


@inlined
def _start_of_string(geography: Geography, plan: Plan, customer: int, length: int) -> int:
    """Of a random one among the strings of this length through `customer`."""
    first = last = customer
    wanted_before = below(plan, length)
    for grown in range(length - 1):
        earlier, later = plan.links[first].previous, plan.links[last].next
        if earlier <= geography.num_customers and (grown < wanted_before or later > geography.num_customers):
            first = earlier
        else:
            last = later
    return first
