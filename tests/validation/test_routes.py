"""Wherever routes are taken, the same forms are."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import fpscp_gpu as fp

TOUR = [0, 1, 0, 2, 4, 3, 0]
FORMS = {
    "solution": fp.Solution(16, TOUR),
    "lists": [[1], [2, 4, 3]],
    "tuples with the depot": ((0, 1, 0), (0, 2, 4, 3, 0)),
    "tour": np.array(TOUR),
    "padded": np.array([[1, 0, 0], [2, 4, 3]]),
    "arrays without dimensions": [[np.array(1)], [np.array(node) for node in (2, 4, 3)]],
    "our JSON": {"routes": [[0, 1, 0], [0, 2, 4, 3, 0]]},
}


def assert_every_function_takes(line, routes, folder):
    assert (
        fp.check_solution(line, routes) == fp.redecode(line, routes).cost == fp.charge_routes(line, routes).cost == 16
    )
    assert "cost 16.00, 2 routes, 1 charging" in fp.plot_solution(line, routes, Figure().add_subplot()).get_title()
    assert fp.plot_route_profile(line, routes, np.array(1), Figure().add_subplot()).get_title() == "Route #2"
    for name in ("out.sol", "out.json"):
        fp.write_solution(folder / name, routes)
        assert fp.read_solution(folder / name).nodes == TOUR


@pytest.mark.parametrize("form", FORMS)
def test_every_function_takes(line, tmp_path, form):
    assert_every_function_takes(line, FORMS[form], tmp_path)


def test_every_function_takes_a_device_array(line, tmp_path):
    import cupy

    assert_every_function_takes(line, cupy.asarray(TOUR), tmp_path)


@pytest.mark.parametrize(
    ("routes", "message"),
    [({1: [1], 2: [2, 4, 3]}, r"a dict; .* list\(routes.values\(\)\)"), ([{1}, {2, 3}], "a set"), ("1 2 3", "a str")],
)
def test_what_has_no_order_is_refused(line, routes, message):
    with pytest.raises(TypeError, match=message):
        fp.check_solution(line, routes)


def test_arrays_without_dimensions_are_numbers():
    given = fp.random_instance(np.array(5), np.array(2), cargo_capacity=np.array(20.0), seed=np.array(1))
    assert given == fp.random_instance(5, 2, cargo_capacity=20, seed=1)
    assert len(fp.decode_batch(given, fp.knn_permutations(given, np.array(3)), threads=np.array(2))) == 3
