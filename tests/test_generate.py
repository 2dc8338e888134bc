import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines import pieces
from fpscp_gpu.generate import nearest

from . import cases
from .batch_cases import feasible_batch, random_batch
from .support import ROUNDS


@pytest.mark.parametrize("k", [1, 2, 3, 70])
@pytest.mark.parametrize("family", [cases.plane, cases.roads, cases.globe])
def test_knn_walks_choose_evenly_among_the_k_nearest(family, k):
    instance, ranks = family(np.random.default_rng(0), n=150), []
    for row in fp.knn_permutations(instance, 12, k, seed=1):
        for at, here in enumerate([0, *row[:-1]]):
            lengths = instance.legs(here, row[at:])[0]
            ranks.append((lengths < lengths[0]).sum())
        assert sorted(row) == list(range(1, 151))
    assert set(ranks) == set(range(k))
    assert k > 3 or np.bincount(ranks).min() > 0.85 * len(ranks) / k


@pytest.mark.parametrize("draw", [fp.knn_permutations, fp.random_permutations])
def test_seeds(town, draw):
    assert (draw(town, 5, seed=1) == draw(town, 5, seed=1)).all()
    assert (draw(town, 5, seed=1) != draw(town, 5, seed=2)).any()
    assert draw(town, 0).shape == (0, 30)
    with pytest.raises(ValueError, match="count is -1"):
        draw(town, -1)


def test_random_instance_has_the_papers_baseline():
    instance = fp.random_instance(seed=0)
    assert (instance.num_customers, instance.num_stations) == (100, 10)
    assert (instance.cargo_capacity, instance.battery_capacity, instance.consumption_rate) == (200, 2, 1)
    assert 1 <= instance.demands.min() < 2 < 9 < instance.demands.max() <= 10
    assert 0 <= instance.coordinates.min() < 0.9 < instance.coordinates.max() <= 1


def test_neighbours_are_sought_only_nearby():
    """That keeps the set-up linear. A customer who is moved behind the tree's back shows where it has looked."""
    places = np.c_[np.arange(1001), np.zeros(1001)]
    instance = fp.Instance.from_coordinates(places[0], places[1:], np.ones(1000), cargo_capacity=9)
    nearest.spaces_of(instance).first.points[[60, 900]] = 0
    found = nearest.nearest_customers(instance)[0, 0]
    assert (found[0], 900 in found) == (60, False)


def test_a_search_lists_the_neighbours_once(monkeypatch):
    calls, list_neighbours = [], nearest._list_neighbours
    monkeypatch.setattr(nearest, "_list_neighbours", lambda *arguments: calls.append(list_neighbours(*arguments)))
    fp.solve(fp.random_instance(50, seed=0), iterations=10, threads=1)
    assert len(calls) == 1


def test_each_instance_of_a_batch_gets_its_own_walks(monkeypatch):
    for seed in range(ROUNDS):
        batch = random_batch(np.random.default_rng(seed)) if seed else feasible_batch(5, 150, is_general=False)
        greedy = fp.knn_permutations(batch, 2, k=1)
        np.testing.assert_array_equal(greedy, [fp.knn_permutations(instance, 2, k=1) for instance in batch])
        for draw in (fp.knn_permutations, fp.random_permutations):
            rows = draw(batch, 3, seed=seed)
            assert (np.sort(rows) == np.tile(np.arange(1, batch.num_customers + 1), (5, 3, 1))).all()
            assert draw(batch, 0).shape == (5, 0, batch.num_customers)
    whole = fp.knn_permutations(feasible_batch(5, 20, is_general=False), 3, seed=0)
    monkeypatch.setattr(pieces, "MOST_TABLE_BYTES", 1)
    np.testing.assert_array_equal(fp.knn_permutations(feasible_batch(5, 20, is_general=False), 3, seed=0), whole)
