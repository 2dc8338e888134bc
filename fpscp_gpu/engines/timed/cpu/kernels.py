"""The decoding of one row, and the compiled entry point."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.jit import inlined, kernel
from ....runtime.engine import Outputs
from ....runtime.outcome import NODES_FULL, NOT_A_PERMUTATION, OVERFLOWED, SOLVED, Request
from ...cpu_rows import INVALID, read_row
from ..tables import Tables
from .arcs import survey
from .labelling import label_row
from .split import cheapest_split, list_routes, tighten, trace_routes
from .stretches import bound_stretches, list_whole_row
from .trail import trace
from .workspace import Workspace


class Decoded(NamedTuple):
    status: int
    cost: float
    tour_end: int  # In `out.nodes`, which may be too short for it.


@kernel
def decode_rows(
    tables: Tables, request: Request, rows: NDArray[np.uint16], first_row: int, workspace: Workspace, out: Outputs
) -> int:
    """Decode from `first_row` on. Returns the row whose status says which buffer must grow, or the number of rows."""
    tally = workspace.tally[0]
    for row in range(first_row, len(rows)):
        begin = out.offsets[row] if request.routes else 0
        count = read_row(request, rows[row], tables.num_customers, len(tables.sites), workspace.nodes, workspace.seen)
        decoded = Decoded(NOT_A_PERMUTATION if count == INVALID else SOLVED, 0.0, begin)
        tally.status = SOLVED
        tally.widest = 0
        if count > 0:
            survey(tables, workspace, count)
            decoded = _decode(tables, request, workspace, count, out, begin + 1)
        status = decoded.status if tally.status == SOLVED else tally.status
        if request.routes:
            out.offsets[row + 1] = decoded.tour_end if status == SOLVED else begin
            if out.offsets[row + 1] > len(out.nodes):
                status = NODES_FULL
            elif out.offsets[row + 1] > begin:
                out.nodes[begin] = 0
                out.charges[begin] = 0.0
        out.status[row] = status
        out.widths[row] = max(tally.widest, 1) if count > 0 else 0
        out.costs[row] = decoded.cost if status == SOLVED else math.inf
        if status <= OVERFLOWED:
            return row
    return len(rows)


@inlined
def _decode(tables: Tables, request: Request, workspace: Workspace, count: int, out: Outputs, at: int) -> Decoded:
    """The tour is written from `at` on, without the depot that it starts from."""
    tally, vehicle = workspace.tally[0], tables.vehicles[0]
    give_up_at = tally.work + tables.patience * (count + 20)
    if request.one_route:
        list_whole_row(vehicle, workspace, count)
        give_up_at = math.inf
    elif not bound_stretches(tables, vehicle, workspace, count):
        give_up_at = -math.inf

    while tally.work < give_up_at:
        furthest = cheapest_split(vehicle, workspace, count)
        if furthest < count or tally.status != SOLVED:
            return Decoded(furthest + 1, math.inf, at)
        num_routes = list_routes(vehicle, workspace, count)
        if tighten(tables, vehicle, workspace, num_routes):
            continue
        end = trace_routes(tables, vehicle, workspace, num_routes, out, at) if request.routes else at
        if end >= 0:
            return Decoded(SOLVED, workspace.best[count], end)

    furthest = label_row(tables, vehicle, workspace, count, request.routes)
    if furthest < count or tally.status != SOLVED:
        return Decoded(furthest + 1, math.inf, at)
    return Decoded(SOLVED, tally.closed, trace(workspace, 0, out, at) if request.routes else at)
