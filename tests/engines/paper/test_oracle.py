"""The oracle against enumeration, with the checker as the judge."""

from itertools import permutations, product

import numpy as np
import pytest

import fpscp_gpu as fp

from ... import cases
from ...support import assert_close
from .oracle import Oracle


def brute_force(instance, order):
    """On an arc, no optimum visits a point twice on the same side of the depot."""
    stations = range(instance.num_customers + 1, instance.num_nodes)
    station_paths = [
        list(station_path) for size in range(len(stations) + 1) for station_path in permutations(stations, size)
    ]
    between = station_paths + [[*before, 0, *after] for before, after in product(station_paths, station_paths)]
    best = np.inf
    for stops in product(station_paths, *[between] * (len(order) - 1), station_paths):
        tour = [0, *(node for before, then in zip(stops, [*order, 0], strict=True) for node in [*before, then])]
        try:
            best = min(best, fp.check_solution(instance, tour))
        except fp.InfeasibleError:
            continue
    return best


@pytest.mark.parametrize(("n", "m"), [(1, 3), (2, 2), (4, 1)])
@pytest.mark.parametrize("family", [cases.plane, lambda rng, **size: cases.roads(rng, 0.15, hills=True, **size)])
def test_matches_enumeration(family, n, m):
    rng, feasible = np.random.default_rng([n, m]), 0
    for _ in range(15):
        instance = family(rng, n=n, m=m)
        order = fp.random_permutations(instance, 1, seed=rng)[0].tolist()
        expected = brute_force(instance, order)
        assert_close(Oracle(instance).cost(order), expected)
        feasible += np.isfinite(expected)
    assert feasible >= 4


def test_by_hand(line):
    """Customer 1 alone takes 4; customers 2 and 3 take 12, charging on the way."""
    assert Oracle(line).cost([1, 2, 3]) == 16
    assert Oracle(line).split([1, 2, 3]) == (16, [[1], [2, 3]])
