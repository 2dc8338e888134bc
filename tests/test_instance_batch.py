"""Many instances in one call give what each gives by itself."""

import pickle
import tracemalloc

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines import pieces
from fpscp_gpu.engines.general import many as general_many
from fpscp_gpu.engines.general.tables import build_tables
from fpscp_gpu.engines.paper import many
from fpscp_gpu.engines.paper.cpu import workspace
from fpscp_gpu.runtime.cpu.scratch import Sizes

from .batch_cases import assert_same_tables, feasible_batch, random_batch, rows_for
from .support import METHODS, ROUNDS, assert_close


def three():
    points = np.random.default_rng(0).random((3, 9, 2))
    return {"depots": points[:, 0], "customers": points[:, 1:7], "demands": np.ones((3, 6)), "stations": points[:, 7:]}


@pytest.mark.parametrize("method", METHODS)
def test_each_instance_gets_its_own_costs_routes_and_metrics(method, backend):
    for seed in range(ROUNDS // (2 if backend == "cpu" else 6)):
        rng = np.random.default_rng(seed)
        batch = random_batch(rng)
        rows = rows_for(batch, rng)
        plain = fp.decode_batch(batch, rows, method=method, backend=backend)
        traced = fp.decode_batch(batch, rows, method=method, backend=backend, routes=True, metrics=True)
        best = fp.decode_batch(batch, rows, method=method, backend=backend, best=1, limit=plain.costs[:, 0])
        for index in range(len(batch)):
            alone = fp.decode_batch(batch[index], rows[index], method=method, backend="cpu", metrics=True)
            np.testing.assert_array_equal([plain.costs[index], traced.costs[index]], [alone.costs] * 2)
            np.testing.assert_allclose(np.array(traced.metrics)[:, index], alone.metrics, rtol=1e-9)
            assert sorted(best.costs[index]) == [alone.costs.min(), np.inf, np.inf]
            if alone.feasible[1]:
                assert traced.solution((index, 1)) == plain.solution((index, -2)) == alone.solution(1)


def test_each_general_instance_gets_its_own_costs_routes_and_metrics(backend):
    num_feasible = 0
    for seed in range(ROUNDS * (3 if backend == "cpu" else 1)):
        rng = np.random.default_rng(seed)
        batch = random_batch(rng, is_general=True)
        rows = rows_for(batch, rng)
        plain = fp.decode_batch(batch, rows, backend=backend)
        traced = fp.decode_batch(batch, rows, backend=backend, routes=True, metrics=True)
        best = fp.decode_batch(batch, rows, backend=backend, best=1)
        for index in range(len(batch)):
            alone = fp.decode_batch(batch[index], rows[index], backend=backend, routes=True, metrics=True)
            assert_close([plain.costs[index], traced.costs[index]], [alone.costs] * 2)
            np.testing.assert_allclose(np.array(traced.metrics)[:, index], alone.metrics, rtol=1e-9, atol=1e-12)
            assert_close(sorted(best.costs[index]), [alone.costs.min(), np.inf, np.inf])
            if alone.feasible[1]:
                assert traced.solution((index, 1)).nodes == alone.solution(1).nodes
                assert_close(fp.check_solution(batch[index], traced.solution((index, 1))), alone.costs[1])
                num_feasible += 1
    assert num_feasible > ROUNDS


def test_each_general_instance_gets_the_tables_that_it_would_by_itself():
    """Only two things may differ: how the curves are numbered, and the room for subsequences, which all share."""

    def comparable(tables):
        curves = tables.curves.segments[np.r_[0, tables.curves.of_station[0]]]
        return tables._replace(curves=curves, longest_subsequence=0)

    for seed in range(4 * ROUNDS):
        batch = random_batch(np.random.default_rng(seed), is_general=True)
        stack = general_many.decoder(batch).tables
        for index in range(len(batch)):
            alone = build_tables(batch[index])
            assert_same_tables(comparable(stack[index]), comparable(alone))
            assert stack[index].longest_subsequence >= alone.longest_subsequence


@pytest.mark.parametrize("settings", [{}, {"time_windows": [(0, 9)] * 30}], ids=["paper", "general"])
def test_scenarios_share_their_map_and_their_rows(town, backend, settings):
    depot, customers, stations = np.split(town.coordinates, [1, 31])
    demands = np.random.default_rng(0).integers(1, 30, (7, 30))
    demands[4, 0] = 41
    batch = fp.InstanceBatch(
        depot[0], customers, demands, stations, cargo_capacity=40, battery_capacity=1.3, **settings
    )
    rows = fp.knn_permutations(town, 2, seed=0)
    costs = fp.decode_batch(batch, rows[None], backend=backend).costs
    assert_close(costs, [fp.decode_batch(batch[index], rows).costs for index in range(7)])
    assert np.isinf(costs).all(axis=1).tolist() == [False] * 4 + [True] + [False] * 2
    assert_close(fp.decode_batch(batch, rows[:1], backend=backend).costs, costs[:, 0])

    stacked = (general_many if settings else many).decoder(batch).tables.stacked
    assert len(stacked.roads.toward.cost if settings else stacked.tables.outbound.distance) == 1
    assert len(pickle.dumps(batch)) < 2 * demands.size * 8 + 2000
    assert batch.coordinates.shape == (7, 36, 2)


def test_a_value_per_instance_may_be_a_column():
    flat = {"cargo_capacity": [3, 4, 5], "speed": [1, 2, 3], "vehicle_cost": [0, 1, 2], "charging_rate": [4, 5, 6]}
    columns = {name: np.reshape(values, (3, 1)) for name, values in flat.items()}
    arrays = three() | {"depots": three()["depots"][:, None], "service_times": [[0.1], [0.2], [0.3]]}
    instance = fp.InstanceBatch(**arrays, **columns, prizes=[1, 2, 3, 4, 5, None])[1]
    assert instance == fp.InstanceBatch(**three(), **flat, service_times=0.2, prizes=[1, 2, 3, 4, 5, np.inf])[1]
    assert (instance.cargo_capacity, instance.schedule.speed, instance.charging.rate) == (4, 2, 5)
    assert (instance.vehicle_cost, instance.schedule.service_times, instance.prizes[4]) == (1, 0.2, 5)


def test_an_index_takes_a_smaller_batch():
    batch = feasible_batch(6, 4, is_general=True)
    for index in (slice(2, 5), slice(None, None, -2), [4, -1, 4], np.arange(6) % 2 == 0, range(1)):
        assert list(batch[index]) == [batch[number] for number in np.arange(6)[index]]
    assert list(pickle.loads(pickle.dumps(batch[1:3]))) == [batch[1], batch[2]]
    for index, message in (([6], "no instance 6"), (slice(9, 9), "takes none"), ([0.5], "whole numbers")):
        with pytest.raises(IndexError, match=message):
            batch[index]
    with pytest.raises(AttributeError, match="build a new InstanceBatch"):
        batch.demands = 2 * batch.demands


@pytest.mark.parametrize("is_general", [False, True])
def test_a_batch_that_is_too_large_is_decoded_in_pieces(monkeypatch, backend, is_general):
    whole, cut = (feasible_batch(7, 12, is_general) for _ in range(2))
    rows = rows_for(whole, np.random.default_rng(0), each=20)
    options = {"backend": backend, "routes": True, "metrics": True, "best": 2}
    expected = fp.decode_batch(whole, rows, **options)
    monkeypatch.setattr(pieces, "MOST_TABLE_BYTES", 3 * pieces.table_bytes(cut, for_search=False))
    found = fp.decode_batch(cut, rows, **options)
    assert [len(piece) for _, piece in pieces.pieces_of(cut, (), for_search=False)] == [3, 3, 1]
    np.testing.assert_array_equal(found.nodes, expected.nodes)
    assert_close(np.array([found.costs, *found.metrics]), np.array([expected.costs, *expected.metrics]))
    rows[5, 1, 0] = rows[5, 1, 1]
    with pytest.raises(ValueError, match="instance 5: row 1, column 1"):
        fp.decode_batch(cut, rows, backend=backend)


@pytest.mark.parametrize("is_general", [False, True])
def test_pieces_fit_a_small_gpu(machine, is_general):
    import cupy

    batch = feasible_batch(900, 8, is_general)
    rows = rows_for(batch, np.random.default_rng(0), each=1)
    fp.decode_batch(batch[:2], rows[:2], backend="cuda")
    gpu = machine.gpus[0]
    gpu.memory += 3 * 2**20 - gpu.free_bytes()
    result = fp.decode_batch(batch, cupy.asarray(rows))
    assert "cpu" not in result.rungs
    assert_close(result.costs.get(), fp.decode_batch(batch, rows, backend="cpu").costs)


def test_arrays_on_a_device_take_one_launch_to_build_and_one_to_decode(machine):
    import cupy

    batch = fp.InstanceBatch(
        **{name: cupy.asarray(part, np.float32) for name, part in three().items()},
        cargo_capacity=3,
        battery_capacity=cupy.asarray([1.5, 2, 3]),
    )
    rows = rows_for(batch, np.random.default_rng(0), each=1)[:, 0]
    expected = fp.decode_batch(batch, rows, backend="cpu")
    fp.decode_batch(pickle.loads(pickle.dumps(batch)), cupy.asarray(rows))
    machine.log.clear()
    result = fp.decode_batch(batch, cupy.asarray(rows))
    assert [entry.name for entry in machine.log if entry.kind == "launch"] == [
        "narrow_rows",
        "build_tables",
        "decode_costs",
    ]
    assert (isinstance(result.costs, cupy.ndarray), result.costs.tolist()) == (True, expected.costs.tolist())
    assert result.solution(2) == expected.solution(2)


def test_tables_are_built_in_several_launches(machine, monkeypatch):
    machine.gpus[0].multiprocessors = 1
    monkeypatch.setattr(many, "LAUNCH_BUDGET", 1)
    points = np.random.default_rng(0).random((40, 8, 2))
    batch = fp.InstanceBatch(
        points[:, 0], points[:, 1:6], np.ones((40, 5)), points[:, 6:], cargo_capacity=3, battery_capacity=1.5
    )
    rows = rows_for(batch, np.random.default_rng(0), each=1)
    on_cpu, on_gpu = (fp.decode_batch(batch, rows, backend=backend).costs for backend in ("cpu", "cuda"))
    assert [launch.size for launch in machine.log if launch.name == "build_tables"][-3:] == [16, 16, 8]
    np.testing.assert_array_equal(on_gpu, on_cpu)


@pytest.mark.parametrize(("kind", "within", "beyond"), [(np.float64, 1e-10, 1e-7), (np.float32, 2e-7, 1e-4)])
def test_the_battery_has_its_tolerance(backend, kind, within, beyond):
    """The first trip takes all of it, and passes a station that it does not need. The second takes it between two."""
    customers = np.array([[(0.5, 0)], [(2.5, 0)]] * 2, kind)
    stations = np.array([[(0.25, 0), (9, 9)], [(1, 0), (2, 0)]] * 2, kind)
    stations[2, 0] = 9, 9
    battery = (1 / (1 + np.repeat([within, beyond], 2))).astype(kind)
    batch = fp.InstanceBatch(
        np.zeros((4, 2), kind), customers, np.ones((4, 1)), stations, cargo_capacity=1, battery_capacity=battery
    )
    result = fp.decode_batch(batch, np.ones((4, 1)), backend=backend, metrics=True)
    assert result.costs.tolist() == [fp.decode_batch(batch[index], [[1]]).costs[0] for index in range(4)]
    assert (result.costs.tolist(), result.metrics.stops[:2].tolist()) == ([1, 5, np.inf, np.inf], [0, 4])


def test_a_stop_is_needless_if_the_battery_does_within_its_tolerance(backend):
    """On a line many stations lie on the way, and many trips take a whole number."""
    rng = np.random.default_rng(0)
    points = rng.integers(0, 6, (30, 12, 2)) * [1, 0]
    settings = {"cargo_capacity": 3, "battery_capacity": 6 / (1 + 1e-10)}
    batch = fp.InstanceBatch(points[:, 0], points[:, 1:7], np.ones((30, 6)), points[:, 7:], **settings)
    rows = rows_for(batch, rng, each=1)[:, 0]
    result = fp.decode_batch(batch, rows, backend=backend, routes=True)
    for index in np.flatnonzero(result.feasible):
        assert result.solution(index) == fp.decode(batch[index], rows[index])


def test_more_instances_than_sixteen_bits_count():
    far = np.arange(1.0, 70_001)
    batch = fp.InstanceBatch(np.c_[far, 0 * far], np.zeros((len(far), 1, 2)), far[:, None], cargo_capacity=np.inf)
    np.testing.assert_array_equal(fp.decode_batch(batch, np.ones((len(far), 1)), backend="cpu").costs, 2 * far)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depots": np.zeros((2, 2))}, r"depots has shape \(2, 2\); pass shape \(3, 2\)"),
        ({"demands": np.ones((3, 7))}, r"demands has shape \(3, 7\); pass shape \(3, 6\)"),
        ({"customers": [[(0, 0)], [(0, 0), (1, 1)]]}, "customers has rows that differ in length"),
        ({"customers": np.zeros((0, 6, 2))}, "one or more instances"),
        ({"demands": np.ones((3, 6)) - 2 * np.eye(3, 6, -2)}, r"instance 2: demands\[0\] is -1"),
        ({"stations": np.where(np.arange(3)[:, None, None] == 1, np.nan, np.ones((3, 2, 2)))}, "instance 1: stations"),
        ({"battery_capacity": [1, 0, 1]}, "instance 1: battery_capacity is 0"),
        ({"consumption_rate": [1, 1]}, "one for each of 3 instances"),
        ({"time_windows": np.zeros((3, 5, 2))}, r"time_windows has shape \(3, 5, 2\); pass shape \(3, 6, 2\)"),
        ({"time_windows": [[(0, 1)] * 6] * 2 + [[(2, 1)] * 6]}, r"instance 2: time_windows\[0, 1\] is 1; that window"),
        ({"depot_window": (np.inf, np.inf)}, r"^depot_window\[0\] is inf"),
        ({"service_times": [1, 2, 3]}, r"one per instance in shape \(3, 1\)"),
        ({"service_times": [[1], [-2], [3]]}, "instance 1: service_times is -2"),
        ({"speed": [1, 1, 0]}, "instance 2: speed is 0"),
        ({"charging_rate": [1, np.nan, 1]}, "instance 1: charging_rate is nan"),
        ({"vehicle_cost": np.inf}, "^vehicle_cost is inf"),
        ({"prizes": -np.eye(3, 6, 2)}, r"instance 0: prizes\[2\] is -1"),
        ({"recharge": "half"}, "recharge is 'half'; pass one of"),
        ({"stations": np.zeros((3, 900, 2))}, "too large for a batch"),
    ],
)
def test_bad_instances_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        fp.InstanceBatch(**three() | changes, cargo_capacity=3)


