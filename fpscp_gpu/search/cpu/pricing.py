"""What a route really costs. The engine is asked only if the bare cost may be wrong and the memo does not know."""

import math
from typing import Any, NamedTuple

from ...engines.pricing import OUTGROWN, price_route
from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from ..geography import Geography, gap, travel_time
from .profiles import served_at
from .routes import NOBODY, Plan, bare_cost, depot_for, depot_of, set_cost

_HASH_MULTIPLIER = -7046029254386353131  # 2 ** 64 over the golden ratio.


class Candidate(NamedTuple):
    """A route as it would be with a newcomer, who may be NOBODY."""

    slot: int
    vehicle_type: int
    newcomer: int
    after: int


class Walked(NamedTuple):
    size: int
    length: float
    is_in_time: bool


@outlined
def route_cost(geography: Geography, pricer: Any, plan: Plan, candidate: Candidate, limit: float) -> float:
    """If it is infeasible, it bears a penalty. From `limit` on, it may be only a lower bound."""
    walked = _walk(geography, plan, candidate)
    if walked.size == 0:
        return 0.0
    vehicle = geography.vehicles[candidate.vehicle_type]
    bare = bare_cost(vehicle, walked.length)
    if walked.length >= geography.penalty:  # It lacks roads, and the fewer the better.
        return max(bare, walked.length)
    if walked.length <= vehicle.free_range or plan.tally[0].is_blind:
        return bare if walked.is_in_time else bare + geography.penalty * walked.size

    key = _HASH_MULTIPLIER * (1 + candidate.vehicle_type) + plan.tally[0].memo_salt
    for index in strides(0, walked.size, 1):
        key = (key ^ key >> 29 ^ plan.customers[index]) * _HASH_MULTIPLIER
    memo = plan.memo[key >> 40 & len(plan.memo) - 1]
    if memo.key != key or (memo.cost < limit and not memo.is_final):
        price = price_route(pricer, candidate.vehicle_type, plan.customers, walked.size, limit)
        if price.cost == OUTGROWN:
            plan.tally[0].outgrown = True
            return bare + geography.penalty * walked.size
        memo.key = key
        memo.cost = price.cost
        memo.is_final = price.is_final
    return memo.cost if memo.cost < math.inf else bare + geography.penalty * walked.size


@inlined
def _walk(geography: Geography, plan: Plan, candidate: Candidate) -> Walked:
    """List its customers in `plan.customers`."""
    route = plan.routes[candidate.slot]
    vehicle = geography.vehicles[candidate.vehicle_type]
    depot = node = depot_of(geography, candidate.slot)
    count = 0
    for _ in strides(0, route.size + 1, 1):
        if node == candidate.after:
            plan.customers[count] = candidate.newcomer
            count += 1
        node = plan.links[node].next
        plan.customers[count] = node
        count += 1
    count -= 1

    is_changed = candidate.newcomer != NOBODY
    if route.size == 0:
        depot = plan.customers[count] = depot_for(geography, candidate.vehicle_type)
    node = depot
    length = 0.0
    time = vehicle.opens
    for index in strides(0, count + 1, 1):
        following = plan.customers[index]
        is_new = is_changed and (node == candidate.newcomer or following == candidate.newcomer)
        step = gap(geography, node, following) if is_new or route.size == 0 else plan.links[node].gap
        length += step
        if len(geography.windows):
            time += travel_time(geography, node, following, step)
            time = served_at(geography, following, time) if index < count else time
        node = following
    if not is_changed:
        route.length = length  # Summed afresh, so that rounding errors do not gather.
    return Walked(count, length, time <= vehicle.closes and time < math.inf)


@inlined
def as_it_is(plan: Plan, slot: int) -> Candidate:
    return Candidate(slot, plan.routes[slot].vehicle_type, NOBODY, NOBODY)


@outlined
def price_touched(geography: Geography, pricer: Any, plan: Plan, allowance: float) -> bool:
    """Give the touched routes their real costs. Stops, and says no, once the change has reached `allowance`."""
    tally = plan.tally[0]
    for k in strides(0, tally.num_touched, 1):
        if tally.change >= allowance:
            return False
        slot = plan.touched[k].index
        limit = plan.routes[slot].cost + (allowance - tally.change)
        cost = route_cost(geography, pricer, plan, as_it_is(plan, slot), limit)
        if cost >= limit:
            return False
        set_cost(plan, slot, cost)
    return tally.change < allowance


@inlined
def bound_touched(geography: Geography, pricer: Any, plan: Plan) -> None:
    """Give the touched routes the costs that the engine can tell at a glance."""
    for k in strides(0, plan.tally[0].num_touched, 1):
        slot = plan.touched[k].index
        set_cost(plan, slot, route_cost(geography, pricer, plan, as_it_is(plan, slot), 0.0))
