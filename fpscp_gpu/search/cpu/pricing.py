"""What a route really costs. The engine is asked only if the bare cost may be wrong and the memo does not know."""

import math
from typing import Any

from ...engines.pricing import OUTGROWN, price_route
from ...runtime.cpu.jit import inlined, outlined
from ..geography import Geography
from .plan import Plan, depot_of, set_cost

NOBODY = 0

_HASH_MULTIPLIER = -7046029254386353131  # 2 ** 64 over the golden ratio.


@outlined
def route_cost(
    geography: Geography, pricer: Any, plan: Plan, index: int, newcomer: int, after: int, added: float, limit: float
) -> float:
    """Of a route, with `newcomer` put after a node for an `added` bare cost. If infeasible, it bears a penalty.

    From `limit` on, it may be only a lower bound.
    """
    node = depot_of(geography, index)
    count, key, bare = 0, _HASH_MULTIPLIER, 0.0
    while True:
        if node == after:
            plan.customers[count] = newcomer
            count += 1
        bare += plan.links[node].gap
        node = plan.links[node].next
        if node > geography.num_customers:
            break
        plan.customers[count] = node
        count += 1
    if count == 0:
        return 0.0
    bare += geography.vehicle_cost
    plan.routes[index].bare = bare  # Summed afresh, so that rounding errors do not gather.
    if bare + added <= geography.free_range:
        return bare + added
    for i in range(count):
        key = (key ^ key >> 29 ^ plan.customers[i]) * _HASH_MULTIPLIER
    memo = plan.memo[key >> 40 & len(plan.memo) - 1]
    if memo.key != key or (memo.cost < limit and not memo.is_final):
        price = price_route(pricer, 0, plan.customers, count, limit)
        if price.cost == OUTGROWN:
            plan.tally[0].outgrown = True
            return bare + added + geography.penalty * count
        memo.key = key
        memo.cost = price.cost
        memo.is_final = price.is_final
    return memo.cost if memo.cost < math.inf else bare + added + geography.penalty * count


@inlined
def price_touched(geography: Geography, pricer: Any, plan: Plan, allowance: float) -> bool:
    """Give the touched routes their real costs. Stops, and says no, once the change has reached `allowance`."""
    tally = plan.tally[0]
    for k in range(tally.num_touched):
        if tally.change >= allowance:
            return False
        index = plan.touched[k].index
        limit = plan.routes[index].cost + (allowance - tally.change)
        cost = route_cost(geography, pricer, plan, index, NOBODY, NOBODY, 0.0, limit)
        if cost >= limit:
            return False
        set_cost(plan, index, cost)
    return tally.change < allowance


@inlined
def bound_touched(geography: Geography, pricer: Any, plan: Plan) -> None:
    """Give the touched routes the costs that the engine can tell at a glance."""
    for k in range(plan.tally[0].num_touched):
        index = plan.touched[k].index
        set_cost(plan, index, route_cost(geography, pricer, plan, index, NOBODY, NOBODY, 0.0, 0.0))
