"""The compiled entry points of the paper's engine."""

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
    wants_only_bounds,
)
from ...cpu_rows import INVALID, instance_of, read_route_ends, read_row
from ...fixed_point import INFINITE
from ..tables import Tables
from .bound import bound_row, is_bound_enough
from .labelling import decode_steps
from .near_arcs import CachedTables, forget_recent_arcs
from .predecessors import trace
from .preprocessing import preprocess
from .split import split_row
from .workspace import Workspace


@kernel
def decode_rows(
    all_tables: CachedTables,
    request: Request,
    rows: NDArray[np.uint16],
    fixed_lasts: NDArray[np.int64],
    first_row: int,
    workspace: Workspace,
    out: Outputs,
) -> int:
    """Decode from `first_row` on. Return the row whose status says which buffer must grow, or the number of rows.

    If `fixed_lasts` is not empty, it cuts the one route into several.
    """
    steps = workspace.steps
    num_nodes = all_tables.tables.num_customers + all_tables.tables.num_charging_nodes
    instance = -1
    for row in range(first_row, len(rows)):
        previous, instance = instance, instance_of(request, rows[row], all_tables.tables.num_customers)
        cached = nth(all_tables, instance)
        if instance != previous:
            forget_recent_arcs(workspace, len(cached.near.slots) == 1)
        tables = cached.tables
        n = read_row(request, rows[row], tables.num_customers, num_nodes, False, steps.node, workspace.seen)
        status = NOT_A_PERMUTATION if n == INVALID else SOLVED
        length = 0
        widest = 0
        record = 0
        if n > 0 and request.has_starts:
            read_route_ends(rows[row], n, workspace.split.chosen)
        if n > 0 and is_bound_enough(tables.has_battery, request):
            length = bound_row(tables, workspace, n)
            status = n + 1 if length == INFINITE else CUT_OFF if wants_only_bounds(request) else SOLVED
        elif n > 0:
            status, length, widest, record = decode_steps(tables, cached.near, request, fixed_lasts, workspace, n)
        if request.routes:
            end = out.offsets[row]
            if status == SOLVED and n > 0:
                end = trace(tables, steps, workspace.predecessors, record, out.visits.nodes, end)
                status = SOLVED if end <= len(out.visits.nodes) else NODES_FULL
            out.offsets[row + 1] = end
        out.rows.status[row] = status
        out.rows.widths[row] = widest
        out.rows.costs[row] = float(length) / tables.distance_scale if status in (SOLVED, CUT_OFF) else np.inf
        if is_unfinished(status):
            return row
    return len(rows)


@kernel
def split_route_ends(
    tables: Tables, customers: NDArray[np.uint16], workspace: Workspace, lasts: NDArray[np.int64]
) -> int:
    """Split one valid row, and return the status. `lasts[i]` becomes `steps.last[i + 1]`."""
    for i in range(len(customers)):
        workspace.steps.node[i + 1] = customers[i]
    status = split_row(tables, workspace, len(customers), preprocess(tables, workspace.steps, len(customers)))
    for i in range(len(customers)):
        lasts[i] = workspace.steps.last[i + 1]
    return status
