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
from ..engine import Decoder, Sequel
from ..outcome import OVERFLOWED, Outcome, Request, RowColumns, is_unfinished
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
    sequel: Sequel | None = None,
    caps: Caps = _NO_CAPS,
) -> Outcome:
    """As `run`. `last_rung` gets the rows that no GPU finishes, and no sequel follows it."""
    outcome = run(decoder, request, rows, devices, sequel, caps)
    is_left = is_unfinished(outcome.status)
    if sequel:
        outcome.has_had_sequel = ~is_left
    if len(left := np.flatnonzero(is_left)):
        outcome.replace(left, last_rung(to_host(rows)[left]))
        outcome.rungs["cpu"] = len(left)
    return outcome


def run(
    decoder: Decoder,
    request: Request,
    rows: Any,
    devices: Sequence[int],
    sequel: Sequel | None = None,
    caps: Caps = _NO_CAPS,
) -> Outcome:
    """Decode host rows on `devices`, or device rows where they are."""
    outcome = _unfinished_outcome(rows, sequel)
    row_numbers = np.arange(len(rows), dtype=np.int64)
    run_share = partial(decode_share, decoder, request, rows, outcome, sequel, caps)
    if len(rows) == 0:
        return outcome
    if len(devices) == 1 or len(rows) == 1:  # In the caller's thread, which has the caller's stream.
        outcome.rungs.update(run_share(None, devices[0], row_numbers).items())
        return outcome
    shares = np.array_split(row_numbers, min(len(devices), len(rows)))
    stop = threading.Event()
    rungs = Counter[int]()
    with ThreadPoolExecutor(len(shares)) as threads:
        try:
            for finished in threads.map(partial(run_share, stop), devices, shares):
                rungs.update(finished)
        finally:
            stop.set()
    outcome.rungs.update(sorted(rungs.items()))
    return outcome


def _unfinished_outcome(rows: Any, sequel: Sequel | None) -> Outcome:
    count = len(rows)
    library = np if isinstance(rows, np.ndarray) else load_cupy()
    with its_device(rows):
        costs = library.empty(count, np.float64)
        results = library.empty((count, sequel.result_columns), sequel.result_type) if sequel else None
    status = np.full(count, OVERFLOWED, np.int32)
    return Outcome(RowColumns(costs, status, np.zeros(count, np.int32)), sequel_results=results)
