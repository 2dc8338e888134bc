"""The types of vehicle for routes that state none."""

import itertools
import sys

import numpy as np
import pytest

from fpscp_gpu.checker.assignment import cheapest_types


def test_they_are_the_cheapest_within_the_counts():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        costs = np.where(rng.random((6, 3)) < 0.15, np.inf, rng.integers(1, 9, (6, 3)) / 10)
        counts = [int(count) for count in rng.integers(1, 4, 3)]
        allowed = [
            types
            for types in itertools.product(range(3), repeat=6)
            if all(types.count(kind) <= count for kind, count in enumerate(counts))
        ]
        least = min((costs[range(6), types].sum() for types in allowed), default=np.inf)
        if least < np.inf:
            found = tuple(cheapest_types(costs, counts))
            assert (found in allowed, costs[range(6), found].sum()) == (True, pytest.approx(least))


def test_a_route_for_which_no_vehicle_is_left_gets_its_cheapest_type():
    assert cheapest_types(np.array([[1, 2], [1, 3], [5, 4]], np.float64), [1, 1]) == [1, 0, 1]


def test_the_work_grows_with_the_routes_and_not_with_their_square():
    def lines_run(num_routes):
        lines = itertools.count()

        def count_a_line(*_):
            next(lines)
            return count_a_line

        costs = np.arange(1.0, num_routes + 1)[:, None] * (1, 2)  # Each later route pushes an earlier one out.
        outer = sys.gettrace()
        sys.settrace(count_a_line)
        try:
            cheapest_types(costs, [num_routes // 2, None])
        finally:
            sys.settrace(outer)
        return next(lines)

    assert lines_run(500) < 12 * lines_run(50)
