"""Working days on random instances: against an oracle, against the checker, and between the back ends."""

import dataclasses
import math
from itertools import product

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.checker.driving import drive
from fpscp_gpu.generate.days import near_rows, working_day

from ... import cases
from ...fleet_cases import WITH_OWN_CHARGING, least_cost, random_fleet
from ...side_constraint_cases import SIDE_CONSTRAINTS, on_its_matrix, tight_plane, with_side_constraints
from ...support import ROUNDS, assert_close
from ...working_day_cases import (
    DAY_RULES,
    WITH_UNUSED_RULES,
    allowed_excess,
    assert_holds_at,
    mixed_day,
    some_of,
    whole_day,
    with_day_rules,
)

pytestmark = [WITH_OWN_CHARGING, WITH_UNUSED_RULES]
each_rule = pytest.mark.parametrize("rule", DAY_RULES)


def generators(number, rule, count):
    return (np.random.default_rng([number, DAY_RULES.index(rule), seed]) for seed in range(count))


@each_rule
def test_a_day_in_whole_numbers_costs_what_the_oracle_finds(rule):
    num_feasible = 0
    for index, rng in enumerate(generators(30, rule, 6 * ROUNDS)):
        day = whole_day(rng, [rule, *some_of(rng, DAY_RULES, 0.4)])
        instance, route = day.instance(), list(range(1, len(day.demands) + 1))
        expected = day.cost(route)
        for backend in ("cpu", "cuda") if index < 2 * ROUNDS else ("cpu",):
            assert_close(fp.route_costs(instance, [route], backend=backend), [expected])
        if expected < math.inf:
            assert_close(fp.check_solution(instance, fp.charge_routes(instance, [route])), expected)
            num_feasible += 1
    assert num_feasible >= 2 * ROUNDS


@each_rule
def test_the_split_takes_the_best_routes_and_the_back_ends_agree(rule):
    num_feasible = 0
    for rng in generators(31, rule, 2 * ROUNDS):
        instance = mixed_day(rng, rule=rule)
        rows = np.array([np.arange(instance.num_customers), rng.permutation(instance.num_customers)]) + 1
        by_type = [
            lambda route, kind=kind, instance=instance: fp.route_costs(
                instance, [route], vehicle_type=kind, backend="cpu"
            )[0]
            for kind in range(len(instance.fleet))
        ]
        expected = [least_cost(instance, row, by_type) for row in rows.tolist()]
        for backend in ("cuda", "cpu"):
            result = fp.decode_batch(instance, rows, backend=backend, routes=True, metrics=True)
            assert "cpu" not in result.rungs
            assert_close(result.costs, expected)
            assert_close(fp.decode_batch(instance, rows, backend=backend).costs, expected)
            for row in np.flatnonzero(result.feasible):
                solution = result.solution(row)
                assert_holds_at(instance, solution, expected[row])
                assert fp.check_solution(instance, solution.routes) <= expected[row] * (1 + 1e-9)
                assert_metrics_fit(instance, solution, [column[row] for column in result.metrics])
                num_feasible += 1
        for row in np.flatnonzero(~result.feasible):
            with pytest.raises(fp.InfeasibleError, match=r"customer|runs out"):
                result.solution(row)
    assert num_feasible >= 2 * ROUNDS


def assert_metrics_fit(instance, solution, metrics):
    visits = fp.itinerary(instance, solution)
    routes = [[visit for visit in visits if visit.route == number + 1] for number in range(len(solution.routes))]
    duration = sum(route[-1].arrival - route[0].arrival for route in routes)
    expected = solution.distance, len(routes), sum(solution.charges), duration
    np.testing.assert_allclose([metrics[0], metrics[1], metrics[3], metrics[4]], expected, rtol=1e-7, atol=1e-9)


def plans_for(instance, route):
    """Yield each way to reload between two customers, with at most one stop on each leg."""
    stops = [[], *([station] for station in range(instance.num_customers + 1, instance.num_nodes))]
    for nodes in (route, [route[0], 0, route[1]]):
        for choice in product(stops[: 1 + min(instance.num_stations, 2)], repeat=len(nodes) + 1):
            yield [0, *(node for own, last in zip(choice, [*nodes, 0], strict=True) for node in [*own, last])]


