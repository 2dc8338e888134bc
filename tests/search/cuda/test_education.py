"""`improve_batch` on the CUDA back end."""

import itertools
import math
import shutil
import sys
import zlib

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.generate.days import working_day
from fpscp_gpu.runtime import backends
from fpscp_gpu.runtime.cuda import ladder, scheduler
from fpscp_gpu.search.cuda import education, program
from fpscp_gpu.search.cuda.known_answers import known_answers_for

from ... import cases
from ...fleet_cases import WITH_OWN_CHARGING
from ...runtime.cuda.test_arrays import ViaDlpack, ViaInterface
from ...support import ROUNDS, assert_close, mutate_kernels
from ..test_improve import FAMILIES

pytestmark = WITH_OWN_CHARGING


def improved(instance, rows, effort=0.3, **options):
    """With the guarantees checked."""
    given = np.array(rows)
    better = fp.improve_batch(instance, rows, effort, backend="cuda", **options)
    np.testing.assert_array_equal(rows, given)
    assert_close(better.costs, fp.decode_batch(instance, better.perms, backend="cpu").costs)
    assert (better.costs <= fp.decode_batch(instance, rows, backend="cpu").costs * (1 + 1e-9)).all()
    assert (better.backend, sum(better.rungs.values())) == ("cuda", len(rows))
    return better


@pytest.fixture
def day(town):
    schedule = fp.Schedule(service_times=0.02, time_windows=[(k % 3, 2.5 + k % 3) for k in range(30)])
    return town.replace(schedule=schedule, charging=fp.Charging(rate=4, recharge="partial"))


