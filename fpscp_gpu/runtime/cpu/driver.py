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

RowKernel = Callable[[Request, NDArray[np.uint16], int, Outputs], int]  # As `Decoder.run_on_cpu`.


def decode(decoder: Decoder, request: Request, rows: NDArray[np.uint16], threads: int | None = None) -> Outcome:
    threads = threads or available_cores()
    share = rows.size if threads == 1 else rows.size // (8 * threads)
    chunk = -(-min(max(share, _LEAST_PER_CHUNK), max(1, _MOST_PER_CHUNK // decoder.effort)) // rows.shape[1])
    starts = range(0, len(rows), chunk)
    outcome, pieces = Outcome.blank(len(rows)), {}

    def task(index: int) -> None:
        part = slice(starts[index], starts[index] + chunk)
        pieces[index] = decode_part(decoder.run_on_cpu, request, rows, part, outcome, decoder.chooses_amounts)

    run_tasks(task, len(starts), threads)
    outcome.pieces = [piece for index in sorted(pieces) for piece in pieces[index]]
    return outcome


def decode_part(
    kernel: RowKernel, request: Request, all_rows: NDArray[np.uint16], part: slice, outcome: Outcome, with_charges: bool
) -> list[TourPiece]:
    """Decode some rows into `outcome`. Returns their tours, if requested."""
    rows = all_rows[part]
    room = 2 * rows.size + 8 if request.routes else 0
    out = Outputs(
        outcome.costs[part],
        outcome.status[part],
        outcome.widths[part],
        offsets=np.zeros(len(rows) + 1, np.int64),
        nodes=np.empty(room, np.int32),
        charges=np.empty(room * with_charges),
    )
    done = 0
    while (done := kernel(request, rows, done, out)) < len(rows):
        room = 2 * out.offsets[done + 1]
        out = out._replace(nodes=np.resize(out.nodes, room), charges=np.resize(out.charges, room * with_charges))
    if not request.routes:
        return []
    return [TourPiece(part, np.diff(out.offsets), out.nodes[: out.offsets[-1]], out.charges[: out.offsets[-1]])]
