"""Many instances in one call give what each gives by itself."""

import pickle

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.paper import many

from .support import METHODS, ROUNDS


def random_batch(rng, count=5):
    """With unlimited and far too small batteries, stations far off or on one spot, and single precision."""
    n, m = rng.integers(1, 40), rng.choice([0, 1, 4, 9])
    points = rng.random((count, 1 + n + m, 2)) * 10.0 ** rng.integers(-3, 4)
    scale = points.max()
    if rng.random() < 0.3:
        points = np.round(points / scale * 4) * scale / 4
    points[:, n + 1 :] *= np.where(rng.random((count, m, 1)) < 0.1, 1e6, 1)
    kind = rng.choice([np.float32, np.float64])
    depots, customers, stations = np.split(points.astype(kind), [1, 1 + n], axis=1)
    return fp.InstanceBatch(
        depots[:, 0], customers, (rng.integers(1, 10, (count, n)) / 10).astype(kind), stations,
        cargo_capacity=rng.choice([0.8, 1.0, 3.0, np.inf], count),
        battery_capacity=rng.choice([0.4, 0.8, 1.2, 2.0, 9.0, np.inf], count) * scale,
        consumption_rate=rng.choice([0.0, 0.7, 1.0, 1.0], count),
    )  # fmt: skip


def rows_for(batch, rng, each=3):
    return rng.permuted(np.tile(np.arange(batch.num_customers), (len(batch), each, 1)), axis=2)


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
