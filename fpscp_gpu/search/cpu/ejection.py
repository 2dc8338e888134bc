"""A customer who finds no room nearby takes the place of another, who is then inserted in turn.

Where routes are nearly full, most iterations end with one customer too many. This rescues some of them.
"""

from ...engines.cargo import may_serve
from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from .insertion_positions import measure_position
from .plan import NO_NODE, NO_ROUTE, Plan
from .profiles import fits_in_time
from .randomness import uniform
from .routes import insert, remove

_NEAREST_NEIGHBOURS = 5


@outlined
def force_in(plan: Plan, customer: int, to_beat: float) -> bool:
    """Insert a customer into a full route if that adds less than `to_beat`, and say whether it did.

    Whoever makes way joins `plan.journal.removed`.
    """
    after = _cheapest_in_a_full_route(plan, customer, to_beat)
    if after == NO_NODE:
        return False
    ejected = _who_makes_way(plan, customer, plan.routes.links[after].route)
    if ejected == NO_NODE:
        return False
    insert(plan, customer, after)
    remove(plan, ejected)
    return True


@inlined
def _cheapest_in_a_full_route(plan: Plan, customer: int, to_beat: float) -> int:
    """Return the node of a full route after which the customer adds the least, or NO_NODE."""
    data = plan.data
    cheapest = NO_NODE
    position = plan.candidates.positions[0]  # Free again, now that the placements are listed.
    for rank in strides(0, min(_NEAREST_NEIGHBOURS, data.params.granularity), 1):
        for neighbour, goes_first in (
            (data.neighbours_before[customer, rank], False),
            (data.neighbours_after[customer, rank], True),
        ):
            slot = plan.routes.links[neighbour].route
            if slot == NO_ROUTE or plan.routes.room[slot] >= data.places[customer].demand:
                continue
            if not may_serve(data.cargo, plan.routes.slots[slot].vehicle_type, customer):
                continue
            position.after = plan.routes.links[neighbour].previous if goes_first else neighbour
            added = measure_position(plan, customer, position)
            if added >= to_beat:
                continue
            if len(data.windows) == 0 or fits_in_time(
                plan, customer, position.after, position.arriving, position.leaving
            ):
                cheapest = position.after
                to_beat = added
    return cheapest


@inlined
def _who_makes_way(plan: Plan, customer: int, slot: int) -> int:
    """Draw a neighbour in that route who frees enough room, or return NO_NODE.

    Light ones are likelier, since they fit elsewhere.
    """
    data = plan.data
    overload = data.places[customer].demand - plan.routes.room[slot]
    chosen = NO_NODE
    highest = 0.0
    for rank in strides(0, data.params.granularity, 1):
        neighbour = data.neighbours[customer, rank]
        demand = data.places[neighbour].demand
        if plan.routes.links[neighbour].route == slot and demand >= overload:
            draw = uniform(plan) / demand
            if draw > highest:
                chosen = neighbour
                highest = draw
    return chosen
