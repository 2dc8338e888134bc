"""Side constraints through the decoders, the checker and the search."""

import math
import pickle
from itertools import permutations

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.general import decoder
from fpscp_gpu.engines.general.decoder import GeneralDecoder, decoder_of
from fpscp_gpu.generate.days import working_day
from fpscp_gpu.model.instance import vehicles_of
from fpscp_gpu.runtime.cpu import driver
from fpscp_gpu.runtime.outcome import Request
from fpscp_gpu.search.data import search_data_of

from .fleet_cases import WITH_OWN_CHARGING, least_cost, random_fleet
from .side_constraint_cases import (
    SIDE_CONSTRAINTS,
    constrained_fleet,
    constrained_oracle,
    on_its_matrix,
    tight_plane,
    with_side_constraints,
)
from .support import DATA, ROUNDS, assert_close, needs_data

pytestmark = WITH_OWN_CHARGING


def assert_decodes_like_the_oracle(instance, rng):
    """Returns the costs."""
    rows = np.array([np.arange(instance.num_customers), rng.permutation(instance.num_customers)]) + 1
    oracles = [constrained_oracle(instance, index) for index in range(len(instance.fleet))]
    types = rng.integers(len(oracles), size=2)
    expected = [least_cost(instance, row, oracles) for row in rows.tolist()]
    expected += [oracles[kind](row[:2]) for kind, row in zip(types, rows.tolist(), strict=True)]
    found = []
    for backend in ("cuda", "cpu"):
        result = fp.decode_batch(instance, rows, backend=backend, routes=True)
        assert "cpu" not in result.rungs
        assert_close(fp.decode_batch(instance, rows, backend=backend).costs, result.costs)
        found.append(np.r_[result.costs, fp.route_costs(instance, rows[:, :2], vehicle_type=types, backend=backend)])
        for solution in map(result.solution, np.flatnonzero(result.feasible)):
            assert_close(fp.check_solution(instance, solution), solution.cost)
            assert_close(fp.check_solution(instance, solution.nodes), solution.cost)
            assert_close(fp.charge_routes(instance, solution).cost, solution.cost)
    assert_close(*found)
    if any(vehicle.max_duration < math.inf for vehicle in vehicles_of(instance)):
        assert (found[0] <= np.multiply(expected, 1 + 1e-9)).all()  # The checker has shown that they are feasible.
    else:
        assert_close(found[0], expected)
    for index in np.flatnonzero(~result.feasible):
        with pytest.raises(fp.InfeasibleError, match=r"customer|runs out"):
            result.solution(index)
    return result.costs


@pytest.mark.parametrize("constraint", SIDE_CONSTRAINTS)
def test_each_side_constraint_matches_a_plain_split(constraint):
    has_mattered = False
    for seed in range(2 * ROUNDS):
        rng = np.random.default_rng([SIDE_CONSTRAINTS.index(constraint), seed])
        base = random_fleet(rng)
        costs = assert_decodes_like_the_oracle(with_side_constraints(rng, base, [constraint]), rng)
        without = fp.decode_batch(
            with_side_constraints(rng, base, []), [range(base.num_customers)], backend="cpu"
        ).costs
        has_mattered |= without[0] * (1 + 1e-6) < costs[0] < math.inf
    assert has_mattered


@pytest.mark.parametrize("group", range(4))
def test_side_constraints_mix_with_fleets_and_prizes(group):
    generators = (np.random.default_rng([20, group, seed]) for seed in range(ROUNDS))
    costs = [assert_decodes_like_the_oracle(constrained_fleet(rng), rng) for rng in generators]
    assert np.isfinite(costs).sum() >= ROUNDS / 3


@pytest.mark.parametrize("constraint", SIDE_CONSTRAINTS)
def test_pruning_in_the_plane_loses_nothing(constraint):
    """On a matrix nothing relies on the triangle inequality."""
    num_feasible = 0
    for seed in range(4 * ROUNDS):
        rng = np.random.default_rng([23, SIDE_CONSTRAINTS.index(constraint), seed])
        plane = with_side_constraints(
            rng, tight_plane(rng), [constraint, *(other for other in SIDE_CONSTRAINTS if rng.random() < 0.2)]
        )
        rows = np.r_[fp.knn_permutations(plane, 6, seed=rng), [np.arange(1, plane.num_customers + 1)]]
        costs = fp.decode_batch(plane, rows, backend="cpu").costs
        assert_close(costs, fp.decode_batch(on_its_matrix(plane), rows, backend="cpu").costs)
        num_feasible += np.isfinite(costs).any()
    assert num_feasible >= ROUNDS


