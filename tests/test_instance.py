import copy
import pickle
import warnings

import numpy as np
import pytest

import fpscp_gpu as fp

from .support import assert_close, run_python

PLANE = {"depot": (0, 0), "customers": [(1, 0), (2, 0)], "demands": [1, 1], "stations": [(1, 1)], "cargo_capacity": 2}
ROADS = {"distances": np.ones((3, 3)), "demands": [1, 1], "cargo_capacity": 2}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"customers": [(1, 0), (np.nan, 0)]}, r"customers\[1, 0\] is nan"),
        ({"stations": [(np.inf, 0)]}, r"stations\[0, 0\] is inf"),
        ({"depot": (0, 0, 0)}, "depot has shape"),
        ({"customers": [1, 2]}, "customers has shape"),
        ({"customers": [(1, 0), (2,)]}, "customers has rows that differ"),
        ({"customers": [], "demands": []}, "one or more customers"),
        ({"demands": [1, -2]}, r"demands\[1\] is -2"),
        ({"demands": [0, 1, 1]}, "3 entries for 2 customers"),
        ({"cargo_capacity": 0}, "cargo_capacity is 0"),
        ({"battery_capacity": np.nan}, "battery_capacity is nan"),
        ({"battery_capacity": "9"}, "battery_capacity is '9'"),
        ({"consumption_rate": -1}, "consumption_rate is -1"),
        ({"node_ids": [1, 1, 2, 3]}, "node_ids has 3 distinct"),
        ({"customers": np.zeros((50_001, 2))}, "50,001 customers exceed the limit of 50,000"),
        ({"stations": np.zeros((1_001, 2))}, "1,001 stations exceed the limit of 1,000"),
    ],
)
def test_bad_coordinates(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fp.Instance.from_coordinates(**PLANE | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"distances": np.ones((2, 2))}, "distances has shape"),
        ({"distances": np.ones((3, 4))}, "square"),
        ({"distances": np.diag([0, np.nan, 0])}, r"distances\[1, 1\] is nan"),
        ({"distances": -np.ones((3, 3))}, r"distances\[0, 0\] is -1"),
        ({"energy": np.diag([0, 0, -2])}, r"energy\[2, 2\] is -2.*recuperated"),
        ({"energy": np.ones((4, 4))}, "energy has shape"),
        ({"energy": np.ones((3, 3)), "consumption_rate": 2}, "only one"),
        ({"coordinates": [(0, 0)]}, "coordinates has 1 row;"),
        ({"distances": np.broadcast_to(1.0, (10**6, 10**6))}, "exceed the limit of 10,000"),
    ],
)
def test_bad_matrix(change, message):
    with pytest.raises(ValueError, match=message):
        fp.Instance.from_matrix(**ROADS | change)


def test_is_immutable_and_picklable(line):
    fp.decode(line, [1, 2, 3])
    restored = pickle.loads(pickle.dumps(line))
    assert restored == line != fp.Instance.from_coordinates(**PLANE)
    assert (hash(restored), restored.num_customers, restored.num_stations) == (hash(line), 3, 1)
    assert copy.deepcopy(line) is line
    with pytest.raises(AttributeError):
        line.cargo_capacity = 9
    with pytest.raises(ValueError, match="read-only"):
        restored.demands[0] = 9


def test_keeps_its_own_copy():
    demands = np.ones(2)
    instance = fp.Instance.from_coordinates(**PLANE | {"demands": demands})
    demands[:] = 9
    assert fp.decode(instance, [1, 2]).cost == 4


def test_precision_holds_at_the_customer_limit():
    """The hardest case for fixed point: one short route of very many arcs, which meets both limits exactly."""
    n = 50_000
    customers = np.c_[np.arange(1, n + 1) / 3, np.zeros(n)]
    instance = fp.Instance.from_coordinates(
        (0, 0), customers, np.full(n, 0.1), cargo_capacity=n / 10, battery_capacity=2 * n / 3
    )
    assert_close(fp.decode(instance, np.arange(n), backend="cpu").cost, 2 * n / 3)


def test_station_limit():
    instance = fp.random_instance(50, 1000, battery_capacity=0.15, seed=0)
    solution = fp.decode(instance, fp.knn_permutations(instance, 1, seed=0)[0], backend="cpu")
    assert_close(fp.check_solution(instance, solution), solution.cost)


def test_large_coordinate_instance_builds_no_square_table():
    script = """
import resource, sys, fpscp_gpu as fp
instance = fp.random_instance(20_000, 40, seed=0)
assert fp.decode_batch(instance, fp.knn_permutations(instance, 4, seed=0), backend="cpu").feasible.all()
status = open("/proc/self/status").read() if sys.platform == "linux" else ""
print(status.split("VmHWM:")[1].split()[0] if status else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""
    assert int(run_python("-c", script).stdout) < 700_000


def test_none_is_no_road():
    distances = [[0, 1, None], [1, 0, 1], [1, 1, 0]]
    instance = fp.Instance.from_matrix(distances, [1, 1], cargo_capacity=2, energy=distances)
    assert instance.distances[0, 2] == instance.energy[0, 2] == np.inf
    assert fp.decode_batch(instance, [[1, 2], [2, 1]]).costs.tolist() == [3, np.inf]


def test_demands_that_list_the_depot_are_noticed_and_can_be_settled():
    def counts(demands, **options):
        instance = fp.Instance.from_matrix(np.ones((5, 5)), demands, cargo_capacity=9, **options)
        return instance.demands.tolist(), instance.num_stations

    with pytest.warns(UserWarning, match="If it is the depot's, pass num_stations=2; if not, num_stations=1"):
        assert counts([0, 3, 4]) == ([0, 3, 4], 1)
    with warnings.catch_warnings(action="error"):
        assert counts([0, 3, 4], num_stations=1) == ([0, 3, 4], 1)
        assert counts([0, 3, 4], num_stations=2) == counts([0, 3, 4, 0, 0], num_stations=2) == counts([3, 4])
    for demands in ([1, 3, 4], [0, 3, 4, 0, 1], [3]):
        with pytest.raises(ValueError, match="5 nodes and 2 stations leave 2 customers"):
            counts(demands, num_stations=2)
    with pytest.raises(ValueError, match="If demands also lists the depot, pass num_stations="):
        counts([0, 1, 1, 1, 1])


def test_rounding_makes_another_instance():
    assert fp.Instance.from_coordinates(**PLANE) != fp.Instance.from_coordinates(**PLANE, rounded=True)


def test_latitude_and_longitude_give_great_circle_kilometres():
    instance = fp.Instance.from_coordinates(
        (0, 0), [(90, 0), (60, 0), (60, 180)], [1] * 3, cargo_capacity=3, geographic=True
    )
    assert_close(instance.legs([0, 2], [1, 3])[0], np.array([90, 60]) * 111.19508023)
    with pytest.raises(ValueError, match=r"coordinates\[1, 0\] is 91; pass \(latitude, longitude\)"):
        fp.Instance.from_coordinates((0, 0), [(91, 0)], [1], cargo_capacity=1, geographic=True)
