"""The compiled entry points of one annealing chain."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engines.cpu_rows import Column
from ...runtime.cpu.jit import inlined, kernel
from ..geography import Geography
from .chance import uniform
from .fleet import dissolve_a_route, leaves_out_easier_ones, recall_absent
from .judge import bound_touched, price_touched
from .plan import UNUSED, Plan, begin, commit, depot_of, insert, keep_if_best, mark_unsaved, undo
from .recreate import BARE, BOUNDED, REAL, place, sort_removed
from .ruin import ruin


@kernel
def anneal(
    geography: Geography, pricer: Any, plan: Plan, walk: Column, temperature: float, shedding: bool, iterations: int
) -> None:
    """Go on from `walk`, unless that is empty. It stops early if the pricer must grow."""
    tally = plan.tally[0]
    tally.outgrown = False
    if len(walk):
        _load(geography, pricer, plan, walk)
    for _ in range(iterations):
        if tally.outgrown:
            return
        if shedding and tally.num_absent == 0:
            tally.most_routes = len(plan.routes)
            if tally.num_routes > geography.fewest_routes and tally.cost < geography.penalty:
                dissolve_a_route(geography, plan)
        begin(plan)
        # Drawn first, so that most candidates are turned down on their bare costs.
        allowance = geography.penalty / 2 if tally.num_absent else -temperature * math.log(uniform(plan))
        accepted = _ruin_and_recreate(geography, pricer, plan, allowance) and not tally.outgrown
        if accepted and (tally.num_absent == 0 or leaves_out_easier_ones(plan)):
            commit(plan)
            if tally.num_absent == 0:
                keep_if_best(geography, plan)
        else:
            undo(plan)


@inlined
def _ruin_and_recreate(geography: Geography, pricer: Any, plan: Plan, allowance: float) -> bool:
    """Whether the changed plan costs less than `allowance` more."""
    tally = plan.tally[0]
    care = BOUNDED if geography.has_bounds else BARE
    if tally.cost >= geography.penalty or tally.num_absent or uniform(plan) < geography.careful_share:
        care = REAL
    ruin(geography, plan)
    if care == REAL:
        price_touched(geography, pricer, plan, math.inf)
    elif care == BOUNDED:
        bound_touched(geography, pricer, plan)
    recall_absent(plan)
    sort_removed(geography, plan)
    for k in range(tally.num_removed):
        place(geography, pricer, plan, plan.removed[k], care)
        if tally.change >= allowance and geography.metric:  # No insertion lowers the cost.
            return False
    return tally.change < allowance if care == REAL else price_touched(geography, pricer, plan, allowance)


@inlined
def _load(geography: Geography, pricer: Any, plan: Plan, walk: Column) -> None:
    """Replace the plan by routes that each end in 0."""
    tally = plan.tally[0]
    for index in range(len(plan.routes)):
        route, depot = plan.routes[index], depot_of(geography, index)
        route.size, route.bare, route.cost, route.touched_in, plan.room[index] = 0, 0.0, 0.0, -1, UNUSED
        link = plan.links[depot]
        link.next, link.previous, link.route, link.gap = depot, depot, index, 0.0
    for index in range(tally.num_slots):
        mark_unsaved(plan, index)
    begin(plan)
    tally.iteration -= 1
    tally.cost, tally.num_routes, tally.num_slots, tally.num_absent, tally.most_routes = 0.0, 0, 0, 0, len(plan.routes)
    after = depot_of(geography, 0)
    for position in range(len(walk)):
        if walk[position]:
            insert(geography, plan, walk[position], after)
        after = walk[position] or depot_of(geography, tally.num_routes)
    price_touched(geography, pricer, plan, math.inf)
    if not tally.outgrown:
        commit(plan)
        keep_if_best(geography, plan)


@kernel
def unload(geography: Geography, successors: Column, walk: Column, slots: NDArray[np.int64]) -> int:
    """Write the routes, each ending in 0, and which slot each has. Returns their number."""
    position = count = 0
    for index in range(len(slots)):
        node = successors[depot_of(geography, index)]
        if 0 < node <= geography.num_customers:
            while node <= geography.num_customers:
                walk[position], node = node, successors[node]
                position += 1
            walk[position], slots[count] = 0, index
            position, count = position + 1, count + 1
    return count