@pytest.mark.parametrize("constraint", SIDE_CONSTRAINTS)
def test_forward_labelling_is_feasible_and_where_it_is_used_exact(constraint):
    request = Request(1, False, False, False)
    num_feasible = 0
    for seed in range(2 * ROUNDS):
        rng = np.random.default_rng([24, SIDE_CONSTRAINTS.index(constraint), seed])
        instance = with_side_constraints(rng, tight_plane(rng), [constraint])
        rows = fp.knn_permutations(instance, 4, seed=rng).astype(np.uint16)
        tables = decoder_of(instance).tables
        lazily, by_forward_labelling = (
            driver.decode(
                GeneralDecoder(tables._replace(has_work_limit=gives_up, work_limit=0.0)), request, rows, 1
            ).costs
            for gives_up in (False, True)
        )
        assert (lazily <= by_forward_labelling * (1 + 1e-9)).all()
        if tables.has_work_limit:
            assert_close(by_forward_labelling, lazily)
        num_feasible += (by_forward_labelling < instance.prizes.sum()).any()
    assert num_feasible >= ROUNDS


@pytest.mark.parametrize(
    "changes",
    [
        {"demands": np.zeros(400), "pickups": np.ones(400), "cargo_capacity": 10},
        {"demands": np.c_[np.zeros(400), np.ones(400)], "cargo_capacity": (1, 10)},
        {"cargo_capacity": math.inf, "schedule": fp.Schedule(service_times=1, max_duration=10)},
    ],
)
def test_every_limit_shortens_the_subsequences(changes):
    assert decoder_of(fp.random_instance(400, seed=0).replace(**changes)).tables.longest_subsequence == 10


def test_solve_takes_routes_that_are_too_long_to_split_exactly(monkeypatch):
    monkeypatch.setattr(decoder, "MAX_SUBSEQUENCES", 100)
    instance = fp.random_instance(30, seed=0).replace(load_factor=0.2)
    with pytest.raises(ValueError, match="above the limit of 1e\\+02; use solve"):
        fp.decode(instance, range(30))
    best = fp.solve(instance, iterations=0, threads=1).best
    assert_close(fp.check_solution(instance, best), best.cost)
    assert len(best.routes) < 5


@pytest.mark.parametrize("recharge", ["full", "partial"])
def test_the_backends_agree_on_a_working_day_with_every_side_constraint(recharge):
    day = working_day(40, 6, seed=2)
    constrained = day.replace(
        demands=np.c_[day.demands, np.ones(40)],
        cargo_capacity=(day.cargo_capacity, 13),
        pickups=np.c_[day.demands[::-1], np.zeros(40)],
        load_factor=0.3,
        charging=fp.Charging(**vars(day.charging) | {"recharge": recharge, "ceiling": "85%"}),
        schedule=fp.Schedule(**vars(day.schedule) | {"max_duration": 6}),
    )
    rows = fp.improve_batch(constrained, fp.knn_permutations(constrained, 2, seed=0)).perms
    on_cpu, on_gpu = (fp.decode_batch(constrained, rows, backend=name, metrics=True) for name in ("cpu", "cuda"))
    assert on_gpu.metrics.stops.all()
    assert_close(on_gpu.costs, on_cpu.costs)
    assert_close([fp.check_solution(constrained, on_gpu.solution(row)) for row in range(2)], on_cpu.costs)


@pytest.mark.parametrize("seed", range(24))
def test_the_search_finds_the_optimum(seed):
    instance = constrained_fleet(np.random.default_rng([21, seed]), n=5)
    least = fp.decode_batch(instance, list(permutations(range(5))), backend="cpu").costs.min()
    if least == math.inf:
        with pytest.raises(fp.InfeasibleError):
            fp.solve(instance, iterations=2000, threads=1)
    else:
        assert_close(fp.check_solution(instance, fp.solve(instance, iterations=4000, threads=1).best), least)


@pytest.fixture
def road():
    """The depot at 0, customers at 2, 4 and 6, a station at 5, and no limit that binds."""
    return fp.Instance.from_coordinates(
        (0, 0), [(2, 0), (4, 0), (6, 0)], [2, 2, 2], [(5, 0)], cargo_capacity=8, battery_capacity=40
    )


def violation(instance, nodes, **facts):
    with pytest.raises(fp.InfeasibleError) as caught:
        fp.check_solution(instance, fp.Solution(math.nan, nodes, **facts))
    return str(caught.value)


