"""Fleet minimisation, after Christiaens and Vanden Berghe (2020).

A route is dissolved, and its customers are *absent* until they find room in the others. While there are any, a change
is kept if it leaves out fewer customers, or ones that have been left out less often.

Once the vehicles have been chosen, routes are often so full that hardly any change is feasible. Customers may then be
absent at a penalty, which rises for as long as they are.
"""

import math

from ...engines.cpu_rows import Column
from ...runtime.cpu.jit import inlined
from ...runtime.cpu.strides import strides
from .arc_costs import begins_a_route, depot_of, is_feasible, next_trip
from .journal import begin, commit, list_as_removed
from .plan import NO_ROUTE, Plan
from .ruin import remove_route
from .trips import drop_empty_trips

_ITERATIONS_BEFORE_PENALTIES = 500  # Per customer. Until then there is enough to gain by feasible changes.
_FIRST_ABSENCE_PENALTY = 4.0  # In units of `SearchData.cost_scale`.
_URGENCY_GROWTH = 0.005  # Per iteration.


@inlined
def dissolve_a_route(plan: Plan) -> None:
    """Dissolve the route whose customers have been the easiest to place. No new route may take them."""
    routes = plan.routes
    chosen = 0
    least = 2**62
    for slot in strides(0, routes.num_slots, 1):
        difficulty = 0
        trip = slot if begins_a_route(routes.slots[slot]) else NO_ROUTE
        while trip != NO_ROUTE:
            node = depot_of(plan, trip)
            for _ in strides(0, routes.slots[trip].size, 1):
                node = routes.links[node].next
                difficulty += 1 + plan.absences.times_absent[node]
            trip = next_trip(plan, trip)
        if 0 < difficulty < least:
            chosen = slot
            least = difficulty
    begin(plan)
    while chosen != NO_ROUTE:
        remove_route(plan, chosen)
        chosen = next_trip(plan, chosen)
    drop_empty_trips(plan)
    for k in strides(0, plan.journal.num_removed, 1):
        plan.absences.absent[k] = plan.journal.removed[k]
    plan.absences.num_absent = plan.journal.num_removed
    commit(plan)
    routes.most = routes.count


@inlined
def recall_absent(plan: Plan) -> None:
    """Have the absent customers inserted along with the removed ones."""
    absences = plan.absences
    for k in strides(0, absences.num_absent, 1):
        list_as_removed(plan, absences.absent[k])
    if penalises_absences(plan):
        plan.journal.change -= _penalty_of(plan, absences.absent, absences.num_absent)


@inlined
def leaves_out_easier_ones(plan: Plan) -> bool:
    """Say whether the change leaves out fewer customers, or easier ones. If so, those become the absent ones."""
    absences = plan.absences
    before = after = 0
    for k in strides(0, absences.num_absent, 1):
        before += absences.times_absent[absences.absent[k]]
    for k in strides(0, absences.num_left_out, 1):
        after += absences.times_absent[absences.left_out[k]]
    is_better = absences.num_left_out < absences.num_absent or after <= before
    if is_better:
        note_as_absent(plan)
    for k in strides(0, absences.num_absent, 1):
        absences.times_absent[absences.absent[k]] += 1
    return is_better


@inlined
def note_as_absent(plan: Plan) -> None:
    absences = plan.absences
    absences.num_absent = absences.num_left_out
    for k in strides(0, absences.num_left_out, 1):
        absences.absent[k] = absences.left_out[k]


@inlined
def penalises_absences(plan: Plan) -> bool:
    return plan.absences.penalty < math.inf


@inlined
def start_penalising_absences(plan: Plan) -> None:
    """Allow absences at a penalty from now on, if the plan is whole and has had iterations enough."""
    absences = plan.absences
    is_ripe = plan.iteration >= _ITERATIONS_BEFORE_PENALTIES * plan.data.num_customers
    is_whole = absences.num_absent == 0 and is_feasible(plan, plan.routes.cost)
    if is_ripe and is_whole and not penalises_absences(plan):
        absences.penalty = _FIRST_ABSENCE_PENALTY * plan.data.cost_scale
        for customer in strides(0, len(absences.urgency), 1):
            absences.urgency[customer] = 1.0


@inlined
def settle_absences(plan: Plan) -> None:
    """Take the penalties out of an accepted change. They have had their say, and are no part of the plan's cost."""
    absences = plan.absences
    plan.journal.change += _penalty_of(plan, absences.absent, absences.num_absent) - _penalty_of(
        plan, absences.left_out, absences.num_left_out
    )
    note_as_absent(plan)


@inlined
def adjust_absence_penalties(plan: Plan) -> None:
    """Raise the penalties of the absent customers. While nobody is absent, lower them all."""
    absences = plan.absences
    for k in strides(0, absences.num_absent, 1):
        absences.urgency[absences.absent[k]] *= 1 + _URGENCY_GROWTH
    if absences.num_absent == 0:
        absences.penalty *= 1 - 2 * _URGENCY_GROWTH / plan.data.num_customers


@inlined
def absence_penalty(plan: Plan, customer: int) -> float:
    return plan.absences.penalty * plan.absences.urgency[customer]


@inlined
def _penalty_of(plan: Plan, customers: Column, count: int) -> float:
    penalty = 0.0
    for k in strides(0, count, 1):
        penalty += absence_penalty(plan, customers[k])
    return penalty
