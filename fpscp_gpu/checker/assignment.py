"""Finds which type of vehicle drives which route, for routes that do not say."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def cheapest_types(costs: NDArray[np.float64], counts: Sequence[int | None]) -> list[int]:
    """Assign the cheapest types by ``costs[route, type]``, within the counts.

    A route for which no vehicle is left gets its cheapest type anyway.

    Routes are added one by one, along a shortest path on which each type hands a route on to the next.
    """
    free = np.array([math.inf if count is None else count for count in counts], np.float64)
    types: list[int] = []
    for own_costs in costs:
        added, handed_on = _cheapest_additions(costs, types, own_costs)
        kind = int(np.where(free > 0, added, math.inf).argmin())
        if free[kind] <= 0 or added[kind] == math.inf:
            kind = int(own_costs.argmin())
            handed_on = {}
        free[kind] -= 1
        while kind in handed_on:
            route = handed_on.pop(kind)
            types[route], kind = kind, types[route]
        types.append(kind)
    return types


def _cheapest_additions(
    costs: NDArray[np.float64], types: list[int], own_costs: NDArray[np.float64]
) -> tuple[NDArray[np.float64], dict[int, int]]:
    """Return, per type, what one more route of it adds, and which earlier route it would then take over."""
    added = own_costs.copy()
    handed_on = {}
    for _ in own_costs:
        before = added.copy()
        for route, kind in enumerate(types):
            if added[kind] < math.inf and costs[route, kind] < math.inf:
                through = added[kind] - costs[route, kind] + costs[route]
                for other in np.flatnonzero(through + 1e-12 * costs[route, kind] < added).tolist():
                    added[other] = through[other]
                    handed_on[other] = route
        if np.array_equal(before, added):
            break
    return added, handed_on
