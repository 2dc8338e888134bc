"""Finds where the chains start: from decoded nearest-neighbour tours, or from the caller's solution."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..checker import checked
from ..checker.assignment import cheapest_types
from ..decoding.fixed_routes import customer_lists, redecode, route_costs
from ..engines.choice import engine_for
from ..engines.general.decoder import decode_relaxing_counts
from ..engines.general.tables import lists_all_subsequences
from ..engines.reasons import required
from ..errors import InfeasibleError, TooManyStatesError
from ..generate import knn_permutations
from ..model.instance import Instance, pooled_counts, pooled_types, vehicles_of
from ..model.route_lists import as_solution, listed
from ..model.solution import Routes, Solution, cut_at_depot, left_out, types_of_routes
from ..runtime.outcome import SOLVED, Request
from ..runtime.rows import Rows
from .cpu.loading import LEFT_OUT, TO_PLACE, RouteList
from .routing import route_list_of, unplanned

_TOURS_PER_START = 4
_MOST_EVALUATED_INSERTIONS = 300_000  # The customers, times those of a route.
_TRACED = Request(first_id=1, split_first=False, routes=True, widths=False)


def first_solutions(instance: Instance, count: int, rng: np.random.Generator) -> list[list[RouteList]]:
    """Return for each chain the solutions of which it takes the best.

    Where windows or counts bind, a tour's split is poor, so a fleet also has the customers inserted one by one.
    """
    n = instance.num_customers
    tours = knn_permutations(instance, _TOURS_PER_START * count, seed=rng)
    decode_heuristically = (
        decode_relaxing_counts if lists_all_subsequences(instance) else engine_for(instance).decode_heuristically
    )
    outcome = decode_heuristically(instance, _TRACED, Rows(tours, n))
    decoded = outcome.tours()
    starts = []
    for row in np.argsort(outcome.costs, kind="stable")[:count]:
        visits = decoded.of_row(row)
        by_insertion = unplanned(tours[row], instance.has_fleet)
        if outcome.status[row] != SOLVED:
            starts.append([by_insertion])
        elif not instance.has_fleet:
            starts.append([route_list_of(visits.nodes, None, n)])
        else:
            nodes = visits.nodes[visits.nodes <= n].tolist()
            routes = [route[1:-1] for route in cut_at_depot(nodes, nodes)]
            split = _within_the_counts(instance, routes, types_of_routes(visits.nodes, visits.vehicle_types))
            is_quick = n * max(map(len, routes), default=0) <= _MOST_EVALUATED_INSERTIONS
            starts.append([split, by_insertion] if is_quick else [split])
    return starts


def _within_the_counts(
    instance: Instance, routes: list[list[int]], types: list[int], recall: bool = False
) -> RouteList:
    """Let the longest routes keep their vehicles, and have the other routes' customers inserted anew.

    So are those in no route, if they must be served or are to be recalled.
    """
    spare = pooled_counts(instance)
    kept = []
    to_place = []
    for route, kind in sorted(zip(routes, types, strict=True), key=lambda pair: -len(pair[0])):
        spare[kind] -= 1
        if spare[kind] >= 0:
            kept.append((route, kind))
        else:
            to_place += route
    unserved = left_out(instance, (customer for route in routes for customer in route))
    parts = [part for part in (*kept, (unserved, TO_PLACE if recall else LEFT_OUT), (to_place, TO_PLACE)) if part[0]]
    nodes = [node for route, _ in parts for node in (*route, 0)]
    return RouteList(np.array(nodes, np.int64), np.array([kind for _, kind in parts], np.int64))


def given_start(instance: Instance, initial: Routes, method: str) -> tuple[Solution | None, RouteList]:
    """Return the better of a solution and its order decoded anew, if either is feasible, and the first routes."""
    if not isinstance(initial, Solution):
        initial = listed(initial)
        if all(type(node) is int for node in initial) and sorted(initial) == list(range(instance.num_customers)):
            initial = [node + 1 for node in initial]  # An order that counts from 0, as `decode` takes it.
    given = as_solution(initial, instance.num_nodes)
    routes = customer_lists(instance, given)
    order = [customer for route in routes for customer in route]
    missing: NDArray[np.int64] = np.array(left_out(instance, order), np.int64)
    candidates = []
    if len(required(instance, missing)) == 0:
        with suppress(InfeasibleError, TooManyStatesError):
            candidates.append(redecode(instance, given, method=method, backend="cpu"))
        with suppress(InfeasibleError):
            candidates.append(checked(instance, given))
    if start := min(candidates, key=lambda solution: solution.cost, default=None):
        types = None if start.vehicle_types is None else pooled_types(instance, start.vehicle_types)
        return start, route_list_of(start.nodes, types, instance.num_customers)
    return None, _what_can_be_kept(instance, given, routes)


def _what_can_be_kept(instance: Instance, given: Solution, routes: list[list[int]]) -> RouteList:
    """Keep each feasible route of a plan that lacks customers or breaks a constraint. Everyone else is inserted."""
    kinds = range(len(pooled_counts(instance)))
    costs = np.transpose([route_costs(instance, routes or [[0]], vehicle_type=kind, backend="cpu") for kind in kinds])
    types = given.vehicle_types
    if types is None or max(types, default=0) not in kinds:
        types = cheapest_types(costs, [vehicle.count for vehicle in vehicles_of(instance)])
    holding = [index for index, route in enumerate(routes) if route and costs[index, types[index]] < math.inf]
    types = pooled_types(instance, [types[index] for index in holding])
    return _within_the_counts(instance, [routes[index] for index in holding], types, recall=True)
