"""Shedding vehicles, after Christiaens and Vanden Berghe (2020).

A route's customers become absent, and no new route may take them. A change is kept if it leaves fewer customers out,
or ones that have been left out less often.
"""

from ...runtime.cpu.jit import inlined
from ..geography import Geography
from .plan import Plan, begin, commit, depot_of, remove


@inlined
def dissolve_a_route(geography: Geography, plan: Plan) -> None:
    """The one whose customers have been the easiest to place."""
    tally, chosen, least = plan.tally[0], 0, 2**62
    for index in range(tally.num_slots):
        node, absences = depot_of(geography, index), plan.routes[index].size
        for _ in range(plan.routes[index].size):
            node = plan.links[node].next
            absences += plan.absences[node]
        if 0 < absences < least:
            chosen, least = index, absences
    begin(plan)
    tally.iteration -= 1
    plan.routes[chosen].touched_in = -1
    while plan.routes[chosen].size:
        plan.absent[tally.num_absent] = plan.links[depot_of(geography, chosen)].next
        remove(geography, plan, plan.absent[tally.num_absent])
        tally.num_absent += 1
    commit(plan)
    tally.most_routes = tally.num_routes


@inlined
def recall_absent(plan: Plan) -> None:
    """They are to be placed along with the removed customers."""
    tally = plan.tally[0]
    for k in range(tally.num_absent):
        plan.removed[tally.num_removed + k] = plan.absent[k]
    tally.num_removed += tally.num_absent


@inlined
def leaves_out_easier_ones(plan: Plan) -> bool:
    """If so, the customers left out become the absent ones."""
    tally, before, after = plan.tally[0], 0, 0
    for k in range(tally.num_absent):
        before += plan.absences[plan.absent[k]]
    for k in range(tally.num_left_out):
        after += plan.absences[plan.left_out[k]]
    better = tally.num_left_out < tally.num_absent or after <= before
    if better:
        tally.num_absent = tally.num_left_out
        for k in range(tally.num_left_out):
            plan.absent[k] = plan.left_out[k]
    for k in range(tally.num_absent):
        plan.absences[plan.absent[k]] += 1
    return better
