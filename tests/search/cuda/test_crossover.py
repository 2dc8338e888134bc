"""`order_crossover`, on the host and on the device."""

import itertools

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.runtime import backends
from fpscp_gpu.runtime.cuda import narrowing
from fpscp_gpu.search.cuda import crossover
from fpscp_gpu.search.cuda.crossover import known_answers

from ...support import mutate_kernels


@pytest.fixture
def put(backend):
    import cupy

    return cupy.asarray if backend == "cuda" else np.asarray


def all_children(first, second):
    for start, stop in itertools.combinations(range(len(first) + 1), 2):
        rest = [customer for customer in second if customer not in first[start:stop]]
        yield (*rest[:start], *first[start:stop], *rest[start:])


@pytest.mark.parametrize("first_id", [0, 1])
def test_the_children_are_those_of_every_slice_and_no_others(put, first_id):
    rows = np.array([[0, 1, 2, 3, 4, 5], [3, 5, 0, 4, 2, 1], [5, 4, 3, 2, 1, 0]]) + first_id
    children = fp.order_crossover(put(rows), put([(1, 2)] * 200), seed=0)
    assert set(map(tuple, children.tolist())) == set(all_children(*rows[1:].tolist()))


@pytest.mark.parametrize("n", [1, 31, 32, 33, 200])
@pytest.mark.parametrize("dtype", ["u1", "i8", "f4"])
def test_both_back_ends_give_the_same_children(n, dtype):
    import cupy

    rng = np.random.default_rng(n)
    rows = np.array([rng.permutation(n) + 1 for _ in range(4)], dtype)
    given, parents = rows.copy(), rng.integers(4, size=(9, 2))
    on_host, on_device = (fp.order_crossover(batch, parents, seed=3) for batch in (rows, cupy.asarray(rows)))
    assert (type(on_host), type(on_device), on_host.dtype, on_device.dtype) == (np.ndarray, cupy.ndarray, dtype, dtype)
    assert on_host.tolist() == on_device.tolist() == fp.order_crossover(rows.T.copy().T, parents, seed=3).tolist()
    np.testing.assert_array_equal(rows, given)


def test_seeds_differ_and_no_parents_have_no_children(put):
    rows = put([list(range(50)), list(range(49, -1, -1))])
    assert len({str(fp.order_crossover(rows, [(0, 1)] * 4, seed).tolist()) for seed in (0, 1, None, None)}) == 4
    assert fp.order_crossover(rows, []).shape == (0, 50)


@pytest.mark.parametrize(
    ("rows", "parents", "message"),
    [
        ([[1, 2, 3], [1, 1, 3]], [(0, 0)], "row 1, column 1"),
        ([[1, 2, 3], [1, 2, 70_000]], [(0, 1)], "row 1, column 2 holds 70000"),
        ([[1, 2, 3], [0, 1, 2]], [(0, 1)], "row 1 counts customers from 0"),
        ([1, 2, 3], [(0, 0)], r"perms_array has shape \(3,\)"),
        ([[1, 2, 3]], [(0, 1)], r"parents\[0, 1\] is 1; .* 0..0"),
        ([[1, 2, 3]], [(-1, 0)], r"parents\[0, 0\] is -1"),
        ([[1, 2, 3]], [(0.5, 0)], r"parents\[0, 0\] is 0.5"),
        ([[1, 2, 3]], [0, 0], r"parents has shape \(2,\)"),
    ],
)
def test_bad_input_is_named(put, rows, parents, message):
    for put_parents in (list, put):
        with pytest.raises(ValueError, match=message):
            fp.order_crossover(put(rows), put_parents(parents))


def test_parents_on_the_device_may_have_any_strides_and_fill_several_launches(monkeypatch):
    import cupy

    monkeypatch.setattr(crossover, "CELLS_PER_LAUNCH", 80)
    monkeypatch.setattr(narrowing, "CELLS_PER_LAUNCH", 80)
    rng = np.random.default_rng(0)
    rows, parents = np.array([rng.permutation(40) for _ in range(5)]), rng.integers(5, size=(2, 7))
    expected = fp.order_crossover(rows, parents.T[::-1], seed=1).tolist()
    for given in (parents, cupy.asarray(parents, np.float32)):
        assert fp.order_crossover(cupy.asarray(rows), given.T[::-1], seed=1).tolist() == expected
    rows[4, 0] = rows[4, 1]
    with pytest.raises(ValueError, match="row 4, column 1"):
        fp.order_crossover(cupy.asarray(rows), [(0, 1)])


def test_a_gpu_that_crosses_wrongly_leaves_it_to_the_cpu(machine, monkeypatch):
    import cupy

    mutate_kernels(monkeypatch, "taken += __popc(missing);", "")
    backends._verdicts.pop((known_answers, 0), None)
    rows = np.array([range(70), range(69, -1, -1)])
    with pytest.warns(fp.BackendWarning, match="known-answer check, with the children"):
        children = fp.order_crossover(cupy.asarray(rows), [(0, 1)], seed=0)
    assert children.tolist() == fp.order_crossover(rows, [(0, 1)], seed=0).tolist()


@pytest.mark.parametrize("side", ["host", "device", "parents on the host"])
def test_each_instance_crosses_its_own_rows(side):
    import cupy

    rng = np.random.default_rng(0)
    rows, parents = rng.random((3, 4, 40)).argsort(), rng.integers(4, size=(3, 5, 2))
    put = np.asarray if side == "host" else cupy.asarray

    def cross(rows, parents):
        return cupy.asnumpy(fp.order_crossover(put(rows), put(parents) if side == "device" else parents, seed=1))

    counted_through = (parents + 4 * np.arange(3)[:, None, None]).reshape(-1, 2)
    expected = fp.order_crossover(rows.reshape(12, 40), counted_through, seed=1)
    np.testing.assert_array_equal(cross(rows, parents), expected.reshape(3, 5, 40))
    assert cross(rows, parents[:, :0]).shape == (3, 0, 40)
    with pytest.raises(ValueError, match=r"pass shape \(3, children, 2\)"):
        cross(rows, parents[0])
    with pytest.raises(ValueError, match=r"instance 1: parents\[0, 0\] is 4; pass the index of a row, 0..3"):
        cross(rows, np.where(np.arange(3)[:, None, None] == 1, 4, parents))
    rows[2, 1, 0] = rows[2, 1, 1]
    with pytest.raises(ValueError, match="instance 2: row 1, column 1"):
        cross(rows, parents)
