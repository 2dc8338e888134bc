"""The lazy split: take the cheapest routes by their bounds, price those, and split again until all are exact."""

import math

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.strides import strides
from ....runtime.engine import Outputs
from ....runtime.outcome import SOLVED
from ..tables import Tables
from .labelling import label_route, look_along
from .stretches import EXACT
from .trail import trace
from .workspace import Record, Workspace

_LEAST_BUDGET = 1e-300  # So that a limit is above a bound of 0.
_MOST_DOUBLINGS = 16  # Then there is no limit.


@inlined
def limit_above(tables: Tables, bound: float, pricings: int) -> float:
    """A tight limit makes a pricing quick, and often in vain. So a route's budget doubles each time."""
    if pricings >= _MOST_DOUBLINGS:
        return math.inf
    return bound + bound * tables.first_budget * (1 << pricings) + _LEAST_BUDGET


@inlined
def cheapest_split(vehicle: Record, workspace: Workspace, count: int) -> int:
    """Bellman's recursion over the stretches' prices. Returns the last position at which a route can end."""
    best, prices = workspace.best, workspace.prices
    workspace.tally[0].work += count + workspace.first_stretch[count] // 2
    best[0] = 0.0
    for position in range(1, count + 1):
        best[position] = math.inf
    furthest = 0
    for start in strides(0, count, 1):
        if best[start] == math.inf:
            continue
        furthest = start
        before = best[start] + vehicle.fixed_cost
        first = workspace.first_stretch[start]
        for stretch in strides(first, workspace.first_stretch[start + 1], 1):
            end = start + 1 + stretch - first
            best[end] = min(best[end], before + prices[stretch])
    return count if best[count] < math.inf else furthest


@inlined
def list_routes(vehicle: Record, workspace: Workspace, count: int) -> int:
    """Those of the cheapest split, from the last to the first. Returns their number."""
    num_routes = 0
    end = count
    while end > 0:
        start = end - 1
        while True:
            stretch = workspace.first_stretch[start] + end - start - 1
            is_listed = stretch < workspace.first_stretch[start + 1]
            if (
                is_listed
                and workspace.best[start] + vehicle.fixed_cost + workspace.prices[stretch] == workspace.best[end]
            ):
                break
            start -= 1
        route = workspace.routes[num_routes]
        route.start = start
        route.end = end
        route.stretch = stretch
        num_routes += 1
        end = start
    return num_routes


@inlined
def tighten(tables: Tables, vehicle: Record, workspace: Workspace, num_routes: int) -> bool:
    """Price each route that has only a bound, under a limit somewhat above it. Says whether there was any."""
    tally = workspace.tally[0]
    any_priced = False
    for index in strides(0, num_routes, 1):
        route = workspace.routes[index]
        pricings = int(workspace.pricings[route.stretch])
        if pricings != EXACT and tally.status == SOLVED:
            limit = limit_above(tables, workspace.prices[route.stretch], pricings)
            look_along(tables, vehicle, workspace, route.start, route.end)
            label_route(tables, vehicle, workspace, route.start, route.end, limit, False)
            _note_price(workspace, route.stretch, limit, pricings + 1)
            any_priced = True
    return any_priced


@inlined
def _note_price(workspace: Workspace, stretch: int, limit: float, pricings: int) -> None:
    tally = workspace.tally[0]
    if tally.closed < math.inf:
        workspace.prices[stretch] = tally.closed
        workspace.pricings[stretch] = EXACT
    else:
        workspace.prices[stretch] = max(tally.least_cut, limit)
        workspace.pricings[stretch] = pricings


@inlined
def trace_routes(tables: Tables, vehicle: Record, workspace: Workspace, num_routes: int, out: Outputs, at: int) -> int:
    """Label each route once more, with a trail. Returns the end of the tour, or -1 if a price must rise after all.

    That takes a limit that is met to the last bit, so that two orders of summing disagree.
    """
    tally = workspace.tally[0]
    for index in range(num_routes - 1, -1, -1):
        route = workspace.routes[index]
        limit = workspace.prices[route.stretch] * (1 + 1e-11) + _LEAST_BUDGET
        look_along(tables, vehicle, workspace, route.start, route.end)
        label_route(tables, vehicle, workspace, route.start, route.end, limit, True)
        if tally.status != SOLVED or tally.closed == math.inf:
            _note_price(workspace, route.stretch, limit, 0)
            return -1
        at = trace(workspace, route.start, out, at)
    return at
