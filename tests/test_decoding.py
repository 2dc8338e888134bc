"""The interface of decode_batch and decode."""

import pickle

import numpy as np
import pytest

import fpscp_gpu as fp

from .support import assert_same


def test_by_hand(line, backend):
    result = fp.decode_batch(line, [[1, 2, 3], [2, 1, 3]], backend=backend)
    assert result.costs.tolist() == [16, 20]
    assert (result.backend, result.costs.dtype, result.feasible.tolist()) == (backend, np.float64, [True, True])
    assert (result.nodes, result.offsets, result.widest_fronts) == (None, None, None)
    solution = fp.decode(line, [1, 2, 3], backend=backend)
    assert solution == result.solution(0) == result.solution(-2)
    assert solution.routes in ([[0, 1, 0], [0, 2, 4, 3, 0]], [[0, 1, 0], [0, 2, 3, 4, 0]])


@pytest.mark.parametrize(
    "convert",
    [
        lambda rows: rows - 1,
        lambda rows: rows.tolist(),
        lambda rows: np.asfortranarray(rows),
        lambda rows: np.repeat(rows, 2, axis=1)[:, ::2],
        lambda rows: np.broadcast_to(rows, rows.shape),
        *(lambda rows, kind=kind: rows.astype(kind) for kind in ("i1", "u1", "u8", ">i4", "f2", "f8", object)),
    ],
)
def test_any_form_of_batch_gives_the_same(town, backend, convert):
    rows = fp.random_permutations(town, 3, seed=0)
    expected = fp.decode_batch(town, rows, backend="cpu", routes=True)
    assert_same(fp.decode_batch(town, convert(rows), backend=backend, routes=True), expected)
    assert fp.decode_batch(town, convert(rows), backend=backend).solution(2) == expected.solution(2)


@pytest.mark.parametrize("empty", [[], np.empty((0, 3), int)])
def test_empty_batch(line, backend, empty):
    result = fp.decode_batch(line, empty, backend=backend, routes=True)
    assert (result.costs.shape, len(result), result.offsets.tolist()) == ((0,), 0, [0])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, 2, 2], "row 1, column 2 holds 2, as column 1 does, and 3 is missing"),
        ([1, 2, 4], "row 1, column 2 holds 4, which is not a customer"),
        ([1, -1, 3], "row 1, column 1 holds -1"),
        ([0, 1, 3], "row 1, column 0 holds 0"),
        ([0, 1, 2], "row 1 counts customers from 0 but row 0 counts from 1"),
        ([1, 2, 2**32 + 3], "row 1, column 2 holds 4294967299"),
        ([1, 2, 2**16 + 3], "row 1, column 2 holds 65539"),
        ([1, 2, 3 - 2**16], "row 1, column 2 holds -65533"),
        ([1, 2, 2**70], "row 1, column 2 holds"),
        ([1, 2.5, 3], "row 1, column 1 holds 2.5, which is not a whole number"),
        ([1, np.nan, 3], "row 1, column 1 holds nan"),
        ([1, np.inf, 3], "row 1, column 1 holds inf"),
        ([1, 2], "row 1 has 2 entries"),
    ],
)
def test_bad_row_is_named(line, backend, row, message):
    with pytest.raises(ValueError, match=message):
        fp.decode_batch(line, [[1, 2, 3], row, [3, 2, 1]], backend=backend)


def test_bad_first_row_of_a_zero_based_batch_is_named(line, backend):
    with pytest.raises(ValueError, match="row 0, column 2 holds 3"):
        fp.decode_batch(line, [[0, 1, 3], [0, 1, 2]], backend=backend)


