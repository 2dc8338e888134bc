"""Opens a route for a group of unserved customers, of whom none would pay for it alone."""

import math
from typing import Any

from ...runtime.cpu.jit import outlined
from ...runtime.cpu.strides import strides
from .arc_costs import depot_of, is_optional
from .plan import NO_ROUTE, Plan
from .randomness import below
from .recreate import RecreateSettings, place
from .routes import insert, is_available, set_vehicle_type, unused_slot
from .ruin import recall_if_unserved
from .side_constraints import can_carry_alone


@outlined
def open_a_route(plan: Plan, evaluator: Any, seed: int, settings: RecreateSettings) -> bool:
    """Open a route for the seed, whatever it costs, and say whether that was possible.

    Each customer who joins it has their unserved neighbours tried in turn.
    """
    data = plan.data
    routes = plan.routes
    journal = plan.journal
    vehicle_type = below(plan, len(data.vehicles))
    is_unserved = routes.links[seed].route == NO_ROUTE and is_optional(plan, seed)
    fits = can_carry_alone(plan, vehicle_type, seed)
    if not (is_unserved and fits and is_available(plan, vehicle_type)):
        return False
    slot = unused_slot(plan)
    recall_if_unserved(plan, seed)
    set_vehicle_type(plan, slot, vehicle_type)
    insert(plan, seed, depot_of(plan, slot))
    tried = 0
    while tried < journal.num_removed:
        customer = journal.removed[tried]
        if tried:
            place(plan, evaluator, customer, settings, math.inf)
        if routes.links[customer].route == slot:
            for rank in strides(0, data.params.granularity, 1):
                recall_if_unserved(plan, data.neighbours_after[customer, rank])
                recall_if_unserved(plan, data.neighbours_before[customer, rank])
        tried += 1
    return True
