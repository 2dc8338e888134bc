from functools import partial
from itertools import pairwise, permutations

import numpy as np
import pytest
from matplotlib.figure import Figure

import fpscp_gpu as fp
from fpscp_gpu.engines.choice import engine_for
from fpscp_gpu.generate.days import working_day
from fpscp_gpu.runtime.cpu.scratch import Sizes
from fpscp_gpu.search.chain import Chain
from fpscp_gpu.search.data import search_data_of
from fpscp_gpu.search.routing import Routing, best_of_both, unplanned

from .. import cases, general_cases
from ..support import DATA, assert_close, needs_data, run_python


def optimum(instance):
    return fp.decode_batch(instance, list(permutations(range(instance.num_customers))), backend="cpu").costs.min()


def assert_finds_the_optimum(instance, iterations=4000):
    if (least := optimum(instance)) == np.inf:
        with pytest.raises(fp.InfeasibleError, match="customer"):
            fp.solve(instance, iterations=200, threads=1)
        return
    best = fp.solve(instance, iterations=iterations, threads=1).best
    assert_close([best.cost, fp.check_solution(instance, best)], least)


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_every_kind_of_instance_is_solved(family):
    for seed in range(8):
        instance = cases.FAMILIES[family](np.random.default_rng(seed))
        if instance.num_customers <= 7:
            assert_finds_the_optimum(instance)
            continue
        sampled = fp.decode_batch(instance, fp.knn_permutations(instance, 200, seed=0), backend="cpu").costs.min()
        if sampled < np.inf:
            best = fp.solve(instance, iterations=4000, threads=1).best
            assert_close(fp.check_solution(instance, best), best.cost)
            assert best.cost <= sampled * (1 + 1e-9)


def test_finds_the_one_tour_that_the_roads_allow():
    order = np.r_[0, np.random.default_rng(0).permutation(12) + 1, 0]
    distances = np.full((13, 13), np.inf)
    distances[order[:-1], order[1:]] = 1
    instance = fp.Instance.from_matrix(distances, np.ones(12), cargo_capacity=12)
    assert fp.solve(instance, iterations=3000, initial=[list(range(1, 13))]).best.nodes == order.tolist()


@pytest.mark.parametrize("threads", [1, 3])
def test_the_same_seed_iterations_and_threads_give_the_same(threads, monkeypatch):
    def search(seed, **options):
        result = fp.solve(
            fp.random_instance(80, cargo_capacity=60, seed=0), iterations=5000, seed=seed, threads=threads, **options
        )
        return (
            result.best,
            result.population.tolist(),
            [milestone[1:] for milestone in result.history],
            result.iterations,
        )

    first, other = search(1), search(2)
    monkeypatch.setattr("fpscp_gpu.search.cooling.SECONDS_PER_PAUSE", 1e-6)
    assert first == search(1, seconds=1e6) != other
    assert first[-1] == 5000


def test_history_and_population(town):
    result = fp.solve(town, iterations=3000, threads=2)
    assert len(result.history) > 2
    for earlier, later in pairwise(result.history):
        assert (earlier.seconds <= later.seconds, earlier.iteration <= later.iteration, earlier.cost > later.cost) == (
            True,
        ) * 3
    costs = fp.decode_batch(town, result.population).costs
    assert result.history[-1].cost == result.best.cost == costs[0] == costs.min()
    (drawn,) = fp.plot_history(result, Figure().add_subplot()).lines
    assert list(drawn.get_ydata()[:-1]) == [milestone.cost for milestone in result.history]


@pytest.mark.parametrize("method", ["fp-fla", "fr-fla", "ss-fr-fla"])
def test_is_never_worse_than_its_start(town, method):
    good = fp.solve(town, iterations=20_000, threads=1).best
    for iterations in (0, 30):
        assert fp.solve(town, iterations=iterations, initial=good.routes, method=method).best.cost <= good.cost * (
            1 + 1e-9
        )
    assert fp.solve(town, iterations=0, method=method).best.cost > 1.01 * good.cost


def test_the_method_decides_whether_stops_may_follow_one_another():
    instance = fp.Instance.from_coordinates(
        (0, 0), [(2.5, 0)], [1], [(1, 0), (2, 0)], cargo_capacity=1, battery_capacity=1
    )
    assert fp.solve(instance, iterations=9, method="fr-fla").best.nodes == [0, 2, 3, 1, 3, 2, 0]
    with pytest.raises(fp.InfeasibleError, match="no route serves customer 1"):
        fp.solve(instance, iterations=9, method="ss-fr-fla")


def test_progress_can_end_the_search(town, steady_clock):
    seen = []
    result = fp.solve(town, seconds=1e6, progress=lambda now: seen.append(now) or len(seen) == 3)
    assert len(seen) == 3
    assert seen[0].cost > seen[2].cost >= result.best.cost * (1 - 1e-9)


