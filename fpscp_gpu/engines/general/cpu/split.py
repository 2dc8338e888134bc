"""Finds the cheapest split of the row, as if every type had vehicles enough.

With cost(i, j, k) as what the customers after position i up to j cost as a route of type k, or a bound on that,

    best(0) = 0,   best(j) = min(best(j - 1) + prize(j), min over i < j and k of best(i) + cost(i, j, k)).

A route also pays the multiplier of its type, which is 0 unless multipliers.py has set it.
"""

import math

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.cpu.strides import strides
from ..tables import Tables
from .records import Record
from .workspace import Workspace


@inlined
def with_vehicle_cost(vehicle: Record, route_cost: float) -> float:
    """Return what a route adds to the plan's cost, from its cost in the labels' own unit."""
    return vehicle.fixed_cost + vehicle.unit_cost * route_cost


@inlined
def work_of_a_split(tables: Tables, workspace: Workspace, count: int) -> int:
    return count + workspace.first_subsequence[count - 1, len(tables.vehicles)] // 2


@outlined
def cheapest_split(tables: Tables, workspace: Workspace, count: int, with_prizes: bool) -> int:
    """Fill `workspace.best` by the recursion. Return the last position that any split gets to."""
    best = workspace.best
    route_costs = workspace.route_costs
    first_subsequence = workspace.first_subsequence
    best[0] = 0.0
    for position in range(1, count + 1):
        best[position] = math.inf
    furthest = 0
    for start in strides(0, count, 1):
        before = best[start]
        if before == math.inf:
            continue
        furthest = start
        if with_prizes:
            best[start + 1] = min(best[start + 1], before + tables.sites[workspace.nodes[start + 1]].prize)
        for vehicle_type in strides(0, len(tables.vehicles), 1):
            vehicle = tables.vehicles[vehicle_type]
            first = first_subsequence[start, vehicle_type]
            with_multiplier = before + workspace.backward.types[vehicle_type].multiplier
            for subsequence in strides(first, first_subsequence[start, vehicle_type + 1], 1):
                end = start + 1 + subsequence - first
                best[end] = min(best[end], with_multiplier + with_vehicle_cost(vehicle, route_costs[subsequence]))
    workspace.progress.work += work_of_a_split(tables, workspace, count)
    return count if best[count] < math.inf else furthest


@outlined
def list_routes(tables: Tables, workspace: Workspace, count: int, with_prizes: bool) -> int:
    """List the routes of the cheapest split, from the last to the first, and return their number."""
    best = workspace.best
    num_routes = 0
    end = count
    while end > 0:
        if with_prizes and best[end - 1] + tables.sites[workspace.nodes[end]].prize == best[end]:
            end -= 1
            continue
        route = workspace.routes[num_routes]
        _find_last_route(tables, workspace, end, route)
        end = route.start
        num_routes += 1
    return num_routes


@inlined
def _find_last_route(tables: Tables, workspace: Workspace, end: int, route: Record) -> None:
    """Find the route that gave `best[end]`. That is cheaper than noting it at every step of the recursion."""
    best = workspace.best
    first_subsequence = workspace.first_subsequence
    route.end = end
    for start in range(end - 1, -1, -1):
        for vehicle_type in strides(0, len(tables.vehicles), 1):
            subsequence = first_subsequence[start, vehicle_type] + end - start - 1
            if subsequence >= first_subsequence[start, vehicle_type + 1]:
                continue
            with_multiplier = best[start] + workspace.backward.types[vehicle_type].multiplier
            cost = with_vehicle_cost(tables.vehicles[vehicle_type], workspace.route_costs[subsequence])
            if with_multiplier + cost == best[end]:
                route.start = start
                route.subsequence = subsequence
                route.vehicle_type = vehicle_type
                return


@inlined
def fits_the_fleet(tables: Tables, workspace: Workspace, num_routes: int) -> bool:
    """Say whether the listed routes take no more vehicles of any type than there are."""
    for vehicle_type in strides(0, len(tables.vehicles), 1):
        used = 0
        for index in strides(0, num_routes, 1):
            used += workspace.routes[index].vehicle_type == vehicle_type
        if used > tables.vehicles[vehicle_type].count:
            return False
    return True
