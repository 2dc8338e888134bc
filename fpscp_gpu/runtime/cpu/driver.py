"""Cuts a batch into chunks for the thread pool."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..engine import Decoder, Outputs
from ..outcome import Outcome, Request, TourPiece
from .pool import available_cores, run_tasks

# Chunk sizes in entries: enough to be worth a hand-over, and few enough that Ctrl-C answers at once.
_LEAST_PER_CHUNK = 1_000
_MOST_PER_CHUNK = 50_000

_NO_TOURS = np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0)

RowKernel = Callable[[Request, NDArray[np.uint16], int, Outputs], int]  # As `Decoder.run_on_cpu`.


def decode(decoder: Decoder, request: Request, rows: NDArray[np.uint16], threads: int | None = None) -> Outcome:
    threads = threads or available_cores()
    share = rows.size if threads == 1 else rows.size // (8 * threads)
    chunk = -(-min(max(share, _LEAST_PER_CHUNK), max(1, _MOST_PER_CHUNK // decoder.effort)) // rows.shape[1])
    if len(rows) <= chunk:
        return decode_chunk(decoder.run_on_cpu, request, rows, decoder.chooses_amounts)
    starts = range(0, len(rows), chunk)
    outcome = Outcome.blank(len(rows))
    pieces = {}

    def task(index: int) -> None:
        part = slice(starts[index], starts[index] + chunk)
        own = decode_chunk(decoder.run_on_cpu, request, rows[part], decoder.chooses_amounts)
        outcome.costs[part] = own.costs
        outcome.status[part] = own.status
        outcome.widths[part] = own.widths
        pieces[index] = [piece._replace(rows=part) for piece in own.pieces]

    run_tasks(task, len(starts), threads)
    outcome.pieces = [piece for index in sorted(pieces) for piece in pieces[index]]
    return outcome


def decode_chunk(kernel: RowKernel, request: Request, rows: NDArray[np.uint16], with_charges: bool) -> Outcome:
    """Decode on the calling thread."""
    rows = np.ascontiguousarray(rows, np.uint16)
    outcome = Outcome.blank(len(rows))
    if not request.routes:
        kernel(request, rows, 0, Outputs(outcome.costs, outcome.status, outcome.widths, *_NO_TOURS))
        return outcome
    room = 2 * rows.size + 8
    tours = np.zeros(len(rows) + 1, np.int64), np.empty(room, np.int32), np.empty(room * with_charges)
    out = Outputs(outcome.costs, outcome.status, outcome.widths, *tours)
    done = 0
    while (done := kernel(request, rows, done, out)) < len(rows):
        room = 2 * out.offsets[done + 1]
        out = out._replace(nodes=np.resize(out.nodes, room), charges=np.resize(out.charges, room * with_charges))
    end = out.offsets[-1]
    outcome.pieces = [TourPiece(slice(None), np.diff(out.offsets), out.nodes[:end], out.charges[:end])]
    return outcome
