"""`sample_permutations` draws by its weights, and draws the same tours everywhere."""

from itertools import permutations

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.generate.sampling import cpu, cuda
from fpscp_gpu.runtime import backends
from fpscp_gpu.runtime.cuda import device
from fpscp_gpu.runtime.cuda.arrays import is_on_device

from .support import mutate_kernels


@pytest.fixture
def put(backend):
    """It puts weights where the back end samples them."""
    import cupy

    return cupy.asarray if backend == "cuda" else np.asarray


def chance_of(tour, weights):
    chance, here, left = 1.0, 0, list(tour)
    for customer in tour:
        total = weights[here, left].sum()
        chance *= weights[here, customer] / total if total else 1 / len(left)
        here = left.pop(0)
    return chance


def assert_shares(counts, chances):
    """Each count is within five standard deviations."""
    expected = np.sum(counts) * np.asarray(chances)
    assert (abs(counts - expected) <= 5 * np.sqrt(expected)).all()


@pytest.mark.parametrize("kind", ["plain", "one customer outweighs all", "many zeros"])
def test_each_tour_has_its_chance(kind):
    rng = np.random.default_rng(0)
    weights = rng.uniform(0.2, 1, (5, 5))
    weights *= {"plain": 1, "one customer outweighs all": [1, 1, 1e30, 1, 1], "many zeros": weights > 0.7}[kind]
    rows = fp.sample_permutations(weights, 50_000, seed=0)
    tours = list(permutations(range(1, 5)))
    counts = np.array([(rows == tour).all(axis=1).sum() for tour in tours])
    assert counts.sum() == len(rows)
    assert_shares(counts, [chance_of(tour, weights) for tour in tours])


def test_a_step_among_more_customers_than_lanes_has_its_chances():
    weights = np.random.default_rng(0).random((101, 101)) ** 2
    counts = np.bincount(fp.sample_permutations(weights, 40_000, seed=0)[:, 0], minlength=101)
    assert_shares(counts[1:], weights[0, 1:] / weights[0, 1:].sum())


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.float16, np.int16])
@pytest.mark.parametrize("n", [1, 31, 32, 70])
def test_a_gpu_draws_the_same_tours(n, dtype):
    import cupy

    rng = np.random.default_rng(n)
    weights = (100 * rng.random((3, n + 1, n + 1)) ** 6 * (rng.random((3, n + 1, n + 1)) < 0.5)).astype(dtype)
    expected = fp.sample_permutations(weights.transpose(0, 2, 1), 4, seed=1)
    found = fp.sample_permutations(cupy.asarray(weights.transpose(1, 2, 0).copy()).T, 4, seed=1)
    assert (is_on_device(found), found.dtype, found.shape) == (True, np.int32, (3, 4, n))
    assert found.tolist() == expected.tolist()
    assert (np.sort(expected) == np.arange(1, n + 1)).all()


def test_subnormal_weights_keep_their_proportions(put):
    weights = np.random.default_rng(0).integers(1, 1000, (9, 9))
    tiny = (weights * 2.0**-149).astype(np.float32)
    assert fp.sample_permutations(put(tiny), 9, seed=0).tolist() == fp.sample_permutations(weights, 9, seed=0).tolist()


def test_threads_and_pieces_change_nothing(monkeypatch):
    weights = np.random.default_rng(0).random((5, 12, 12))
    whole = fp.sample_permutations(weights, 7, seed=0, threads=1, first=3)
    monkeypatch.setattr(cpu, "_CELLS_PER_PIECE", 800)
    monkeypatch.setattr(cpu, "_CELLS_PER_TASK", 1)
    assert fp.sample_permutations(weights, 7, seed=0, threads=3, first=3).tolist() == whole.tolist()
    assert fp.sample_permutations(weights[0], 7, seed=0, first=3).tolist() == whole[0].tolist() != whole[1].tolist()
    assert fp.sample_permutations(weights, 7, seed=1, first=3).tolist() != whole.tolist()


