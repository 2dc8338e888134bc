"""Evaluates single routes for a search, with the decoder's own labelling."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model.instance import Instance
from ...runtime.cpu.jit import implements
from ...runtime.cpu.scratch import Sizes
from ...runtime.outcome import OVERFLOWED, SOLVED, Request
from ..cpu_rows import Column
from ..evaluation import ONE_ROUTE, OUTGROWN, Evaluation, RouteEvaluator, evaluate_route
from .cpu.labelling import decode_steps
from .cpu.near_arcs import CachedTables, NearArcs
from .cpu.workspace import Workspace, allocate
from .decoder import decoder_of
from .tables import Tables, Variant


class Arguments(NamedTuple):
    tables: Tables
    near: NearArcs
    request: Request
    fixed_lasts: Column
    workspace: Workspace


def evaluator(instance: Instance, method: str) -> RouteEvaluator:
    return RouteEvaluator(instance, partial(arguments_for, decoder_of(instance, Variant.of(method)).tables))


def arguments_for(cached: CachedTables, sizes: Sizes) -> Arguments:
    return Arguments(*cached, ONE_ROUTE, np.empty(0, np.int64), allocate(sizes))


@implements(evaluate_route, Arguments)
def _evaluate_route(
    evaluator: Arguments, _vehicle_type: int, customers: Column, count: int, _limit: float
) -> Evaluation:
    tables = evaluator.tables
    workspace = evaluator.workspace
    for i in range(count):
        workspace.steps.node[i + 1] = customers[i]
    status, length, _, _ = decode_steps(
        tables, evaluator.near, evaluator.request, evaluator.fixed_lasts, workspace, count
    )
    if status == SOLVED:
        return Evaluation(length / tables.distance_scale, True)
    return Evaluation(OUTGROWN if status == OVERFLOWED else math.inf, True)
