"""The decoders that the benchmarks compare against."""

import numpy as np
import pytest

import fpscp_gpu as fp
from benchmarks.comparators.algorithm1 import Algorithm1
from benchmarks.comparators.heuristics import HEURISTICS, Heuristics

from .. import cases
from ..support import assert_close, needs_data, published, published_costs


@needs_data
def test_heuristics_give_the_published_costs():
    for instance, rows, records in published():
        heuristics = Heuristics(instance)
        for name in HEURISTICS:
            assert_close(heuristics.costs(rows, name), published_costs(records, name))


@pytest.mark.parametrize("name", HEURISTICS)
def test_heuristics_never_beat_one_optimal_stop_per_arc(town, name):
    rows = fp.knn_permutations(town, 200, seed=0)
    ratios = Heuristics(town).costs(rows, name) / fp.decode_batch(town, rows, method="ss-fr-fla", backend="cpu").costs
    assert ratios.min() == pytest.approx(1, abs=1e-9)
    assert 1 + 1e-9 < ratios[np.isfinite(ratios)].max() < 1.2


@pytest.mark.parametrize("family", [cases.plane, cases.corridor, cases.station_groups])
def test_algorithm_1_and_frvcpy_solve_the_same_problems(family):
    pytest.importorskip("frvcpy")
    from benchmarks.comparators.frvcpy_decoder import Frvcpy

    rng = np.random.default_rng(0)
    for _ in range(10):
        instance = family(rng)
        rows = cases.population(instance, rng, 1)
        assert_close(Algorithm1(instance).costs(rows), fp.decode_batch(instance, rows).costs)
        assert_close(Frvcpy(instance).costs(rows), fp.decode_batch(instance, rows, method="fr-fla").costs)


def test_plain_front_sizes_are_those_of_the_literal_algorithm():
    instance = fp.random_instance(40, 5, cargo_capacity=80, seed=0)
    rows, plain = fp.knn_permutations(instance, 20, 4, seed=0), Algorithm1(instance)
    assert plain.widest_fronts(rows).tolist() == plain.widest_fronts(rows, literal=True).tolist()
    assert (plain.widest_fronts(rows) >= fp.decode_batch(instance, rows, front_widths=True).widest_fronts).all()
