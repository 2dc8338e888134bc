"""The compiled entry point of the general engine."""

import math

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.jit import kernel
from ....runtime.cpu.structs import nth
from ....runtime.engine import Outputs
from ....runtime.outcome import (
    CUT_OFF,
    NODES_FULL,
    NOT_A_PERMUTATION,
    SOLVED,
    Request,
    is_unfinished,
)
from ...cpu_rows import INVALID, instance_of, read_route_ends, read_row
from ..tables import Tables
from .arcs import measure_arcs
from .choice import split_row
from .lazy import Decoded
from .workspace import Workspace


@kernel
def decode_rows(
    all_tables: Tables, request: Request, rows: NDArray[np.uint16], first_row: int, workspace: Workspace, out: Outputs
) -> int:
    """Decode from `first_row` on. Return the row whose status says which buffer must grow, or the number of rows."""
    for row in range(first_row, len(rows)):
        tables = nth(all_tables, instance_of(request, rows[row], all_tables.num_customers))
        begin = out.offsets[row] if request.routes else 0
        count = read_row(
            request,
            rows[row],
            tables.num_customers,
            len(tables.sites),
            tables.has_trips,
            workspace.nodes,
            workspace.seen,
        )
        decoded = Decoded(NOT_A_PERMUTATION if count == INVALID else SOLVED, 0.0, begin)
        workspace.progress.status = SOLVED
        workspace.progress.widest_front = 0
        if count > 0:
            if request.has_starts:
                read_route_ends(rows[row], count, workspace.seen)
            measure_arcs(tables, workspace, count)
            decoded = split_row(tables, request, workspace, count, out, begin + 1)
        status = decoded.status if workspace.progress.status == SOLVED else workspace.progress.status
        if request.routes:
            out.offsets[row + 1] = decoded.tour_end if status == SOLVED else begin
            if out.offsets[row + 1] > len(out.visits.nodes):
                status = NODES_FULL
            elif out.offsets[row + 1] > begin:
                out.visits.nodes[begin] = out.visits.vehicle_types[begin] = 0
                out.visits.charges[begin] = 0.0
        out.rows.status[row] = status
        out.rows.widths[row] = max(workspace.progress.widest_front, 1) if count > 0 else 0
        out.rows.costs[row] = decoded.cost if status in (SOLVED, CUT_OFF) else math.inf
        if is_unfinished(status):
            return row
    return len(rows)
