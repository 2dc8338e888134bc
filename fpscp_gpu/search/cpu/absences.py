"""Getting by with few vehicles, after Christiaens and Vanden Berghe (2020).

Customers for whom there is no vehicle are *absent*. While there are any, a change is kept if it leaves fewer customers
out, or ones that have been left out less often.

Once the vehicles have been chosen, routes are often so full that hardly any change is feasible. Customers may then be
absent at a price, which rises for as long as they are.
"""

import math

from ...engines.cpu_rows import Column
from ...runtime.cpu.jit import inlined
from ...runtime.cpu.strides import strides
from ..geography import Geography
from .routes import Plan, begin, commit, depot_of, list_as_removed
from .ruin import remove_route

_ITERATIONS_BEFORE_PRICES = 500  # Per customer. Until then there is enough to gain by feasible changes.
_FIRST_ABSENCE_PRICE = 4.0  # In units of `Geography.spacing`.
_URGENCY_GROWTH = 0.005  # Per iteration.


@inlined
def dissolve_a_route(geography: Geography, plan: Plan) -> None:
    """The one whose customers have been the easiest to place. No new route may take them."""
    tally = plan.tally[0]
    chosen = 0
    least = 2**62
    for slot in strides(0, tally.num_slots, 1):
        node = depot_of(geography, slot)
        absences = plan.routes[slot].size
        for _ in strides(0, plan.routes[slot].size, 1):
            node = plan.links[node].next
            absences += plan.absences[node]
        if 0 < absences < least:
            chosen = slot
            least = absences
    begin(plan)
    remove_route(geography, plan, chosen)
    for k in strides(0, tally.num_removed, 1):
        plan.absent[k] = plan.removed[k]
    tally.num_absent = tally.num_removed
    commit(geography, plan)
    tally.most_routes = tally.num_routes


@inlined
def recall_absent(plan: Plan) -> None:
    """They are to be placed along with the removed customers."""
    tally = plan.tally[0]
    for k in strides(0, tally.num_absent, 1):
        list_as_removed(plan, plan.absent[k])
    if prices_absences(plan):
        tally.change -= _price_of(plan, plan.absent, tally.num_absent)


@inlined
def leaves_out_easier_ones(plan: Plan) -> bool:
    """If so, the customers left out become the absent ones."""
    tally = plan.tally[0]
    before = after = 0
    for k in strides(0, tally.num_absent, 1):
        before += plan.absences[plan.absent[k]]
    for k in strides(0, tally.num_left_out, 1):
        after += plan.absences[plan.left_out[k]]
    is_better = tally.num_left_out < tally.num_absent or after <= before
    if is_better:
        note_as_absent(plan)
    for k in strides(0, tally.num_absent, 1):
        plan.absences[plan.absent[k]] += 1
    return is_better


@inlined
def note_as_absent(plan: Plan) -> None:
    tally = plan.tally[0]
    tally.num_absent = tally.num_left_out
    for k in strides(0, tally.num_left_out, 1):
        plan.absent[k] = plan.left_out[k]


@inlined
def prices_absences(plan: Plan) -> bool:
    return plan.tally[0].absence_price < math.inf


@inlined
def start_pricing_absences(geography: Geography, plan: Plan) -> None:
    tally = plan.tally[0]
    is_ripe = tally.iteration >= _ITERATIONS_BEFORE_PRICES * geography.num_customers
    is_whole = tally.num_absent == 0 and tally.cost < geography.penalty
    if is_ripe and is_whole and not prices_absences(plan):
        tally.absence_price = _FIRST_ABSENCE_PRICE * geography.spacing
        for customer in strides(0, len(plan.urgency), 1):
            plan.urgency[customer] = 1.0


@inlined
def settle_absences(plan: Plan) -> None:
    """For an accepted change. The prices have had their say, and are no part of the plan's cost."""
    tally = plan.tally[0]
    tally.change += _price_of(plan, plan.absent, tally.num_absent) - _price_of(plan, plan.left_out, tally.num_left_out)
    note_as_absent(plan)


@inlined
def adjust_absence_prices(geography: Geography, plan: Plan) -> None:
    """Those of the absent rise. While nobody is absent, all fall."""
    tally = plan.tally[0]
    for k in strides(0, tally.num_absent, 1):
        plan.urgency[plan.absent[k]] *= 1 + _URGENCY_GROWTH
    if tally.num_absent == 0:
        tally.absence_price *= 1 - 2 * _URGENCY_GROWTH / geography.num_customers


@inlined
def absence_price(plan: Plan, customer: int) -> float:
    return plan.tally[0].absence_price * plan.urgency[customer]


@inlined
def _price_of(plan: Plan, customers: Column, count: int) -> float:
    price = 0.0
    for k in strides(0, count, 1):
        price += absence_price(plan, customers[k])
    return price
