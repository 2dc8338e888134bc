"""Both back ends against the oracle, the published costs and each other. They run on a real GPU if there is one."""

import zlib

import numpy as np
import pytest

import fpscp_gpu as fp

from ... import cases
from ...support import (
    DATA,
    METHODS,
    ROUNDS,
    assert_backends_agree,
    assert_close,
    needs_data,
    published,
    published_costs,
)
from .oracle import Oracle

# Where splits tie, or differ by less than the tolerance, the oracle's floats may choose another one.
NEAR_TIES = {"coincident nodes", "limits met exactly", "far customer", "penalty roads"}


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_both_backends_match_the_oracle(family):
    feasible = 0
    for seed in range(ROUNDS if "32" not in family else 1 + ROUNDS // 6):
        rng = np.random.default_rng([zlib.crc32(family.encode()), seed])
        instance = cases.FAMILIES[family](rng)
        oracle, rows, costs = Oracle(instance), cases.population(instance, rng), []
        for method in METHODS:
            result = assert_backends_agree(instance, rows, method=method)
            assert "cpu" not in result.rungs
            assert_close(result.costs, [expected_cost(oracle, instance, row, method, family) for row in rows.tolist()])
            costs.append(result.costs)
        assert (costs[0] <= costs[1] * (1 + 1e-9)).all()
        assert (costs[1] <= costs[2] * (1 + 1e-9)).all()
        feasible += np.isfinite(costs[0]).sum()
    assert feasible >= 4


def expected_cost(oracle, instance, row, method, family):
    distance, _ = oracle.split(row)
    if method == "fp-fla" or family not in NEAR_TIES or distance == np.inf:
        return oracle.cost(row, method)
    ours = fp.split(instance, row)
    assert_close(ours.cost, distance)
    return oracle.charge([route[1:-1] for route in ours.routes], single_stop=method == "ss-fr-fla")


def test_a_huge_charging_detour_does_not_blur_the_split(backend):
    """Row 1 has a short split that can charge only on penalty roads, on whose scale all splits look alike."""
    rng = np.random.default_rng([zlib.crc32(b"penalty roads"), 28])
    instance = cases.FAMILIES["penalty roads"](rng)
    row, oracle = cases.population(instance, rng)[1].tolist(), Oracle(instance)
    expected = oracle.cost(row, "ss-fr-fla")
    assert oracle.split(row)[0] < 100 < 1e29 < expected < np.inf
    assert_close(fp.decode_batch(instance, [row], method="ss-fr-fla", backend=backend).costs, [expected])


def test_300_stations():
    """Too many for the oracle, so against a shortest path, which is exact without a cargo limit."""
    rng = np.random.default_rng(0)
    instance = cases.plane(rng, n=4, m=300, battery_capacity=0.2, consumption_rate=1, cargo_capacity=np.inf)
    rows = cases.population(instance, rng, 1)
    result = assert_backends_agree(instance, rows)
    assert result.feasible.all()
    assert result.nodes.max() > 255 + 4
    assert_close(result.costs, [shortest_by_positions(instance, row) for row in rows])
    for method in METHODS[1:]:
        assert_backends_agree(instance, rows, method=method)


def shortest_by_positions(instance, row):
    """Without a cargo limit the state is the customers served and the point of the last charge."""
    points = np.r_[0, instance.num_customers + 1 : instance.num_nodes]
    hops = instance.legs(points[:, None], points)[0]
    hops[hops > instance.battery_capacity] = np.inf
    best = np.full((len(row) + 1, len(points)), np.inf)
    best[0, 0] = 0
    for served, here in enumerate(best):
        while ((relaxed := (here[:, None] + hops).min(axis=0)) < here).any():
            here[:] = relaxed
        for end in range(served, len(row)):
            inner = instance.legs(row[served:end], row[served + 1 : end + 1])[0].sum()
            leg = instance.legs(points, row[served])[0][:, None] + inner + instance.legs(row[end], points)[0]
            best[end + 1] = np.minimum(best[end + 1], (here[:, None] + np.where(leg <= 0.2, leg, np.inf)).min(axis=0))
    return best[-1, 0]


def test_front_of_2000_labels():
    instance, row = cases.wide_front(4100)
    result = assert_backends_agree(instance, [row])
    assert result.widest_fronts[0] > 2000
    assert result.costs[0] == 2 * 2050 + 2 * 4100
    assert "cpu" not in result.rungs


@pytest.mark.parametrize("method", METHODS)
def test_larger_instances_agree(method):
    rng = np.random.default_rng(5)
    for instance in (
        fp.random_instance(300, 12, cargo_capacity=400, battery_capacity=1.5, seed=rng),
        fp.random_instance(60, 70, battery_capacity=1.0, seed=rng),
        cases.roads(rng, closed=0.01, hills=True, n=60, m=40, battery=12),
    ):
        assert assert_backends_agree(instance, cases.population(instance, rng, 1), method=method).feasible.any()


@needs_data
@pytest.mark.parametrize("method", METHODS)
def test_published_costs(method):
    for instance, rows, records in published():
        result = assert_backends_agree(instance, rows, method=method)
        assert_close(result.costs, published_costs(records, method.replace("-", "_")))
        assert "cpu" not in result.rungs


@needs_data
@pytest.mark.parametrize("method", METHODS)
def test_backends_agree_on_the_cec_set(method):
    paths = sorted((DATA / "cec2020").glob("*.evrp"))
    assert len(paths) == 24
    for instance in map(fp.read_instance, paths):
        assert_backends_agree(instance, cases.population(instance, np.random.default_rng(0), 1), method=method)


@pytest.mark.parametrize(("excess", "fits"), [(0, True), (1e-12, True), (1.01e-9, False)])
def test_limits_have_the_promised_tolerance(backend, excess, fits):
    limit, customers = 0.3 / (1 + excess), [(0.1, 0), (0.15, 0)]
    tight_load = fp.Instance.from_coordinates((0, 0), customers, [0.1, 0.2], cargo_capacity=limit)
    tight_leg = fp.Instance.from_coordinates((0, 0), customers, [1, 1], cargo_capacity=2, battery_capacity=limit)
    assert_close(fp.decode_batch(tight_load, [[1, 2]], backend=backend).costs, [0.3 if fits else 0.5])
    assert_close(fp.decode_batch(tight_leg, [[1, 2]], backend=backend).costs, [0.3 if fits else np.inf])


@pytest.mark.parametrize("unit", [1e-30, 1e-6, 1e9, 1e100])
def test_units_do_not_matter(backend, town, unit):
    points, rows = town.coordinates * unit, fp.knn_permutations(town, 4, seed=0)
    scaled = fp.Instance.from_coordinates(
        points[0], points[1:31], town.demands * unit, points[31:], cargo_capacity=40 * unit, battery_capacity=1.3 * unit
    )
    assert_close(fp.decode_batch(scaled, rows, backend=backend).costs / unit, fp.decode_batch(town, rows).costs)


@pytest.mark.parametrize(
    ("depot", "customers", "station"), [((1, 4), [(3, 1), (0, 3)], (1, 2)), ((2, 4), [(0, 0), (1, 2)], (2, 3))]
)
def test_rounding_breaks_the_triangle_inequality(backend, depot, customers, station):
    """The rules for the plane would give 9 for the first, and no solution for the second."""
    instance = fp.Instance.from_coordinates(
        depot, customers, [1, 1], [station], cargo_capacity=2, battery_capacity=7, rounded=True
    )
    assert fp.decode(instance, [1, 2], backend=backend).cost == Oracle(instance).cost([1, 2]) == 8
