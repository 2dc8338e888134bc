"""Which algorithm splits a row, and how much work it does. The kernels count that, so no clock is needed."""

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.general import decoder
from fpscp_gpu.engines.general.decoder import decoder_of


def work_for(instance, rows):
    def work_so_far():
        return int(decoder_of(instance)._scratch.workspace.live["progress"]["work"])

    fp.decode_batch(instance, rows, backend="cpu", threads=1)  # The workspace grows to its size.
    before = work_so_far()
    assert fp.decode_batch(instance, rows, backend="cpu", threads=1).feasible.all()
    return work_so_far() - before


@pytest.mark.parametrize("seed", range(3))
def test_with_three_speeds_of_chargers_a_good_row_is_not_left_to_forward_labelling(seed, monkeypatch):
    """Its fronts are then a hundred times as wide as those of the lazy split."""
    rng = np.random.default_rng(seed)
    customers, opens = rng.random((200, 2)) * 100, rng.random(200) * 500
    stations = (np.indices((4, 5)).reshape(2, -1).T + 0.5) * (25, 20)
    instance = fp.Instance.from_coordinates(
        (50, 50), customers, np.ones(200), stations, cargo_capacity=50, battery_capacity=75, vehicle_cost=5000,
        charging=fp.Charging(rate=np.resize([0.6, 1.5, 5], 20), recharge="partial"),
        schedule=fp.Schedule(time_windows=np.c_[opens, opens + 1800], service_times=2),
    )  # fmt: skip
    rows = fp.knn_permutations(instance, 1, seed=0)
    chosen = work_for(instance, rows)
    build = decoder.build_tables
    monkeypatch.setattr(decoder, "build_tables", lambda instance: build(instance)._replace(work_limit=0.0))
    assert 20 * chosen < work_for(instance.replace(), rows)


@pytest.mark.parametrize("schedule", [None, fp.Schedule(depot_window=(0, 30))], ids=["no clock", "a shift"])
def test_routes_with_many_stops_are_not_listed_for_the_lazy_split(schedule):
    instance = fp.random_instance(100, 12, cargo_capacity=200, battery_capacity=1.3, seed=0)
    instance = instance.replace(charging=fp.Charging(rate=3), schedule=schedule)
    rows = fp.random_permutations(instance, 3, seed=0)
    work_for(instance, rows)
    listed = decoder_of(instance)._scratch.workspace.values.route_costs
    listed[:] = -1
    work_for(instance, rows)
    assert (listed == -1).all()
