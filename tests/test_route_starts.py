"""Where the routes of a row begin, as it comes out of a decoding."""

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.runtime.cuda import driver
from fpscp_gpu.runtime.cuda.arrays import is_on_device, to_host
from fpscp_gpu.runtime.outcome import OVERFLOWED

from .batch_cases import random_batch, rows_for
from .support import ROUNDS


def starts_in(solution, row):
    """A customer who follows no other in a route is a start."""
    customers = set(row)
    followers = {node for route in solution.routes for node in [each for each in route if each in customers][1:]}
    return [customer not in followers for customer in row]


@pytest.mark.parametrize("wanted", ["routes", "metrics"])
@pytest.mark.parametrize("is_general", [False, True])
def test_they_are_those_of_the_solution(backend, wanted, is_general):
    for seed in range(ROUNDS // (1 if backend == "cpu" else 3)):
        rng = np.random.default_rng(seed)
        batch = random_batch(rng, is_general=is_general)
        rows = rows_for(batch, rng)
        traced = fp.decode_batch(batch, rows, backend=backend, routes=True)
        starts = fp.decode_batch(batch, rows, backend=backend, **{wanted: True}).starts
        assert (starts.shape, starts.dtype) == (rows.shape, bool)
        for index in np.ndindex(rows.shape[:2]):
            only_the_first = [position == 0 for position in range(batch.num_customers)]
            expected = starts_in(traced.solution(index), rows[index] + 1) if traced.feasible[index] else only_the_first
            assert starts[index].tolist() == expected


def test_a_customer_who_is_left_out_is_a_start(line, backend):
    result = fp.decode_batch(line.replace(prizes=[0, 99, 99]), [[1, 2, 3], [2, 3, 1]], backend=backend, metrics=True)
    assert result.starts.tolist() == [[True, True, False], [True, False, True]]
    assert fp.decode_batch(line, [[1, 2, 3]], backend=backend).starts is None


def test_they_and_the_rows_that_are_cut_off_lie_where_the_costs_do(town):
    import cupy

    rows = fp.knn_permutations(town, 40, seed=0)
    plain = fp.decode_batch(town, rows, backend="cpu", metrics=True)
    result = fp.decode_batch(town, cupy.asarray(rows), metrics=True, best=3)
    is_best = plain.costs <= np.sort(plain.costs)[2]
    assert (is_on_device(result.starts), is_on_device(result.cut_off)) == (True, True)
    np.testing.assert_array_equal(to_host(result.cut_off), ~is_best)
    np.testing.assert_array_equal(to_host(result.starts), np.where(is_best[:, None], plain.starts, np.arange(30) == 0))
    assert to_host(fp.decode_batch(town, cupy.asarray(rows)).cut_off).tolist() == plain.cut_off.tolist() == [False] * 40


def test_an_infeasible_row_is_not_cut_off(backend):
    batch = fp.InstanceBatch((0, 0), [(1, 0), (2, 0)], [[1, 1], [1, 3], [2, 2]], cargo_capacity=2)
    result = fp.decode_batch(batch, [[1, 2]], backend=backend, limit=5)
    assert (result.costs.tolist(), result.cut_off.tolist()) == ([4, np.inf, np.inf], [False, False, True])


def test_rows_that_the_cpu_takes_over_get_theirs(town, monkeypatch):
    import cupy

    rows = fp.knn_permutations(town, 4, seed=0)
    expected = fp.decode_batch(town, cupy.asarray(rows), metrics=True).starts.get()
    run = driver.run

    def losing_a_row(*arguments):
        outcome = run(*arguments)
        outcome.status[2], outcome.follow_up_results[2] = OVERFLOWED, 0
        return outcome

    monkeypatch.setattr(driver, "run", losing_a_row)
    result = fp.decode_batch(town, cupy.asarray(rows), metrics=True)
    assert (result.rungs["cpu"], result.starts.get().tolist()) == (1, expected.tolist())