@pytest.mark.parametrize(("leaves_full", "loads"), [(False, [6, 4, 2, 0]), (True, [8, 6, 4, 2])])
def test_a_leg_takes_energy_by_its_load(road, backend, leaves_full, loads):
    needed = np.dot([2, 2, 2, 6], 1 + np.divide(loads, 8))
    enough = road.replace(load_factor=1, leaves_full=leaves_full, battery_capacity=needed)
    assert fp.decode(enough, [1, 2, 3], backend=backend).nodes == [0, 1, 2, 3, 0]
    assert [visit.load for visit in fp.itinerary(enough, [0, 1, 2, 3, 0])][:4] == loads
    short = enough.replace(battery_capacity=needed - 0.01)
    assert 4 in fp.decode(short, [1, 2, 3], backend=backend).nodes
    assert "battery is empty" in violation(short, [0, 1, 2, 3, 0])


def test_the_search_takes_a_route_for_free_only_if_a_full_vehicle_gets_round():
    def there_and_back(length):
        return fp.Instance.from_coordinates(
            (0, 0), [(length / 2, 0)], [8], pickups=[8], cargo_capacity=8, battery_capacity=30, load_factor=0.5
        )

    free_range = search_data_of(there_and_back(1)).vehicles["free_range"][0]
    assert fp.route_costs(there_and_back(free_range), [[1]])[0] == pytest.approx(20, rel=1e-5)
    assert fp.route_costs(there_and_back(1.001 * free_range), [[1]])[0] == math.inf


@pytest.fixture
def heavy_neighbour():
    """Alone, customer 1 takes 19.5 of energy. Together with 2, who gets most of the full load, they take 15."""
    return fp.Instance.from_coordinates(
        (0, 0), [(5, 0), (5, 0)], [1, 9], cargo_capacity=10, battery_capacity=16, load_factor=1, leaves_full=True
    )


def test_company_can_get_a_vehicle_that_leaves_full_home(heavy_neighbour, backend):
    assert fp.route_costs(heavy_neighbour, [[1], [2]], backend=backend).tolist() == [math.inf, 10]
    assert fp.decode_batch(heavy_neighbour, [[1, 2], [2, 1]], backend=backend).costs.tolist() == [10, 10]


def test_nobody_who_needs_company_is_called_unservable(heavy_neighbour):
    assert fp.solve(heavy_neighbour, iterations=100).best.cost == 10
    three = heavy_neighbour.replace(customers=[(5, 0), (5, 0), (-1, 0)], demands=[1, 9, 9], node_ids=None)
    assert fp.solve(three, iterations=100).best.cost == 12
    with pytest.raises(fp.InfeasibleError, match="in this order no route takes position 1"):
        fp.decode(three, [1, 3, 2])


def test_a_pickup_needs_room_from_where_it_is_made(road, backend):
    instance = road.replace(pickups=[5, 0, 0])
    assert fp.route_costs(instance, [[1, 2, 3], [3, 2, 1]], backend=backend).tolist() == [math.inf, 12]
    assert "after its pickup the load of 9" in violation(instance, [0, 1, 2, 3, 0])


def test_every_dimension_must_fit(road, backend):
    instance = road.replace(demands=[(2, 1), (2, 1), (2, 1)], cargo_capacity=(8, 2))
    assert fp.decode(instance, [1, 2, 3], backend=backend).nodes == [0, 1, 0, 2, 3, 0]
    assert fp.itinerary(instance, [0, 1, 0, 2, 3, 0])[0].load == (2, 1)
    assert "cargo capacity of (8, 2)" in violation(instance, [0, 1, 2, 3, 0])


def test_only_an_allowed_type_serves(road, backend):
    fleet = [fp.VehicleType("van"), fp.VehicleType("bike", vehicle_cost=1)]
    instance = road.replace(fleet=fleet, allowed_types=[(False, True), (True, False), (True, True)])
    assert fp.decode(instance, [1, 2, 3], backend=backend).vehicle_types == [1, 0]
    assert "van is not among the types" in violation(instance, [0, 1, 2, 3, 0], vehicle_types=[0])


def test_types_that_differ_only_in_whom_they_serve_stay_apart(road, backend):
    fleet = [fp.VehicleType("van", count=1), fp.VehicleType("twin", count=1)]
    instance = road.replace(fleet=fleet, allowed_types=[(False, True), (True, False), (True, False)])
    assert fp.decode(instance, [1, 2, 3], backend=backend).vehicle_types == [1, 0]
    assert not fp.decode_batch(instance, [[2, 1, 3]], backend=backend).feasible[0]


