import numpy as np
import pytest

import fpscp_gpu as fp

from . import cases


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
