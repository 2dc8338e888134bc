"""Finds what a route really costs, charging included.

The engine is asked only if the route is too long to be sure that it needs no stop or has a break, and the memo does not
know it. An infeasible route costs a penalty per customer, so that the search can still make it better.
"""

import math
from typing import Any

import numpy as np

from ...engines.evaluation import OUTGROWN, evaluate_route
from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from .arc_costs import cost_without_charging
from .candidates import Candidate, as_it_is, traverse
from .plan import NO_ROUTE, Plan
from .routes import cost_of_route, set_cost_of_route
from .trips import drop_empty_trips

_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2 ** 64 over the golden ratio.


@outlined
def route_cost(plan: Plan, evaluator: Any, candidate: Candidate, limit: float) -> float:
    """Return the cost of a route, with a penalty if it is infeasible. From `limit` on, it may be only a lower bound."""
    data = plan.data
    memo = plan.memo
    traversal = traverse(plan, candidate)
    if traversal.size == 0:
        return 0.0
    vehicle = data.vehicles[candidate.vehicle_type]
    without_charging = cost_without_charging(vehicle, traversal.length)
    if traversal.length >= data.penalty:  # It lacks roads, and the fewer the better.
        return max(without_charging, traversal.length)
    if not traversal.fits:
        return without_charging + data.penalty * traversal.size
    if (traversal.length <= vehicle.free_range and not vehicle.has_break) or memo.ignores_charging:
        return without_charging + (traversal.time_cost if traversal.is_in_time else data.penalty * traversal.size)

    key = _hash_of_route(plan, candidate.vehicle_type, traversal.size)
    known = memo.costs[key >> 40 & len(memo.costs) - 1]
    if known.key != key or known.epoch != memo.epoch or (known.cost < limit and not known.is_final):
        result = evaluate_route(evaluator, candidate.vehicle_type, memo.customers, traversal.size, limit)
        if result.cost == OUTGROWN:
            memo.outgrown = True
            return without_charging + data.penalty * traversal.size
        known.key = key
        known.epoch = memo.epoch
        known.cost = result.cost
        known.is_final = result.is_final
    if not known.is_final:  # Rounding may have put the bound just below the limit, where it would pass for a cost.
        return max(known.cost, limit)
    return known.cost if known.cost < math.inf else without_charging + data.penalty * traversal.size


@inlined
def _hash_of_route(plan: Plan, vehicle_type: int, size: int) -> int:
    """Hash the customers that the memo lists. It is unsigned, since LLVM assumes that no signed product overflows."""
    key = _HASH_MULTIPLIER * np.uint64(1 + vehicle_type)
    for index in strides(0, size, 1):
        # A trip's first customer is negated. With all its high bits set, the next step could cancel it.
        customer = np.uint64(plan.memo.customers[index] & 0xFFFFFF)
        key = (key ^ key >> np.uint64(29) ^ customer) * _HASH_MULTIPLIER
    return int(np.int64(key))


@outlined
def evaluate_touched(plan: Plan, evaluator: Any, allowance: float) -> bool:
    """Give the touched routes their real costs. Stop, and return False, once the change has reached `allowance`."""
    journal = plan.journal
    if plan.data.has_trips:
        drop_empty_trips(plan)
    for k in strides(0, journal.num_touched, 1):
        if journal.change >= allowance:
            return False
        slot = journal.touched[k].index
        if plan.routes.slots[slot].previous_trip != NO_ROUTE:  # The route's first trip is touched too.
            continue
        limit = cost_of_route(plan, slot) + (allowance - journal.change)
        cost = route_cost(plan, evaluator, as_it_is(plan, slot), limit)
        if cost >= limit:
            return False
        set_cost_of_route(plan, slot, cost)
    return journal.change < allowance


@inlined
def bound_touched(plan: Plan, evaluator: Any) -> None:
    """Give the touched routes the engine's lower bounds, which take no labels."""
    for k in strides(0, plan.journal.num_touched, 1):
        slot = plan.journal.touched[k].index
        if plan.routes.slots[slot].previous_trip == NO_ROUTE:
            set_cost_of_route(plan, slot, route_cost(plan, evaluator, as_it_is(plan, slot), 0.0))
