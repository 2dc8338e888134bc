"""Spreads a batch over GPUs, and hands on what none of them finishes."""

import sys
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine import Decoder, Sequel
from ..outcome import OVERFLOWED, Outcome, Request, is_unfinished
from .arrays import to_host
from .discovery import load_cupy
from .scheduler import decode_share


def decode(
    decoder: Decoder,
    request: Request,
    rows: Any,
    devices: Sequence[int],
    last_rung: Callable[[NDArray[np.uint16]], Outcome],
    most_rows: int = sys.maxsize,
) -> Outcome:
    """As `run`. `last_rung` gets the rows that no GPU finishes."""
    outcome = run(decoder, request, rows, devices, most_rows)
    if len(left := np.flatnonzero(is_unfinished(outcome.status))):
        outcome.replace(left, last_rung(to_host(rows)[left]))
        outcome.rungs["cpu"] = len(left)
    return outcome


def run(
    decoder: Decoder,
    request: Request,
    rows: Any,
    devices: Sequence[int],
    most_rows: int = sys.maxsize,
    sequel: Sequel | None = None,
) -> Outcome:
    """Decode host rows on `devices`, or device rows where they are. A launch takes at most `most_rows`."""
    cupy = load_cupy()
    on_host = isinstance(rows, np.ndarray)
    outcome = Outcome.blank(len(rows))
    outcome.status[:] = OVERFLOWED
    if not on_host:
        with cupy.cuda.Device(rows.device.id):
            outcome.columns = outcome.columns._replace(costs=cupy.empty(len(rows), np.float64))

    stop = threading.Event()
    rungs = Counter[int]()
    run_share = partial(decode_share, decoder, request, rows, outcome, stop=stop, most_rows=most_rows, sequel=sequel)
    shares = [share for share in np.array_split(np.arange(len(rows), dtype=np.int64), len(devices)) if len(share)]
    if len(shares) == 1:  # In the caller's thread, which has the caller's stream.
        rungs.update(run_share(devices[0], shares[0]))
    elif shares:
        with ThreadPoolExecutor(len(shares)) as threads:
            try:
                for finished in threads.map(run_share, devices, shares):
                    rungs.update(finished)
            finally:
                stop.set()
    outcome.rungs = dict(sorted(rungs.items()))
    return outcome
