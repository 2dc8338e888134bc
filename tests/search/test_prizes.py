"""Routes that only many customers together pay for, huge prizes, and what the search says of those it leaves out."""

import sys
from itertools import pairwise, permutations

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.choice import engine_for
from fpscp_gpu.search import starts
from fpscp_gpu.search.budget import Budget
from fpscp_gpu.search.chain import Chain
from fpscp_gpu.search.data import search_data_of
from fpscp_gpu.search.routing import unplanned

from ..support import assert_close


def far_town(**changes):
    town = np.random.default_rng(3).random((60, 2)) * 20 + (700, 0)
    return fp.Instance.from_coordinates((0, 0), town, np.ones(60), cargo_capacity=60, prizes=35).replace(**changes)


def ring():
    roads = np.where(np.roll(np.eye(5), 1, axis=1) + np.eye(5), 1 - np.eye(5), np.inf)
    return fp.Instance.from_matrix(roads, np.ones(4), cargo_capacity=9, prizes=2)


TOGETHER = {"far town": far_town(), "dear van": far_town(depot=(700, 0), vehicle_cost=1700), "ring": ring()}


@pytest.mark.parametrize("instance", TOGETHER.values(), ids=TOGETHER)
def test_a_route_is_opened_for_a_group(instance):
    chain = Chain(search_data_of(instance), engine_for(instance).evaluator(instance, "fp-fla"), 0)
    chain.restart(unplanned(np.arange(1, instance.num_customers + 1), True))
    assert chain.best_routes == 0
    while chain.iterations < 300:
        chain.advance(0.0, False, 300, 1)
    assert chain.best().unserved == []


def test_it_starts_no_worse_than_a_decoded_row():
    assert fp.solve(far_town(), iterations=0, threads=1).best.unserved == []


def test_a_long_route_that_does_not_pay_is_closed():
    instance = far_town(prizes=20)
    chain = Chain(search_data_of(instance), engine_for(instance).evaluator(instance, "fp-fla"), 0)
    chain.restart(starts.route_list_of([0, *range(1, 61), 0], [0], 60))
    while chain.iterations < 3000:
        chain.advance(0.0, False, 3000, 1)
    assert chain.best_cost == pytest.approx(1200)


@pytest.mark.parametrize("prizes", [1e13, sys.maxsize, 1e100, [1e18] * 3 + [1e14] * 4, 1e14 + np.arange(7) * 0.5])
def test_huge_prizes_leave_the_distances_alone(prizes):
    points = np.random.default_rng(1).random((7, 2)) * 100
    van = fp.VehicleType(count=1, cargo_capacity=4)
    instance = fp.Instance.from_coordinates((50, 50), points, np.ones(7), fleet=[van], prizes=prizes)
    routes = np.array(list(permutations(range(1, 8), 4)))
    lengths = fp.route_costs(instance, routes)
    gains = [sum(int(2 * instance.prizes[c - 1]) for c in route) for route in routes.tolist()]
    best = min(range(len(routes)), key=lambda k: (max(gains) - gains[k]) / 2 + lengths[k])
    result = fp.solve(instance, iterations=3000, threads=1)
    assert_close([result.best.distance, result.best.cost], [lengths[best], fp.check_solution(instance, result.best)])
    assert result.history[0].cost >= result.best.cost


def test_each_who_is_left_out_gets_a_reason():
    places = [(1, 0), (1, 0), (9, 0), (0, 2), (0, 3), (-1, 0)]
    schedule = fp.Schedule(time_windows=[None, None, None, (0, 1), None, None])
    instance = fp.Instance.from_coordinates(
        (0, 0), places, [2, 5, 1, 1, 1, 2], fleet=[fp.VehicleType(count=1, cargo_capacity=2, battery_capacity=8)],
        prizes=[90, 90, 90, 90, 1, 50], schedule=schedule,
    )  # fmt: skip
    reasons = {2: "too heavy", 3: "out of range", 4: "too late", 5: "too dear", 6: "no vehicle left"}
    assert fp.solve(instance, iterations=500, threads=1).left_out == reasons


def test_a_failure_claims_only_what_is_proven():
    closed = ring().replace(prizes=[1, np.inf, 1, 1], cargo_capacity=3)
    with pytest.raises(fp.InfeasibleError, match=r"taken alone.* may still exist$") as caught:
        fp.solve(closed, iterations=300, threads=1)
    assert "--prize" not in str(caught.value)
    short = far_town(fleet=[fp.VehicleType("van", 1, 58)], prizes=[1] + [np.inf] * 59)
    with pytest.raises(fp.InfeasibleError, match=r"runs out of vehicles, with 1 left over.*room for them$"):
        fp.solve(short, iterations=300, threads=1)


def test_long_routes_of_a_fleet_start_from_a_split():
    instance = fp.random_instance(1500, 12, cargo_capacity=np.inf, seed=0).replace(fleet=[fp.VehicleType(count=3)])
    ((route_list,),) = starts.first_solutions(instance, 1, np.random.default_rng(0), Budget(None, 0), threads=1)
    assert (route_list.types >= 0).all()


@pytest.mark.parametrize("fleet", [None, [fp.VehicleType(count=9), fp.VehicleType(count=2, cargo_capacity=90)]])
def test_a_start_that_lacks_customers_keeps_its_routes(town, fleet):
    instance = town.replace(fleet=fleet)
    good = fp.solve(instance, iterations=20_000, threads=1).best
    gone = [route[1] for route in good.routes[:2]]
    again = fp.solve(instance, iterations=0, initial=[node for node in good.nodes if node not in gone]).best
    assert_close(fp.check_solution(instance, again), again.cost)
    before, after = ([node for node in plan.nodes if 0 < node <= 30 and node not in gone] for plan in (good, again))
    assert len(set(pairwise(before)) - set(pairwise(after))) < len(good.routes)
