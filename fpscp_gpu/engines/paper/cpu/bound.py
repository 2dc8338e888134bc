"""A row's least cost if no battery ever ran out, by the linear split of Vidal (2016).

Every plan drives each arc, or some way through charging nodes in its place, and begins and ends each route with a depot
path. So this is a lower bound, and without a battery it is the cost. kernels/paper/bound.cuh is its twin.
"""

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, least, load, spread, where
from ....runtime.cpu.strides import strides
from ....runtime.outcome import Request, wants_only_bounds
from ...fixed_point import INFINITE
from ..tables import Tables
from .preprocessing import measure_arc
from .workspace import Workspace


@inlined
def is_bound_enough(has_battery: bool, request: Request) -> bool:
    """Say whether the request can be answered without labels."""
    is_plain = not (request.routes or request.widths or request.split_first or request.one_route or request.has_starts)
    return wants_only_bounds(request) or (is_plain and not has_battery)


@inlined
def _shortest_path(tables: Tables, u: int, v: int) -> int:
    """Return a lower bound on any path from u to v, straight or through charging nodes."""
    arc = measure_arc(tables, u, v)[0]
    if tables.metric or tables.outbound.access[u].least_distance + tables.inbound.access[v].least_distance >= arc:
        return arc
    shortest = spread(arc)
    for block in strides(0, tables.num_charging_nodes, WIDTH):
        lengths = load(tables.outbound.distance, (u, block)) + load(tables.inbound.bound, (v, block))
        shortest = where(lengths < shortest, lengths, shortest)
    return least(shortest)


@inlined
def bound_row(tables: Tables, workspace: Workspace, count: int) -> int:
    """Return the bound for `steps.node[1..count]`, or INFINITE if it has no split."""
    nodes = workspace.steps.node
    arcs = workspace.steps.arc
    for i in strides(2, count + 1, 1):  # Apart from the queue, whose branches would hold up the square roots.
        arcs[i] = _shortest_path(tables, nodes[i - 1], nodes[i])
    arcs[1] = INFINITE

    # The starts that can still be best, oldest first: their costs less the distance so far, and their load limits.
    costs = workspace.split.costs
    limits = workspace.split.starts
    head = tail = driven = carried = closed = 0
    for i in strides(1, count + 1, 1):
        ends = tables.depot_distances[nodes[i]]
        if arcs[i] < INFINITE:
            driven += arcs[i]
        else:
            head = tail
        if closed < INFINITE and ends.out < INFINITE:
            cost = closed + ends.out - driven
            while tail > head and costs[tail - 1] >= cost:
                tail -= 1
            costs[tail] = cost
            limits[tail] = carried + tables.cargo
            tail += 1
        carried += tables.sites[nodes[i]].demand
        while head < tail and limits[head] < carried:
            head += 1
        if head == tail:
            return INFINITE
        closed = costs[head] + driven + ends.home if ends.home < INFINITE else INFINITE
    return closed
