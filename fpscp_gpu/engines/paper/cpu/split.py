"""The linear-time split of Vidal (2016), which finds the shortest routes when only the cargo capacity counts.

Less the giant tour, a route's cost is the sum of a term of its start and a term of its end. So the best start for an
end is the cheapest of those within the capacity. A queue holds the starts that can still be best, by rising position
and cost.
"""

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.outcome import SOLVED, SPLIT_OFF_SCALE
from ...fixed_point import INFINITE
from ..tables import Tables
from .workspace import Column, Steps, Workspace


@outlined
def split_row(tables: Tables, workspace: Workspace, count: int, giant_tour_length: int) -> int:
    """Leave `steps.last` open only where a route of the split starts, and return a status.

    Of equally good starts, the latest wins.
    """
    steps = workspace.steps
    queue = workspace.split.starts
    costs = workspace.split.costs
    head = tail = 0
    closed = 0  # The least cost of ending a route at the previous position, less the giant tour.
    for i in range(1, count + 1):
        v = steps.node[i]
        if tables.has_matrix and tables.arcs[steps.node[i - 1], v].distance == INFINITE:
            head = tail
        leg_out = tables.inbound.distance[v, 0]
        leg_home = tables.outbound.distance[v, 0]
        if closed < INFINITE and leg_out < INFINITE:
            cost = closed + leg_out - steps.arc[i]
            while tail > head and costs[tail - 1] >= cost:
                tail -= 1
            queue[tail] = i
            costs[tail] = cost
            tail += 1
        while head < tail and steps.last[queue[head]] < i:
            head += 1
        if head == tail:
            return i
        workspace.split.chosen[i] = queue[head]
        closed = costs[head] + leg_home if leg_home < INFINITE else INFINITE
    if closed == INFINITE:
        return count + 1
    if giant_tour_length + closed >= tables.longest:
        return SPLIT_OFF_SCALE

    end = count
    while end > 0:
        fix_route(steps, workspace.split.chosen[end], end)
        end = workspace.split.chosen[end] - 1
    return SOLVED


@outlined
def fix_given_routes(steps: Steps, ends: Column, count: int) -> int:
    """Fix the routes that `read_route_ends` has read. Return a status, which names the first that is too heavy."""
    start = 1
    while start <= count:
        if steps.last[start] < ends[start]:
            return start
        fix_route(steps, start, ends[start])
        start = ends[start] + 1
    return SOLVED


@inlined
def fix_route(steps: Steps, start: int, end: int) -> None:
    """Make `start` to `end` one route.

    No other starts inside it, and no label need be able to go home before its end.
    """
    for i in range(start, end):
        steps.last[i + 1] = 0
        steps.home_extra[i] = INFINITE if steps.home_extra[i] == INFINITE else -INFINITE
    steps.last[start] = end
