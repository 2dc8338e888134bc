"""A search from an earlier plan keeps each route with its vehicle."""

import itertools

import pytest

import fpscp_gpu as fp

PLACES = [(10, 0), (11, 0), (0, 10), (0, 11), (-10, 0), (-11, 0), (0, 12)]  # Three pairs, and a new order.


def town(fleet):
    return fp.Instance.from_coordinates((0, 0), PLACES, [4] * 6 + [1], cargo_capacity=9).replace(fleet=fleet)


def drivers(plan):
    return {node: kind for route, kind in zip(plan.routes, plan.vehicle_types, strict=True) for node in route[1:-1]}


@pytest.mark.parametrize("types", list(itertools.permutations(range(4), 3))[::4])
def test_equal_vans_keep_their_customers(types):
    instance = town([fp.VehicleType(f"van {number}", 1) for number in range(4)])
    earlier = fp.Solution(0, [0, 5, 6, 0, 1, 2, 0, 3, 4, 0], vehicle_types=list(types))
    plan = fp.solve(instance, iterations=200, initial=earlier, threads=1).best
    assert drivers(plan) == drivers(earlier) | {7: types[2]}
    assert [min(route[1:-1]) for route in plan.routes] == [5, 1, 3]
    assert fp.check_solution(instance, plan) == pytest.approx(plan.cost)


def test_a_new_route_gets_a_spare_van_and_counts_hold():
    instance = town([fp.VehicleType("a", 1), fp.VehicleType("b", 1), fp.VehicleType("c", 1)])
    earlier = fp.Solution(0, [0, 5, 6, 0, 1, 2, 0], vehicle_types=[2, 2])
    plan = fp.solve(instance, iterations=200, initial=earlier, threads=1).best
    assert sorted(plan.vehicle_types) == [0, 1, 2]
    assert 2 in (drivers(plan)[5], drivers(plan)[1])


def test_a_cheaper_type_is_not_given_up():
    instance = town([fp.VehicleType("dear", 3, unit_cost=2), fp.VehicleType("cheap", 3)])
    earlier = fp.Solution(0, [0, 5, 6, 0, 1, 2, 0, 3, 4, 0], vehicle_types=[0, 0, 0])
    assert fp.solve(instance, iterations=200, initial=earlier, threads=1).best.vehicle_types == [1, 1, 1]
