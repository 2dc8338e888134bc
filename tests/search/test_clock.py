"""A search answers to its clock, to `progress` and to Ctrl-C, also from inside a kernel."""

import itertools
import signal
import threading

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.decoding.fixed_routes import charge_routes_heuristically
from fpscp_gpu.engines.general.decoder import decoder_of, quick_decoder_of
from fpscp_gpu.generate.days import working_day
from fpscp_gpu.runtime.cpu.watch import call_watchers, watched_by
from fpscp_gpu.search import solve as solving
from fpscp_gpu.search import starts
from fpscp_gpu.search.budget import TimeIsUpError
from fpscp_gpu.search.chain import Chain


@pytest.fixture(scope="module")
def day():
    return working_day(100, 200)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_batch_in_the_middle_of_a_row(day, threads):
    """The rows would take long. The interrupt comes while the first ones are being labelled."""
    rows, looks = fp.random_permutations(day, 500, seed=0), []

    def press_ctrl_c():
        looks.append(threading.current_thread())
        signal.default_int_handler(signal.SIGINT, None)

    with pytest.raises(KeyboardInterrupt), watched_by(press_ctrl_c):
        fp.decode_batch(day, rows, backend="cpu", threads=threads)
    assert looks == [threading.main_thread()]
    assert fp.route_costs(day, [[1]], backend="cpu")[0] < np.inf


def test_the_first_plan_comes_from_the_shortlist(day, monkeypatch):
    """Only the result is decoded exactly."""
    exact, calls = decoder_of(day), []
    assert quick_decoder_of(day).tables.shortlist
    run = exact.run_on_cpu
    monkeypatch.setattr(exact, "run_on_cpu", lambda *arguments: calls.append("exact") or run(*arguments))
    found = fp.solve(day, iterations=2000, threads=1, progress=lambda _: calls.append("progress"))
    assert (calls[0], calls.count("exact")) == ("progress", 1)
    assert found.best.cost == pytest.approx(fp.decode(day, found.population[0]).cost, rel=1e-9)
    assert found.best.cost == pytest.approx(fp.check_solution(day, found.best), rel=1e-9)


def test_without_time_to_decode_the_searchs_own_plan_is_returned(day, monkeypatch):
    def too_slow(*_arguments, **_options):
        raise TimeIsUpError

    monkeypatch.setattr(solving, "decode_batch", too_slow)
    found = fp.solve(day, iterations=100, threads=1)
    assert found.best.cost == pytest.approx(fp.check_solution(day, found.best), rel=1e-9)


@pytest.mark.parametrize(
    ("seed", "changes", "route"),
    [(172, {}, [16, 4, 60, 41, 24, 57]), (356, {"battery_capacity": 30}, [10, 35, 31, 49, 17, 14])],
    ids=["tracing finds no way", "tracing finds a cheaper one"],
)
def test_a_shortlists_route_is_traced_at_its_own_cost(seed, changes, route):
    """Under coarse dominance, the way that is found depends on the limit."""
    day = working_day(60, 30, seed=seed).replace(prizes=0, **changes)
    looks = itertools.count()

    def end_an_endless_loop():
        assert next(looks) < 10

    with watched_by(end_an_endless_loop):
        plan = charge_routes_heuristically(day, [route], [0])
    assert plan.cost == pytest.approx(fp.check_solution(day, plan), rel=1e-9)


def test_ctrl_c_carries_the_best_plan(town):
    def press_ctrl_c(_now):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        fp.solve(town, seconds=600, progress=press_ctrl_c)
    best = caught.value.result.best
    assert fp.check_solution(town, best) == pytest.approx(best.cost)


def test_numpys_true_ends_the_search(town):
    assert fp.solve(town, iterations=10**6, progress=lambda now: np.float64(now.cost) > 0).iterations == 0


def slowed(monkeypatch, clock, module, name, seconds):
    """Let each call of a function take so long, with a look up as a kernel would take. Return the list of calls."""
    function, calls = getattr(module, name), []

    def slow(*arguments, **options):
        calls.append(arguments)
        for _ in range(round(seconds / 0.05)):
            clock.now += 0.05
            call_watchers()
        return function(*arguments, **options)

    monkeypatch.setattr(module, name, slow)
    return calls


def test_only_as_many_first_tours_are_decoded_as_the_clock_allows(town, steady_clock, monkeypatch):
    slowed(monkeypatch, steady_clock, starts, "_decoded_heuristically", 0.1)
    found = fp.solve(town, seconds=1, threads=1, chains=16)
    assert (steady_clock.now < 1.3, found.iterations > 30_000, len(found.population)) == (True, True, 17)


def test_only_as_many_chains_are_started_as_the_clock_allows(town, steady_clock, monkeypatch):
    slowed(monkeypatch, steady_clock, Chain, "restart", 0.2)
    found = fp.solve(town, seconds=0.2, threads=1, chains=16)
    assert steady_clock.now < 0.7
    assert fp.decode_batch(town, found.population).costs.max() < 1.5 * found.best.cost


@pytest.mark.parametrize("is_a_plan", [False, True])
def test_a_start_that_is_slow_to_decode_does_not_hold_up_the_search(town, is_a_plan, steady_clock, monkeypatch):
    plan = fp.solve(town, iterations=5000, threads=1).best
    order = [node for node in plan.nodes if 0 < node <= town.num_customers]
    steady_clock.now = 0.0
    slowed(monkeypatch, steady_clock, starts, "decode", 60)
    found = fp.solve(town, seconds=0.2, iterations=0, threads=1, initial=plan if is_a_plan else order)
    assert (steady_clock.now < 0.5, found.best.cost <= plan.cost * (1 + 1e-9)) == (True, True)


def test_among_equal_stations_the_search_finds_a_shortcut_through_two():
    """The nearest single station would do, at a higher cost."""
    roads = np.full((12, 12), 30.0)
    roads[0, 1], roads[1, 0] = 10, 1
    roads[0, 2] = roads[2, 3] = roads[3, 1] = 1
    roads[0, 4] = roads[4, 1] = 4
    np.fill_diagonal(roads, 0)
    instance = fp.Instance.from_matrix(roads, [1], cargo_capacity=1, battery_capacity=9, charging=fp.Charging(rate=1))
    assert quick_decoder_of(instance).tables.is_heuristic
    assert charge_routes_heuristically(instance, [[1]], [0]).nodes == [0, 2, 3, 1, 0]
