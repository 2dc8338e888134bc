"""Ruin and recreate under simulated annealing: SISR of Christiaens and Vanden Berghe (2020).

An iteration removes strings of customers near a random seed, and inserts them again. At temperature T it is accepted if
it adds less than -T ln(U), for a uniform U. That *allowance* is drawn first, so that most changes can be given up
early, on their costs without charging.
"""

import math
from typing import Any

from ...runtime.cpu.jit import inlined, kernel, outlined
from ...runtime.cpu.strides import strides
from .absences import (
    adjust_absence_penalties,
    dissolve_a_route,
    leaves_out_easier_ones,
    penalises_absences,
    recall_absent,
    settle_absences,
    start_penalising_absences,
)
from .arc_costs import depot_of, is_feasible
from .best import keep_if_best
from .evaluation import bound_touched, evaluate_touched
from .insertion_positions import cheapest_type
from .journal import begin, commit, undo
from .loading import RouteList, load_routes
from .new_route import open_a_route
from .plan import MOST_EJECTIONS, NO_NODE, NO_ROUTE, Plan
from .profiles import update_profile
from .randomness import below, uniform
from .recreate import BY_ARC_COSTS, BY_BOUNDS, BY_EXACT_COSTS, RecreateSettings, place, sort_removed
from .routes import set_vehicle_type
from .ruin import change_a_vehicle, recall_unserved, ruin, unload_until_it_fits
from .strings import boundary_costs, boundary_costs_in_place_of, exchange, is_in_time_in_place_of, load_of, tail_after
from .trip_moves import move_trips
from .trips import drop_empty_trips

_INFEASIBLE_TEMPERATURE = 0.25  # In penalties, while the plan has an infeasible route.
# Shares of the iterations.
_TAIL_SWAP_SHARE = 0.05
_TRIP_MOVE_SHARE = 0.2
_VEHICLE_CHANGE_SHARE = 0.15
_NEW_ROUTE_SHARE = 0.1  # At most,
_NEW_ROUTES = 5  # and otherwise this over the customers.
_GREEDY_SHARE = 0.3  # These overrate prizes, so that a group of customers can pay for a way that none pays for alone.
_FAVOURITE_SHARE = 0.3  # These open new routes with one type of vehicle, drawn at random.


@kernel
def anneal(
    plan: Plan,
    evaluator: Any,
    route_list: RouteList,
    temperature: float,
    cooling: float,
    minimises_fleet: bool,
    iterations: int,
) -> None:
    """Run so many iterations from `route_list`, unless that is empty. Each multiplies the temperature by `cooling`.

    Stop early if the evaluator must grow.
    """
    routes = plan.routes
    plan.memo.outgrown = False
    if len(route_list.nodes):
        load_routes(plan, evaluator, route_list)
    for _ in range(iterations):
        if plan.memo.outgrown:
            return
        if minimises_fleet and plan.absences.num_absent == 0:
            routes.most = len(routes.slots)
            if routes.count > plan.data.fewest_routes and is_feasible(plan, routes.cost):
                dissolve_a_route(plan)
        if not minimises_fleet and plan.data.params.has_affordable_vehicles:
            start_penalising_absences(plan)
        iterate(plan, evaluator, temperature)
        temperature *= cooling


@outlined
def iterate(plan: Plan, evaluator: Any, temperature: float) -> None:
    """Make one change, and commit or undo it."""
    plan.iteration += 1
    begin(plan)
    # Drawn first, so that most candidates are turned down on their costs without charging.
    allowance = -math.log(uniform(plan)) * temperature
    if not is_feasible(plan, plan.routes.cost):
        allowance = -math.log(uniform(plan)) * plan.data.penalty * _INFEASIBLE_TEMPERATURE
    elif plan.absences.num_absent and not penalises_absences(plan):
        allowance = plan.data.penalty / 2
    is_accepted = _ruin_and_recreate(plan, evaluator, allowance) and not plan.memo.outgrown
    if is_accepted and penalises_absences(plan):
        settle_absences(plan)
    elif is_accepted and plan.absences.num_absent:
        is_accepted = leaves_out_easier_ones(plan)
    if is_accepted:
        commit(plan)
        keep_if_best(plan)
    else:
        undo(plan)
    if penalises_absences(plan):
        adjust_absence_penalties(plan)


