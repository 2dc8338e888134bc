"""Education on the CPU: the compiled entry point that improves one solution and writes it back as an order.

As in HGS (Vidal, 2022), a local search may overload routes at a penalty, which is raised until none is overloaded. A
short run of ruin and recreate follows, which accepts only gains.
"""

import math
from typing import Any

import numpy as np

from ...engines.cpu_rows import Column
from ...runtime.cpu.jit import inlined, kernel, widened
from ...runtime.cpu.strides import strides
from .absences import note_as_absent
from .anneal import iterate
from .arc_costs import begins_a_route, depot_of, is_feasible
from .best import keep_if_best
from .descent import descend
from .evaluation import evaluate_touched
from .journal import begin, commit, touch
from .loading import RouteList, load_routes
from .plan import NO_ROUTE, Plan
from .recreate import BY_ARC_COSTS, RecreateSettings, place, sort_in
from .ruin import unload_until_it_fits
from .trips import drop_empty_trips

_MOST_IGNORED_SHARE = 0.05  # If charging adds a greater share to the costs, every move is evaluated.
_OVERLOAD_PENALTY = 30.0  # At first, in units of `SearchData.cost_scale` per mean demand.
_FEWEST_ITERATIONS = 20
_ITERATIONS_PER_CUSTOMER = 0.5


@kernel
def educate(plan: Plan, evaluator: Any, route_list: RouteList, effort: float, seed: int, order: Column) -> bool:
    """Improve the routes, and overwrite the row `order` with the result. Return False if the evaluator must grow."""
    memo = plan.memo
    best = plan.best
    plan.random = np.uint64(seed)
    memo.epoch += 1  # A cost under a limit depends on what was asked before.
    best.cost = math.inf
    memo.outgrown = memo.ignores_charging = False
    for customer in strides(0, len(plan.absences.times_absent), 1):
        plan.absences.times_absent[customer] = 0
    load_routes(plan, evaluator, route_list)
    if is_feasible(plan, plan.routes.cost) and not memo.outgrown:
        _local_search(plan, evaluator)
    iterations = int(effort * (_FEWEST_ITERATIONS + _ITERATIONS_PER_CUSTOMER * plan.data.num_customers))
    for iteration in range(iterations * (1 if is_feasible(plan, best.cost) else 20)):
        if iteration < iterations or not is_feasible(plan, best.cost):
            iterate(plan, evaluator, 0.0)
    if best.cost < math.inf and not memo.outgrown:
        _write_order(plan, order)
    return not memo.outgrown


@inlined
def _local_search(plan: Plan, evaluator: Any) -> None:
    """Descend to a local optimum. If charging adds little, it is ignored meanwhile and overloads are allowed."""
    data = plan.data
    without_charging = surplus = 0.0
    for slot in strides(0, plan.routes.num_slots, 1):
        route = plan.routes.slots[slot]
        vehicle = data.vehicles[route.vehicle_type]
        without_charging += vehicle.unit_cost * route.length
        surplus += (
            route.cost
            - vehicle.unit_cost * route.length
            - (vehicle.fixed_cost if route.previous_trip == NO_ROUTE else 0.0)
        )
    if data.params.arc_costs_mislead or surplus > _MOST_IGNORED_SHARE * without_charging:
        descend(plan, evaluator, math.inf, -1)
        keep_if_best(plan)
        return

    plan.memo.ignores_charging = True
    _evaluate_all(plan, evaluator)
    overload_penalty = _OVERLOAD_PENALTY * data.cost_scale / data.mean_demand
    descend(plan, evaluator, overload_penalty, -1)
    for factor in (10.0, 100.0):
        since = plan.journal.number
        if _wake_the_overloaded(plan):
            descend(plan, evaluator, factor * overload_penalty, since)
    _unload(plan, evaluator)
    plan.memo.ignores_charging = False
    _evaluate_all(plan, evaluator)
    keep_if_best(plan)


@inlined
def _evaluate_all(plan: Plan, evaluator: Any) -> None:
    begin(plan)
    for slot in strides(0, plan.routes.num_slots, 1):
        touch(plan, slot)
    evaluate_touched(plan, evaluator, math.inf)
    commit(plan)


@inlined
def _wake_the_overloaded(plan: Plan) -> bool:
    """Have the moves of the overloaded routes' customers tried again. Say whether there are any."""
    begin(plan)
    is_any = False
    for customer in strides(1, plan.data.num_customers + 1, 1):
        slot = plan.routes.links[customer].route
        if slot != NO_ROUTE and plan.routes.room[slot] < 0:
            plan.changed_in[customer] = plan.journal.number
            is_any = True
    return is_any


@inlined
def _unload(plan: Plan, evaluator: Any) -> None:
    """Move whatever overloads remain elsewhere, at any cost."""
    begin(plan)
    for slot in strides(0, plan.routes.num_slots, 1):
        unload_until_it_fits(plan, slot)
    drop_empty_trips(plan)
    for k in strides(0, plan.journal.num_removed, 1):
        place(plan, evaluator, plan.journal.removed[k], RecreateSettings(BY_ARC_COSTS, 1.0, -1), math.inf)
    if plan.absences.num_absent == 0:
        note_as_absent(plan)
    commit(plan)


@inlined
def _write_order(plan: Plan, order: Column) -> None:
    """Write the best plan's routes by their angle around the depot, and then the customers without one.

    Routes that are near each other then are so in the row too, which keeps order crossover meaningful.
    """
    best = plan.best
    n = plan.data.num_customers
    position_of = plan.position_in_row
    for position in strides(0, n, 1):
        position_of[order[position]] = position
    num_routes = 0
    for slot in strides(0, len(best.slots), 1):
        if begins_a_route(best.slots[slot]):
            sort_in(plan, num_routes, slot, _bearing(plan, slot))
            num_routes += 1

    written = 0
    for rank in strides(0, num_routes, 1):
        slot = plan.journal.removed[rank]
        while slot != NO_ROUTE:
            node = best.next[depot_of(plan, slot)]
            while node <= n:
                order[written] = node
                position_of[node] = -1
                written += 1
                node = best.next[node]
            slot = widened(best.slots[slot].next_trip)
    for customer in strides(1, n + 1, 1):
        if position_of[customer] >= 0:
            order[written] = customer
            written += 1


@inlined
def _bearing(plan: Plan, slot: int) -> float:
    """Return the angle of a route around the depot or, without coordinates, where its customers stood in the row."""
    data = plan.data
    depot = data.places[0]
    east = north = position = 0.0
    node = plan.best.next[depot_of(plan, slot)]
    while node <= data.num_customers:
        east += data.places[node].x - depot.x
        north += data.places[node].y - depot.y
        position += plan.position_in_row[node]
        node = plan.best.next[node]
    return math.atan2(north, east) if east or north else position / plan.best.slots[slot].size
