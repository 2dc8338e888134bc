"""The split within the counts, with multipliers and exchanges, against one without them and a plain one."""

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.general.cpu import workspace

from ...fleet_cases import WITH_OWN_CHARGING, least_cost, random_fleet
from ...support import ROUNDS, assert_close, assert_routes_hold

pytestmark = [pytest.mark.usefixtures("without_forward_labelling"), WITH_OWN_CHARGING]

UNLIKE = {
    "unit_cost": lambda rng: {"unit_cost": 1 + rng.random() / 30},
    "vehicle_cost": lambda rng: {"vehicle_cost": rng.uniform(1, 1.3)},
    "cargo_capacity": lambda rng: {"cargo_capacity": rng.uniform(30, 50)},
    "battery_capacity": lambda rng: {"battery_capacity": rng.uniform(1.3, 1.8)},
}


def with_vans(rng, num_customers, num_vans, differences):
    def van():
        return fp.VehicleType(
            count=1, **{key: value for name in differences for key, value in UNLIKE[name](rng).items()}
        )

    town = fp.random_instance(num_customers, 8, cargo_capacity=40, battery_capacity=1.5, seed=rng)
    return town.replace(fleet=[van() for _ in range(num_vans)])


def test_multipliers_from_the_start_match_a_plain_split(monkeypatch):
    monkeypatch.setattr(workspace, "SPLITS_PER_ASCENT", 0.0)
    for seed in range(6 * ROUNDS):
        rng = np.random.default_rng([31, seed])
        instance = random_fleet(rng)
        row = rng.permutation(instance.num_customers) + 1
        assert_close(fp.decode_batch(instance, [row], backend="cpu").costs[0], least_cost(instance, row.tolist()))


@pytest.mark.parametrize("differences", [*([name] for name in UNLIKE), list(UNLIKE)], ids=[*UNLIKE, "all"])
def test_multipliers_and_exchanges_change_no_cost(differences, monkeypatch):
    for seed in range(ROUNDS):
        rng = np.random.default_rng([32, seed])
        instance = with_vans(rng, 36, int(rng.integers(5, 9)), differences)
        instance = instance.replace(prizes=0.6 if seed % 4 == 0 else None)
        rows = fp.knn_permutations(instance, 3, seed=rng)
        results = []
        for splits in (np.inf, 0.0):
            monkeypatch.setattr(workspace, "SPLITS_PER_ASCENT", splits)
            results.append(fp.decode_batch(instance.replace(), rows, backend="cpu", routes=True))
        assert_close(results[1].costs, results[0].costs)
        for row in np.flatnonzero(results[1].feasible):
            assert_close(fp.check_solution(instance, results[1].solution(row)), results[0].costs[row])


@pytest.mark.parametrize("difference", UNLIKE)
def test_thirty_slightly_unlike_vans_take_few_states(difference, monkeypatch):
    """There are a billion states, and the split without counts rules out few of them."""
    monkeypatch.setattr(workspace, "MAX_VISITED_STATES", 2**18)
    instance = with_vans(np.random.default_rng(0), 100, 30, [difference])
    rows = fp.knn_permutations(instance, 1, seed=0)
    result = fp.decode_batch(instance, rows, backend="cpu", routes=True)
    assert result.feasible.all()
    assert_routes_hold(instance, rows, result)