@inlined
def _ruin_and_recreate(plan: Plan, evaluator: Any, allowance: float) -> bool:
    """Change the plan, and say whether it then costs less than `allowance` more."""
    data = plan.data
    journal = plan.journal
    absences = plan.absences
    settings = _draw_settings(plan)
    is_mixed = len(data.vehicles) > 1
    seed = 1 + below(plan, data.num_customers)
    if absences.num_absent and uniform(plan) < 0.5:  # Room is wanted where they are.
        seed = absences.absent[below(plan, absences.num_absent)]
    may_open = data.has_prizes and absences.num_absent == 0 and is_feasible(plan, plan.routes.cost)
    if (
        may_open
        and uniform(plan) < min(_NEW_ROUTE_SHARE, _NEW_ROUTES / data.num_customers)
        and open_a_route(plan, evaluator, seed, RecreateSettings(BY_ARC_COSTS, settings.greed, -1))
    ):
        return evaluate_touched(plan, evaluator, allowance)
    if data.has_trips and uniform(plan) < _TRIP_MOVE_SHARE:
        slot = plan.routes.links[seed].route
        if slot != NO_ROUTE and move_trips(plan, slot) and absences.num_absent == 0:
            return evaluate_touched(plan, evaluator, allowance)
    if uniform(plan) < _TAIL_SWAP_SHARE:
        _swap_tails(plan, seed)
    ruin(plan, seed)
    _unload_the_overloaded(plan)
    if is_mixed and uniform(plan) < _VEHICLE_CHANGE_SHARE:
        change_a_vehicle(plan)
    if data.has_trips:
        drop_empty_trips(plan)
    if settings.accuracy == BY_EXACT_COSTS:
        evaluate_touched(plan, evaluator, math.inf)
    elif settings.accuracy == BY_BOUNDS:
        bound_touched(plan, evaluator)

    if data.has_prizes:
        recall_unserved(plan, seed)
    recall_absent(plan)
    sort_removed(plan)
    downsizes = is_mixed and uniform(plan) < 0.5
    most_removed = journal.num_removed + MOST_EJECTIONS
    placed = 0
    while placed < journal.num_removed:
        bearable = allowance - journal.change if journal.num_removed < most_removed else math.inf
        place(plan, evaluator, journal.removed[placed], settings, bearable)
        placed += 1
        if absences.num_left_out and absences.num_absent == 0 and not penalises_absences(plan):
            return False
        if journal.change >= allowance and data.is_metric and not downsizes:  # No insertion lowers the cost.
            return False
    if downsizes:
        _downsize(plan)
    return evaluate_touched(plan, evaluator, allowance)


@inlined
def _draw_settings(plan: Plan) -> RecreateSettings:
    """Draw how this iteration inserts. Exact costs are dear, so most iterations do without them."""
    data = plan.data
    accuracy = BY_BOUNDS if data.params.arc_costs_mislead else BY_ARC_COSTS
    is_short = plan.absences.num_absent > 0 and data.params.arc_costs_mislead and not penalises_absences(plan)
    if not is_feasible(plan, plan.routes.cost) or is_short or uniform(plan) < data.params.exact_share:
        accuracy = BY_EXACT_COSTS
    greed = 1.0
    if data.has_prizes and uniform(plan) < _GREEDY_SHARE:
        greed = uniform(plan) ** -2.0
    favourite_type = -1
    if len(data.vehicles) > 1 and uniform(plan) < _FAVOURITE_SHARE:
        favourite_type = below(plan, len(data.vehicles))
    return RecreateSettings(accuracy, greed, favourite_type)


@inlined
def _swap_tails(plan: Plan, seed: int) -> None:
    """Make a 2-opt* move with the neighbour for whom it costs least.

    Strings are too short to do that to long routes.
    """
    data = plan.data
    routes = plan.routes
    own_slot = routes.links[seed].route
    if own_slot == NO_ROUTE:
        return
    ours = chosen = tail_after(plan, seed)
    least = math.inf
    for rank in strides(0, data.params.granularity, 1):
        link = routes.links[data.neighbours_after[seed, rank]]
        if link.route == NO_ROUTE or link.route == own_slot:
            continue
        theirs = tail_after(plan, link.previous)
        added = (
            boundary_costs_in_place_of(plan, theirs, ours)
            + boundary_costs_in_place_of(plan, ours, theirs)
            - boundary_costs(plan, theirs)
        )
        update_profile(plan, own_slot)
        update_profile(plan, link.route)
        shift = load_of(plan, theirs) - load_of(plan, ours)
        overload = max(shift - routes.room[own_slot], -shift - routes.room[link.route])
        if added >= least or overload > 3 * data.mean_demand:
            continue
        if len(data.windows) == 0 or (
            is_in_time_in_place_of(plan, theirs, ours) and is_in_time_in_place_of(plan, ours, theirs)
        ):
            least = added
            chosen = theirs
    if least < math.inf:
        exchange(plan, ours, chosen)


@inlined
def _unload_the_overloaded(plan: Plan) -> None:
    for k in strides(0, plan.journal.num_touched, 1):
        unload_until_it_fits(plan, plan.journal.touched[k].index)


@inlined
def _downsize(plan: Plan) -> None:
    """Give each touched route the type that is cheapest without charging."""
    for k in strides(0, plan.journal.num_touched, 1):
        slot = plan.journal.touched[k].index
        if plan.routes.slots[slot].size:
            cheapest = cheapest_type(plan, NO_NODE, depot_of(plan, slot), plan.routes.slots[slot].length)
            if cheapest >= 0:
                set_vehicle_type(plan, slot, cheapest)