def test_bad_and_infeasible_rows_name_their_instance():
    batch = fp.InstanceBatch(**three(), cargo_capacity=[3, 3, 0.5])
    rows = np.tile(np.arange(1, 7), (3, 2, 1))
    result = fp.decode_batch(batch, rows)
    with pytest.raises(fp.InfeasibleError, match="row 1 of instance 2 is infeasible"):
        result.solution((2, 1))
    with pytest.raises(IndexError, match=r"pass \(instance, row\)"):
        result.solution(1)
    with pytest.raises(IndexError, match="no row 2"):
        result.solution((0, 2))
    with pytest.raises(ValueError, match=r"pass shape \(3, rows, 6\)"):
        fp.decode_batch(batch, rows[:2])
    assert fp.decode_batch(batch, rows[:, :0], best=1, metrics=True).costs.shape == (3, 0)
    rows[1, 1, 0] = 2
    with pytest.raises(ValueError, match="instance 1: row 1, column 1"):
        fp.decode_batch(batch, rows)


def test_a_limit_per_instance_may_be_a_column():
    batch = fp.InstanceBatch([(0, 0), (0, 0)], [(1, 0), (2, 0)], [1, 1], cargo_capacity=2)
    for limit in ([[3], [9]], [3, 9]):
        found = fp.decode_batch(batch, [[[1, 2], [2, 1], [1, 2]]], limit=limit)
        assert found.feasible.tolist() == [[False] * 3, [True] * 3]


