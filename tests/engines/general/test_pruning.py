"""The rules that spare stations, on short batteries among many stations. The oracle is too slow for so many rows."""

import numpy as np

import fpscp_gpu as fp
from fpscp_gpu.engines.general import decoder

from ...support import assert_close
from .test_choice import work_for


def short_battery(rng):
    n, m, battery = rng.integers(3, 16), rng.integers(2, 14), rng.uniform(0.4, 1.2)
    speeds = [
        {"rate": rng.choice([0.3, 1, 4])},
        {"rate": rng.choice([0.5, 3], m)},
        {"curves": [[(0, 0), (0.6 * battery, 0.3), (battery, 1.5)]] * m},
    ]
    charging = fp.Charging(
        recharge=rng.choice(["full", "partial"]).item(),
        stop_time=rng.choice([0, 0.1]),
        ceiling=rng.choice([1, 0.75]) * battery,
        **speeds[rng.choice(3, p=[0.5, 0.3, 0.2])],
    )
    opens = np.sort(rng.uniform(0, 10, n))
    clocks = [
        {},
        {"objective": "duration"},
        {"schedule": fp.Schedule(depot_window=(0, rng.uniform(3, 10)))},
        {"schedule": fp.Schedule(time_windows=np.c_[opens, opens + rng.uniform(1, 5, n)])},
    ]
    return fp.Instance.from_coordinates(
        (0.5, 0.5), rng.random((n, 2)), rng.integers(1, 5, n), rng.random((m, 2)), cargo_capacity=rng.integers(8, 40),
        battery_capacity=battery, charging=charging, vehicle_cost=rng.choice([0.01, 10]), **clocks[rng.integers(4)],
    )  # fmt: skip


def without_the_rules(monkeypatch):
    """Hide that the roads are straight, that the stations are alike, and that time may be free. Label forward."""
    build = decoder.build_tables

    def build_plainly(instance):
        tables = build(instance)
        vehicles = tables.vehicles.copy()
        vehicles["has_one_rate"] = False
        return tables._replace(
            vehicles=vehicles, metric=False, work_limit=0.0, time_epsilon=min(tables.time_epsilon, 1e-12)
        )

    monkeypatch.setattr(decoder, "build_tables", build_plainly)


def test_no_rule_changes_a_cost(monkeypatch):
    def costs_of(instance):
        in_order = np.arange(instance.num_customers)
        return fp.decode_batch(instance, [in_order, np.roll(in_order, 1)], backend="cpu").costs

    def all_costs():
        instances = (short_battery(np.random.default_rng(seed)) for seed in range(1500))
        return np.array([costs_of(instance) for instance in instances])

    pruned = all_costs()
    without_the_rules(monkeypatch)
    assert np.isfinite(pruned).mean() > 0.4
    assert_close(pruned, all_costs())


def test_stations_of_one_rate_take_less_work_than_those_that_nearly_are():
    instance = fp.random_instance(100, 12, cargo_capacity=200, battery_capacity=1.3, seed=1)
    rows = fp.random_permutations(instance, 3, seed=0)
    alike, nearly = (
        work_for(
            instance.replace(charging=fp.Charging(curves=[curve] * 12, recharge="partial"), objective="duration"), rows
        )
        for curve in ([(0, 0), (1.3, 0.4)], [(0, 0), (0.65, 0.2), (1.3, 0.400001)])
    )
    assert alike < 0.8 * nearly


def test_a_label_above_the_ceiling_has_no_stand_in():
    """The way through station 3 is cheaper, but only the direct road leaves enough to pass station 4."""
    distances, energy = np.full((2, 5, 5), np.inf)
    for arc, length, needed in [
        ((0, 1), 5, 0.5),
        ((0, 3), 1, 3),
        ((3, 1), 1, 3),
        ((1, 4), 1, 0.5),
        ((4, 2), 1, 7),
        ((2, 0), 1, 1),
    ]:
        distances[arc], energy[arc] = length, needed
    np.fill_diagonal(distances, 0), np.fill_diagonal(energy, 0)
    instance = fp.Instance.from_matrix(
        distances, [1, 1], num_stations=2, energy=energy, cargo_capacity=2, battery_capacity=10,
        charging=fp.Charging(ceiling=5, initial_charge=10),
    )  # fmt: skip
    assert fp.decode(instance, [1, 2], backend="cpu").nodes == [0, 1, 4, 2, 0]


def test_windows_that_do_not_bind_widen_no_front():
    rng = np.random.default_rng(0)
    customers, opens = rng.random((100, 2)) * 100, rng.random(100) * 500
    stations = (np.indices((4, 5)).reshape(2, -1).T + 0.5) * (25, 20)
    instance = fp.Instance.from_coordinates(
        (50, 50), customers, np.ones(100), stations, cargo_capacity=50, battery_capacity=75, vehicle_cost=5000,
        schedule=fp.Schedule(time_windows=np.c_[opens, opens + 5000]),
    )  # fmt: skip
    rows = fp.knn_permutations(instance, 2, seed=0)
    one_speed, three_speeds = (
        work_for(instance.replace(charging=fp.Charging(rate=rate, recharge="partial")), rows)
        for rate in (2, np.resize([0.6, 1.5, 5], 20))
    )
    assert three_speeds < 2 * one_speed
