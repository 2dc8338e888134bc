"""split, charge_routes and redecode."""

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.model.tolerances import tolerances_of

from . import cases
from .engines.paper.oracle import Oracle
from .support import DATA, assert_close, needs_data


@pytest.mark.parametrize("family", ["plain", "long routes", "zero demands", "rounded", "closed roads", "penalty roads"])
def test_split_matches_bellman(family):
    rng = np.random.default_rng(0)
    for _ in range(40):
        instance = cases.FAMILIES[family](rng)
        row = fp.random_permutations(instance, 1, seed=rng)[0]
        distance, routes = Oracle(instance).split(row.tolist())
        if distance == np.inf:
            with pytest.raises(fp.InfeasibleError, match="there is no split"):
                fp.split(instance, row)
            continue
        solution = fp.split(instance, row - 1)
        assert_close(solution.cost, distance)
        assert family == "penalty roads" or [route[1:-1] for route in solution.routes] == routes


@pytest.mark.parametrize("method", ["fr-fla", "ss-fr-fla"])
@pytest.mark.parametrize("family", [cases.plane, cases.roads])
def test_charge_routes_matches_the_oracle(family, method):
    rng = np.random.default_rng(1)
    for _ in range(60):
        instance = family(rng, n=9, m=4)
        routes = [[int(c)] for c in rng.permutation(9)[: rng.integers(2, 10)] + 1]
        while (
            len(routes) > 1
            and instance.demands[np.subtract(routes[-2] + routes[-1], 1)].sum() <= instance.cargo_capacity
        ):
            routes[-2:] = [routes[-2] + routes[-1]]
        expected = Oracle(instance).charge(routes, single_stop=method == "ss-fr-fla")
        if expected == np.inf:
            with pytest.raises(fp.InfeasibleError, match="no charging plan"):
                fp.charge_routes(instance, routes, method=method)
        else:
            assert_close(fp.charge_routes(instance, routes, method=method).cost, expected)


def test_split_and_charge_make_up_fr_fla(town):
    for row in fp.random_permutations(town, 10, seed=0):
        assert fp.charge_routes(town, fp.split(town, row)) == fp.decode(town, row, method="fr-fla")


def test_bad_routes(line):
    with pytest.raises(fp.InfeasibleError, match="route 1 carries 3"):
        fp.charge_routes(line, [[1, 2, 3]])
    with pytest.raises(ValueError, match="route 2 visits customer 1 a second time"):
        fp.charge_routes(line, [[1], [1]])
    with pytest.raises(ValueError, match="leaves out customer 3"):
        fp.redecode(line, [[1, 2]])
    with pytest.raises(ValueError, match="column 1 holds 1"):
        fp.split(line, [1, 1, 2])


def test_redecode_improves_and_repairs(line):
    assert fp.check_solution(line, [[1, 2], [4, 3]]) == 20
    assert fp.redecode(line, [[1, 2], [4, 3]]).cost == fp.redecode(line, [[1, 2, 3]]).cost == 16


@needs_data
def test_public_solutions(backend):
    paths = sorted((DATA / "solutions").glob("solution.*.txt"))
    assert len(paths) == 6
    for path in paths:
        instance = fp.read_instance(next(DATA.glob(f"*2020/{path.suffixes[0][1:]}.evrp")))
        solution = fp.read_solution(path)
        assert fp.check_solution(instance, solution) == pytest.approx(solution.cost, abs=1e-5)
        assert fp.redecode(instance, solution, backend=backend).cost == pytest.approx(solution.cost, abs=1e-5)
    instance = fp.read_instance(DATA / "dialects" / "cvrplib_X-n101-k25.vrp")
    solution = fp.read_solution(DATA / "solutions" / "X-n101-k25.sol")
    assert fp.check_solution(instance, solution) == fp.redecode(instance, solution, backend=backend).cost == 27591


def test_a_load_at_its_limit_fits():
    instance = fp.Instance.from_coordinates((0, 0), [(1, 0), (2, 0)], [0.1, 0.2], cargo_capacity=0.3)
    assert fp.charge_routes(instance, [[1, 2]]).cost == 4


def test_a_short_route_keeps_its_digits_beside_a_far_customer():
    instance = fp.Instance.from_coordinates((0, 0), [(0.1, 0), (1e12, 0)], [1, 1], cargo_capacity=1)
    assert_close(fp.charge_routes(instance, [[1]]).cost, 0.2)


@pytest.mark.parametrize("stations", [[], [(1, 1)]], ids=["no other plan", "a dearer plan"])
def test_a_plan_that_only_the_checker_accepts_is_never_made_worse(stations):
    """Its battery is short by more than the decoders forgive, and by less than the checker does."""
    loose = fp.Instance.from_coordinates((0, 0), [(2, 0)], [1], stations, cargo_capacity=1, battery_capacity=4)
    instance = loose.replace(battery_capacity=4 / (1 + 1.6 * tolerances_of(loose).energy))
    assert fp.decode_batch(instance, [[1]]).costs[0] > 4.1
    assert fp.redecode(instance, [[1]]).cost == fp.check_solution(instance, [[1]]) == 4
    assert fp.solve(instance, iterations=10, initial=[[1]]).best.cost == 4
