"""Turns what a back end hands back into the caller's `BatchResult`."""

from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from ..engines.choice import engine_for
from ..errors import InfeasibleError
from ..model.instance import Instance, has_trips
from ..model.instance_batch import InstanceBatch
from ..model.result import BatchResult, Metrics, Traced
from ..model.solution import RELOAD, Solution, decoded_solution
from ..runtime.backends import Backend
from ..runtime.cuda.arrays import to_host
from ..runtime.outcome import CUT_OFF, NOT_A_PERMUTATION, SOLVED, Outcome, Request
from ..runtime.rows import Rows, narrowed_rows
from ..validation import permutations
from ..validation.arguments import its_device
from .given_starts import why_infeasible
from .metrics import metrics_of
from .route_starts import starts_of
from .tidying import tidy_tours


def request_for(rows: Rows, method: str, routes: bool, front_widths: bool) -> Request:
    return Request(rows.first_id(), method != "fp-fla", bool(routes), bool(front_widths))


def wrap(
    instance: Instance | InstanceBatch,
    method: str,
    backend: str,
    request: Request,
    rows: Rows,
    outcome: Outcome,
    metrics: bool = False,
    threads: int | None = None,
) -> BatchResult:
    """Return the result for the caller, or raise the error for the first row that is no permutation."""
    has_remarks = np.count_nonzero(outcome.status)
    if has_remarks and (invalid := outcome.status == NOT_A_PERMUTATION).any():
        index = int(invalid.argmax())
        reject_row(instance, rows, index)
    result = BatchResult(
        costs=rows.deliver(outcome.costs),
        backend=backend,
        method=method,
        rungs=outcome.rungs,
        nodes=None,
        offsets=None,
        widest_fronts=outcome.columns.widths if request.widths else None,
        _decode_again=partial(solve_row, instance, method, rows.ids, request.first_id),
        _is_cut_off=is_cut_off if has_remarks and (is_cut_off := outcome.status == CUT_OFF).any() else None,
    )
    if not (request.routes or metrics):
        return result
    tours = tidy_tours(instance, outcome) if request.routes or outcome.without_follow_up().any() else None
    result = replace(result, starts=rows.deliver(starts_of(instance, rows, request.first_id, outcome, tours)))
    if metrics:
        result = replace(result, metrics=Metrics._make(rows.deliver(metrics_of(instance, outcome, tours, threads))))
    if tours is None or not request.routes:
        return result
    offsets, visits = tours
    traced = Traced(instance, to_host(outcome.costs).copy(), offsets.copy(), tuple(column.copy() for column in visits))
    charges = visits.charges if instance.is_timed else None
    if charges is not None and isinstance(instance, Instance) and has_trips(instance):
        visits.nodes[visits.nodes == RELOAD] = 0
    return replace(result, nodes=visits.nodes, offsets=offsets, charges=charges, _traced=traced)


def reject_row(instance: Instance | InstanceBatch, rows: Rows, index: int) -> NoReturn:
    rows_per_instance = None if isinstance(instance, Instance) else len(rows) // len(instance)
    permutations.reject_row_of(rows.as_given(index), index, rows.given_first_id(), rows_per_instance)


def shaped(result: BatchResult, shape: tuple[int, ...]) -> BatchResult:
    with its_device(result.costs):
        return replace(
            result,
            costs=result.costs.reshape(shape),
            widest_fronts=None if result.widest_fronts is None else result.widest_fronts.reshape(shape),
            starts=None if result.starts is None else result.starts.reshape(*shape, result.starts.shape[-1]),
            metrics=result.metrics and Metrics._make(column.reshape(shape) for column in result.metrics),
        )


def solve_row(instance: Instance | InstanceBatch, method: str, ids: Any, first_id: int, index: int) -> Solution:
    """Decode one row of a result again, with its routes. Stored results name this function, so its parameters stay."""
    place = f"row {index}"
    if isinstance(instance, InstanceBatch):
        number, row = divmod(index, len(ids) // len(instance))
        instance, place = instance[number], f"row {row} of instance {number}"
    engine = engine_for(instance, method)
    entries, flags = np.split(to_host(ids[index]), [instance.num_customers])
    customers = entries + np.uint16(1 - first_id)
    rows = narrowed_rows(np.r_[customers, flags][None], len(customers))
    has_starts = len(flags) > 0
    request = Request(1, method != "fp-fla" and not has_starts, routes=True, widths=False, has_starts=has_starts)
    outcome = engine.decode(instance, method, request, rows, Backend(threads=1))
    if outcome.status[0] != SOLVED:
        status = outcome.status[0]
        if has_starts:
            reason = why_infeasible(instance, customers, flags, status)
        else:
            reason = engine.explain(instance, customers, status, method)
        raise InfeasibleError(f"{place} is infeasible: {reason}")
    return decoded_solution(instance, float(outcome.costs[0]), *tidy_tours(instance, outcome).visits)
