"""Finds what a route really costs, charging included.

The engine is asked only if the route is too long to be sure that it needs no stop, and the memo does not know it. An
infeasible route costs a penalty per customer, so that the search can still make it better.
"""

import math
from typing import Any, NamedTuple

from ...engines.cargo import count_fitting
from ...engines.evaluation import OUTGROWN, evaluate_route
from ...engines.segments import arriving_by, joined, leaving_at
from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from .arc_costs import arc_cost, cost_without_charging, depot_for, depot_of, travel_time
from .durations import is_short_enough, shift_end, visit
from .plan import NO_NODE, Plan
from .routes import set_cost

_HASH_MULTIPLIER = -7046029254386353131  # 2 ** 64 over the golden ratio.


class Candidate(NamedTuple):
    """A route as it would be with a newcomer, who may be NO_NODE."""

    slot: int
    vehicle_type: int
    newcomer: int
    after: int


class Traversal(NamedTuple):
    """What one pass over a route finds without the engine."""

    size: int
    length: float
    is_in_time: bool


@outlined
def route_cost(plan: Plan, evaluator: Any, candidate: Candidate, limit: float) -> float:
    """Return the cost of a route, with a penalty if it is infeasible. From `limit` on, it may be only a lower bound."""
    data = plan.data
    memo = plan.memo
    traversal = _traverse(plan, candidate)
    if traversal.size == 0:
        return 0.0
    vehicle = data.vehicles[candidate.vehicle_type]
    without_charging = cost_without_charging(vehicle, traversal.length)
    if traversal.length >= data.penalty:  # It lacks roads, and the fewer the better.
        return max(without_charging, traversal.length)
    cargo = data.cargo
    if (
        not cargo.is_plain
        and count_fitting(cargo, candidate.vehicle_type, memo.customers, 0, traversal.size) < traversal.size
    ):
        return without_charging + data.penalty * traversal.size
    if traversal.length <= vehicle.free_range or memo.ignores_charging:
        return without_charging if traversal.is_in_time else without_charging + data.penalty * traversal.size

    key = _HASH_MULTIPLIER * (1 + candidate.vehicle_type)
    for index in strides(0, traversal.size, 1):
        key = (key ^ key >> 29 ^ memo.customers[index]) * _HASH_MULTIPLIER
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
def _traverse(plan: Plan, candidate: Candidate) -> Traversal:
    """List the route's customers in `plan.memo.customers`, and sum its arc costs and its times."""
    memo = plan.memo
    route = plan.routes.slots[candidate.slot]
    vehicle = plan.data.vehicles[candidate.vehicle_type]
    depot = node = depot_of(plan, candidate.slot)
    count = 0
    for _ in strides(0, route.size + 1, 1):
        if node == candidate.after:
            memo.customers[count] = candidate.newcomer
            count += 1
        node = plan.routes.links[node].next
        memo.customers[count] = node
        count += 1
    count -= 1

    is_changed = candidate.newcomer != NO_NODE
    if route.size == 0:
        depot = memo.customers[count] = depot_for(plan, candidate.vehicle_type)
    node = depot
    length = 0.0
    clock = leaving_at(vehicle.departure)
    for index in strides(0, count + 1, 1):
        following = memo.customers[index]
        is_new = is_changed and (node == candidate.newcomer or following == candidate.newcomer)
        step = arc_cost(plan, node, following) if is_new or route.size == 0 else plan.routes.links[node].arc_cost
        length += step
        if len(plan.data.windows):
            next_visit = visit(plan, following) if index < count else arriving_by(shift_end(vehicle))
            clock = joined(clock, travel_time(plan, node, following, step), next_visit)
        node = following
    if not is_changed:
        route.length = length  # Summed afresh, so that rounding errors do not gather.
    return Traversal(count, length, is_short_enough(vehicle, clock))


@inlined
def as_it_is(plan: Plan, slot: int) -> Candidate:
    return Candidate(slot, plan.routes.slots[slot].vehicle_type, NO_NODE, NO_NODE)


@outlined
def evaluate_touched(plan: Plan, evaluator: Any, allowance: float) -> bool:
    """Give the touched routes their real costs. Stop, and return False, once the change has reached `allowance`."""
    journal = plan.journal
    for k in strides(0, journal.num_touched, 1):
        if journal.change >= allowance:
            return False
        slot = journal.touched[k].index
        limit = plan.routes.slots[slot].cost + (allowance - journal.change)
        cost = route_cost(plan, evaluator, as_it_is(plan, slot), limit)
        if cost >= limit:
            return False
        set_cost(plan, slot, cost)
    return journal.change < allowance


@inlined
def bound_touched(plan: Plan, evaluator: Any) -> None:
    """Give the touched routes the engine's lower bounds, which take no labels."""
    for k in strides(0, plan.journal.num_touched, 1):
        slot = plan.journal.touched[k].index
        set_cost(plan, slot, route_cost(plan, evaluator, as_it_is(plan, slot), 0.0))