def test_no_launch_exceeds_its_budget(machine):
    import cupy

    weights, firsts = np.random.default_rng(0).random((1, 31, 31)), np.full(200, 30, np.int32)
    machine.log.clear()
    found = cuda.sample_tours(cupy.asarray(weights), 200, firsts, 0, budget=100)
    wave = 16 * device.open_device(0).limits.multiprocessors
    sizes = [launch.size for launch in machine.log if launch.name == "sample_tours"]
    assert (max(sizes), len(sizes)) == (wave, 3 * -(-200 // wave))
    assert found.tolist() == cpu.sample_tours(weights, 200, firsts, 0, 1).tolist()


def test_first_fixes_the_first_customers_and_the_walk_goes_on_from_them(put):
    ring = np.zeros((2, 4, 4))
    ring[:, [1, 2, 3], [2, 3, 1]] = 1
    for first, expected in ((2, [[2, 2]] * 2), ([3, 1], [[3, 1]] * 2), ([[1, 2], [3, 1]], [[1, 2], [3, 1]])):
        rows = np.array(fp.sample_permutations(put(ring), 2, first=put(first)).tolist())
        assert rows.tolist() == ((np.array(expected)[..., None] + [-1, 0, 1]) % 3 + 1).tolist()


def test_inverse_distances_may_be_infinite_where_nothing_is_drawn(put):
    weights = np.random.default_rng(0).random((6, 6))
    expected = fp.sample_permutations(weights, 5, seed=0)
    weights[range(6), range(6)] = weights[:, 0] = np.inf
    assert fp.sample_permutations(put(weights), 5, seed=0).tolist() == expected.tolist()


def test_no_tours_are_an_empty_batch(put):
    assert fp.sample_permutations(put(np.ones((2, 4, 4))), 0).shape == (2, 0, 3)


@pytest.mark.parametrize("weight", [-1e-300, np.nan, np.inf, 1e301])
def test_a_bad_weight_is_named(put, weight):
    weights = np.ones((3, 40, 40))
    weights[2, 7, 35] = weight
    with pytest.raises(ValueError, match=r"instance 2: weights\[7, 35\] is .*pass a weight from 0 up"):
        fp.sample_permutations(put(weights), 1)
    with pytest.raises(ValueError, match=r"^weights\[7, 35\] is"):
        fp.sample_permutations(put(weights[2]), 1)


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((3, 4), {}, r"weights has shape \(3, 4\); pass a square matrix"),
        ((1, 1), {}, r"weights has shape \(1, 1\)"),
        ((4,), {}, r"weights has shape \(4,\)"),
        ((4, 4), {"first": [1, 2, 3]}, r"first has shape \(3,\); pass one customer, or one per tour in shape \(2,\)"),
        ((4, 4), {"first": [1, 0]}, r"first\[1\] is 0.*pass a customer, 1..3"),
        ((4, 4), {"first": 4}, "first is 4"),
        ((4, 4), {"first": 1.5}, "first is 1.5"),
    ],
)
def test_bad_arguments_are_named(put, shape, options, message):
    with pytest.raises(ValueError, match=message):
        fp.sample_permutations(put(np.ones(shape)), 2, **options)


def test_a_gpu_that_draws_wrongly_is_not_used(machine, monkeypatch):
    import cupy

    mutate_kernels(monkeypatch, "if (goes_right) target -= left;", "")
    device.load_kernels.cache_clear()
    backends._verdicts.pop((cuda.known_answers, 0), None)
    weights = np.random.default_rng(0).random((50, 50))
    with pytest.warns(fp.BackendWarning, match="known-answer check, with the drawn tours"):
        found = fp.sample_permutations(cupy.asarray(weights), 3, seed=0)
    assert found.tolist() == fp.sample_permutations(weights, 3, seed=0).tolist()
