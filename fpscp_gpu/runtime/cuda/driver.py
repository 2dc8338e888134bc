"""Spreads a batch over GPUs, and hands on what none of them finishes."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...validation.arguments import its_device
from ..candidates import Candidates
from ..engine import Decoder, FollowUp
from ..outcome import CUT_OFF, OVERFLOWED, Outcome, Request, RowColumns, is_unfinished
from .arrays import to_host
from .discovery import load_cupy
from .scheduler import Caps, decode_share

_NO_CAPS = Caps()


def decode(
    decoder: Decoder,
    request: Request,
    rows: Any,
    devices: Sequence[int],
    last_rung: Callable[[NDArray[np.uint16]], Outcome],
    follow_up: FollowUp | None = None,
    candidates: Candidates | None = None,
    caps: Caps = _NO_CAPS,
) -> Outcome:
    """Decode as `run` does, and finish every row.

    `last_rung` gets the rows that no GPU finishes, and no follow-up kernel follows it.
    """
    outcome = run(decoder, request, rows, devices, follow_up, candidates, caps)
    is_left = is_unfinished(outcome.status)
    if follow_up:
        outcome.has_had_follow_up = ~is_left
    if len(left := np.flatnonzero(is_left)):
        outcome.replace(left, last_rung(to_host(rows)[left]))
        outcome.rungs["cpu"] = len(left)
    return outcome


def run(
    decoder: Decoder,
    request: Request,
    rows: Any,
    devices: Sequence[int],
    follow_up: FollowUp | None = None,
    candidates: Candidates | None = None,
    caps: Caps = _NO_CAPS,
) -> Outcome:
    """Decode host rows on `devices`, or device rows where they are. With `candidates`, all others are cut off."""
    outcome = _blank_outcome(request, rows, follow_up)
    if candidates is None:
        row_numbers = np.arange(len(rows), dtype=np.int64)
    else:
        row_numbers = candidates.order
        outcome.columns.status[:] = CUT_OFF
        outcome.columns.status[row_numbers] = OVERFLOWED
    run_share = partial(decode_share, decoder, request, rows, candidates, outcome, follow_up, caps)
    num_shares = min(len(devices), len(row_numbers))
    if num_shares == 1:  # In the caller's thread, which has the caller's stream.
        outcome.rungs.update(run_share(None, devices[0], row_numbers).items())
    elif num_shares:
        if candidates is None:
            shares = np.array_split(row_numbers, num_shares)
        else:  # Each device gets some of the most promising.
            shares = [row_numbers[first::num_shares] for first in range(num_shares)]
        outcome.rungs.update(sorted(_on_threads(run_share, devices, shares).items()))
    return outcome


def _on_threads(
    run_share: Callable[..., dict[int, int]], devices: Sequence[int], shares: list[NDArray[np.intp]]
) -> Counter[int]:
    """Drive each device from a thread of its own. Return how many rows finished on each rung."""
    stop = threading.Event()
    rungs = Counter[int]()
    with ThreadPoolExecutor(len(shares)) as threads:
        try:
            for finished in threads.map(partial(run_share, stop), devices, shares):
                rungs.update(finished)
        finally:
            stop.set()
    return rungs


def _blank_outcome(request: Request, rows: Any, follow_up: FollowUp | None) -> Outcome:
    """Return an outcome in which every row is unfinished.

    The costs and the follow-up kernel's results are where the rows are, unless asked otherwise.
    """
    count = len(rows)
    library = np if isinstance(rows, np.ndarray) else load_cupy()
    with its_device(rows):
        costs = np.full(count, np.inf, np.float64) if request.costs_on_host else library.empty(count, np.float64)
        results = library.empty((count, follow_up.result_columns), follow_up.result_type) if follow_up else None
    status = np.full(count, OVERFLOWED, np.int32)
    return Outcome(RowColumns(costs, status, np.zeros(count, np.int32)), follow_up_results=results)
