"""A tolerance depends on its own limit and on the precision of the numbers, and on nothing else."""

import pickle

import numpy as np
import pandas as pd
import pytest

import fpscp_gpu as fp

from .engines.general.oracle import Oracle


def pair(**schedule):
    """Together they are one route of 300, on which the second is reached 175 after leaving."""
    return fp.Instance.from_coordinates(
        (0, 0), [(100, 0), (100, 75)], [1, 1], cargo_capacity=2, schedule=fp.Schedule(**schedule)
    )


@pytest.mark.parametrize(("late", "cost"), [(0, 300), (0.001, 450), (45, 450)])
@pytest.mark.parametrize(
    ("opens", "others", "depot"),
    [(0, 999, (0, 2**63 - 1)), (0, 1e13, (0, None)), (1.8e9, 2e9, (1.8e9, 2e9)), (1.8e9, None, (0, 2e9))],
)
def test_no_other_window_and_no_origin_loosens_a_window(backend, opens, others, depot, late, cost):
    first_opens = opens + 100
    instance = pair(time_windows=[(first_opens, others), (0, opens + 175 - late)], depot_window=depot)
    assert fp.decode(instance, [1, 2], backend=backend).cost == Oracle(instance).cost([1, 2]) == cost
    assert fp.solve(instance, iterations=50).best.cost >= 300
    if late:
        with pytest.raises(fp.InfeasibleError, match="after the closing time"):
            fp.check_solution(instance, [[1, 2]])


def loaded(demands, **options):
    return fp.Instance.from_coordinates((0, 0), [(1, 0)] * len(demands), demands, **{"cargo_capacity": 1} | options)


@pytest.mark.parametrize("vehicle_cost", [0, 1])
@pytest.mark.parametrize("kind", [np.float32, np.float16])
def test_demands_fit_as_precisely_as_their_type(backend, kind, vehicle_cost, tmp_path):
    instance = loaded(np.array([9, 9, 9, 3], kind) / kind(30), vehicle_cost=vehicle_cost)
    fp.write_instance(tmp_path / "again.evrp", instance)
    for copy in (instance, pickle.loads(pickle.dumps(instance)), fp.read_instance(tmp_path / "again.evrp")):
        assert (
            fp.decode(copy, range(4), backend=backend).cost == fp.check_solution(copy, [1, 2, 3, 4]) == 2 + vehicle_cost
        )
    assert len(fp.solve(instance, iterations=50).best.routes) == 1


@pytest.mark.parametrize("demands", [np.float32([0.5, 0.50001]), [0.5, 0.50000001], [0.25, 0.75 + 2**-26]])
def test_what_is_really_too_much_does_not_fit(demands):
    assert fp.decode(loaded(demands), [1, 2]).cost == 4


def test_single_precision_energies_and_times_fit_too(backend):
    roads = np.float32([[0, 0.1], [0.2, 0]])
    assert roads.sum(dtype=float) > 0.3 * (1 + 1e-8)
    for limit in ({"battery_capacity": 0.3}, {"schedule": fp.Schedule(depot_window=(0, 0.3))}):
        instance = fp.Instance.from_matrix(roads, [1], cargo_capacity=1, **limit)
        assert fp.check_solution(instance, fp.decode(instance, [1], backend=backend)) == pytest.approx(0.3)


def test_an_itinerary_shows_no_negative_charge():
    instance = fp.Instance.from_matrix([[0, 10], [10 + 7e-9, 0]], [1], cargo_capacity=1, battery_capacity=20)
    assert fp.itinerary(instance, [[1]])[-1].charge == 0


def test_a_sink_is_no_station():
    roads = np.array([[0, 4, 5, 0], [4, 0, 3, 0], [5, 3, 0, 0], [0, 0, 0, 0]])
    with pytest.raises(ValueError, match=r"node 3 .* as for a sink"):
        fp.Instance.from_matrix(roads, [1, 1], cargo_capacity=2)
    with pytest.warns(UserWarning, match="as for a sink"):
        fp.Instance.from_matrix(roads, [1, 1], cargo_capacity=2, battery_capacity=9)
    with pytest.warns(UserWarning, match="no battery_capacity"):
        fp.Instance.from_matrix(roads + 1, [1, 1], cargo_capacity=2)


def test_iterators_and_none_are_taken_for_arrays_and_inf():
    schedule = fp.Schedule(time_windows=zip([None, 5], [7, None], strict=True), depot_window=(0, None))
    instance = fp.Instance.from_coordinates(
        (0, 0), pd.Series([[1, 0], [2, 0]]), (1 for _ in "ab"), cargo_capacity=2, schedule=schedule
    )
    assert schedule.time_windows.tolist() == [[0, 7], [5, np.inf]]
    assert fp.decode_batch(instance, (iter(row) for row in ([1, 2], [2, 1]))).costs.tolist() == [4, 4]
    assert fp.solve(instance, iterations=0, initial=[1, 0]).best.cost == 4


@pytest.mark.parametrize("seed", [-1, 1.5, "one"])
def test_a_bad_seed_is_named(line, seed):
    for draw in (fp.solve, lambda instance, seed: fp.knn_permutations(instance, 1, seed=seed)):
        with pytest.raises((TypeError, ValueError), match=f"seed is {seed!r}"):
            draw(line, seed=seed)
