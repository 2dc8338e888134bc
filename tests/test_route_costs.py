import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.runtime.cuda import ladder

from . import cases
from .engines.paper.oracle import Oracle
from .support import assert_close


def test_by_hand(line, backend):
    routes = [[1], [2, 3], [], [0, 3, 4, 2, 0], [1, 2, 3], [1], [4]]
    assert fp.route_costs(line, routes, backend=backend).tolist() == [4, 12, 0, 12, np.inf, 4, 0]
    assert fp.route_costs(line, [], backend=backend).shape == (0,)


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_both_backends_match_the_oracle(family):
    for seed in range(1 if "32" in family else 4):
        rng = np.random.default_rng(seed)
        instance = cases.FAMILIES[family](rng)
        oracle, n = Oracle(instance), instance.num_customers
        routes = [(rng.permutation(n)[: rng.integers(1, n + 1)] + 1).tolist() for _ in range(6)]
        for method in ("fr-fla", "ss-fr-fla"):
            on_cpu, on_gpu = (fp.route_costs(instance, routes, method=method, backend=name) for name in ("cpu", "cuda"))
            assert_close(on_cpu, [oracle.charge([route], single_stop=method == "ss-fr-fla") for route in routes])
            np.testing.assert_array_equal(on_gpu, on_cpu)


@pytest.mark.parametrize(
    "routes",
    [
        np.array([[1, 0], [2, 3]], np.uint8),
        np.array([[0.0, 1, 0], [2, 3, 0]]),
        [np.array([1]), (2, 3)],
        np.array([[1], [2, 3]], object),
        fp.Solution(16, [0, 1, 0, 2, 4, 3, 0]),
        np.array([0, 1, 0, 2, 4, 3, 0]),
    ],
)
def test_takes_every_form(line, routes):
    assert fp.route_costs(line, routes).tolist() == [4, 12]


def test_routes_on_a_gpu_give_costs_there(line):
    import cupy

    costs = fp.route_costs(line, cupy.asarray([[1, 0], [2, 3], [4, 1]]))
    assert (isinstance(costs, cupy.ndarray), costs.tolist()) == (True, [4, 12, 4])


@pytest.mark.parametrize(
    ("route", "message"),
    [
        ([1, 2, 1], "route 2 visits customer 1 a second time"),
        ([1] * 40, "route 2 visits customer 1 a second time"),
        ([1, 0, 2], "route 2 goes on to customer 2 after the depot"),
        ([1, *[0] * 40, 2], "route 2 goes on to customer 2 after the depot"),
        ([5], "route 2 visits node 5; use 0..4"),
        ([2**16 + 1], "route 2 visits node 65537"),
        ([-1], "route 2 visits node -1"),
        ([1.5], "route 2 holds 1.5"),
    ],
)
def test_bad_route_is_named(line, backend, route, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fp.route_costs(line, [[1], route], backend=backend)


def test_routes_longer_than_a_warp_or_a_launch(monkeypatch):
    instance = fp.random_instance(300, 9, cargo_capacity=np.inf, seed=0)
    routes = [row[:size] for row, size in zip(fp.knn_permutations(instance, 3, seed=0), (33, 64, 300), strict=True)]
    expected = [fp.charge_routes(instance, [route]).cost for route in routes]
    assert_close(fp.route_costs(instance, routes, backend="cuda"), expected)
    monkeypatch.setattr(ladder, "LAUNCH_BUDGET", 100)
    assert_close(fp.route_costs(instance, routes, backend="cuda"), expected)