@each_rule
def test_the_checker_finds_no_better_plan_for_a_route(rule):
    num_attained = 0
    for rng in generators(32, rule, ROUNDS):
        instance = mixed_day(rng, 2, rule)
        instance = instance.replace(fleet=[dataclasses.replace(instance.fleet[0], count=1)], allowed_types=None)
        journeys = (drive(instance, [plan]) for plan in plans_for(instance, [1, 2]))
        least = min((journey.cost for journey in journeys if not journey.violations), default=math.inf)
        found = fp.route_costs(instance, [[1, 2]], backend="cpu")[0]
        assert found <= least * (1 + 1e-9) + allowed_excess(instance, 8)
        num_attained += least * (1 - 1e-9) <= found < math.inf
    assert num_attained >= ROUNDS / 4


def tight_day(rng, rule):
    base = with_side_constraints(rng, tight_plane(rng), some_of(rng, SIDE_CONSTRAINTS, 0.15))
    return with_day_rules(rng, base, [rule, *some_of(rng, DAY_RULES, 0.3)])


@each_rule
def test_pruning_in_the_plane_loses_nothing(rule):
    num_served = 0
    for rng in generators(33, rule, 2 * ROUNDS):
        plane = tight_day(rng, rule)
        rows = np.r_[fp.knn_permutations(plane, 2, seed=rng), [np.arange(1, plane.num_customers + 1)]]
        costs = fp.decode_batch(plane, rows, backend="cpu").costs
        assert_close(costs, fp.decode_batch(on_its_matrix(plane), rows, backend="cpu").costs)
        num_served += (costs < plane.prizes.sum()).any()
    assert num_served >= ROUNDS


@each_rule
def test_a_limit_and_a_selection_keep_the_exact_costs(rule, backend):
    for rng in generators(34, rule, ROUNDS // 4):
        instance = tight_day(rng, rule)
        rows = fp.knn_permutations(instance, 6, seed=rng)
        costs = fp.decode_batch(instance, rows, backend="cpu").costs
        limit = np.median(costs) * (1 + 1e-6)
        limited = fp.decode_batch(instance, rows, backend=backend, limit=limit).costs
        assert_close(limited, np.where(costs < limit, costs, math.inf))
        assert_close(np.sort(fp.decode_batch(instance, rows, backend=backend, best=2).costs)[:2], np.sort(costs)[:2])


@pytest.mark.parametrize("group", range(2))
def test_rules_that_never_bind_change_no_cost(group):
    for seed in range(2 * ROUNDS):
        rng = np.random.default_rng([35, group, seed])
        constraints = [name for name in some_of(rng, SIDE_CONSTRAINTS, 0.3) if name != "max_duration"]
        plain = with_side_constraints(rng, random_fleet(rng), constraints)
        idle = plain.replace(
            fleet=[dataclasses.replace(kind, max_trips=2, reload_time=99) for kind in plain.fleet], time_cost=1e-14
        )
        rows = fp.random_permutations(plain, 3, seed=rng)
        assert_close(*(fp.decode_batch(each, rows, backend="cpu").costs for each in (idle, plain)))


def test_free_reloads_with_an_instant_charge_are_the_papers_model(backend):
    for seed in range(ROUNDS):
        rng = np.random.default_rng([36, seed])
        paper = cases.plane(rng, n=9, m=2, battery_capacity=1.6)
        one_van = fp.VehicleType(count=1, max_trips=math.inf, depot_rate=math.inf)
        rows = fp.knn_permutations(paper, 2, seed=rng)
        found = fp.decode_batch(paper.replace(fleet=[one_van]), rows, backend=backend).costs
        np.testing.assert_allclose(found, fp.decode_batch(paper, rows, backend="cpu").costs, rtol=1e-6)


@pytest.mark.parametrize("recharge", ["full", "partial"])
def test_the_back_ends_agree_on_a_day_of_real_size_with_every_rule(recharge):
    day = working_day(30, 6, seed=2)
    van = fp.VehicleType(
        cargo_capacity=day.cargo_capacity / 3, max_trips=3, reload_time=0.3, depot_rate=11, recharge=recharge,
        break_duration=0.75, break_window=(11, 13), time_cost=19, vehicle_cost=100, load_factor=0.2, ceiling="90%",
    )  # fmt: skip
    instance = day.replace(fleet=[van])
    rows = near_rows(fp.solve(instance, iterations=300, threads=1).population[0], 2)
    on_cpu, on_gpu = (fp.decode_batch(instance, rows, backend=name, routes=True) for name in ("cpu", "cuda"))
    assert_close(on_gpu.costs, on_cpu.costs)
    for row in range(2):
        assert on_gpu.solution(row).reloads
        assert_holds_at(instance, on_gpu.solution(row), on_cpu.costs[row])
