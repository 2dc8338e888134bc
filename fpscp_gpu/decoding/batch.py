"""`decode_batch`: validate, pick a back end, wrap the result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..engines.choice import engine_for
from ..errors import InfeasibleError
from ..model.instance import Instance, require_instance
from ..model.result import BatchResult, Metrics, Traced
from ..model.solution import Solution, decoded_solution
from ..runtime import backends
from ..runtime.backends import Backend
from ..runtime.cuda.arrays import to_host
from ..runtime.outcome import CUT_OFF, NOT_A_PERMUTATION, SOLVED, Outcome, Request
from ..runtime.rows import Rows
from ..validation import permutations
from .metrics import course_of, metrics_of
from .selection import select, selection_of


def decode_batch(
    instance: Instance,
    perms_array: ArrayLike,
    *,
    method: str = "fp-fla",
    backend: str = "auto",
    routes: bool = False,
    threads: int | None = None,
    devices: int | Sequence[int] | str | None = None,
    front_widths: bool = False,
    limit: ArrayLike | None = None,
    best: int | None = None,
    metrics: bool = False,
) -> BatchResult:
    """Decode every row: the least distance of any feasible way to split it into routes and to charge.

    Parameters
    ----------
    perms_array
        Shape ``(rows, num_customers)``; every row is an order of 1..n, or every row is one of 0..n-1.
        An array on a GPU (CuPy, PyTorch, JAX) is decoded there, on CuPy's current stream.
    method
        "fp-fla" is exact. "fr-fla" splits without regard to the battery and then charges optimally.
        "ss-fr-fla" does the same with at most one stop between two nodes.
    backend
        "cuda", "cpu", or "auto": whichever has been faster on such batches of this instance.
    routes
        Trace every row. Without it, `BatchResult.solution` decodes its row again.
    threads
        CPU threads; by default one per available core.
    devices
        The GPUs to spread a host batch over: an index, several, or "all". By default CuPy's current one.
    front_widths
        Report each row's widest Pareto front in `BatchResult.widest_fronts`.
    limit
        One number, or one per row. A row that costs more gets ``inf``, and is mostly ruled out by a bound alone.
    best
        All but so many cheapest rows get ``inf``. The earlier row wins a tie.
    metrics
        Describe each row's plan in `BatchResult.metrics`.

    Raises
    ------
    ValueError, TypeError
        For bad input, or a fleet with too many states to split exactly. An infeasible row is not an error:
        its cost is ``inf``.
    BackendError
        If "cuda" is asked for and cannot run.
    """
    require_instance(instance)
    engine = engine_for(instance, method)
    rows = take_permutations(instance, perms_array, backend)
    rows, runner = backends.place(rows, engine.known_answers, backend, threads, devices)
    request = request_for(rows, method, routes or metrics, front_widths)
    selection = selection_of(limit, best, (len(rows),))
    decode_rows = partial(engine.decode, instance, method, backend=runner)
    with backends.racing(runner, instance, (method, request.routes, selection is None), rows, devices):
        outcome = (
            select(decode_rows, request, rows, selection, instance.is_timed)
            if selection
            else decode_rows(request, rows)
        )
    return wrap(instance, method, runner.name, request._replace(routes=bool(routes)), rows, outcome, metrics, threads)


def decode(instance: Instance, permutation: ArrayLike, *, method: str = "fp-fla", backend: str = "auto") -> Solution:
    """Decode one permutation, as `decode_batch` does.

    `method` and `backend` are as there.

    Raises
    ------
    InfeasibleError
        Saying why, if the method finds no feasible decoding.
    """
    require_instance(instance)
    row = permutations.as_single_row(to_host(permutation), instance.num_customers)
    return decode_batch(instance, row, method=method, backend=backend, routes=True).solution(0)


def take_permutations(instance: Instance, perms_array: ArrayLike, backend: str) -> Rows:
    n = instance.num_customers
    rows = backends.take_rows(perms_array, n, backend, lambda array: permutations.as_batch(array, n))
    if rows.device is not None:
        permutations.check_shape(rows.given.shape, n)
    return rows


def request_for(rows: Rows, method: str, routes: bool, front_widths: bool) -> Request:
    return Request(rows.first_id(), method != "fp-fla", bool(routes), bool(front_widths))


def wrap(
    instance: Instance,
    method: str,
    backend: str,
    request: Request,
    rows: Rows,
    outcome: Outcome,
    metrics: bool = False,
    threads: int | None = None,
) -> BatchResult:
    """The result for the caller, or the error for the first row that is no permutation."""
    has_remarks = np.count_nonzero(outcome.status)
    if has_remarks and (invalid := outcome.status == NOT_A_PERMUTATION).any():
        index = int(invalid.argmax())
        permutations.reject_row(rows.as_given(index), index, request.first_id)
    result = BatchResult(
        costs=rows.deliver(outcome.costs),
        backend=backend,
        method=method,
        rungs=outcome.rungs,
        nodes=None,
        offsets=None,
        widest_fronts=outcome.columns.widths if request.widths else None,
        _decode_again=partial(_solve_row, instance, method, rows.ids, request.first_id),
        _is_cut_off=outcome.status == CUT_OFF if has_remarks else None,
    )
    if not (request.routes or metrics):
        return result
    offsets, visits = tours = outcome.tours()
    if metrics:
        measured = metrics_of(course_of(instance), outcome.status, tours, len(rows), threads)
        result = replace(result, metrics=Metrics._make(map(rows.deliver, measured)))
    if not request.routes:
        return result
    traced = Traced(instance, to_host(outcome.costs).copy(), offsets.copy(), tuple(column.copy() for column in visits))
    charges = visits.charges if instance.is_timed else None
    return replace(result, nodes=visits.nodes, offsets=offsets, charges=charges, _traced=traced)


def _solve_row(instance: Instance, method: str, ids: Any, first_id: int, index: int) -> Solution:
    """Stored results name this function, so its parameters stay."""
    engine = engine_for(instance, method)
    customers = to_host(ids[index]) + np.uint16(1 - first_id)
    rows = Rows(customers[None], len(customers))
    request = request_for(rows, method, routes=True, front_widths=False)
    outcome = engine.decode(instance, method, request, rows, Backend(threads=1))
    if outcome.status[0] != SOLVED:
        reason = engine.explain(instance, customers, outcome.status[0], method)
        raise InfeasibleError(f"row {index} is infeasible: {reason}")
    return decoded_solution(instance, float(outcome.costs[0]), *outcome.tours().visits)
