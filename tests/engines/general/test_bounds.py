"""No bound may exceed the route cost that it stands for, whether or not a split would have noticed."""

import zlib

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.general import decoder

from ... import general_cases
from ...side_constraint_cases import SIDE_CONSTRAINTS, tight_plane, with_side_constraints
from ...support import ROUNDS
from .oracle import Oracle

pytestmark = pytest.mark.usefixtures("without_forward_labelling")

FAMILIES = ["shortcuts", "only by station paths", "one-way roads", "closed roads", "three kinds of curve", "plain"]


def subsequence_costs(instance, row):
    """By start and end, as the decoder has left them: bounds, tightened bounds and exact costs."""
    fp.decode_batch(instance, [row], backend="cpu", threads=1)
    workspace = decoder.decoder_of(instance)._scratch.workspace.values
    firsts = workspace.first_subsequence
    return {
        (start, start + 1 + length): workspace.route_costs[firsts[start, 0] + length]
        for start in range(len(row))
        for length in range(firsts[start, 1] - firsts[start, 0])
    }


@pytest.mark.parametrize("family", FAMILIES)
def test_no_subsequence_is_bounded_above_the_oracle(family):
    only_bounded = 0
    for seed in range(ROUNDS // 3 if family == "three kinds of curve" else ROUNDS):
        instance = general_cases.FAMILIES[family](np.random.default_rng([zlib.crc32(family.encode()), seed, 2]))
        oracle, row = Oracle(instance), list(range(1, instance.num_customers + 1))
        listed = subsequence_costs(instance, row)
        for start in range(len(row)):
            for end in range(start + 1, len(row) + 1):
                cost = oracle.cost(row[start:end], one_route=True) - instance.vehicle_cost
                bound = listed.get((start, end), np.inf)
                assert bound <= cost * (1 + 1e-9) + 1e-12
                only_bounded += bound < cost * (1 - 1e-6)
    assert only_bounded


@pytest.mark.parametrize("constraint", SIDE_CONSTRAINTS)
def test_no_subsequence_with_side_constraints_is_bounded_above_its_route(constraint):
    """`route_costs` labels a route without any bound on its subsequence."""
    only_bounded = 0
    for seed in range(2 * ROUNDS):
        rng = np.random.default_rng([25, SIDE_CONSTRAINTS.index(constraint), seed])
        instance = with_side_constraints(rng, tight_plane(rng), [constraint])
        row = list(range(1, instance.num_customers + 1))
        listed = subsequence_costs(instance, row)
        subsequences = [(start, end) for start in range(len(row)) for end in range(start + 1, len(row) + 1)]
        costs = fp.route_costs(instance, [row[start:end] for start, end in subsequences], backend="cpu")
        bounds = np.array([listed.get(subsequence, np.inf) for subsequence in subsequences]) + instance.vehicle_cost
        assert (bounds <= costs * (1 + 1e-9)).all()
        only_bounded += (bounds < costs * (1 - 1e-6)).sum()
    assert only_bounded