def test_a_vehicle_leaves_late_to_keep_its_longest_duration(road, backend):
    windows = [(0, 30), (0, 50), (35, 50)]
    instance = road.replace(schedule=fp.Schedule(time_windows=windows, depot_window=(0, 60), max_duration=13))
    result = fp.decode_batch(instance, [[1, 2, 3]], backend=backend, metrics=True)
    assert (result.costs[0], result.metrics.duration[0]) == pytest.approx((12, 13))
    assert fp.itinerary(instance, result.solution(0))[0].departure == pytest.approx(28)
    shorter = instance.replace(schedule=fp.Schedule(**vars(instance.schedule) | {"max_duration": 12.9}))
    assert len(fp.decode(shorter, [1, 2, 3], backend=backend).routes) == 2
    assert "lasts 13, above its max_duration of 12.9" in violation(shorter, [0, 1, 2, 3, 0])


@pytest.mark.parametrize("max_duration", [30, 26.03, 26.001, 26])
def test_the_latest_departure_need_not_give_the_shortest_route(backend, max_duration):
    """Leaving after 4 takes time from the fast station, and the slow one needs ten times as long to make up for it."""
    instance = fp.Instance.from_coordinates(
        (0, 0), [(3, 0), (4, 0)], [1, 1], [(2, 0), (3, 0)], cargo_capacity=2, battery_capacity=8,
        schedule=fp.Schedule(time_windows=[(0, 11), (26, 99)], max_duration=max_duration),
        charging=fp.Charging(rate=[1, 0.1], recharge="partial", initial_charge=4),
    )  # fmt: skip
    stops = [0, 3, 1, 2, 4, 0]
    assert fp.check_solution(instance, stops) == 8
    shorter = instance.replace(schedule=fp.Schedule(**vars(instance.schedule) | {"max_duration": 25.99}))
    assert "above its max_duration of 25.99" in violation(shorter, stops)
    assert fp.route_costs(instance, [[1, 2]], backend=backend)[0] == 8


def test_a_full_recharge_ends_at_the_ceiling_and_a_start_may_be_above_it(road, backend):
    instance = road.replace(battery_capacity=8, charging=fp.Charging(ceiling="75%"))
    visits = fp.itinerary(instance, fp.decode(instance, [1, 2, 3], backend=backend))
    assert visits[0].charge == 8
    assert {visit.charge for visit in visits if visit.node == 4} == {6}
    partial = instance.replace(charging=fp.Charging(ceiling=6, recharge="partial"))
    assert "below its ceiling" in violation(partial, [0, 1, 2, 3, 4, 0], charges=[0, 0, 0, 0, 5.5, 0])


def test_a_vehicle_above_the_ceiling_keeps_its_charge_through_a_station(backend):
    only_by_the_station = [[0, math.inf, 1], [4, 0, math.inf], [math.inf, 4, 0]]
    instance = fp.Instance.from_matrix(
        only_by_the_station, [1], cargo_capacity=1, battery_capacity=10, charging=fp.Charging(ceiling=5)
    )
    assert fp.decode(instance, [1], backend=backend).nodes == [0, 2, 1, 0]


@pytest.mark.parametrize(("closes", "cost"), [(17, 12), (16.99, math.inf)])
def test_a_full_recharge_lasts_only_until_the_ceiling(backend, closes, cost):
    """It comes to the station at 9 with 1 left of 10, and takes 5."""
    instance = fp.Instance.from_coordinates(
        (0, 0), [(12, 0)], [1], [(9, 0)], cargo_capacity=1, battery_capacity=10, fleet=[fp.VehicleType(returns=False)],
        schedule=fp.Schedule(time_windows=[(0, closes)]), charging=fp.Charging(rate=1, ceiling=6),
    )  # fmt: skip
    assert fp.decode_batch(instance, [[1]], backend=backend).costs[0] == cost


