"""A rule that stops pruning changes no cost, so the widths of the fronts are capped. Lower them as rules improve."""

import numpy as np
import pytest

import fpscp_gpu as fp

from ... import cases

INSTANCES = {
    "plane": lambda: fp.random_instance(150, 12, battery_capacity=1.5, seed=0),
    "roads": lambda: cases.roads(np.random.default_rng(0), hills=True, n=60, m=6, battery=12),
}


@pytest.mark.parametrize(
    ("name", "method", "labels"), [("plane", "fp-fla", 1809), ("plane", "fr-fla", 312), ("roads", "fp-fla", 389)]
)
def test_fronts_get_no_wider(name, method, labels):
    instance = INSTANCES[name]()
    rows = cases.population(instance, np.random.default_rng(0), 20)
    assert (
        fp.decode_batch(instance, rows, method=method, backend="cpu", front_widths=True).widest_fronts.sum() <= labels
    )
