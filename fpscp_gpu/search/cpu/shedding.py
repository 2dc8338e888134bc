"""Getting by with few vehicles, after Christiaens and Vanden Berghe (2020).

Customers for whom there is no vehicle are *absent*. While there are any, a change is kept if it leaves fewer customers
out, or ones that have been left out less often.
"""

from ...runtime.cpu.jit import inlined
from ...runtime.cpu.strides import strides
from ..geography import Geography
from .plan import Plan, begin, commit, depot_of, list_as_removed
from .ruin import remove_route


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
    for k in strides(0, plan.tally[0].num_absent, 1):
        list_as_removed(plan, plan.absent[k])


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
