"""Cuts a batch into chunks for the thread pool."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..engine import Decoder, Outputs
from ..outcome import Outcome, Request, TourPiece, Visits
from .pool import available_cores, run_tasks

# Chunk sizes in entries: enough to be worth a hand-over, and few enough that Ctrl-C answers at once.
_LEAST_PER_CHUNK = 1_000
_MOST_PER_CHUNK = 50_000

_NO_TOURS = np.empty(0, np.int64), Visits.blank(0, with_amounts=False)

RowKernel = Callable[[Request, NDArray[np.uint16], int, Outputs], int]  # As `Decoder.run_on_cpu`.


def decode(
    decoder: Decoder, request: Request, rows: NDArray[np.uint16], threads: int | None = None, are_slow: bool = False
) -> Outcome:
    """Decode the rows on so many threads. If they `are_slow`, a single one is worth a hand-over."""
    threads = threads or available_cores()
    share = rows.size if threads == 1 else rows.size // (8 * threads)
    least = 1 if are_slow else _LEAST_PER_CHUNK
    chunk = -(-min(max(share, least), max(1, _MOST_PER_CHUNK // decoder.effort)) // rows.shape[1])
    if len(rows) <= chunk:
        return decode_chunk(decoder.run_on_cpu, request, rows, decoder.chooses_amounts)
    starts = range(0, len(rows), chunk)
    outcome = Outcome.blank(len(rows))

    def task(index: int) -> None:
        part = slice(starts[index], starts[index] + chunk)
        outcome.replace(part, decode_chunk(decoder.run_on_cpu, request, rows[part], decoder.chooses_amounts))

    run_tasks(task, len(starts), threads)
    outcome.pieces.sort(key=lambda piece: np.r_[piece.rows][0])  # In order, they need no gathering.
    return outcome


def decode_chunk(kernel: RowKernel, request: Request, rows: NDArray[np.uint16], with_amounts: bool) -> Outcome:
    """Decode on the calling thread."""
    rows = np.ascontiguousarray(rows, np.uint16)
    outcome = Outcome.blank(len(rows))
    if not request.routes:
        kernel(request, rows, 0, Outputs(outcome.columns, *_NO_TOURS))
        return outcome
    out = Outputs(outcome.columns, np.zeros(len(rows) + 1, np.int64), Visits.blank(2 * rows.size + 8, with_amounts))
    done = 0
    while (done := kernel(request, rows, done, out)) < len(rows):
        room = 2 * out.offsets[done + 1]
        out = out._replace(
            visits=Visits._make(np.resize(column, (room if len(column) else 0)) for column in out.visits)
        )
    outcome.pieces = [TourPiece(slice(None), np.diff(out.offsets), out.visits.taken(slice(out.offsets[-1])))]
    return outcome
