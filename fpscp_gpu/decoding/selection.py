"""`limit` and `best`: bound every row, and decode only those that the bounds do not rule out."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime.cuda.arrays import to_host
from ..runtime.outcome import BOUNDS_ONLY, CUT_OFF, NOT_A_PERMUTATION, SOLVED, Outcome, Request, TourPiece, Visits
from ..runtime.rows import Rows
from ..validation.arguments import numeric_array, require, whole_number

Decode = Callable[[Request, Rows], Outcome]

_MARGIN = 1 + 1e-8  # A bound and a cost are rounded apart, and must not decide a tie.
_FIRST_CELLS = 2_000  # In the paper's model, fewer entries are not worth a call of their own.


class Selection(NamedTuple):
    limits: NDArray[np.float64]  # [instance, row]
    best: int | None  # Per instance.


def selection_of(
    limit: ArrayLike | None, best: int | None, shape: tuple[int, ...], num_instances: int
) -> Selection | None:
    """`shape` is that of the costs: one per row, or for many instances one per instance and row."""
    if limit is None and best is None:
        return None
    limits = numeric_array("limit", math.inf if limit is None else to_host(limit)).astype(np.float64)
    require("limit", limits, ~np.isnan(limits), "pass a cost, or inf for no limit")
    if limits.shape not in ((), shape[:1], shape):
        raise ValueError(f"limit has shape {limits.shape}; pass one number, or one per row, in shape {shape}")
    limits = np.broadcast_to(limits.reshape(limits.shape + (1,) * (len(shape) - limits.ndim)), shape)
    return Selection(limits.reshape(num_instances, -1), None if best is None else whole_number("best", best, 1))


def select(decode: Decode, request: Request, rows: Rows, selection: Selection, is_timed: bool) -> Outcome:
    """Rows that are not selected have the status CUT_OFF, a cost of inf and no tour."""
    outcome = decode(request._replace(routes=False, widths=False, limit=BOUNDS_ONLY), rows)
    outcome.download()
    if (outcome.status == NOT_A_PERMUTATION).any() or len(rows) == 0:
        return outcome
    shape = selection.limits.shape
    bounds = outcome.costs.reshape(shape) / _MARGIN
    is_pending = (outcome.status == CUT_OFF).reshape(shape)
    outcome.columns.widths[:] = 0
    rungs = Counter[int | str]()
    limits = selection.limits
    worth_a_call = 0 if is_timed else _FIRST_CELLS // (shape[0] * rows.given.shape[-1])
    count = shape[1] if selection.best is None else max(selection.best, worth_a_call)
    while (is_pending := is_pending & (bounds <= limits)).any():
        is_taken = is_pending & _is_among_least(np.where(is_pending, bounds, math.inf), count)
        taken = np.flatnonzero(is_taken)
        decoded = decode(request._replace(limit=max(float(limits[is_taken].max()), 0.0) * _MARGIN), rows.only(taken))
        outcome.replace(taken, decoded)
        rungs.update(decoded.rungs)
        is_pending &= ~is_taken
        if selection.best is not None and selection.best <= shape[1]:
            last_of_best = np.partition(_costs_within(outcome, limits), selection.best - 1)[:, selection.best - 1]
            limits = np.minimum(limits, last_of_best[:, None])
            count *= 2

    costs = _costs_within(outcome, limits)
    if selection.best is not None:
        costs[~_is_among_least(costs, selection.best)] = math.inf
    dropped = np.flatnonzero((outcome.status == SOLVED) & np.isinf(costs.ravel()))
    outcome.costs[:] = costs.ravel()
    outcome.status[dropped] = CUT_OFF
    outcome.columns.widths[outcome.status != SOLVED] = 0
    outcome.pieces.append(TourPiece(dropped, np.zeros(len(dropped), np.int64), Visits.blank(0, True)))
    outcome.rungs = dict(rungs)
    return outcome


def _costs_within(outcome: Outcome, limits: NDArray[np.float64]) -> NDArray[np.float64]:
    costs = np.where(outcome.status == SOLVED, outcome.costs, math.inf).reshape(limits.shape)
    return np.where(costs <= limits, costs, math.inf)


def _is_among_least(values: NDArray[Any], count: int) -> NDArray[np.bool_]:
    """Per instance. The earlier row wins a tie."""
    if count >= values.shape[1]:
        return np.ones(values.shape, bool)
    is_among = np.zeros(values.shape, bool)
    np.put_along_axis(is_among, np.argsort(values, axis=1, kind="stable")[:, :count], True, axis=1)
    return is_among