def test_what_the_ceiling_denies_at_a_fast_station_is_taken_at_the_next_fastest(backend):
    """Six at the fast one, nothing at the slow one, and one at the third."""
    instance = fp.Instance.from_coordinates(
        (0, 0), [(4, 0)], [1], [(1, 0), (2, 0), (3, 0)], cargo_capacity=1, battery_capacity=10, objective="duration",
        charging=fp.Charging(rate=[1, 0.1, 0.5], recharge="partial", initial_charge=1, ceiling=6),
    )  # fmt: skip
    assert fp.check_solution(instance, [0, 2, 3, 4, 1, 0]) == pytest.approx(8 + 6 / 1 + 1 / 0.5)
    assert fp.decode(instance, [1], backend=backend).cost == pytest.approx(8 + 7 / 1)  # At the fast one both ways.


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"battery_capacity": 5.5, "load_factor": 1}, "customer 3 .* at a load_factor of 1"),
        ({"battery_capacity": 8, "charging": fp.Charging(ceiling=4)}, "customer 3 .* ceiling of 4"),
        ({"schedule": fp.Schedule(max_duration=9)}, "customer 3 the route lasts 12, above its max_duration of 9"),
        ({"pickups": [0, 9, 0]}, "customer 2 has a pickup of 9"),
        ({"demands": [(2, 1), (2, 3), (2, 1)], "cargo_capacity": (8, 2)}, r"customer 2 has a demand of \(2, 3\)"),
        (
            {"fleet": [fp.VehicleType(), fp.VehicleType(count=0)], "allowed_types": [(1, 1), (0, 1), (1, 1)]},
            "customer 2 may not be served .* allowed_types",
        ),
    ],
)
def test_an_infeasible_row_names_the_side_constraint(road, changes, cause):
    with pytest.raises(fp.InfeasibleError, match=cause):
        fp.decode(road.replace(**changes), [1, 2, 3])


def test_a_side_constraint_that_leaves_a_customer_out_is_named(road):
    fleet = [fp.VehicleType(max_duration=9), fp.VehicleType(count=0)]
    instance = road.replace(fleet=fleet, allowed_types=[(0, 1), (1, 1), (1, 1)], prizes=99)
    assert fp.solve(instance, iterations=50).left_out == {1: "no vehicle left", 3: "too long"}
    loaded = road.replace(demands=[(2, 3), (2, 2), (2, 1)], pickups=[(0, 0), (8, 2), (9, 0)], cargo_capacity=(8, 2))
    assert fp.solve(loaded.replace(prizes=99), iterations=50).left_out == {1: "too heavy", 3: "too heavy"}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"demands": np.ones((3, 2))}, "cargo_capacity is 8.0, and demands has 2 numbers per customer"),
        ({"cargo_capacity": (8, 2)}, "demands has 1 number per customer"),
        ({"demands": np.ones((3, 5))}, r"demands has shape \(3, 5\); .* up to 4"),
        ({"cargo_capacity": (8, -2)}, r"cargo_capacity\[1\] is -2"),
        ({"pickups": [1, 1]}, r"pickups has shape \(2,\)"),
        ({"pickups": [1, -1, 1]}, r"pickups\[1\] is -1"),
        ({"pickups": [1, 1, 1], "leaves_full": True}, "leaves_full.*pickups"),
        ({"allowed_types": [[True, True]] * 3}, r"allowed_types has shape \(3, 2\); pass \(3, 1\)"),
        ({"allowed_types": [[True], [False], [True]]}, "no type of vehicle serve customer 2"),
        ({"allowed_types": [[1], [2], [1]]}, r"allowed_types\[1, 0\] is 2"),
        ({"load_factor": 1, "cargo_capacity": math.inf}, "load_factor goes by the cargo capacity"),
        ({"load_factor": -1}, "load_factor is -1"),
        ({"charging": fp.Charging(ceiling=5, reserve=5)}, "pass a ceiling above it"),
    ],
)
def test_bad_input_is_refused(road, changes, cause):
    with pytest.raises(ValueError, match=cause):
        road.replace(**changes)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_an_instance_is_stored_whole(tmp_path, seed):
    instance = constrained_fleet(np.random.default_rng([22, seed]))
    fp.write_instance(tmp_path / "constrained.evrp", instance)
    again = fp.read_instance(tmp_path / "constrained.evrp")
    assert again.replace(name=instance.name) == instance == pickle.loads(pickle.dumps(instance))


@needs_data
@pytest.mark.parametrize("name", ["mdvrptw/PR11A", "sdvrptw/PR01", "sdvrptw/PR13"])
def test_published_solutions_get_their_costs(name):
    instance = fp.read_instance(DATA / "rules" / f"{name}.vrp")
    plan = fp.read_solution(DATA / "rules" / f"{name}.sol", instance)
    assert_close(fp.check_solution(instance, plan), plan.cost / 1000)
    assert_close(fp.route_costs(instance, plan.routes, vehicle_type=plan.vehicle_types).sum(), plan.cost / 1000)


@needs_data
def test_improving_mends_the_rows_of_a_tight_fleet_with_restricted_stops(backend):
    instance = fp.read_instance(DATA / "rules/sdvrptw/PR08.vrp")
    rows = fp.knn_permutations(instance, 6, seed=1)
    assert not fp.decode_batch(instance, rows, backend="cpu").feasible.any()
    assert fp.improve_batch(instance, rows, seed=0, backend=backend).feasible.sum() >= 5
