"""The forward labelling of one row: FP-FLA of Uroić and Đurasević (arXiv:2605.26816).

A label at position i is a plan for the first i customers. It counts from the giant tour, so that driving straight on
changes nothing in it: workspace.py has its three fields. With F(i) as the front and closed(i) as the least cost of
ending a route at i,

    closed(i) = min over labels of F(i) and the depot paths that they can afford,
    F(i + 1)  = the undominated feasible ones of F(i), F(i) x detours, and closed(i) x depot paths to i + 1.

The row's cost is closed(n) plus the length of the giant tour.
"""

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.cpu.lanes import pick
from ....runtime.cpu.strides import strides
from ....runtime.outcome import OVERFLOWED, PREDECESSORS_FULL, SOLVED, Request
from ...fixed_point import INFINITE
from ..tables import Tables
from .extend import charge, go_home, start_routes, who_goes_home
from .front import admit_survivors, clear, count_labels, sift_candidates, sift_front
from .near_arcs import NearArcs, prefetch_arcs
from .predecessors import NO_PARENT, pack_stops, record
from .preprocessing import preprocess
from .split import fix_given_routes, fix_route, split_row
from .workspace import BLOCK, COST, FIELDS, FINISHED, LAST, ORIGIN, Column, Workspace


@outlined
def decode_steps(
    tables: Tables, near: NearArcs, request: Request, fixed_lasts: Column, workspace: Workspace, n: int
) -> tuple[int, int, int, int]:
    """Decode `steps.node[1..n]`. Return the status, the cost, the widest front, and the last predecessor's index."""
    steps = workspace.steps
    giant_tour_length = preprocess(tables, steps, n)
    if request.split_first:
        status = split_row(tables, workspace, n, giant_tour_length)
        if status != SOLVED:
            return status, 0, 0, 0
    elif request.has_starts:
        status = fix_given_routes(steps, workspace.split.chosen, n)
        if status != SOLVED:
            return status, 0, 0, 0
    elif len(fixed_lasts):
        for i in range(n):
            steps.last[i + 1] = fixed_lasts[i]
    elif request.one_route:
        if steps.last[1] < n:
            return steps.last[1] + 1, 0, 0, 0
        fix_route(steps, 1, n)
    status, extra, widest, last_record = _label_row(tables, near, request, workspace, n)
    return status, giant_tour_length + extra, widest, last_record


@inlined
def _label_row(
    tables: Tables, near: NearArcs, request: Request, workspace: Workspace, n: int
) -> tuple[int, int, int, int]:
    """Run the recursion on preprocessed steps. Return what `decode_steps` does, with the cost less the giant tour."""
    steps = workspace.steps
    front = workspace.front
    capacity = len(front) - BLOCK
    clear(front, workspace.front_size[0])  # What the last row has left.
    size = widest = records = 0
    # The cheapest end of a route at the previous position.
    closed = 0
    origin = NO_PARENT
    entry = 0
    for i in range(1, n + 1):
        prefetch_arcs(tables, near, steps.node[i], steps.node[i + 1], steps.node[i + 2])
        count = 0
        start = (INFINITE, -1)
        if closed < INFINITE and steps.last[i] >= i:
            count, start = start_routes(tables, workspace, i, closed, entry)
            front[capacity + COST] = closed
            front[capacity + LAST] = steps.last[i]
            front[capacity + ORIGIN] = origin
        if size:
            count = charge(tables, near, workspace, size, i, count, start)
        if count < 0 or size + count * FIELDS + BLOCK > capacity:
            return OVERFLOWED, 0, 0, 0
        if request.routes and records + count >= len(workspace.predecessors):
            return PREDECESSORS_FULL, 0, 0, 0

        if request.routes:  # As a constant, the flag costs the inner loop nothing.
            size, records = _advance(workspace, size, count, i, records, True)
        else:
            size, records = _advance(workspace, size, count, i, records, False)
        workspace.front_size[0] = size
        if size == 0:
            return i, 0, widest, 0
        if request.widths:
            widest = max(widest, count_labels(front, size))

        closed = go_home(tables, steps, front, size, i) if i == n or steps.last[i + 1] > i else INFINITE
        if request.routes and closed < INFINITE:
            origin, entry = who_goes_home(tables, steps, front, size, i, closed)
    if closed == INFINITE:
        return n + 1, 0, widest, 0
    if request.routes:
        record(workspace.predecessors, records, origin, n + 1, pack_stops(entry, 0, True))
    return SOLVED, closed, widest, records


@inlined
def _advance(
    workspace: Workspace, size: int, count: int, position: int, records: int, tracing: bool
) -> tuple[int, int]:
    """Move the front on to `position` and insert the children. Return its size and the number of predecessors."""
    steps = workspace.steps
    front = workspace.front
    candidates = workspace.candidates
    for k in strides(0, count, 1):
        move = workspace.moves[workspace.children[k] >> 32]
        parent = workspace.children[k] & 0xFFFFFFFF
        last = front[parent + LAST]
        candidates.cost[k] = front[parent + COST] + move.extra
        candidates.last[k] = last
        # A label that can serve its whole load and drive home never charges again.
        candidates.reach[k] = pick(move.reach >= steps.homeward[last], FINISHED, move.reach)
        if tracing:
            candidates.origin[k] = front[parent + ORIGIN]
            candidates.stops[k] = move.stops
    used, num_free = sift_front(workspace, size, count, steps.least_reach[position], position)
    sift_candidates(front, used, candidates, count)
    return admit_survivors(workspace, size, used, num_free, count, position, records, tracing)
