"""Finds where the chains start: from decoded nearest-neighbour tours, or from the caller's solution."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..checker import if_feasible
from ..checker.assignment import cheapest_types
from ..decoding.batch import decode
from ..decoding.fixed_routes import customer_lists, route_costs
from ..engines.choice import engine_for
from ..engines.evaluation import ONE_ROUTE
from ..engines.general.decoder import decode_relaxing_counts
from ..engines.general.tables import lists_all_subsequences
from ..engines.reasons import required
from ..errors import InfeasibleError, TooManyStatesError
from ..generate import knn_permutations
from ..model.instance import Instance, has_trips, pooled_counts, pooled_types, vehicles_of
from ..model.route_lists import listed, solution_for
from ..model.solution import Routes, Solution, cut_at_depot, left_out, marked_tour, types_of_routes
from ..runtime.backends import Backend
from ..runtime.cpu.pool import run_tasks
from ..runtime.outcome import SOLVED, Outcome, Request
from ..runtime.rows import Rows
from .budget import Budget
from .cpu.loading import LEFT_OUT, TO_PLACE, RouteList
from .routing import route_list_of, unplanned, without_stations

_TOURS_PER_START = 4
_SHARE_FOR_TOURS = 0.2  # Of the seconds.
_MOST_EVALUATED_INSERTIONS = 300_000  # The customers, times those of a route.
_TRACED = Request(first_id=1, split_first=False, routes=True, widths=False)


def first_solutions(
    instance: Instance, count: int, rng: np.random.Generator, budget: Budget, threads: int
) -> list[list[RouteList]]:
    """Return for each of up to `count` chains the solutions of which it takes the best.

    Only as many tours are decoded as the clock allows. Where windows or counts bind, a tour's split is poor, so a fleet
    also has the customers inserted one by one.
    """
    n = instance.num_customers
    tours = knn_permutations(instance, _TOURS_PER_START * count, seed=rng)
    outcomes = {0: _decoded_heuristically(instance, tours[0])}

    def decode_another(index: int) -> None:
        outcomes[index + 1] = _decoded_heuristically(instance, tours[index + 1])

    with budget.set_up_within(_SHARE_FOR_TOURS):
        run_tasks(decode_another, len(tours) - 1, threads)
    starts = []
    for row in sorted(outcomes, key=lambda row: (outcomes[row].costs[0], row))[:count]:
        by_insertion = unplanned(tours[row], instance.has_fleet)
        if outcomes[row].status[0] != SOLVED:
            starts.append([by_insertion])
        else:
            split = _route_list_of(instance, outcomes[row])
            longest = np.diff(np.flatnonzero(np.r_[0, split.nodes] == 0)).max(initial=1) - 1
            is_quick = n * longest <= _MOST_EVALUATED_INSERTIONS
            starts.append([split, by_insertion] if instance.has_fleet and is_quick else [split])
    return starts


def _decoded_heuristically(instance: Instance, tour: ArrayLike) -> Outcome:
    run = decode_relaxing_counts if lists_all_subsequences(instance) else engine_for(instance).decode_heuristically
    return run(instance, _TRACED, Rows(np.array([tour], np.uint16), instance.num_customers))


def _route_list_of(instance: Instance, outcome: Outcome) -> RouteList:
    """Return the routes of one decoded row, as far as the fleet has vehicles for them."""
    n = instance.num_customers
    visits = outcome.tours().of_row(0)
    if not instance.has_fleet:
        return route_list_of(visits.nodes, None, n)
    nodes = without_stations(visits.nodes, n).tolist()
    routes = [route[1:-1] for route in cut_at_depot(nodes, nodes)]
    return _within_the_counts(instance, routes, types_of_routes(visits.nodes, visits.vehicle_types))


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


def given_start(instance: Instance, initial: Routes, method: str, budget: Budget) -> tuple[Solution | None, RouteList]:
    """Return the better of a solution and its order decoded anew, if either is feasible, and the first routes.

    If the clock does not allow for decoding exactly, an infeasible solution's order is decoded heuristically.
    """
    if not isinstance(initial, Solution):
        initial = listed(initial)
        if all(type(node) is int for node in initial) and sorted(initial) == list(range(instance.num_customers)):
            initial = [node + 1 for node in initial]  # An order that counts from 0, as `decode` takes it.
    given = solution_for(instance, initial)
    routes = customer_lists(instance, given)
    order = [customer for route in routes for customer in route]
    missing: NDArray[np.int64] = np.array(left_out(instance, order), np.int64)
    candidates = []
    if len(required(instance, missing)) == 0:
        order += missing.tolist()
        as_it_stands = if_feasible(instance, given)
        is_out_of_time = True
        with budget.set_up_within(_SHARE_FOR_TOURS if as_it_stands else 1.0):
            with suppress(InfeasibleError, TooManyStatesError):
                candidates.append(decode(instance, order, method=method, backend="cpu"))
            is_out_of_time = False
        if as_it_stands:
            candidates.append(as_it_stands)
        elif is_out_of_time and (outcome := _decoded_heuristically(instance, order)).status[0] == SOLVED:
            return None, _route_list_of(instance, outcome)
    if start := min(candidates, key=lambda solution: solution.cost, default=None):
        types = None if start.vehicle_types is None else pooled_types(instance, start.vehicle_types)
        return start, route_list_of(marked_tour(start), types, instance.num_customers)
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
    kept = [routes[index] for index in holding]
    if has_trips(instance):
        kept = [_with_its_reloads(instance, route, kind) for route, kind in zip(kept, types, strict=True)]
    return _within_the_counts(instance, kept, types, recall=True)


def _with_its_reloads(instance: Instance, route: list[int], vehicle_type: int) -> list[int]:
    """Return a feasible route with NEXT_TRIP where it is best to reload."""
    request = ONE_ROUTE._replace(routes=True, vehicle_type=vehicle_type)
    rows = Rows(np.array([route], np.uint16), instance.num_customers)
    outcome = engine_for(instance).decode(instance, "fp-fla", request, rows, Backend(threads=1))
    return without_stations(outcome.tours().visits.nodes, instance.num_customers)[1:-1].tolist()
