"""Rows whose routes are given by `starts=` cost what those routes do."""

import itertools
import warnings

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.model.instance import vehicles_of
from fpscp_gpu.runtime.cuda.arrays import to_host

from . import cases, general_cases
from .batch_cases import random_batch, rows_for
from .fleet_cases import random_fleet
from .side_constraint_cases import constrained_fleet
from .support import ROUNDS, assert_close, assert_routes_hold


def by_enumeration(instance, row, starts, method="fr-fla"):
    """Each route takes any type within the counts, or with prizes is left out."""
    routes = np.split(row, np.flatnonzero(starts[1:]) + 1)
    vehicles = vehicles_of(instance)
    costs = [fp.route_costs(instance, routes, method=method, vehicle_type=kind) for kind in range(len(vehicles))]
    costs.append([np.inf if instance.prizes is None else instance.prizes[route - 1].sum() for route in routes])
    counts = [len(row) if vehicle.count is None else vehicle.count for vehicle in vehicles]
    if min(counts) >= len(routes):
        return np.min(costs, axis=0).sum()
    choices = itertools.product(range(len(costs)), repeat=len(routes))
    allowed = (each for each in choices if all(each.count(kind) <= most for kind, most in enumerate(counts)))
    return min(sum(costs[kind][at] for at, kind in enumerate(each)) for each in allowed)


def assert_starts_are_heeded(instance, rng, backend, method="fp-fla"):
    rows = fp.knn_permutations(instance, 3, seed=rng)
    free = fp.decode_batch(instance, rows, backend="cpu", metrics=True)
    starts = free.starts ^ (rng.random(rows.shape) < [[0], [0.1], [0.2]])
    result = fp.decode_batch(instance, rows, method=method, backend=backend, starts=starts, routes=True)
    if not instance.has_fleet or starts.sum(axis=1).max() <= 6:
        charging = "fr-fla" if method == "fp-fla" else method
        assert_close(
            result.costs, [by_enumeration(instance, *each, charging) for each in zip(rows, starts, strict=True)]
        )
    if method == "fp-fla":
        assert_close(result.costs[0], free.costs[0])
    if instance.prizes is None:
        assert_routes_hold(instance, rows, result)
        assert (result.starts >= starts)[result.feasible].all()
    plain = fp.decode_batch(instance, rows - 1, method=method, backend=backend, starts=starts)
    assert_close(plain.costs, result.costs)
    for index in range(3):
        if plain.feasible[index]:
            assert_close(plain.solution(index).cost, plain.costs[index])
        else:
            with pytest.raises(fp.InfeasibleError, match=r"route \d+|more vehicles"):
                plain.solution(index)
    return plain.feasible.sum()


FAMILIES = {
    "paper": list(cases.FAMILIES.values()),
    "general": list(general_cases.FAMILIES.values()),
    "fleets": [random_fleet] * ROUNDS,
    "side constraints": [constrained_fleet] * ROUNDS,
}


@pytest.mark.parametrize("kind", FAMILIES)
def test_a_row_costs_what_its_routes_do(backend, kind):
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        instances = [draw(rng) for draw in FAMILIES[kind] for _ in range(2 if backend == "cpu" else 1)]
    assert sum(assert_starts_are_heeded(instance, rng, backend) for instance in instances) > len(instances) / 2


def test_the_method_says_how_they_are_charged(town, backend):
    for method in ("fr-fla", "ss-fr-fla"):
        assert_starts_are_heeded(town, np.random.default_rng(0), backend, method)


@pytest.mark.parametrize("is_general", [False, True])
def test_each_instance_of_a_batch_has_its_own(backend, is_general):
    import cupy

    put = cupy.asarray if backend == "cuda" else np.asarray
    for seed in range(ROUNDS // 3):
        rng = np.random.default_rng(seed)
        batch = random_batch(rng, is_general=is_general)
        rows = rows_for(batch, rng)
        starts = rng.random(rows.shape) < 0.7
        expected = [fp.decode_batch(batch[at], rows[at], starts=starts[at]).costs for at in range(len(batch))]
        assert_close(to_host(fp.decode_batch(batch, put(rows), starts=put(starts)).costs), expected)
        best = fp.decode_batch(batch, put(rows), starts=starts.astype(int), best=1, metrics=True)
        assert_close(to_host(best.costs).min(axis=1), np.min(expected, axis=1))
        assert_close(to_host(fp.decode_batch(batch, put(rows[:1]), starts=put(starts[:1])).costs)[0], expected[0])


def test_a_long_route_stays_whole(backend):
    instance = fp.random_instance(120, 3, cargo_capacity=np.inf, battery_capacity=30, seed=0).replace(vehicle_cost=0.1)
    rows = fp.random_permutations(instance, 1, seed=0)
    result = fp.decode_batch(instance, rows, backend=backend, starts=np.zeros(rows.shape, bool))
    assert_close(result.costs, fp.route_costs(instance, rows))


def test_infeasible_routes_are_named(line, general_line):
    for instance, row, starts, reason in (
        (line, [1, 2, 3], [1, 0, 0], "route 1 carries 3, which no vehicle has room for"),
        (general_line, [2, 3, 1], [1, 1, 0], "no charging plan exists for route 2: on this route"),
        (line.replace(fleet=[fp.VehicleType(count=2)]), [1, 2, 3], [1, 1, 1], "more vehicles of some type"),
    ):
        with pytest.raises(fp.InfeasibleError, match=reason):
            fp.decode_batch(instance, [row], starts=[starts]).solution(0)


@pytest.mark.parametrize(
    ("starts", "message"),
    [
        ([True, False, True], r"starts has shape \(3,\); pass .* shape \(2, 3\)"),
        ([[True, False, True]], r"starts has shape \(1, 3\)"),
        ([[1, 0, 1], [0, 2, 0]], r"starts\[1, 1\] is 2; pass True where a route begins"),
        ([[1, 0, 1], [0]], "differ in length"),
    ],
)
def test_bad_starts_are_named(line, starts, message):
    with pytest.raises(ValueError, match=message):
        fp.decode_batch(line, [[1, 2, 3]] * 2, starts=starts)
