"""The searches on working days."""

import math
from itertools import permutations

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.search.chain import new_chain
from fpscp_gpu.search.routing import unplanned

from ..fleet_cases import WITH_OWN_CHARGING
from ..side_constraint_cases import tight_plane
from ..support import DATA, ROUNDS, assert_close, needs_data
from ..working_day_cases import DAY_RULES, WITH_UNUSED_RULES, assert_holds_at, mixed_day, some_of, with_day_rules

pytestmark = [WITH_OWN_CHARGING, WITH_UNUSED_RULES]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("rule", DAY_RULES)
def test_the_search_finds_the_optimum(rule, seed):
    instance = mixed_day(np.random.default_rng([40, DAY_RULES.index(rule), seed]), 5, rule)
    least = fp.decode_batch(instance, list(permutations(range(5))), backend="cpu").costs.min()
    if least == math.inf:
        with pytest.raises(fp.InfeasibleError):
            fp.solve(instance, iterations=2000, threads=1)
    else:
        assert_holds_at(instance, fp.solve(instance, iterations=4000, threads=1).best, least)


@pytest.mark.parametrize("rule", DAY_RULES)
def test_improved_rows_have_their_exact_costs_and_are_no_worse(rule, backend):
    gains = []
    for seed in range(3):
        rng = np.random.default_rng([41, DAY_RULES.index(rule), seed])
        instance = with_day_rules(rng, tight_plane(rng), [rule, *some_of(rng, DAY_RULES, 0.3)])
        rows = fp.random_permutations(instance, 2, seed=rng)
        better = fp.improve_batch(instance, rows, 0.2, seed=0, backend=backend)
        assert_close(better.costs, fp.decode_batch(instance, better.perms, backend="cpu").costs)
        gains.append(fp.decode_batch(instance, rows, backend="cpu").costs - better.costs)
    assert np.min(gains) >= -1e-9
    assert np.max(gains) > 0.1


@pytest.fixture
def star():
    """Six customers around the depot. Each fills a van, which has time for three trips."""
    places = [(math.cos(turn), math.sin(turn)) for turn in range(6)]
    van = fp.VehicleType(cargo_capacity=1, vehicle_cost=10, max_trips=9, reload_time=0.5, shift=(1, 8.5))
    return fp.Instance.from_coordinates((0, 0), places, np.ones(6), fleet=[van])


def test_second_trips_save_vehicles(star, backend):
    best = fp.solve(star, iterations=100, backend=backend, chains=2).best
    assert (best.cost, list(map(len, best.trips))) == (pytest.approx(32), [3, 3])


def test_a_given_plan_keeps_its_trips(star):
    given = [[1, 0, 2, 0, 3], [4, 0, 5, 0, 6]]
    best = fp.solve(star, initial=given, iterations=0).best
    assert [route[1:-1] for route in best.routes] == given


@needs_data
@pytest.mark.parametrize("name", ["C201R0.5", "RC205R0.75"])
def test_a_short_search_comes_near_yangs_optima(name):
    instance = fp.read_instance(DATA / "trips" / f"{name}.vrp")
    published = fp.read_solution(DATA / "trips" / f"{name}.sol", instance)
    assert_close(fp.check_solution(instance, published), published.cost / 10)
    best = fp.solve(instance, iterations=100_000, threads=1, seed=0).best
    assert fp.check_solution(instance, best) < 1.03 * published.cost / 10


@pytest.mark.parametrize("rule", DAY_RULES)
def test_a_chain_keeps_true_costs_and_counts(rule):
    """The engine may find better reloads for a route than the chain has, but no route may cost less than it finds."""
    num_equal = 0
    for seed in range(2 * ROUNDS):
        rng = np.random.default_rng([42, DAY_RULES.index(rule), seed])
        instance = mixed_day(rng, 9, rule).replace(prizes=4)
        chain = new_chain(instance, "fp-fla", seed)
        chain.restart(unplanned(rng.permutation(9) + 1, True))
        for _ in range(20):
            chain.advance(3 * chain.data.cost_scale, False, 25, 1.0)
            plan = chain.current()
            driven = plan.only(plan.types >= 0)
            assert chain.cost == pytest.approx(plan.costs.sum())
            assert (np.bincount(driven.types, minlength=len(instance.fleet)) <= chain.data.vehicles["count"]).all()
            least = fp.route_costs(instance, driven.routes, vehicle_type=driven.types, backend="cpu")
            assert (np.minimum(least, chain.data.penalty) <= driven.costs * (1 + 1e-3)).all()
            num_equal += np.isclose(least, driven.costs, rtol=1e-3).sum()
    assert num_equal >= 20 * ROUNDS
