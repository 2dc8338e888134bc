"""The decoding of one row, and the compiled entry point."""

import math

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.jit import inlined, kernel
from ....runtime.engine import Outputs
from ....runtime.outcome import CUT_OFF, NODES_FULL, NOT_A_PERMUTATION, SOLVED, Request, is_unfinished
from ...cpu_rows import INVALID, read_row
from ..tables import LONGEST_SUBSEQUENCE, Tables
from .arcs import measure_arcs
from .forward import label_forward, list_routes_of
from .labelling import label_with_predecessors
from .lazy import GIVEN_UP, Decoded, split_lazily
from .predecessors import trace
from .split import fits_the_fleet
from .subsequences import bound_subsequences, list_whole_row
from .workspace import Workspace

NO_TOUR = -1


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
            measure_arcs(tables, workspace, count)
            decoded = _decode(tables, request, workspace, count, out, begin + 1)
        status = decoded.status if tally.status == SOLVED else tally.status
        if request.routes:
            out.offsets[row + 1] = decoded.tour_end if status == SOLVED else begin
            if out.offsets[row + 1] > len(out.visits.nodes):
                status = NODES_FULL
            elif out.offsets[row + 1] > begin:
                out.visits.nodes[begin] = out.visits.vehicle_types[begin] = 0
                out.visits.charges[begin] = 0.0
        out.rows.status[row] = status
        out.rows.widths[row] = max(tally.widest, 1) if count > 0 else 0
        out.rows.costs[row] = decoded.cost if status in (SOLVED, CUT_OFF) else math.inf
        if is_unfinished(status):
            return row
    return len(rows)


@inlined
def _decode(tables: Tables, request: Request, workspace: Workspace, count: int, out: Outputs, at: int) -> Decoded:
    """The tour is written from `at` on, without the depot that it starts from."""
    tally = workspace.tally[0]
    has_all_fleet_states = len(workspace.values) == tables.num_states
    longest = tables.longest_subsequence
    work_limit = math.inf if request.one_route else tables.work_limit
    is_listed = request.one_route
    if request.one_route:
        list_whole_row(tables, request.vehicle_type, workspace, count)
    decoded = Decoded(GIVEN_UP, math.inf, at)
    # The counts are heeded only if the optimum without them exceeds them. Either way the lazy split has the first try.
    for heeds_counts in (False, True):
        if not is_listed:
            is_last_chance = heeds_counts or work_limit == math.inf
            is_listed = bound_subsequences(
                tables, workspace, count, longest if is_last_chance else min(longest, LONGEST_SUBSEQUENCE)
            )
        if is_listed:
            decoded = split_lazily(tables, request, workspace, count, work_limit, out, at)
        if decoded.status != GIVEN_UP or tally.status != SOLVED:
            break
        if request.limit < 0:
            return Decoded(CUT_OFF, 0.0, at)
        fleet_state = label_forward(tables, workspace, count, heeds_counts)
        cost = workspace.values[fleet_state, count].cost
        if cost == math.inf or tally.status != SOLVED:
            return Decoded(count + 1 if heeds_counts else _furthest_value(workspace, count) + 1, math.inf, at)
        num_routes = list_routes_of(tables, workspace, fleet_state, count)
        if not tables.is_limited or fits_the_fleet(tables, workspace, num_routes):
            end = _trace_routes(tables, workspace, num_routes, out, at) if request.routes else at
            return Decoded(count if end == NO_TOUR else SOLVED, cost, end)
        work_limit = tables.work_limit * tables.num_states if has_all_fleet_states else math.inf
    return decoded


@inlined
def _furthest_value(workspace: Workspace, count: int) -> int:
    while count and workspace.values[0, count].cost == math.inf:
        count -= 1
    return count


@inlined
def _trace_routes(tables: Tables, workspace: Workspace, num_routes: int, out: Outputs, at: int) -> int:
    """Label each route of the passes by itself, with predecessors. Returns the end of the tour."""
    for index in range(num_routes - 1, -1, -1):
        route = workspace.routes[index]
        route_cost = label_with_predecessors(tables, workspace, route, route.route_cost)
        if workspace.tally[0].status != SOLVED:
            break
        if route_cost == math.inf:
            return NO_TOUR
        at = trace(workspace, route.start, route.vehicle_type, out, at)
    return at
