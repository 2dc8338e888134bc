"""Fleets through the decoders, the checker and the search."""

import csv
import pickle
from itertools import permutations, product

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.checker.assignment import cheapest_types
from fpscp_gpu.engines.general import decoder
from fpscp_gpu.engines.general.cpu import workspace

from .fleet_cases import WITH_OWN_CHARGING, least_cost, oracle_for, random_fleet
from .support import DATA, ROUNDS, assert_close, needs_data

pytestmark = WITH_OWN_CHARGING


@pytest.mark.parametrize("group", range(4))
def test_both_backends_match_a_plain_split(group):
    feasible = 0
    for seed in range(ROUNDS):
        rng = np.random.default_rng([group, seed])
        instance = random_fleet(rng)
        rows = np.array([np.arange(instance.num_customers), rng.permutation(instance.num_customers)]) + 1
        expected = [least_cost(instance, row) for row in rows.tolist()]
        types = rng.integers(len(instance.fleet), size=2)
        routes = [oracle_for(instance, instance.fleet[kind])(row[:2]) for kind, row in zip(types, rows, strict=True)]
        for backend in ("cpu", "cuda"):
            result = fp.decode_batch(instance, rows, backend=backend, routes=True)
            assert "cpu" not in result.rungs
            assert_close([result.costs, fp.decode_batch(instance, rows, backend=backend).costs], [expected] * 2)
            assert_close(fp.route_costs(instance, rows[:, :2], vehicle_type=types, backend=backend), routes)
            for index in np.flatnonzero(result.feasible):
                solution = result.solution(index)
                assert_close(fp.check_solution(instance, solution), solution.cost)
                assert_close(fp.check_solution(instance, solution.nodes), solution.cost)
                assert_close(fp.charge_routes(instance, solution).cost, solution.cost)
                assert sorted({*solution.nodes, *solution.unserved} & {*rows[0]}) == rows[0].tolist()
        for index in np.flatnonzero(~result.feasible):
            with pytest.raises(fp.InfeasibleError, match=r"customer|runs out"):
                result.solution(index)
        feasible += result.feasible.sum()
    assert feasible >= ROUNDS / 2


@pytest.mark.parametrize("seed", range(24))
def test_the_search_finds_the_optimum(seed):
    instance = random_fleet(np.random.default_rng([9, seed]), n=5)
    least = fp.decode_batch(instance, list(permutations(range(5))), backend="cpu").costs.min()
    if least == np.inf:
        with pytest.raises(fp.InfeasibleError):
            fp.solve(instance, iterations=300, threads=1)
        return
    best = fp.solve(instance, iterations=6000, threads=1).best
    assert_close([best.cost, fp.check_solution(instance, best)], least)
    assert_close(fp.solve(instance, iterations=0, initial=best).best.cost, least)


def two_depots(**changes):
    """Depots at 0 and 10, and customers at 1, 2 and 9."""
    fleet = [fp.VehicleType("van", 1, cargo_capacity=2), fp.VehicleType("bike", 1, 1, depot=1, returns=False)]
    return fp.Instance.from_coordinates(
        [(0, 0), (10, 0)], [(1, 0), (2, 0), (9, 0)], [1, 1, 1], **{"fleet": fleet} | changes
    )


def test_a_plan_by_hand(backend):
    solution = fp.decode(two_depots(), [1, 2, 3], backend=backend)
    assert solution == fp.Solution(5, [0, 1, 2, 0, 3, 0], vehicle_types=[0, 1])
    assert (solution.distance, solution.unserved, set(solution.charges)) == (5, [], {0})
    assert [visit.node for visit in fp.itinerary(two_depots(), solution)] == [0, 1, 2, 0, 4, 3]
    assert not fp.decode_batch(two_depots(), [[1, 2, 3]], routes=True).charges.any()
    assert pickle.loads(pickle.dumps(two_depots())) == two_depots().replace() != two_depots(prizes=1)
    drawn = fp.plot_solution(two_depots(), solution.routes).get_lines()
    assert drawn[-1].get_xdata().tolist() == [10, 9]
    assert fp.plot_route_profile(two_depots(), solution, 1).get_title() == "Route #2: bike"


