import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.checker import route


@pytest.mark.parametrize(
    "solution",
    [
        [[1], [2, 4, 3]],
        [[0, 1, 0], [0, 2, 4, 3, 0]],
        np.array([0, 1, 0, 2, 4, 3, 0]),
        fp.Solution(0, [0, 1, 0, 2, 4, 3, 0]),
    ],
)
def test_recomputes_the_cost(line, solution):
    assert fp.check_solution(line, solution) == 16


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([[1], [2, 3]], "route 2, node 0: the battery is empty on the way from node 3; arriving takes 12"),
        ([[1, 2, 4, 3]], "route 1, node 3: the load of 3 exceeds the cargo capacity of 2"),
        ([[1, 2], [1]], "route 2, node 1: this customer was already served by route 1"),
        ([[1]], "customer 2 is not served by any route, nor are 1 others"),
    ],
)
def test_names_the_first_violation(line, routes, message):
    with pytest.raises(fp.InfeasibleError, match=message):
        fp.check_solution(line, routes)


def test_closed_road():
    instance = fp.Instance.from_matrix([[0, 1], [np.inf, 0]], [1], cargo_capacity=1)
    with pytest.raises(fp.InfeasibleError, match="route 1, node 0: there is no road from node 1"):
        fp.check_solution(instance, [[1]])


@pytest.mark.parametrize("node", [5, -1, 1.5])
def test_unknown_node(line, node):
    with pytest.raises((TypeError, ValueError), match=f"route 2 .* {node}"):
        fp.check_solution(line, [[1], [node]])


@pytest.mark.parametrize("limit", ["cargo_capacity", "battery_capacity"])
def test_tolerance_is_one_in_a_billion(limit):
    def check(excess):
        vehicle = {"cargo_capacity": 9, limit: 2 / (1 + excess)}
        return fp.check_solution(fp.Instance.from_coordinates((0, 0), [(1, 0)], [2], **vehicle), [[1]])

    assert check(0.9e-9) == 2
    with pytest.raises(fp.InfeasibleError, match=limit.replace("_", " ")):
        check(1.1e-9)


def test_a_half_rounds_up_as_in_cvrplib(backend):
    instance = fp.Instance.from_coordinates((0, 0), [(2.5, 0), (5, 0)], [1, 1], cargo_capacity=2, rounded=True)
    assert fp.check_solution(instance, [[1, 2]]) == fp.decode(instance, [1, 2], backend=backend).cost == 11


@pytest.mark.parametrize("most", [45.9, 45.99999])
def test_a_route_that_just_misses_its_duration_is_not_driven_from_every_departure(most, monkeypatch):
    instance = fp.Instance.from_coordinates(
        (0, 0), [(20, 0), (21, 0)], [1, 1], [(10, 0)], cargo_capacity=2, battery_capacity=38,
        charging=fp.Charging(rate=1, recharge="partial"),
        schedule=fp.Schedule(time_windows=[(0, 2000), (900, 2000)], max_duration=most),
    )  # fmt: skip
    drives, best_levels = [], route.best_levels
    monkeypatch.setattr(route, "best_levels", lambda *arguments: drives.append(1) or best_levels(*arguments))
    with pytest.raises(fp.InfeasibleError, match="the route lasts 46, above"):
        fp.check_solution(instance, [[3, 1, 2]])
    assert len(drives) < 10


def test_the_checker_finds_the_one_departure_that_fits():
    """The fast station must be left by 10, to reach customer 1 by 20. Customer 2 opens at 100, behind a slow one.

    Leaving at t, it takes 10 - t at the fast station and the other 8 + t at the slow one, at an eighth of the speed.
    """

    def lasting_at_most(most):
        return fp.Instance.from_coordinates(
            (0, 0), [(10, 0), (20, 0)], [1, 1], [(5, 0), (15, 0)], cargo_capacity=2, battery_capacity=40,
            charging=fp.Charging(rate=[1, 1 / 8], recharge="partial", initial_charge=22),
            schedule=fp.Schedule(time_windows=[(0, 20), (115, 900)], max_duration=most),
        )  # fmt: skip

    # It is at customer 2 at 94 + 8 t. So the wait there is gone at t = 2.625, and any later departure lasts longer.
    assert fp.itinerary(lasting_at_most(132.375), [[3, 1, 4, 2]])[0].departure == pytest.approx(2.625)
    with pytest.raises(fp.InfeasibleError, match=r"the route lasts 132\.37"):
        fp.check_solution(lasting_at_most(132.37), [[3, 1, 4, 2]])
