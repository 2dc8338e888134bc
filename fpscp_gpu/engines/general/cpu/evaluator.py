"""Evaluates single routes for a search, with the decoder's own labelling."""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import implements, outlined
from ....runtime.cpu.strides import strides
from ....runtime.outcome import SOLVED
from ...cpu_rows import Column
from ...evaluation import OUTGROWN, Evaluation, evaluate_route
from ..tables import Tables
from .arcs import measure_arcs
from .departures import Departures
from .labelling import bound_completions, label_route
from .lazy import limit_above
from .records import Record
from .split import with_vehicle_cost
from .workspace import Workspace


class EvaluatorArguments(NamedTuple):
    tables: Tables  # They may be heuristic.
    exact_tables: Tables
    workspace: Workspace


@implements(evaluate_route, EvaluatorArguments)
def _evaluate_route(
    evaluator: EvaluatorArguments, vehicle_type: int, customers: Column, count: int, limit: float
) -> Evaluation:
    tables = evaluator.tables
    workspace = evaluator.workspace
    vehicle = tables.vehicles[vehicle_type]
    for position in strides(0, count, 1):
        workspace.nodes[position + 1] = abs(customers[position])
    workspace.day.has_given_trips = tables.has_trips
    for position in strides(0, count if tables.has_trips else 0, 1):
        workspace.day.trip_starts[position].is_allowed = customers[position] < 0
    workspace.progress.status = SOLVED
    measure_arcs(tables, workspace, count)
    departures = bound_completions(tables, vehicle, workspace, 0, count)
    result = _evaluate_under(
        tables, vehicle, workspace, count, departures, (limit - vehicle.fixed_cost) / vehicle.unit_cost
    )
    if result.cost == math.inf and count == 1 and tables.is_heuristic:  # Nobody is given up on a heuristic's word.
        result = _evaluate_under(evaluator.exact_tables, vehicle, workspace, count, departures, math.inf)
    return Evaluation(
        with_vehicle_cost(vehicle, result.cost) if workspace.progress.status == SOLVED else OUTGROWN, result.is_final
    )


@outlined
def _evaluate_under(
    tables: Tables, vehicle: Record, workspace: Workspace, count: int, departures: Departures, limit: float
) -> Evaluation:
    """Evaluate the route under limits that rise from its bound, up to `limit`.

    Costs are in the labels' own unit, and without the fixed cost. The first limit is 0, which cuts off the new vehicle
    at once and so gives the route's lower bound.
    """
    trial = 0.0
    evaluations = 0
    while True:
        result = label_route(tables, vehicle, workspace, 0, count, departures, trial, False)
        if result.is_final or workspace.progress.status != SOLVED:
            return result
        bound = result.cost
        is_straight = evaluations == 0 and bound == workspace.completions[0].straight_cost  # Then it takes no labels,
        is_straight = is_straight and not tables.has_day_rules  # unless it is a working day.
        if bound >= limit and not is_straight:
            return result
        trial = limit_above(tables, bound, evaluations)
        trial = trial if is_straight else min(trial, limit)
        evaluations += 1
