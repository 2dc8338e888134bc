"""Heuristic decoders: the linear split, then one of `charging_plans` on each route. For coordinate instances."""

import numba
import numpy as np
from numpy.typing import ArrayLike

import fpscp_gpu as fp

from .charging_plans import NO_STOP, ArcTables, Floats, Ints, Route, compiled, enumerate_plans, fill_and_remove

HEURISTICS = ("baco", "caco", "bhga")
_BACO, _CACO, _BHGA = range(3)


class Heuristics:
    def __init__(self, instance: fp.Instance) -> None:
        n, nodes = instance.num_customers, np.arange(instance.num_nodes)
        if instance.distances is not None or instance.num_stations == 0:
            raise ValueError(f"the heuristics need coordinates and a station, which {instance.name} lacks")
        distance = instance.legs(nodes[:, None], nodes)[0]
        to_stations = distance[: n + 1, n + 1 :]
        cheapest = np.array([(row + to_stations).argmin(axis=1) + n + 1 for row in to_stations], np.int32)
        lists = [_depot_list(to_stations[0], row) + n + 1 for row in to_stations]
        depot_lists = np.array([np.pad(row, (0, max(map(len, lists)) - len(row))) for row in lists])
        self.instance, self.demands = instance, np.r_[0, instance.demands]
        self.tables = ArcTables(
            distance, cheapest, depot_lists, n + 1, instance.battery_capacity / instance.consumption_rate
        )
        most_customers = np.searchsorted(np.cumsum(np.sort(instance.demands)), instance.cargo_capacity, "right")
        self.most_candidates = int(most_customers) + 4 + 2 * depot_lists.shape[1]

    def costs(self, rows: ArrayLike, heuristic: str) -> Floats:
        """Decode valid rows that count customers from 1. A row costs inf where the heuristic fails."""
        instance, size = self.instance, self.most_candidates
        floats = {name: np.empty(size) for name in ("along", "arrive", "leave")} | {"best": np.empty((size, size))}
        ints = {name: np.empty(size, np.int64) for name in ("nodes", "stops", "before", "after", "stations", "arcs")}
        route = Route(**floats, **ints, previous=np.empty((size, size), np.int64))
        limits = instance.cargo_capacity, instance.battery_capacity, instance.consumption_rate
        batch = np.ascontiguousarray(rows, np.int32)
        return _decode(self.tables, route, self.demands, *limits, batch, HEURISTICS.index(heuristic))


def _depot_list(from_depot: Floats, to_customer: Floats) -> Ints:
    """List the shortest of the stations that no other beats on both legs, and then each that ends clearly nearer."""
    kept: list[int] = []
    for station in np.lexsort((to_customer, from_depot)):
        if not kept or to_customer[station] < to_customer[kept[-1]]:
            kept.append(station)
    listed: list[int] = []
    for station in sorted(kept, key=lambda s: (from_depot[s] + to_customer[s], to_customer[s], s)):
        if not listed or to_customer[station] < to_customer[listed[-1]] - 1e-5:
            listed.append(station)
    return np.array(listed)


@numba.njit(nogil=True)
def _decode(
    tables: ArcTables, route: Route, demands: Floats, cargo: float, battery: float, rate: float, rows: Ints, which: int
) -> Floats:
    n, costs = rows.shape[1], np.zeros(len(rows))
    queue, starts, queue_costs, queue_loads = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n), np.empty(n)
    for index in range(len(rows)):
        row, end = rows[index], n
        if not _split(tables.distance, demands, cargo, row, queue, queue_costs, queue_loads, starts):
            costs[index] = np.inf
        while end and costs[index] < np.inf:
            start = starts[end - 1]
            num_arcs = end - start + 1
            route.nodes[0], route.along[0] = 0, 0.0
            for arc in range(num_arcs):
                route.nodes[arc + 1], route.stops[arc] = row[start + arc] if start + arc < end else 0, NO_STOP
                route.along[arc + 1] = route.along[arc] + tables.distance[route.nodes[arc], route.nodes[arc + 1]]
            planned = which != _BACO and (
                route.along[num_arcs] <= tables.range or enumerate_plans(tables, route, num_arcs, which == _BHGA)
            )
            if not planned and which != _BHGA:
                fill_and_remove(tables, route, num_arcs)
            costs[index] += _drive(tables.distance, route, num_arcs, battery, rate)
            end = start
    return costs


@compiled
def _split(
    distance: Floats, demands: Floats, cargo: float, row: Ints, queue: Ints, costs: Floats, loads: Floats, starts: Ints
) -> bool:
    """Run Vidal's linear split. `starts[i]` becomes the start of the best route that ends at index i."""
    head = tail = 0
    closed = load = 0.0
    for i in range(len(row)):
        cost = closed + distance[0, row[i]] - (distance[row[i - 1], row[i]] if i else 0.0)
        while tail > head and costs[tail - 1] >= cost:
            tail -= 1
        queue[tail], costs[tail], loads[tail] = i, cost, load
        tail, load = tail + 1, load + demands[row[i]]
        while head < tail and load - loads[head] > cargo:
            head += 1
        if head == tail:
            return False
        starts[i], closed = queue[head], costs[head] + distance[0, row[i]]
    return True


@compiled
def _drive(distance: Floats, route: Route, num_arcs: int, battery: float, rate: float) -> float:
    total, charge = 0.0, battery
    for arc in range(num_arcs):
        here, station = route.nodes[arc], route.stops[arc]
        if station != NO_STOP:
            if charge < rate * distance[here, station]:
                return np.inf
            total, charge, here = total + distance[here, station], battery, station
        total, charge = (
            total + distance[here, route.nodes[arc + 1]],
            charge - rate * distance[here, route.nodes[arc + 1]],
        )
        if charge < 0:
            return np.inf
    return total