@pytest.mark.parametrize(
    ("batch", "error", "message"),
    [
        ([1, 2, 3], ValueError, "use decode"),
        ([[0, 1, 2, 3]], ValueError, r"shape \(1, 4\); pass shape \(rows, 3\)"),
        (np.ones((1, 3, 3)), ValueError, "shape"),
        ([["1", "2", "3"]], TypeError, "pass numbers"),
        (np.ones((1, 3), bool), TypeError, "bool"),
        (np.ma.masked_equal([[1, 2, 3]], 2), ValueError, "masked"),
        (None, TypeError, "pass numbers"),
    ],
)
def test_bad_batch(line, backend, batch, error, message):
    with pytest.raises(error, match=message):
        fp.decode_batch(line, batch, backend=backend)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "fla"},
        {"backend": "gpu"},
        {"threads": 0},
        {"threads": 1.5},
        {"devices": []},
        {"devices": [0, 0]},
        {"devices": "first"},
    ],
)
def test_bad_option_is_named(line, options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        fp.decode_batch(line, [[1, 2, 3]], **options)


def test_solution_survives_an_overwritten_batch_and_pickling(town, backend):
    rows = fp.random_permutations(town, 2, seed=0).astype(np.uint16)
    expected, result = fp.decode(town, rows[1]), fp.decode_batch(town, rows, backend=backend)
    rows[:] = 1
    assert result.solution(1) == pickle.loads(pickle.dumps(result)).solution(1) == expected
    for index in (2, -3):
        with pytest.raises(IndexError, match=f"no row {index}"):
            result.solution(index)


def test_a_row_does_not_depend_on_the_others(town, backend):
    rows = fp.random_permutations(town, 6, seed=0)
    alone = [fp.decode(town, row, backend=backend) for row in rows]
    together = fp.decode_batch(town, rows[::-1], backend=backend, routes=True)
    assert [together.solution(index) for index in range(6)] == alone[::-1]


@pytest.mark.parametrize("routes", [False, True])
@pytest.mark.parametrize(
    ("demand", "stations", "method", "reason"),
    [
        (9, [(3, 0), (6, 0)], "fp-fla", "customer 2 has a demand of 9, above the cargo capacity of 5"),
        (1, [(3, 0)], "fp-fla", "customer 2 cannot be reached and left on one battery: that takes at least 8"),
        (1, [(3, 0), (9, 0)], "fr-fla", "customer 2 cannot be reached"),
        (1, [(3, 0), (6, 0)], "ss-fr-fla", "stuck at position 2 of 2: no vehicle can serve customer 2"),
    ],
)
def test_infeasible_row_is_explained(backend, routes, demand, stations, method, reason):
    instance = fp.Instance.from_coordinates(
        (0, 0), [(1, 0), (7, 0)], [1, demand], stations, cargo_capacity=5, battery_capacity=3
    )
    result = fp.decode_batch(instance, [[1, 2]], method=method, backend=backend, routes=routes)
    assert (result.costs[0], result.feasible[0]) == (np.inf, False)
    with pytest.raises(fp.InfeasibleError, match=f"row 0 is infeasible: {reason}"):
        result.solution(0)


def test_missing_road_is_explained():
    distances = [[0, 1, np.inf], [1, 0, 1], [1, 1, 0]]
    instance = fp.Instance.from_matrix(distances, [1, 1], cargo_capacity=2)
    assert fp.decode(instance, [1, 2]).cost == 3
    with pytest.raises(fp.InfeasibleError, match="no road leads to customer 2 in this order"):
        fp.decode(instance, [2, 1])


def test_every_infeasible_customer_is_named_at_once():
    customers = [(1, 0), (9, 0), (1, 1), *[(0, 8)] * 10]
    instance = fp.Instance.from_coordinates(
        (0, 0), customers, [1, 1, 7, *[1] * 10], cargo_capacity=5, battery_capacity=4, node_ids=range(10, 24)
    )
    reasons = (
        r"infeasible: customer 2 \(id 12 .* at least 18.* customer 3 .* demand of 7.* customer 11 .* served: 12, 13$"
    )
    with pytest.raises(fp.InfeasibleError, match=reasons):
        fp.decode(instance, np.arange(13)[::-1])


def test_a_customer_that_only_a_neighbour_leads_to_is_not_blamed():
    distances = [[0, 1, 9, 9], [1, 0, 1, 9], [1, 9, 0, 9], [9, 9, 9, 0]]
    instance = fp.Instance.from_matrix(distances, [1, 1, 1], cargo_capacity=3, battery_capacity=4)
    with pytest.raises(fp.InfeasibleError, match=r"infeasible: customer 3 cannot [^.]*$"):
        fp.decode(instance, [1, 2, 3])


@pytest.mark.parametrize("routes", [False, True])
def test_changing_a_results_arrays_leaves_its_solutions_alone(general_line, backend, routes):
    result = fp.decode_batch(general_line, [[1, 2, 3]], backend=backend, routes=routes)
    expected = result.solution(0)
    for array in (result.costs, result.nodes, result.offsets, result.charges)[: 4 if routes else 1]:
        array += 1
    assert (result.solution(0), result.solution(0).charges) == (expected, expected.charges)
    assert expected.cost == 216


@pytest.mark.parametrize("name", ["routes", "metrics", "front_widths"])
def test_a_switch_takes_no_text(line, name):
    with pytest.raises(TypeError, match=f"{name} is 'no'; pass True or False"):
        fp.decode_batch(line, [[1, 2, 3]], **{name: "no"})
    for value in (1, None, np.True_):
        assert fp.decode_batch(line, [[1, 2, 3]], **{name: value}).feasible[0]


def test_other_switches_take_no_text_either(line):
    with pytest.raises(TypeError, match="geographic is 'no'"):
        line.replace(geographic="no")
    with pytest.raises(TypeError, match="header is 'no'"):
        fp.read_permutations("rows.txt", header="no")


def test_a_number_beyond_the_floats_is_refused_by_name(line):
    with pytest.raises(ValueError, match="limit has a number beyond"):
        fp.decode_batch(line, [[1, 2, 3]], limit=10**400)
    with pytest.raises(ValueError, match="seconds has a number beyond"):
        fp.solve(line, seconds=10**400)
