"""Finds which type of vehicle drives which route, for routes that do not say."""

import heapq
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def cheapest_types(costs: NDArray[np.float64], counts: Sequence[int | None]) -> list[int]:
    """Assign the cheapest types by ``costs[route, type]``, within the counts.

    This is a transportation problem, solved by successive shortest paths. Routes are added one by one. If a route's
    cheapest type is used up, it takes a path on which each type hands one of its routes on to the next. A route for
    which no vehicle is left gets its cheapest type anyway.
    """
    free = np.array([math.inf if count is None else count for count in counts], np.float64)
    assignment = _Assignment(costs)
    for route, own_costs in enumerate(costs):
        kind = int(own_costs.argmin())
        handed_on: dict[int, int] = {}
        if free[kind] <= 0:
            added, paths = assignment.cheapest_additions(own_costs)
            added[free <= 0] = math.inf
            if added.min() < math.inf:
                kind, handed_on = int(added.argmin()), paths
        free[kind] -= 1
        while kind in handed_on:
            moved = handed_on.pop(kind)
            left = assignment.types[moved]
            assignment.assign(moved, kind)
            kind = left
        assignment.assign(route, kind)
    return assignment.types


class _Assignment:
    """The routes' types so far, and for each pair of types the route that is cheapest to hand on."""

    def __init__(self, costs: NDArray[np.float64]) -> None:
        num_types = costs.shape[1]
        self.types = [-1] * len(costs)
        self._costs = costs
        # Each heap has what a route would add, and the route. One that has changed its type is dropped at the top.
        self._heaps: list[dict[int, list[tuple[float, int]]]] = [{} for _ in range(num_types)]
        self._least_added = np.full((num_types, num_types), math.inf, np.float64)
        self._cheapest_routes = np.zeros((num_types, num_types), np.int64)
        self._changed: set[int] = set()

    def assign(self, route: int, kind: int) -> None:
        self._changed |= {kind, self.types[route]} - {-1}
        self.types[route] = kind
        costs = self._costs[route].tolist()
        for other, cost in enumerate(costs):
            if other != kind and max(cost, costs[kind]) < math.inf:
                added = cost - costs[kind] * (1 - 1e-12)  # Rounding must not make a cycle look like a saving.
                heapq.heappush(self._heaps[kind].setdefault(other, []), (added, route))

    def cheapest_additions(self, own_costs: NDArray[np.float64]) -> tuple[NDArray[np.float64], dict[int, int]]:
        """Return, per type, what one more route of it adds, and which earlier route it would then take over."""
        self._read_changed_heaps()
        added = own_costs.astype(np.float64)
        handed_on = {}
        for _ in own_costs:
            through = added[:, None] + self._least_added
            improved = np.flatnonzero(through.min(axis=0) < added).tolist()
            if not improved:
                break
            for kind in improved:
                source = through[:, kind].argmin()
                added[kind] = through[source, kind]
                handed_on[kind] = int(self._cheapest_routes[source, kind])
        return added, handed_on

    def _read_changed_heaps(self) -> None:
        while self._changed:
            kind = self._changed.pop()
            for other, heap in self._heaps[kind].items():
                while heap and self.types[heap[0][1]] != kind:
                    heapq.heappop(heap)
                self._least_added[kind, other], self._cheapest_routes[kind, other] = heap[0] if heap else (math.inf, 0)