def test_a_threads_workspace_is_small_for_small_instances():
    def cached_bytes(customers):
        recent = workspace.allocate(Sizes(customers, 5)).recent
        return recent.slots.nbytes + recent.detours.nbytes

    assert 8 * cached_bytes(20) < cached_bytes(200) == cached_bytes(20_000)


def test_the_tables_are_built_once_for_any_number_of_threads(monkeypatch):
    builds, build = [], many.build_tables
    monkeypatch.setattr(many, "build_tables", lambda *arguments: builds.append(build(*arguments)))
    batch = fp.InstanceBatch(**three(), cargo_capacity=3, battery_capacity=2)
    for threads in (1, 2, 3):
        fp.decode_batch(batch, [range(6)] * 3, backend="cpu", threads=threads)
    assert len(builds) == 1


@pytest.mark.parametrize(("n", "m"), [(50_001, 0), (20, 1001)])
def test_a_batch_of_too_large_instances_is_refused_before_it_is_copied(n, m):
    count = 5_000_000 // (n + m)
    customers, stations = (np.broadcast_to(np.ones((size, 2)), (count, size, 2)) for size in (n, m))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=f"{max(n, m):,}"):
            fp.InstanceBatch((0, 0), customers, np.ones(n), stations, cargo_capacity=5, battery_capacity=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < (customers.nbytes + stations.nbytes) / 10
