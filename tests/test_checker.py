import numpy as np
import pytest

import fpscp_gpu as fp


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
