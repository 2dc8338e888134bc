"""The interface of the general engine."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import fpscp_gpu as fp

NODES = [0, 1, 0, 2, 3, 4, 0]


def test_by_hand(general_line, backend):
    """The second vehicle reaches the station with 1, and needs 5 to get home."""
    solution = fp.decode(general_line, [1, 2, 3], backend=backend)
    assert (solution.cost, solution.distance, len(solution.routes)) == (216, 16, 2)
    assert sum(solution.charges) == pytest.approx(4)
    assert fp.redecode(general_line, [[1, 2, 3]], backend=backend) == fp.charge_routes(general_line, [[1], [2, 3]])
    assert fp.route_costs(general_line, [[1], [2, 3], [2, 1], []], backend=backend).tolist() == [104, 112, np.inf, 0]


def test_itinerary(general_line):
    assert [tuple(visit) for visit in fp.itinerary(general_line, NODES)] == [
        (1, 0, 0, 0, 0, 8, 1, 0),
        (1, 1, 2, 3, 4, 6, 0, 0),
        (1, 0, 6, 6, 6, 4, 0, 0),
        (2, 0, 0, 0, 0, 8, 2, 0),
        (2, 2, 4, 4, 5, 4, 1, 0),
        (2, 3, 7, 7, 8, 2, 0, 0),
        (2, 4, 9, 9, 11, 5, 0, 4),
        (2, 0, 16, 16, 16, 0, 0, 0),
    ]


def test_the_papers_model_has_amounts_too(line):
    solution = fp.charge_routes(line, [[1], [2, 3]])
    assert (solution.nodes, solution.charges, solution.distance) == ([0, 1, 0, 2, 4, 3, 0], [0, 0, 0, 0, 5, 0, 0], 16)
    assert fp.decode_batch(line, [[1, 2, 3]], routes=True).solution(0).charges == solution.charges
    assert not line.replace(schedule=fp.Schedule(), charging=fp.Charging(), vehicle_cost=0).is_timed


@pytest.mark.parametrize(
    ("nodes", "charges", "recharge", "message"),
    [
        (NODES, [0, 0, 0, 0, 0, 3, 0], "partial", "route 2, node 0: the battery is empty .* it then held 4"),
        (NODES, [0, 0, 0, 0, 0, 7.1, 0], "partial", "route 2, node 4: it takes 7.1 .* room for 0 to 7"),
        (NODES, [0, 0, 0, 0, 0, -1, 0], "partial", "route 2, node 4: it takes -1"),
        (NODES, [0, 1, 0, 0, 0, 4, 0], "partial", "route 1, node 1: .* nothing to charge here"),
        (NODES, [0, 0, 0, 0, 0, 4, 0], "full", "every visit fills the battery: 7"),
        ([0, 1, 0, 2, 4, 3, 0], None, "partial", "route 2, node 3: it arrives at 9, 1 after the closing time of 8"),
        ([0, 2, 1, 0, 4, 3, 0], None, "full", "route 1, node 1: it arrives at 7, 3 after"),
    ],
)
def test_the_checker_drives_the_amounts(general_line, nodes, charges, recharge, message):
    with pytest.raises(fp.InfeasibleError, match=message):
        fp.check_solution(
            general_line.replace(charging=fp.Charging(2, recharge=recharge)), fp.Solution(0, nodes, charges)
        )


@pytest.mark.parametrize(
    ("schedule", "battery", "message"),
    [
        (
            {"time_windows": [(0, 1.5), (0, 9), (0, 5)]},
            8,
            r"customer 1 is reached 0\.5 too late.* customer 3 is reached 1 too",
        ),
        ({"depot_window": (0, 13)}, 8, "after customer 3 the vehicle is back 1 too late: the depot closes at 13"),
        ({"depot_window": (0, 99)}, 4.5, "customer 2 cannot be reached and left alone, at any time"),
        (
            {"time_windows": [(0, 9), (0, 2), (0, 9)], "travel_times": 3 - 3 * np.eye(5)},
            8,
            "customer 2 is reached 1 too late",
        ),
    ],
)
def test_an_infeasible_row_is_explained_in_terms_of_time(general_line, backend, schedule, battery, message):
    instance = general_line.replace(schedule=fp.Schedule(**schedule), battery_capacity=battery)
    result = fp.decode_batch(instance, [[1, 2, 3]], backend=backend)
    with pytest.raises(fp.InfeasibleError, match=message):
        result.solution(0)


def test_a_late_route_is_explained(general_line):
    with pytest.raises(fp.InfeasibleError, match="route 2: on this route, customer 1 is reached 3 too late"):
        fp.charge_routes(general_line, [[3], [2, 1]])


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        (
            fp.Schedule,
            {"time_windows": [(0, 1), (5, 4), (0, 1)]},
            r"time_windows\[1\] closes at 4, before it opens at 5",
        ),
        (fp.Schedule, {"time_windows": [(0, np.nan)] * 3}, r"time_windows\[0, 1\] is nan"),
        (fp.Schedule, {"time_windows": [(0, 1)] * 4}, "time_windows has 4 entries for 3 customers"),
        (fp.Schedule, {"time_windows": (0, 1)}, "time_windows has shape"),
        (fp.Schedule, {"depot_window": (-1, 1)}, r"depot_window\[0\] is -1"),
        (fp.Schedule, {"depot_window": (np.inf, np.inf)}, r"depot_window\[0\] is inf"),
        (fp.Schedule, {"service_times": -1}, "service_times is -1"),
        (fp.Schedule, {"service_times": [1, 1]}, "service_times has 2 entries"),
        (fp.Schedule, {"speed": 0}, "speed is 0"),
        (fp.Schedule, {"speed": 2, "travel_times": np.ones((5, 5))}, "only one"),
        (fp.Schedule, {"travel_times": np.ones((4, 4))}, "travel_times has 4 entries for 5 nodes"),
        (fp.Charging, {"rate": 0}, "rate is 0"),
        (fp.Charging, {"rate": [1, 1]}, "rate has 2 entries for 1 station;"),
        (fp.Charging, {"rate": 1, "curves": [(0, 0), (8, 1)]}, "exclude each other"),
        (fp.Charging, {"curves": [(0, 0), (4, 3), (8, 4)]}, "curves speeds up at level 4"),
        (fp.Charging, {"curves": [[(0, 0), (7, 1)]]}, r"curves\[0\] stops at level 7, short of the battery"),
        (fp.Charging, {"curves": [(1, 0), (8, 1)]}, r"start it at \(0, 0\)"),
        (fp.Charging, {"curves": [(0, 0), (8, 1), (8, 2)]}, "rising levels"),
        (fp.Charging, {"curves": np.c_[:33, :33]}, "2 to 32"),
        (fp.Charging, {"curves": [[(0, 0), (8, 1)]] * 2}, "curves has 2 entries for 1 station;"),
        (fp.Charging, {"curves": 3}, "curves is no list"),
        (fp.Charging, {"recharge": "half"}, "recharge is 'half'"),
        (fp.Charging, {"initial_charge": 9}, "initial_charge is 9 and battery_capacity is 8"),
        (fp.Charging, {"stop_time": np.nan}, "stop_time is nan"),
    ],
)
def test_bad_settings_are_named(line, kind, settings, message):
    with pytest.raises(ValueError, match=message):
        line.replace(**{kind.__name__.lower(): kind(**settings)})


def test_what_belongs_to_another_model_is_refused_by_name(general_line):
    with pytest.raises(ValueError, match="'duration' and time_windows exclude each other"):
        general_line.replace(objective="duration")
    with pytest.raises(ValueError, match="method 'fr-fla' belongs to the paper's model"):
        fp.decode(general_line, [1, 2, 3], method="fr-fla")
    with pytest.raises(ValueError, match="method 'ss-fr-fla' belongs"):
        fp.route_costs(general_line, [[1]], method="ss-fr-fla")
    with pytest.raises(ValueError, match="split belongs"):
        fp.split(general_line, [1, 2, 3])


def test_replace_and_pickle(line, general_line):
    assert general_line.replace(schedule=None, charging=None, vehicle_cost=0) == line != general_line
    assert line.replace(stations=[]).num_nodes == 4
    roads = fp.Instance.from_matrix(np.ones((3, 3)), [0], cargo_capacity=1, node_ids="abc").replace(battery_capacity=2)
    assert (roads.battery_capacity, roads.num_stations, roads.node_ids) == (2, 1, ("a", "b", "c"))
    with pytest.raises(TypeError, match="no 'battery' to replace"):
        line.replace(battery=1)
    again, result = pickle.loads(pickle.dumps((general_line, fp.decode_batch(general_line, [[1, 2, 3]]))))
    assert (again, again.schedule.time_windows.flags.writeable, result.solution(0).cost) == (general_line, False, 216)


def test_a_curve_is_cut_at_a_smaller_battery(line):
    curved = line.replace(charging=fp.Charging(curves=[(0, 0), (4, 2), (12, 10), (20, 90)]), objective="duration")
    assert fp.route_costs(curved, [[3]]).tolist() == [12 + 4.5]  # From 3 to 8.


def test_frameworks_take_it(general_line):
    toolbox = pytest.importorskip("deap.base").Toolbox()
    pytest.importorskip("pymoo")
    from fpscp_gpu.integrations.deap import BatchEvaluator
    from fpscp_gpu.integrations.pymoo import RoutingProblem

    BatchEvaluator(general_line).register(toolbox)
    assert toolbox.evaluate([0, 1, 2]) == (216,)
    assert RoutingProblem(general_line).evaluate(np.array([[0, 1, 2]]))[0].tolist() == [[216]]


def test_the_profile_shows_time_windows_and_charging(general_line):
    ax = fp.plot_route_profile(general_line, NODES, 1, Figure().add_subplot())
    battery = next(drawn for drawn in ax.lines if drawn.get_label() == "battery").get_xydata().tolist()
    windows = next(drawn for drawn in ax.collections if drawn.get_label() == "window").get_segments()
    assert (ax.get_xlabel(), [9, 12.5] in battery, [11, 62.5] in battery) == ("time", True, True)
    assert [window[:, 0].tolist() for window in windows] == [[0, 9], [0, 8]]
