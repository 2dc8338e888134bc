"""The lazy split finds the optimal split while it evaluates only a few of the row's subsequences.

It is a lazy shortest path search, in which evaluating an edge is the dear step:

    repeat
        take the cheapest split by the subsequences' lower bounds
        if all its routes are exact, return it
        evaluate each other route under a limit a little above its bound

An evaluation gives the exact cost or a higher bound. No listed cost is ever above the real one, so a cheapest split
whose routes are all exact is optimal.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.cpu.strides import strides
from ....runtime.engine import Outputs
from ....runtime.outcome import CUT_OFF, SOLVED, Request
from ..tables import Tables
from .labelling import bound_completions, just_above, label_route, label_with_predecessors
from .limited_split import forget_multipliers, list_limited_routes, split_within_counts
from .predecessors import trace
from .split import cheapest_split, fits_the_fleet, list_routes
from .subsequences import EXACT
from .workspace import HEAD_START, Workspace

GIVEN_UP = -100  # In place of a status.

_LEAST_BUDGET = 1e-300  # So that a limit is above a bound of 0.
_MOST_DOUBLINGS = 16  # Then there is no limit.


class Decoded(NamedTuple):
    """What has become of a row."""

    status: int
    cost: float
    tour_end: int  # In `out.visits.nodes`, which may be too short for it.


@outlined
def split_lazily(
    tables: Tables, request: Request, workspace: Workspace, count: int, most_work: float, out: Outputs, at: int
) -> Decoded:
    """Decode a row whose subsequences are listed. The tour is written from `at` on.

    The fleet's counts are heeded only once the optimum without them exceeds them. The status is GIVEN_UP if a buffer
    is full, or after `most_work` per customer. The subsequences then keep what has been learned about them.
    """
    give_up_at = workspace.progress.work + most_work * (count + HEAD_START)
    with_prizes = tables.has_prizes and not request.one_route
    is_limited = False
    cost = 0.0
    forget_multipliers(workspace)
    while workspace.progress.work < give_up_at and workspace.progress.status == SOLVED:
        furthest = cheapest_split(tables, workspace, count, with_prizes)
        if furthest < count:
            return Decoded(furthest + 1, math.inf, at)
        if is_limited:
            cost = split_within_counts(tables, workspace, count, cost)
            if cost == math.inf:
                return Decoded(count + 1, math.inf, at)
            num_routes = list_limited_routes(workspace)
        else:
            cost = workspace.best[count]
            num_routes = list_routes(tables, workspace, count, with_prizes)

        if cost > request.limit:  # Even this lower bound on the row is too high.
            return Decoded(CUT_OFF, cost, at)
        if _tighten(tables, workspace, num_routes, is_limited):
            continue

        # All routes are exact, so this split is optimal unless it takes more vehicles than there are.
        if tables.is_limited and not request.one_route and not fits_the_fleet(tables, workspace, num_routes):
            is_limited = True
            continue
        if not request.routes:
            return Decoded(SOLVED, cost, at)
        traced = _trace_routes(tables, workspace, num_routes, cost, out, at)
        if traced.status == SOLVED:
            return traced
    return Decoded(GIVEN_UP, math.inf, at)


@inlined
def limit_above(tables: Tables, bound: float, evaluations: int) -> float:
    """Return the cost limit for a route's next evaluation, after so many in vain.

    A tight limit makes an evaluation quick, and often in vain. So the margin above the bound doubles each time.
    """
    if evaluations >= _MOST_DOUBLINGS:
        return math.inf
    return bound + bound * tables.first_budget * (1 << evaluations) + _LEAST_BUDGET


@inlined
def _tighten(tables: Tables, workspace: Workspace, num_routes: int, for_all_types: bool) -> bool:
    """Evaluate each listed route that has only a bound. Say whether there was any.

    A split within counts is dear, and tends to try the same customers with another type next. So `for_all_types`
    evaluates them for every type at once.
    """
    any_evaluated = False
    for index in strides(0, num_routes, 1):
        route = workspace.routes[index]
        if workspace.evaluations[route.subsequence] == EXACT:
            continue
        any_evaluated = True
        for vehicle_type in strides(0, len(tables.vehicles), 1):
            subsequence = workspace.first_subsequence[route.start, vehicle_type] + route.end - route.start - 1
            is_listed = subsequence < workspace.first_subsequence[route.start, vehicle_type + 1]
            is_wanted = vehicle_type == route.vehicle_type or (for_all_types and is_listed)
            if (
                is_wanted
                and workspace.evaluations[subsequence] != EXACT
                and workspace.route_costs[subsequence] < math.inf
            ):
                limit = limit_above(tables, workspace.route_costs[subsequence], workspace.evaluations[subsequence])
                _evaluate(tables, workspace, route.start, route.end, vehicle_type, limit)
    return any_evaluated


@inlined
def _trace_routes(tables: Tables, workspace: Workspace, num_routes: int, cost: float, out: Outputs, at: int) -> Decoded:
    """Label each route once more, with predecessors, and write the tour. Give up if a cost rises after all."""
    for index in range(num_routes - 1, -1, -1):
        route = workspace.routes[index]
        expected = workspace.route_costs[route.subsequence]
        route_cost = label_with_predecessors(tables, workspace, route, expected)
        if workspace.progress.status != SOLVED or route_cost >= just_above(expected):
            workspace.route_costs[route.subsequence] = route_cost
            return Decoded(GIVEN_UP, math.inf, at)
        if tables.is_heuristic:  # Under another limit it may find cheaper stops.
            cost += tables.vehicles[route.vehicle_type].unit_cost * (route_cost - expected)
        at = trace(workspace, route.start, route.vehicle_type, out, at)
    return Decoded(SOLVED, cost, at)


@inlined
def _evaluate(tables: Tables, workspace: Workspace, start: int, end: int, vehicle_type: int, limit: float) -> None:
    """Evaluate one subsequence under a limit, and store its exact cost or its new bound."""
    vehicle = tables.vehicles[vehicle_type]
    subsequence = workspace.first_subsequence[start, vehicle_type] + end - start - 1
    departures = bound_completions(tables, vehicle, workspace, start, end)
    route_cost = label_route(tables, vehicle, workspace, start, end, departures, limit, False)
    workspace.route_costs[subsequence] = route_cost.cost
    is_found = route_cost.is_final and route_cost.cost < math.inf
    workspace.evaluations[subsequence] = EXACT if is_found else workspace.evaluations[subsequence] + 1
