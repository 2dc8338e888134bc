"""Keeps the best routes that a plan has had. Only the routes that have changed since are copied."""

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from .arc_costs import depot_of
from .plan import Plan


@inlined
def mark_unsaved(plan: Plan, slot: int) -> None:
    best = plan.best
    if not best.is_unsaved[slot]:
        best.unsaved[best.num_unsaved] = slot
        best.is_unsaved[slot] = True
        best.num_unsaved += 1


@outlined
def keep_if_best(plan: Plan) -> None:
    routes = plan.routes
    best = plan.best
    if plan.absences.num_absent or not routes.cost < best.cost * (1 - 1e-12):
        return
    for k in strides(0, best.num_unsaved, 1):
        slot = best.unsaved[k]
        best.slots[slot] = routes.slots[slot]
        best.is_unsaved[slot] = False
        node = depot_of(plan, slot)
        for _ in strides(0, routes.slots[slot].size + 1, 1):
            best.next[node] = routes.links[node].next
            node = best.next[node]
    best.cost = routes.cost
    best.num_routes = routes.count
    best.num_unsaved = 0
