"""`limit` and `best`: bound every row, and decode only those that the bounds do not rule out."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime.candidates import MARGIN, candidates_among
from ..runtime.cuda.arrays import to_host
from ..runtime.outcome import BOUNDS_ONLY, CUT_OFF, NOT_A_PERMUTATION, SOLVED, Outcome, Request, TourPiece, Visits
from ..runtime.rows import Rows
from ..validation.arguments import numeric_array, require, whole_number

Decode = Callable[[Request, Rows], Outcome]

_FIRST_CELLS = 2_000  # In the paper's model, fewer entries are not worth a call of their own.


class Selection(NamedTuple):
    limits: NDArray[np.float64]  # [instance, row]
    best: int | None  # Per instance.


def selection_of(
    limit: ArrayLike | None, best: int | None, shape: tuple[int, ...], num_instances: int
) -> Selection | None:
    """Check `limit` and `best`, and return None if neither is given.

    `shape` is that of the costs: one per row, or for many instances one per instance and row.
    """
    if limit is None and best is None:
        return None
    limits = numeric_array("limit", math.inf if limit is None else to_host(limit)).astype(np.float64)
    require("limit", limits, ~np.isnan(limits), "pass a cost, or inf for no limit")
    per_instance = (shape[:1], (shape[0], 1)) if len(shape) > 1 else ()
    if limits.shape not in ((), shape, *per_instance):
        also = f", or one per instance, in shape {shape[:1]}" if per_instance else ""
        raise ValueError(f"limit has shape {limits.shape}; pass one number, or one per row, in shape {shape}{also}")
    limits = np.broadcast_to(limits.reshape(limits.shape + (1,) * (len(shape) - limits.ndim)), shape)
    return Selection(limits.reshape(num_instances, -1), None if best is None else whole_number("best", best, 1))


def select(decode: Decode, request: Request, rows: Rows, selection: Selection, is_general: bool, wave: int) -> Outcome:
    """Decode only the rows that may be selected.

    Rows that are not selected have the status CUT_OFF, a cost of inf and no tour.

    `wave` is how many rows the GPUs decode in the time of one, and 0 for any other back end.
    """
    request = request._replace(costs_on_host=True)
    if len(rows) <= wave:  # Bounds would only add a launch.
        outcome = decode(_up_to(request, selection.limits), rows)
    else:
        outcome = decode(request._replace(routes=False, widths=False, limit=BOUNDS_ONLY), rows)
        if not (outcome.status == NOT_A_PERMUTATION).any():
            bounds = outcome.costs.reshape(selection.limits.shape) / MARGIN
            is_candidate = (outcome.status == CUT_OFF).reshape(bounds.shape) & (bounds <= selection.limits)
            if wave:
                outcome = _decode_in_one_call(decode, request, rows, selection, outcome, is_candidate)
            else:
                _decode_in_rounds(decode, request, rows, selection, outcome, is_candidate, is_general)
    _keep_only_the_selected(outcome, selection)
    return outcome


def _up_to(request: Request, limits: NDArray[np.float64]) -> Request:
    return request._replace(limit=float(limits.max(initial=0.0)) * MARGIN)


def _decode_in_one_call(
    decode: Decode,
    request: Request,
    rows: Rows,
    selection: Selection,
    bounded: Outcome,
    is_candidate: NDArray[np.bool_],
) -> Outcome:
    """Decode the candidates on GPUs.

    A GPU takes all candidates by rising bound, and its blocks lower the limit for each other as they finish.
    """
    candidates = candidates_among(is_candidate, bounded.costs.reshape(is_candidate.shape), *selection)
    outcome = decode(_up_to(request, selection.limits), rows.with_candidates(candidates))
    is_infeasible = bounded.status > SOLVED
    outcome.status[is_infeasible] = bounded.status[is_infeasible]
    return outcome


def _decode_in_rounds(
    decode: Decode,
    request: Request,
    rows: Rows,
    selection: Selection,
    outcome: Outcome,
    is_pending: NDArray[np.bool_],
    is_general: bool,
) -> None:
    """Decode the candidates on any other back end.

    The `outcome` comes with the bounds. Each round decodes twice as many rows into it, and lowers the limits.
    """
    limits, best = selection
    num_instances, rows_per_instance = limits.shape
    bounds = outcome.costs.reshape(limits.shape) / MARGIN
    rungs = Counter[int | str]()
    worth_a_call = 0 if is_general else _FIRST_CELLS // (num_instances * rows.given.shape[-1])
    count = rows_per_instance if best is None else max(best, worth_a_call)
    while (is_pending := is_pending & (bounds <= limits)).any():
        is_taken = is_pending & _is_among_least(np.where(is_pending, bounds, math.inf), count)
        taken = np.flatnonzero(is_taken)
        decoded = decode(_up_to(request, limits[is_taken]), rows.only(taken))
        outcome.replace(taken, decoded)
        rungs.update(decoded.rungs)
        is_pending &= ~is_taken
        if best is not None and best <= rows_per_instance:
            last_of_best = np.partition(_costs_within(outcome, limits), best - 1)[:, best - 1]
            limits = np.minimum(limits, last_of_best[:, None])
            count *= 2
    outcome.rungs = dict(rungs)


def _keep_only_the_selected(outcome: Outcome, selection: Selection) -> None:
    costs = _costs_within(outcome, selection.limits)
    if selection.best is not None:
        costs[~_is_among_least(costs, selection.best)] = math.inf
    dropped = np.flatnonzero((outcome.status == SOLVED) & np.isinf(costs.ravel()))
    outcome.costs[:] = costs.ravel()
    outcome.status[dropped] = CUT_OFF
    outcome.columns.widths[outcome.status != SOLVED] = 0
    outcome.pieces.append(TourPiece(dropped, np.zeros(len(dropped), np.int64), Visits.blank(0, True)))


def _costs_within(outcome: Outcome, limits: NDArray[np.float64]) -> NDArray[np.float64]:
    costs = np.where(outcome.status == SOLVED, outcome.costs, math.inf).reshape(limits.shape)
    return np.where(costs <= limits, costs, math.inf)


def _is_among_least(values: NDArray[Any], count: int) -> NDArray[np.bool_]:
    """Say which values are among the `count` least of their instance. The earlier row wins a tie."""
    if count >= values.shape[1]:
        return np.ones(values.shape, bool)
    last = np.partition(values, count - 1, axis=1)[:, count - 1, None]
    is_less, is_tied = values < last, values == last
    places_left = count - is_less.sum(axis=1, keepdims=True)
    return is_less | (is_tied & (is_tied.cumsum(axis=1) <= places_left))
