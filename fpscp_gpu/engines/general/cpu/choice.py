"""Chooses the algorithm that splits a row: the lazy split, or forward labelling.

Both are exact where they are used. The lazy split is far quicker while its bounds are tight, as on working days.
Forward labelling takes the same time whatever the bounds, and wins where routes are long and stop often. So the lazy
split goes first, and gives up once it has done as much work as forward labelling would take. docs/general.md has the
choice as a table.
"""

import math

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.engine import Outputs
from ....runtime.outcome import CUT_OFF, SOLVED, Request, wants_only_bounds
from ..tables import LONGEST_SUBSEQUENCE, Tables
from .forward import label_forward, list_routes_of
from .labelling import label_with_predecessors
from .lazy import GIVEN_UP, Decoded, WorkLimit, split_lazily
from .predecessors import trace
from .split import fits_the_fleet
from .subsequences import bound_subsequences, list_given_routes, list_whole_row
from .workspace import Workspace

_NO_TOUR = -1


@inlined
def split_row(tables: Tables, request: Request, workspace: Workspace, count: int, out: Outputs, at: int) -> Decoded:
    """Decode the `count` customers in the workspace. The tour is written from `at` on, without its first depot."""
    if request.one_route or request.has_starts:
        if request.one_route:
            list_whole_row(tables, request.vehicle_type, workspace, count)
        else:
            list_given_routes(tables, workspace, workspace.seen, count)
        return split_lazily(tables, request, workspace, count, WorkLimit(False, 0.0, False), out, at)

    # First the lazy split. If it may give up, it does so at once at a subsequence that is too long to list.
    longest = tables.longest_subsequence
    worth_listing = min(longest, LONGEST_SUBSEQUENCE) if tables.has_work_limit else longest
    is_listed = bound_subsequences(tables, workspace, count, worth_listing)
    if is_listed:
        limit = WorkLimit(tables.has_work_limit, tables.work_limit, tables.has_work_limit and tables.metric)
        decoded = split_lazily(tables, request, workspace, count, limit, out, at)
        if _is_over(workspace, decoded):
            return decoded
    if wants_only_bounds(request):
        return Decoded(CUT_OFF, 0.0, at)

    # Then forward labelling, as if every type had vehicles enough. That is the optimum if it fits the fleet.
    decoded = _split_forward(tables, request, workspace, count, False, out, at)
    if _is_over(workspace, decoded):
        return decoded

    # The counts bind. Forward labelling would now run once per state of the fleet, so the lazy split gets that long.
    # It has no limit if there is no room for all those states.
    if is_listed or bound_subsequences(tables, workspace, count, longest):
        has_all_states = len(workspace.values) == tables.num_states
        limit = WorkLimit(tables.has_work_limit and has_all_states, tables.work_limit * tables.num_states, False)
        decoded = split_lazily(tables, request, workspace, count, limit, out, at)
        if _is_over(workspace, decoded):
            return decoded
    return _split_forward(tables, request, workspace, count, True, out, at)


@inlined
def _is_over(workspace: Workspace, decoded: Decoded) -> bool:
    """Say whether the row has its result, or must wait for a buffer to grow."""
    return decoded.status != GIVEN_UP or workspace.progress.status != SOLVED


@outlined
def _split_forward(
    tables: Tables, request: Request, workspace: Workspace, count: int, heeds_counts: bool, out: Outputs, at: int
) -> Decoded:
    """Decode by forward labelling. It gives up if its routes take more vehicles than there are."""
    fleet_state = label_forward(tables, workspace, count, heeds_counts)
    cost = workspace.values[fleet_state, count].cost
    if cost == math.inf or workspace.progress.status != SOLVED:
        return Decoded(count + 1 if heeds_counts else _furthest_position(workspace, count) + 1, math.inf, at)
    num_routes = list_routes_of(tables, workspace, fleet_state, count)
    if tables.is_limited and not fits_the_fleet(tables, workspace, num_routes):
        return Decoded(GIVEN_UP, math.inf, at)
    end = _trace_routes(tables, workspace, num_routes, out, at) if request.routes else at
    return Decoded(count if end == _NO_TOUR else SOLVED, cost, end)


@inlined
def _furthest_position(workspace: Workspace, count: int) -> int:
    """Return the last position up to which forward labelling has found any plan."""
    while count and workspace.values[0, count].cost == math.inf:
        count -= 1
    return count


@inlined
def _trace_routes(tables: Tables, workspace: Workspace, num_routes: int, out: Outputs, at: int) -> int:
    """Label each route again by itself, since forward labelling keeps no predecessors. Return the tour's end."""
    for index in range(num_routes - 1, -1, -1):
        route = workspace.routes[index]
        route_cost = label_with_predecessors(tables, workspace, route, route.route_cost)
        if workspace.progress.status != SOLVED:
            break
        if route_cost == math.inf:
            return _NO_TOUR
        at = trace(workspace, route.start, route.vehicle_type, out, at)
    return at