def test_a_plan_may_have_no_route(backend):
    instance = two_depots(prizes=0.25)
    for solution in (fp.decode(instance, [1, 2, 3], backend=backend), fp.solve(instance, iterations=50).best):
        assert (solution.cost, solution.routes, solution.unserved) == (0.75, [], [1, 2, 3])
        assert fp.check_solution(instance, solution) == 0.75


def test_what_runs_out_is_named():
    instance = two_depots(fleet=[fp.VehicleType("van", 1, cargo_capacity=2)])
    with pytest.raises(fp.InfeasibleError, match=r"runs out.* 2 of van, of which there is 1.*prizes"):
        fp.decode(instance, [1, 2, 3])
    with pytest.raises(fp.InfeasibleError, match=r"\(1 of van\) runs out of vehicles, with 1 left over.*prizes"):
        fp.solve(instance, iterations=100)


@pytest.mark.parametrize(
    ("nodes", "types", "message"),
    [
        ([0, 1, 2, 0, 3, 0], [0, 0], "2 routes are driven by van, and the fleet has 1"),
        ([0, 1, 2, 0, 3, 0], [1, 0], "exceeds the cargo capacity of 1"),
        ([0, 1, 2, 0], [0], "customer 3 is not served"),
        ([0, 1, 2, 0, 3, 0], [0, 2], "the fleet has 0..1"),
        ([0, 1, 2, 0, 3, 0], [0], "1 vehicle_types for 2 routes"),
        ([0, 1, 2, 4, 3, 0], [0], "node 4, a depot"),
    ],
)
def test_the_checker_holds_the_fleet(nodes, types, message):
    with pytest.raises(ValueError, match=message):
        fp.check_solution(two_depots(), fp.Solution(0, nodes, vehicle_types=types))


