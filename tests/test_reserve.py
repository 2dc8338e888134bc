"""`reserve` and `stop_cost`, from the decoders to the files."""

import math
import pickle
import re

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main


def trip(**settings):
    """A station at 3 and a customer at 6, with a battery of 10 that charges at 1 up to level 4, and then at a half."""
    charging = fp.Charging(curves=[(0, 0), (4, 4), (10, 16)], recharge="partial", **settings)
    return fp.Instance.from_coordinates(
        (0, 0), [(6, 0)], [1], [(3, 0)], cargo_capacity=1, battery_capacity=10, charging=charging, objective="duration"
    )


@pytest.mark.parametrize(
    ("settings", "cost", "lowest"),
    [({}, 12 + 2, 0), ({"reserve": 1}, 12 + 3, 1), ({"reserve": 3}, 12 + 4 + 5, 3), ({"stop_cost": 5}, 12 + 2 + 5, 0)],
)
def test_levels_stay_those_of_the_real_battery(backend, settings, cost, lowest):
    instance = trip(**settings)
    solution = fp.decode(instance, [1], backend=backend)
    assert solution.cost == pytest.approx(cost)
    assert fp.check_solution(instance, solution) == pytest.approx(cost)
    assert fp.check_solution(instance, solution.nodes) == pytest.approx(cost)
    assert min(visit.charge - visit.charged for visit in fp.itinerary(instance, solution)) == pytest.approx(lowest)


def test_the_checker_holds_the_reserve():
    with pytest.raises(fp.InfeasibleError, match="below its reserve of 3 on the way from node 1"):
        fp.check_solution(trip(reserve=3), [0, 1, 2, 0])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reserve": -1}, "reserve is -1"),
        ({"stop_cost": -1}, "stop_cost is -1"),
        ({"stop_cost": math.inf}, "stop_cost is inf"),
        ({"reserve": 10}, "reserve is 10, which leaves nothing of a battery_capacity of 10"),
        ({"reserve": 3, "initial_charge": 2}, "initial_charge is 2, below the reserve of 3"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        trip(**settings)


def test_both_are_stored_and_can_be_overridden(tmp_path):
    instance = trip(reserve=1.5, stop_cost=2)
    fp.write_instance(tmp_path / "trip.evrp", instance)
    assert fp.read_instance(tmp_path / "trip.evrp") == instance == pickle.loads(pickle.dumps(instance)) != trip()
    assert fp.read_instance(tmp_path / "trip.evrp", reserve=0, stop_cost=0) == trip()


def test_the_profile_shows_the_reserve():
    lines = fp.plot_route_profile(trip(reserve=1), [0, 1, 2, 0]).get_lines()
    assert [line.get_ydata()[0] for line in lines if line.get_label() == "reserve"] == [10]


def test_a_stop_that_charges_nothing_is_pointed_out(tmp_path, capsys):
    roads = np.array([[0, 5, 2], [5, 0, 9], [9, 2, 0]])
    charging = fp.Charging(rate=1, recharge="partial")
    instance = fp.Instance.from_matrix(roads, [1], cargo_capacity=1, battery_capacity=20, charging=charging)
    fp.write_instance(tmp_path / "roads.evrp", instance)
    command = ["solve", str(tmp_path / "roads.evrp"), "--iterations", "9", "--reserve", "1"]
    assert main(command) == 0
    assert re.search("1 stop charges nothing.*--stop-cost", capsys.readouterr().out)
    assert main([*command, "--stop-cost", "1.5"]) == 0
    assert "nothing" not in (printed := capsys.readouterr().out)
    assert "best cost  10 " in printed