@pytest.mark.parametrize("family", FAMILIES)
def test_no_row_gets_worse_and_the_costs_are_the_decoders(family):
    for seed in range(2 * ROUNDS if family in ("fleet", "rules") else ROUNDS // 6):
        instance = FAMILIES[family](np.random.default_rng([zlib.crc32(family.encode()), seed]))
        improved(instance, fp.random_permutations(instance, 2, seed=seed) - seed % 2)


def kinds_of_instance():
    plain = fp.random_instance(36, 6, cargo_capacity=45, battery_capacity=2.5, seed=1)
    vans = [fp.VehicleType(count=2, cargo_capacity=70, vehicle_cost=0.4), fp.VehicleType(cargo_capacity=25)]
    no_battery = plain.replace(battery_capacity=math.inf)
    return {
        "plain": plain,
        "tight battery": plain.replace(battery_capacity=0.9),
        "roads": cases.roads(np.random.default_rng(0), hills=True, n=25, m=4, battery=30),
        "day": working_day(24, 8, seed=1),
        "mixed fleet": no_battery.replace(fleet=vans),
        "depots and open routes": no_battery.replace(
            depot=[(0, 0), (1, 1)], fleet=[fp.VehicleType(depot=0, returns=False), fp.VehicleType(depot=1)]
        ),
        "prizes": no_battery.replace(prizes=np.linspace(0.02, 0.4, 36)),
        "loads": no_battery.replace(
            demands=np.c_[plain.demands, np.arange(36) % 3],
            pickups=np.c_[plain.demands[::-1], np.zeros(36)],
            cargo_capacity=(45, 6),
        ),
        "sites and hours": no_battery.replace(
            schedule=fp.Schedule(service_times=0.1, max_duration=2.9),
            fleet=[fp.VehicleType(), fp.VehicleType(unit_cost=1.1)],
            allowed_types=np.c_[np.arange(36) % 3 > 0, np.arange(36) % 3 < 2],
        ),
    }


@pytest.mark.parametrize("kind", kinds_of_instance())
def test_rows_get_about_as_good_as_on_the_cpu(kind):
    instance = kinds_of_instance()[kind]
    rows = fp.random_permutations(instance, 16 if kind == "roads" else 4, seed=0)  # Its roads are mere noise.
    better = improved(instance, rows, effort=1)
    assert "cpu" not in better.rungs
    assert better.costs.mean() < 1.04 * fp.improve_batch(instance, np.tile(rows, (4, 1))).costs.mean()


def neighbouring_plans(routes):
    """By each relocation, swap, 2-opt and 2-opt*."""
    for (a, one), (b, other) in itertools.permutations(enumerate(routes), 2):
        rest = [route for index, route in enumerate(routes) if index not in (a, b)]
        for i, j in itertools.product(range(len(one) + 1), range(len(other) + 1)):
            yield [*rest, one[:i] + one[i + 1 :], other[:j] + one[i : i + 1] + other[j:]]
            yield [*rest, one[:i] + other[j:], other[:j] + one[i:]]
            yield [*rest, one[:i] + other[:j][::-1], one[i:][::-1] + other[j:]]
            yield [*rest, other, one[:i] + one[i:j][::-1] + one[max(i, j) :]]
            if min(len(one), len(other)) > 1:
                yield [*rest, one[:i] + other[j : j + 1] + one[i + 1 :], other[:j] + one[i : i + 1] + other[j + 1 :]]


def test_the_descent_ends_where_none_of_its_moves_pays():
    for seed in range(8):
        instance = fp.random_instance(15, 0, cargo_capacity=32, battery_capacity=math.inf, seed=seed)
        rows = fp.random_permutations(instance, 3, seed=0)
        for call in range(3):  # Within one, only the customers near a move are looked at again.
            rows = fp.improve_batch(instance, rows, effort=1e-9, seed=call, backend="cuda").perms
        for row in rows:
            found = fp.decode(instance, row)
            plans = list(neighbouring_plans([route[1:-1] for route in found.routes]))
            costs = fp.route_costs(instance, [route for plan in plans for route in plan], backend="cpu")
            assert costs.reshape(len(plans), -1).sum(axis=1).min() > found.cost - 1e-3


def test_more_effort_goes_further_in_more_rounds(gpu, town, monkeypatch):
    rows = fp.random_permutations(town, 4, seed=0)
    monkeypatch.setattr(program, "MOST_WORK", 10_000)
    little = improved(town, rows, effort=0.01)
    gpu.launches.clear()
    assert improved(town, rows, effort=2).costs.mean() < little.costs.mean()
    assert gpu.launches == [len(rows)] * 4  # Each of two rounds searches, and then decodes.


@pytest.mark.parametrize("general", [False, True])
def test_a_seed_gives_the_same_rows_however_the_batch_is_cut(town, day, general, monkeypatch, request):
    import cupy

    instance = day if general else town
    rows = fp.knn_permutations(instance, 6, seed=0)
    expected = improved(instance, rows).perms.tolist()
    assert improved(instance, rows, devices="all").perms.tolist() == expected
    assert fp.improve_batch(instance, cupy.asarray(rows), 0.3).perms.tolist() == expected
    gpu = request.getfixturevalue("gpu")
    monkeypatch.setattr(scheduler, "_fitting", lambda *_: 1)
    assert improved(instance, rows).perms.tolist() == expected
    assert set(gpu.launches) == {1}
    assert improved(instance, rows, seed=1).perms.tolist() != expected


def test_a_row_that_a_full_launch_has_no_time_for_gets_a_launch_to_itself(gpu, town, monkeypatch):
    rows = fp.knn_permutations(town, 5, seed=0)
    expected = improved(town, rows)
    monkeypatch.setattr(
        ladder.Rung, "budget", lambda _, limits, count: 10**6 if count <= limits.multiprocessors else 900
    )
    again = improved(town, rows)
    assert (again.perms.tolist(), again.rungs) == (expected.perms.tolist(), expected.rungs)


@pytest.mark.parametrize("wrap", [lambda array: array, ViaDlpack, ViaInterface])
def test_only_statuses_leave_the_device(machine, day, wrap):
    import cupy

    backends.usable_gpus(known_answers_for(day), [1])
    with cupy.cuda.Device(1):
        rows = cupy.asarray(fp.knn_permutations(day, 2, seed=0).astype(np.int16))
    fp.order_crossover(rows, [(0, 1)])
    machine.log.clear()
    better = fp.improve_batch(day, wrap(fp.order_crossover(wrap(rows), [(0, 1), (1, 0)])), 0.1)
    assert max(copy.size for copy in machine.log if copy.kind == "download") < 2 * day.num_customers
    assert (better.backend, better.perms.dtype, better.perms.device.id, better.costs.device.id) == ("cuda", "i2", 1, 1)
    assert_close(fp.check_solution(day, better.solution(1)), fp.decode_batch(day, better.perms, backend="cpu").costs[1])


def test_auto_leaves_host_rows_on_the_cpu_unless_devices_are_named(town):
    rows = fp.knn_permutations(town, 200, seed=0)
    assert fp.improve_batch(town, rows, 0.01).backend == "cpu"
    assert fp.improve_batch(town, rows[:1], 0.01, devices=0).backend == "cuda"
    with pytest.raises(ValueError, match="backend is 'cpu'"):
        fp.improve_batch(town, rows, backend="cpu", devices=0)
    with pytest.raises(ValueError, match="backend is 'gpu'"):
        fp.improve_batch(town, rows, backend="gpu")


def test_more_routes_than_slots_climb_the_ladder():
    """Full loads would allow for one route, but the shift allows for hardly two customers in one."""
    schedule = fp.Schedule(service_times=4, depot_window=(0, 11))
    instance = fp.random_instance(30, 0, battery_capacity=math.inf, seed=0).replace(schedule=schedule)
    rungs = improved(instance, fp.random_permutations(instance, 2, seed=0)).rungs
    assert list(rungs.values()) == [0, 2]


@pytest.mark.parametrize("lack", ["shared memory", "time", "memory", "arc_costs"])
def test_what_no_gpu_can_take_is_improved_on_the_cpu(request, town, monkeypatch, lack):
    import cupy

    backends.usable_gpus(known_answers_for(town))
    rows = fp.random_permutations(town, 3, seed=0)
    on_device = cupy.asarray(rows)
    if lack == "shared memory":
        monkeypatch.setattr(program, "plan_bytes", lambda *_: 2**20)
    elif lack == "time":
        monkeypatch.setattr(ladder, "LAUNCH_BUDGET", 3000)
    elif lack == "memory":
        monkeypatch.setattr(request.getfixturevalue("machine"), "refuse_allocation", lambda size: size > 3000)
    else:
        monkeypatch.setattr(education, "MOST_CUSTOMERS", 29)
    expected = fp.improve_batch(town, rows)
    for better in (improved(town, rows, effort=1), fp.improve_batch(town, on_device)):
        assert (better.rungs["cpu"], better.perms.tolist()) == (3, expected.perms.tolist())
        assert better.costs.tolist() == expected.costs.tolist()
    assert (type(better.perms), type(better.costs)) == (cupy.ndarray, cupy.ndarray)


def test_an_infeasible_row_is_mended(town):
    vans = town.replace(fleet=[fp.VehicleType(count=5, cargo_capacity=1.04 * town.demands.sum() / 5)])
    rows = fp.random_permutations(vans, 20, seed=0)
    better = improved(vans, rows[~fp.decode_batch(vans, rows, backend="cpu").feasible][:3])
    assert (better.feasible.tolist(), better.rungs.get("cpu")) == ([True] * 3, None)


def test_an_irreparable_row_comes_back_as_it_was(line):
    better = improved(line.replace(battery_capacity=3), [[2, 3, 1]])
    assert (better.perms.tolist(), better.costs.tolist()) == ([[2, 3, 1]], [math.inf])


def test_a_bad_row_is_named_and_an_empty_batch_is_none(line):
    import cupy

    for put in (np.asarray, cupy.asarray):
        with pytest.raises(ValueError, match="row 1, column 1"):
            fp.improve_batch(line, put([[1, 2, 3], [1, 1, 3]]), backend="cuda")
        assert fp.improve_batch(line, put(np.empty((0, 3), int)), backend="cuda").perms.shape == (0, 3)


@pytest.mark.parametrize(
    ("right", "wrong", "finding"),
    [
        (
            "if (!proposal.is_viable) return false;",
            "return false;",
            "improved rows",
        ),
        ("new_cost <= old_cost && new_cost < infinity()", "new_cost <= old_cost", "other survivors"),
    ],
)
def test_a_gpu_whose_search_is_faulty_fails_its_check(machine, town, monkeypatch, right, wrong, finding):
    mutate_kernels(monkeypatch, right, wrong)
    backends._verdicts.pop((known_answers_for(town), 0), None)
    with pytest.raises(fp.BackendError, match=f"fails the known-answer check, with {finding}"):
        fp.improve_batch(town, fp.knn_permutations(town, 1), backend="cuda")


class CudaTensor:
    """As much of PyTorch's as the host needs."""

    __module__ = "torch"

    def __init__(self, values):
        self.values = np.asarray(values)

    def __dlpack_device__(self):
        return 2, 0

    def detach(self):
        return self

    def cpu(self):
        return self.values

    def new_tensor(self, values):
        return CudaTensor(values)


def test_a_cuda_tensor_without_cupy_goes_through_the_cpu(town, monkeypatch):
    rows = fp.knn_permutations(town, 2, seed=0)
    expected = fp.improve_batch(town, rows)
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr(backends, "_no_gpu", False)  # What this teaches the package is undone afterwards.
    monkeypatch.setattr(shutil, "which", lambda _: None)
    better = fp.improve_batch(town, CudaTensor(rows))
    assert (better.perms.values.tolist(), better.costs.tolist()) == (expected.perms.tolist(), expected.costs.tolist())
    assert fp.order_crossover(CudaTensor(rows), [(0, 0)]).values.tolist() == rows[:1].tolist()