def test_blames_every_customer_that_cannot_be_served():
    instance = fp.Instance.from_coordinates(
        (0, 0), [(9, 0), (1, 0), (0, 1)], [1, 1, 7], cargo_capacity=5, battery_capacity=4
    )
    with pytest.raises(
        fp.InfeasibleError, match=r"no solution exists: no route serves customers 1, 3; .*battery.*demand of 7"
    ):
        fp.solve(instance, seconds=1e6)
    island = fp.Instance.from_matrix([[0, 1, None], [1, 0, None], [1, 1, 0]], [1, 1], cargo_capacity=2)
    with pytest.raises(fp.InfeasibleError, match=r"found no solution.* customer 2; no road leads to customer 2"):
        fp.solve(island, iterations=100)


@pytest.mark.parametrize(
    "options",
    [
        {"seconds": -1},
        {"seconds": np.inf},
        {"seconds": np.nan},
        {"iterations": 1.5},
        {"threads": 0},
        {"progress": 1},
        {"method": "x"},
    ],
)
def test_bad_option_is_named(line, options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        fp.solve(line, **options)


def test_an_evaluator_that_runs_out_of_room_grows(monkeypatch):
    instance, grown, run = cases.plane(np.random.default_rng(0), n=9, m=300, battery_capacity=0.3), [], Chain._run
    monkeypatch.setattr("fpscp_gpu.engines.evaluation.Sizes", partial(Sizes, labels=8))
    monkeypatch.setattr("fpscp_gpu.engines.paper.cpu.near_arcs._MAX_CUSTOMERS", 0)
    monkeypatch.setattr(Chain, "_run", lambda *arguments: grown.append(run(*arguments)) or grown[-1])
    result = fp.solve(instance, iterations=300, threads=1)
    assert any(grown)
    assert_close(fp.check_solution(instance, result.best), result.history[-1].cost)


def test_crossing_takes_the_cheaper_routes_of_each_group():
    first = Routing(np.array([1, 2, 0, 3, 0, 4, 0, 5, 6, 0]), np.zeros(4, int), np.array([5.0, 2, 1, 4]))
    second = Routing(np.array([6, 0, 1, 0, 2, 3, 0, 4, 5, 0]), np.ones(4, int), np.array([3.0, 1, 4, 3]))
    crossed = best_of_both(first, second, [4, 2])
    assert (sorted(crossed.routes), crossed.cost) == ([[1], [2, 3], [4], [5, 6]], 10)
    assert best_of_both(first, second, [4, 1]) is first


@pytest.mark.parametrize("seed", range(6))
def test_finds_a_planted_solution_on_sparse_roads(seed):
    rng = np.random.default_rng(seed)
    is_road = rng.random((31, 31)) < 0.1
    for route in np.split(rng.permutation(30) + 1, 5):
        is_road[np.r_[0, route], np.r_[route, 0]] = True
    roads = np.where(is_road, rng.uniform(1, 9, (31, 31)), np.inf)
    instance = fp.Instance.from_matrix(roads, np.ones(30), cargo_capacity=6)
    best = fp.solve(instance, iterations=100_000, threads=1).best
    assert_close(fp.check_solution(instance, best), best.cost)


def test_a_huge_vehicle_cost_leaves_the_distances_alone(town):
    moderate, huge = (fp.solve(town.replace(vehicle_cost=cost), iterations=20_000, threads=1) for cost in (1e3, 1e17))
    assert huge.best.distance < 1.02 * moderate.best.distance
    assert_close([huge.best.cost, huge.history[0].cost % 1e17 + huge.best.cost], 1e17 * len(moderate.best.routes))


def test_iterations_beyond_reach_do_not_multiply_the_chains(town, steady_clock):
    plain, capped = (fp.solve(town, seconds=0.05, iterations=most, threads=1) for most in (None, 10**9))
    assert len(plain.population) == len(capped.population)


def test_a_start_that_its_method_would_spoil_is_kept():
    """Its stops chain, which one stop per arc cannot match."""
    instance = fp.Instance.from_coordinates(
        (0, 0), [(2.5, 0)], [1], [(1, 0), (2, 0)], cargo_capacity=1, battery_capacity=1
    )
    start = [0, 2, 3, 1, 3, 2, 0]
    assert fp.solve(instance, iterations=5, initial=start, method="ss-fr-fla").best.nodes == start


def test_the_globe_needs_no_square_table_of_its_own():
    places = np.random.default_rng(0).uniform((50, 4), (51, 5), (2101, 2))
    instance = fp.Instance.from_coordinates(places[0], places[1:], np.ones(2100), cargo_capacity=30, geographic=True)
    result = fp.solve(instance, iterations=3000, threads=1)
    assert search_data_of(instance).arc_costs.size == 0
    assert result.history[-2].cost >= result.best.cost == pytest.approx(result.history[-2].cost, rel=0.02)


def test_20000_customers_fit_a_gigabyte_and_decoding_compiles_no_search():
    script = """
import fpscp_gpu as fp
from fpscp_gpu.runtime.cpu.scratch import Sizes
from fpscp_gpu.search.cpu.anneal import anneal
instance = fp.random_instance(20_000, 40, seed=0)
fp.decode(instance, range(20_000), backend="cpu")
print(len(anneal.signatures))
result = fp.solve(instance, iterations=20_000, threads=1)
print(fp.check_solution(instance, result.best) < 0.99 * result.history[0].cost)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    compiled, improved, kilobytes = run_python("-c", script).stdout.split()
    assert (compiled, improved, int(kilobytes) < 1e6) == ("0", "True", True)


@pytest.mark.parametrize("family", general_cases.FAMILIES)
def test_every_kind_of_general_instance_is_solved(family):
    for seed in range(6):
        instance = general_cases.FAMILIES[family](np.random.default_rng(seed))
        if instance.num_customers <= 6:
            assert_finds_the_optimum(instance)
        elif (given := fp.decode_batch(instance, [range(instance.num_customers)]).costs[0]) < np.inf:
            best = fp.solve(instance, iterations=1000, threads=1).best
            assert_close(fp.check_solution(instance, best), best.cost)
            assert best.cost <= given * (1 + 1e-9)


def test_the_fleet_is_minimised_where_annealing_alone_keeps_vehicles(monkeypatch):
    def fleets():
        return sum(len(fp.solve(instance, iterations=2000, seed=seed, threads=1).best.routes) for seed in range(4))

    opens = np.random.default_rng(0).uniform(1, 4, 60)
    schedule = fp.Schedule(service_times=0.1, time_windows=np.c_[opens, opens + 0.7])
    instance = fp.random_instance(60, 0, battery_capacity=np.inf, seed=0).replace(schedule=schedule, vehicle_cost=1000)
    with_minimisation = fleets()
    monkeypatch.setattr("fpscp_gpu.search.params._DEAR_VEHICLE", np.inf)
    instance = instance.replace()  # The old one keeps its search data.
    assert with_minimisation < fleets()


@needs_data
def test_reaches_published_values():
    assert fp.solve(
        fp.read_instance(DATA / "wcci2020" / "E-n51-k5.evrp"), iterations=300_000, threads=2
    ).best.cost == pytest.approx(529.900692)
    assert fp.solve(
        fp.read_instance(DATA / "evrp-nl" / "tc0c20s3cf2.xml"), iterations=20_000, threads=2
    ).best.cost == pytest.approx(27.47, abs=0.005)
    assert (
        len(
            fp.solve(
                fp.read_instance(DATA / "evrptw" / "c107_21.txt", recharge="partial"), iterations=100_000, threads=2
            ).best.routes
        )
        == 10
    )


@pytest.mark.parametrize("seed", range(3))
def test_penalised_absences_are_no_part_of_a_cost(seed):
    """With full routes and dear vehicles, customers are absent much of the time. Only whole plans count."""
    day = working_day(40, 5, seed)
    instance = day.replace(cargo_capacity=day.demands.sum() / 2.97, vehicle_cost=500)
    data = search_data_of(instance)
    chain = Chain(data, engine_for(instance).evaluator(instance, "fp-fla"), seed)
    chain.restart(unplanned(np.arange(1, 41), False))
    while chain.iterations < 20_000:
        chain.advance(data.cost_scale, False, 20_000, 1)
    was_anyone_absent = False
    while not was_anyone_absent and chain.iterations < 60_000:
        chain.advance(data.cost_scale, False, 1, 1)
        was_anyone_absent = bool(chain.absent())
    assert was_anyone_absent
    chain.advance(data.cost_scale, False, 1000, 1)
    assert chain.best_cost == pytest.approx(chain.best().cost)


def test_a_search_of_few_iterations_goes_on_to_its_first_solution():
    rng = np.random.default_rng(0)
    demands = np.diff(np.sort(np.c_[np.zeros(8), rng.integers(1, 100, (8, 3)), np.full(8, 100)])).ravel()
    tight = fp.Instance.from_coordinates(
        (0, 0), rng.random((32, 2)), rng.permutation(demands), fleet=[fp.VehicleType(count=8, cargo_capacity=100)]
    )
    with pytest.raises(fp.InfeasibleError):
        fp.solve(tight, iterations=0, threads=1)
    found = fp.solve(tight, iterations=1, threads=1)
    assert len(found.best.routes) == 8
    assert found.best == fp.solve(tight, iterations=1, threads=1).best
