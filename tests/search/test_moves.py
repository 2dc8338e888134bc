"""Each move of the descent has a plan that it alone improves."""

import math

import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.choice import engine_for
from fpscp_gpu.runtime.cpu.jit import kernel
from fpscp_gpu.search import params
from fpscp_gpu.search.chain import Chain
from fpscp_gpu.search.cpu.descent import descend
from fpscp_gpu.search.data import search_data_of
from fpscp_gpu.search.routing import route_list_of

# The customers, their demands, the capacity, and the routes as one tour.
CASES = {
    "RELOCATE_ONE": (
        [(8, 7), (-8, 1), (6, -8), (-2, 0), (-3, 4), (9, -3)],
        [3, 1, 2, 1, 2, 1], 11, [0, 4, 5, 2, 1, 6, 3, 0],
    ),
    "RELOCATE_TWO": (
        [(-5, -9), (0, 6), (-8, -2), (2, 0), (3, 7), (7, -7), (4, 3), (6, -2)],
        [1, 3, 3, 3, 1, 1, 1, 2], 16, [0, 1, 3, 2, 5, 7, 8, 6, 4, 0],
    ),
    "SWAP_ONE_ONE": (
        [(2, 6), (-5, 4), (1, 0), (5, -4), (4, 6), (-3, -5)],
        [2, 1, 3, 1, 3, 2], 8, [0, 1, 5, 0, 2, 3, 4, 6, 0],
    ),
    "SWAP_TWO_ONE": (
        [(-7, 6), (1, -3), (5, -8), (7, -6), (7, -1), (5, -5)],
        [2, 3, 2, 1, 3, 2], 7, [0, 3, 4, 5, 0, 1, 2, 6, 0],
    ),
    "SWAP_TWO_TWO": (
        [(4, -7), (4, 4), (4, 7), (-7, -9), (-2, 3), (2, -9), (3, 1), (1, -5), (4, 5)],
        [3, 2, 1, 2, 1, 1, 2, 2, 1], 8, [0, 5, 4, 8, 7, 0, 6, 1, 2, 9, 3, 0],
    ),
    "TWO_OPT": (
        [(5, 5), (9, 1), (2, 9), (-3, 6), (-6, -3), (3, 2)],
        [1, 2, 2, 3, 2, 3], 14, [0, 5, 6, 2, 1, 3, 4, 0],
    ),
    "TWO_OPT_STAR": (
        [(3, -7), (-7, -6), (4, -7), (-6, -2), (2, 4), (-3, 0), (-7, 7), (-9, 4), (5, 5), (-9, 7), (-4, -1)],
        [1, 3, 1, 3, 1, 2, 2, 1, 2, 2, 1], 10, [0, 7, 10, 8, 2, 1, 3, 0, 11, 4, 6, 5, 9, 0],
    ),
    "REVERSED_TWO_OPT_STAR": (
        [(4, 7), (-8, 8), (1, -3), (3, 1), (-5, -3), (4, 2)],
        [2, 2, 3, 2, 1, 3], 7, [0, 3, 0, 1, 6, 4, 0, 2, 5, 0],
    ),
    "SWAP_STAR": (
        [(-5, 0), (5, 4), (-7, 2), (-5, -3), (6, 6), (-1, -5)],
        [3, 3, 2, 2, 3, 2], 8, [0, 1, 4, 6, 0, 2, 5, 3, 0],
    ),
}  # fmt: skip


@kernel
def descend_fully(plan, evaluator):
    descend(plan, evaluator, math.inf, -1)


def descended(instance, route_list, moves=None):
    data = search_data_of(instance)
    if moves is not None:
        data = data._replace(params=data.params._replace(moves=moves))
    chain = Chain(data, engine_for(instance).evaluator(instance, "fp-fla"), seed=0)
    chain.restart(route_list_of(route_list, None, instance.num_customers))
    descend_fully(chain._plan, chain._evaluator.struct)
    return chain.current().routes


@pytest.mark.parametrize("move", CASES)
def test_only_this_move_improves(move):
    customers, demands, capacity, route_list = CASES[move]
    instance = fp.Instance.from_coordinates((0, 0), customers, demands, cargo_capacity=capacity)
    before = fp.check_solution(instance, route_list)
    others = params.ALL_MOVES & ~getattr(params, move)
    assert fp.check_solution(instance, descended(instance, route_list, others)) == pytest.approx(before)
    assert fp.check_solution(instance, descended(instance, route_list)) < before - 0.01


def test_every_move_has_a_case():
    assert sum(getattr(params, move) for move in CASES) == params.ALL_MOVES


def test_improve_batch_descends_even_with_no_iteration_to_follow():
    instance = fp.random_instance(60, seed=0)
    rows = fp.random_permutations(instance, 4, seed=0)
    assert (fp.improve_batch(instance, rows, effort=1e-9).costs < 0.5 * fp.decode_batch(instance, rows).costs).all()
