"""The compiled entry points."""

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.jit import kernel
from ....runtime.engine import Outputs
from ....runtime.outcome import NODES_FULL, NOT_A_PERMUTATION, OVERFLOWED, SOLVED, Request
from ..tables import Tables
from .labeling import label_row
from .near_arcs import NearArcs
from .split import split_row
from .survey import read_row, survey
from .trail import trace
from .workspace import Workspace


@kernel
def decode_rows(
    tables: Tables,
    near: NearArcs,
    request: Request,
    rows: NDArray[np.uint16],
    fixed_lasts: NDArray[np.int64],
    first_row: int,
    workspace: Workspace,
    out: Outputs,
) -> int:
    """Decode from `first_row` on. Returns the row whose status says which buffer must grow, or the number of rows.

    If `fixed_lasts` is not empty it stands for `steps.last`, and the rows may leave customers out.
    """
    steps, n = workspace.steps, rows.shape[1]
    for row in range(first_row, len(rows)):
        status, total, extra, widest, record = SOLVED, 0, 0, 0, 0
        if len(fixed_lasts):
            for i in range(n):
                steps.node[i + 1] = rows[row, i]
        elif not read_row(rows[row], request.first_id, steps, workspace.seen):
            status = NOT_A_PERMUTATION
        if status == SOLVED:
            total = survey(tables, steps, n)
            for i in range(len(fixed_lasts)):
                steps.last[i + 1] = fixed_lasts[i]
            if request.split_first:
                status = split_row(tables, workspace, n, total)
        if status == SOLVED:
            status, extra, widest, record = label_row(tables, near, request, workspace, n)
        if request.routes:
            end = out.offsets[row]
            if status == SOLVED:
                end = trace(tables, steps, workspace.trail, record, out.nodes, end)
                status = SOLVED if end <= len(out.nodes) else NODES_FULL
            out.offsets[row + 1] = end
        out.status[row], out.widths[row] = status, widest
        out.costs[row] = float(total + extra) / tables.distance_scale if status == SOLVED else np.inf
        if status <= OVERFLOWED:
            return row
    return len(rows)


@kernel
def split_route_ends(
    tables: Tables, customers: NDArray[np.uint16], workspace: Workspace, lasts: NDArray[np.int64]
) -> int:
    """Split one valid row: `lasts[i]` becomes `steps.last[i + 1]`. Returns the status."""
    for i in range(len(customers)):
        workspace.steps.node[i + 1] = customers[i]
    status = split_row(tables, workspace, len(customers), survey(tables, workspace.steps, len(customers)))
    for i in range(len(customers)):
        lasts[i] = workspace.steps.last[i + 1]
    return status
