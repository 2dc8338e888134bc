"""`improve_batch`"""

import dataclasses

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.generate.days import working_day

from .. import cases, general_cases
from ..fleet_cases import WITH_OWN_CHARGING, random_fleet
from ..side_constraint_cases import constrained_fleet

pytestmark = WITH_OWN_CHARGING

FAMILIES = (
    cases.FAMILIES
    | {f"general {name}": draw for name, draw in general_cases.FAMILIES.items()}
    | {"fleet": random_fleet, "side constraints": constrained_fleet}
)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_row_gets_worse_and_the_costs_are_the_decoders(family):
    for seed in range(30 if family in ("fleet", "side constraints") else 3):
        instance = FAMILIES[family](np.random.default_rng(seed))
        rows = fp.random_permutations(instance, 4, seed=seed)
        better = fp.improve_batch(instance, rows)
        np.testing.assert_array_equal(better.costs, fp.decode_batch(instance, better.perms, backend="cpu").costs)
        assert (better.costs <= fp.decode_batch(instance, rows, backend="cpu").costs).all()


@pytest.mark.parametrize("general", [False, True])
def test_rows_improve_stay_apart_and_depend_on_the_seed_alone(general):
    instance = fp.random_instance(80, cargo_capacity=60, seed=0).replace(vehicle_cost=0.01 * general)
    rows = fp.random_permutations(instance, 12, seed=0)
    given, better = rows.copy(), fp.improve_batch(instance, rows, threads=1)
    np.testing.assert_array_equal(rows, given)
    np.testing.assert_array_equal(better.perms, fp.improve_batch(instance, rows, threads=3).perms)
    assert not np.array_equal(better.perms, fp.improve_batch(instance, rows, seed=1).perms)
    assert len(set(better.costs)) > 9
    assert better.costs.mean() < 1.08 * fp.solve(instance, iterations=20_000, threads=1).best.cost
    assert fp.improve_batch(instance, rows, effort=10).costs.mean() < better.costs.mean()
    assert fp.check_solution(instance, better.solution(3)) == pytest.approx(better.costs[3])


def test_no_effort_only_decodes(town):
    rows = fp.random_permutations(town, 3, seed=0)
    same = fp.improve_batch(town, rows, effort=0)
    assert (same.perms.tolist(), same.costs.tolist()) == (rows.tolist(), fp.decode_batch(town, rows).costs.tolist())
    assert not np.shares_memory(same.perms, rows)
    assert fp.improve_batch(town, rows[:0]).perms.shape == (0, 30)


@pytest.mark.parametrize("dtype", [np.uint8, np.int64, np.float32])
def test_rows_come_back_as_they_came(town, dtype):
    rows = fp.random_permutations(town, 3, seed=0)
    from_zero = fp.improve_batch(town, (rows - 1).astype(dtype))
    assert from_zero.perms.dtype == dtype
    np.testing.assert_array_equal(from_zero.perms + 1, fp.improve_batch(town, rows.tolist()).perms)


def test_device_arrays_come_back_as_device_arrays(town):
    import cupy

    rows = fp.random_permutations(town, 3, seed=0)
    better = fp.improve_batch(town, cupy.asarray(rows), backend="cpu")
    assert (type(better.perms), type(better.costs)) == (cupy.ndarray, cupy.ndarray)
    np.testing.assert_array_equal(better.perms.get(), fp.improve_batch(town, rows).perms)


def test_an_infeasible_row_is_mended(town):
    vans = town.replace(fleet=[fp.VehicleType(count=5, cargo_capacity=1.04 * town.demands.sum() / 5)])
    rows = fp.random_permutations(vans, 20, seed=0)
    rows = rows[~fp.decode_batch(vans, rows).feasible]
    assert len(rows) > 1
    assert fp.improve_batch(vans, rows).feasible.all()


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [([[1, 2, 3], [1, 1, 3]], {}, "row 1, column 1"), ([[1, 2, 3]], {"effort": -1}, "effort is -1")],
)
def test_bad_input_is_named(line, rows, options, message):
    with pytest.raises(ValueError, match=message):
        fp.improve_batch(line, rows, **options)


@pytest.mark.parametrize("recharge", ["full", "partial"])
def test_a_general_instance_gives_the_same_rows_in_every_call(recharge):
    """Costs under a limit depend on what was asked before, so no chain may remember any."""
    day = working_day(60, 30, seed=1)
    day = day.replace(charging=dataclasses.replace(day.charging, recharge=recharge))
    rows = fp.knn_permutations(day, 6, seed=0)
    first, *others = (fp.improve_batch(day, rows, threads=threads).perms for threads in (1, 1, 3, 1))
    for other in others:
        np.testing.assert_array_equal(other, first)
