"""The forward pass over one row, and the compiled entry point."""

import math

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.jit import inlined, kernel
from ....runtime.cpu.strides import strides
from ....runtime.engine import Outputs
from ....runtime.outcome import NODES_FULL, NOT_A_PERMUTATION, OVERFLOWED, SOLVED, Request
from ...cpu_rows import INVALID, read_row
from ..curves import FASTEST
from ..tables import Tables
from .arrival import Target
from .extend import cross_arc, set_departure
from .front import label_at, slot_of
from .label import Label
from .survey import survey
from .trail import NO_PARENT, record, trace
from .workspace import COST, Workspace


@kernel
def decode_rows(
    tables: Tables, request: Request, rows: NDArray[np.uint16], first_row: int, workspace: Workspace, out: Outputs
) -> int:
    """Decode from `first_row` on. Returns the row whose status says which buffer must grow, or the number of rows."""
    num_nodes = tables.num_customers + 1 + tables.num_stations
    for row in range(first_row, len(rows)):
        n = read_row(request, rows[row], tables.num_customers, num_nodes, workspace.steps.node, workspace.seen)
        status, cost, widest = NOT_A_PERMUTATION if n == INVALID else SOLVED, 0.0, 0
        if n > 0:
            status, cost, widest = decode_steps(tables, request, workspace, n)
        if request.routes:
            end = out.offsets[row]
            if status == SOLVED and n > 0:
                end = trace(workspace, n, out, end)
                status = SOLVED if end <= len(out.nodes) else NODES_FULL
            out.offsets[row + 1] = end
        out.status[row], out.widths[row], out.costs[row] = status, widest, cost if status == SOLVED else math.inf
        if status <= OVERFLOWED:
            return row
    return len(rows)


@inlined
def decode_steps(tables: Tables, request: Request, workspace: Workspace, n: int) -> tuple[int, float, int]:
    """Decode `steps.node[1..n]`. Returns the status, the cost and the widest front.

    Departure 0 is the next vehicle at the depot, and the labels at the last customer follow it.
    """
    steps, tally, departures = workspace.steps, workspace.tally[0], workspace.departures
    survey(tables, steps, n)
    tally.status, tally.closed, tally.num_departures, tally.num_entries, widest = SOLVED, 0.0, 1, 0, 0
    if request.routes:
        record(workspace, NO_PARENT, 0, 0, 0.0, 0.0)
    for i in range(1, n + 1):
        target = Target(steps.node[i], i, n if request.one_route else i, request.routes)
        tally.size = 0
        if tally.closed < math.inf:
            cost, charge = tally.closed + tables.vehicle_cost, tables.initial_charge
            vehicle = Label(
                cost, tables.departure, charge, charge, charge, FASTEST, steps.last[i], tally.num_entries - 1
            )
            set_departure(departures[0], vehicle, 0, NO_PARENT, 0.0, 0.0)
            cross_arc(tables, workspace, 0, 1, target)
        if tally.num_departures > 1:
            cross_arc(tables, workspace, 1, tally.num_departures, target)
        if tally.status != SOLVED:
            return tally.status, 0.0, 0
        _depart(workspace, target.node)
        if tally.num_departures == 1:
            return i, 0.0, widest
        widest, tally.closed = max(widest, tally.num_departures - 1), math.inf
        if i == n or not request.one_route:
            cross_arc(tables, workspace, 1, tally.num_departures, Target(0, i, i, request.routes))
            if request.routes and tally.closed < math.inf:
                record(workspace, tally.closed_origin, i, 0, tally.closed_level, 0.0)
    if tally.status != SOLVED:
        return tally.status, 0.0, 0
    return SOLVED if tally.closed < math.inf else n + 1, tally.closed, widest


@inlined
def _depart(workspace: Workspace, node: int) -> None:
    """The front becomes the departures from its customer."""
    count = 1
    for index in strides(0, workspace.tally[0].size, 1):
        if workspace.front[slot_of(index) + COST] < math.inf:
            set_departure(
                workspace.departures[count], label_at(workspace.front, slot_of(index)), node, NO_PARENT, 0.0, 0.0
            )
            count += 1
    workspace.tally[0].num_departures = count