def test_who_may_not_visit_a_station(line):
    diesel, open_van = fp.VehicleType("diesel", battery_capacity=np.inf), fp.VehicleType(returns=False)
    for kind, message in ((diesel, "diesel has no battery"), (open_van, "ends at a customer")):
        with pytest.raises(fp.InfeasibleError, match=message):
            fp.check_solution(line.replace(fleet=[kind]), [[1], [2, 3, 4]])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fp.VehicleType(count=-1), "count is -1"),
        (lambda: fp.VehicleType(unit_cost=np.inf), "unit_cost is inf"),
        (lambda: fp.VehicleType(shift=(9, 8)), "shift closes at 8"),
        (lambda: fp.VehicleType(end_depot=0, returns=False), "end_depot is 0 but returns is False"),
        (lambda: two_depots(fleet=[fp.VehicleType("x", cargo_capacity=1, depot=2)]), r"fleet\[0\] \(x\): depot is 2"),
        (lambda: two_depots(fleet=[fp.VehicleType()]), "cargo_capacity is missing"),
        (lambda: two_depots(fleet=[]), "fleet is empty"),
        (lambda: two_depots(prizes=[1, -1, 1]), r"prizes\[1\] is -1"),
        (lambda: fp.route_costs(two_depots(), [[1]], vehicle_type=2), "vehicle_type is 2"),
    ],
)
def test_bad_fleets_are_named(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        build()


def test_a_varied_fleet_is_refused_by_the_split_and_solved_by_the_search(town):
    instance = town.replace(fleet=[fp.VehicleType(count=1, cargo_capacity=20 + size) for size in range(70)])
    with pytest.raises(ValueError, match=r"too many unlike types with a count.*use solve"):
        fp.decode(instance, range(30))
    best = fp.solve(instance, iterations=2000).best
    assert_close(fp.check_solution(instance, best), best.cost)
    assert fp.solve(instance, iterations=0, initial=best).best.cost <= best.cost * (1 + 1e-9)


def test_unstated_types_are_the_cheapest():
    rng = np.random.default_rng(0)
    for _ in range(40):
        costs, counts = np.where(rng.random((4, 3)) < 0.15, np.inf, rng.random((4, 3))), (1, 2, 2)
        allowed = [types for types in product(range(3), repeat=4) if (np.bincount(types, minlength=3) <= counts).all()]
        if (least := min(costs[range(4), types].sum() for types in allowed)) < np.inf:
            found = cheapest_types(costs, counts)
            assert tuple(found) in allowed
            assert_close(costs[range(4), found].sum(), least)


@needs_data
def test_published_solutions_have_their_costs():
    with (DATA / "fleets" / "best-known.csv").open() as lines:
        known = {DATA / "fleets" / row["file"]: float(row["best"]) for row in csv.DictReader(lines)}
    instances = {path: fp.read_instance(path) for path in known}
    published = [path for path in known if path.with_suffix(".sol").exists()]
    assert len(published) == 9
    for path in published:
        solution = fp.read_solution(path.with_suffix(".sol"), instances[path])
        assert fp.check_solution(instances[path], solution) == pytest.approx(known[path], rel=1e-6)
        if path.stem not in ("X200-HD", "X351-HVRP"):
            assert fp.redecode(instances[path], solution).cost == pytest.approx(known[path], rel=1e-6)


@pytest.mark.parametrize("group", range(4))
def test_forward_labelling_matches_a_plain_split(group, monkeypatch):
    build = decoder.build_tables
    monkeypatch.setattr(
        decoder, "build_tables", lambda *args: build(*args)._replace(has_work_limit=True, work_limit=0.0)
    )
    for seed in range(ROUNDS):
        rng = np.random.default_rng([group, seed, 1])
        instance = random_fleet(rng)
        row = rng.permutation(instance.num_customers) + 1
        result = fp.decode_batch(instance, [row], backend="cpu", routes=True)
        assert_close(result.costs[0], least_cost(instance, row.tolist()))
        if result.feasible[0]:
            assert_close(fp.check_solution(instance, result.solution(0)), result.costs[0])


def test_equal_vans_are_one_type_and_keep_their_names(town, backend):
    vans = [fp.VehicleType(f"van {number}", 1, cargo_capacity=15) for number in range(25)]
    instance, pooled = town.replace(fleet=vans), town.replace(fleet=[fp.VehicleType(count=25, cargo_capacity=15)])
    rows = fp.knn_permutations(town, 2, seed=0)
    result = fp.decode_batch(instance, rows, backend=backend, routes=True)
    assert_close(result.costs, fp.decode_batch(pooled, rows).costs)
    for solution in (
        result.solution(0),
        fp.redecode(instance, result.solution(1)),
        fp.improve_batch(instance, rows).solution(0),
    ):
        assert len(set(solution.vehicle_types)) == len(solution.routes) > 8
        assert_close(fp.check_solution(instance, solution), solution.cost)


def test_a_split_is_refused_by_the_states_that_it_visits(town, monkeypatch):
    fleet = [fp.VehicleType(count=1, cargo_capacity=20 + size, vehicle_cost=size) for size in range(30)]
    monkeypatch.setattr(workspace, "MAX_VISITED_STATES", 1024)
    with pytest.raises(ValueError, match=r"visits over 1,024 states.*use solve"):
        fp.decode(town.replace(fleet=fleet), range(30), backend="cpu")
    monkeypatch.undo()
    assert fp.decode(town.replace(fleet=[fp.VehicleType(), *fleet]), range(30)).cost == pytest.approx(
        fp.decode(town, range(30)).cost
    )


def test_an_order_that_the_fleet_cannot_serve_points_to_the_search():
    instance = fp.Instance.from_coordinates((0, 0), [(1, 0)] * 4, [2, 2, 1, 1], fleet=[fp.VehicleType("van", 2, 3)])
    with pytest.raises(fp.InfeasibleError, match=r"runs out of vehicles.*improve_batch"):
        fp.decode(instance, [1, 2, 3, 4])
    assert fp.improve_batch(instance, [[1, 2, 3, 4]]).costs.tolist() == [4]
