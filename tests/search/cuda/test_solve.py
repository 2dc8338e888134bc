"""`solve` with its chains on a GPU."""

import warnings

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.search import budget
from fpscp_gpu.search.cuda import chains, population

from ...fleet_cases import random_fleet
from ...side_constraint_cases import constrained_fleet
from ...support import ROUNDS, assert_close
from .test_education import kinds_of_instance


@pytest.mark.parametrize("kind", kinds_of_instance())
def test_every_model_gets_about_the_cpus_cost(kind):
    instance = kinds_of_instance()[kind]
    found, on_cpu = (fp.solve(instance, iterations=1200, chains=2, backend=each) for each in ("cuda", "cpu"))
    assert_close(fp.check_solution(instance, found.best), found.best.cost)
    assert (found.iterations, len(found.population), found.history[-1].cost) == (1200, 3, found.best.cost)
    assert found.best.cost < 1.08 * on_cpu.best.cost  # So short a search ends some percent apart on either.


@pytest.mark.parametrize("draw", [random_fleet, constrained_fleet])
def test_it_finds_a_plan_for_the_small_fleets_for_which_the_cpu_does(draw):
    def outcome(instance, backend):
        try:
            return fp.check_solution(instance, fp.solve(instance, iterations=100, chains=2, backend=backend).best) >= 0
        except fp.InfeasibleError:
            return False

    for seed in range(ROUNDS):
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            instance = draw(np.random.default_rng(seed))
        assert outcome(instance, "cuda") == outcome(instance, "cpu")


def test_a_seed_gives_the_same_plan_on_any_devices(town):
    found = [
        fp.solve(town, iterations=300, chains=3, backend="cuda", **options).population.tolist()
        for options in ({"threads": 1}, {"devices": "all"}, {"seed": 1})
    ]
    assert found[0] == found[1] != found[2]


def test_there_are_as_many_chains_as_the_card_holds_or_the_iterations_allow(machine, town):
    machine.gpus[0].multiprocessors = 3
    assert len(fp.solve(town, seconds=1e9, backend="auto", progress=lambda now: now.iteration > 0).population) == 1 + 36
    assert len(fp.solve(town, iterations=1300, backend="cuda").population) == 1 + 2
    assert len(fp.solve(town, iterations=1300, chains=5, threads=1).population) == 1 + 5


def test_the_worse_half_goes_on_from_the_best_combination(town, monkeypatch):
    meetings, recombine = [], population.DevicePopulation._recombine

    def noting(self, on_gpus):
        before = on_gpus.costs.copy()
        recombine(self, on_gpus)
        meetings.append((np.sort(before), np.sort(fp.decode_batch(town, on_gpus.rows).costs)))

    monkeypatch.setattr(population.DevicePopulation, "_recombine", noting)
    fp.solve(town, iterations=4 * 3 * chains.shortest_stage(town), chains=4, backend="cuda")
    assert len(meetings) == 2
    assert all((after <= before[[0, 0, 0, 1]] * (1 + 1e-9)).all() for before, after in meetings)


def test_the_clock_ends_it_and_keeps_its_launches_short(town, monkeypatch):
    """On this clock each iteration of a chain takes a millisecond."""
    now, rounds = [0.0], []

    def run_with(self, follow_up, *arguments, run=fp.runtime.backends.Backend.run_with):
        if follow_up.is_of_chains:
            rounds.append(follow_up.settings.copy())
            now[0] += follow_up.settings["iterations"].max() / 1000
        return run(self, follow_up, *arguments)

    monkeypatch.setattr(fp.runtime.backends.Backend, "run_with", run_with)
    monkeypatch.setattr(budget, "_stopwatch", lambda: now[0])
    monkeypatch.setattr(chains, "perf_counter", lambda: now[0])
    found = fp.solve(town, seconds=0.9, chains=2, backend="cuda")
    assert 0.9 <= found.seconds < 0.95
    assert max(each["iterations"].max() for each in rounds) <= 100
    assert rounds[-1]["temperature"].max() < 0.15 * rounds[0]["temperature"].min()


def test_progress_ends_it_and_ctrl_c_keeps_the_best_so_far(town, monkeypatch):
    def interrupt(now):
        if now.iteration:
            raise KeyboardInterrupt

    monkeypatch.setattr(budget, "SECONDS_PER_PAUSE", 0)
    options = {"iterations": 20_000, "chains": 2, "backend": "cuda"}
    ended = fp.solve(town, progress=lambda now: now.iteration > 0, **options)
    with pytest.raises(KeyboardInterrupt) as caught:
        fp.solve(town, progress=interrupt, **options)
    assert 0 < ended.iterations == caught.value.result.iterations < 20_000
    assert ended.best == caught.value.result.best
    assert ended.best.cost < ended.history[0].cost


def test_the_result_is_no_worse_than_the_initial_plan(town):
    initial = fp.solve(town, iterations=20_000, threads=1).best
    assert fp.solve(town, iterations=8, chains=2, initial=initial, backend="cuda").best.cost <= initial.cost


@pytest.mark.parametrize("module", [population, chains])
def test_the_cpu_takes_over_with_a_warning(town, monkeypatch, module):
    if module is population:
        monkeypatch.setattr(population, "MOST_CUSTOMERS", 10)
    else:
        monkeypatch.setattr(chains, "is_unfinished", lambda status: status == status)
    with pytest.warns(fp.BackendWarning, match="searching on the CPU"):
        found = fp.solve(town, iterations=3000, backend="cuda")
    assert found.iterations == 3000
    assert found.best.cost < 1.02 * fp.solve(town, iterations=3000, threads=1).best.cost


def test_bad_arguments_are_named(town):
    with pytest.raises(ValueError, match="a GPU searches only with 'fp-fla'"):
        fp.solve(town, method="fr-fla", backend="cuda")
    with pytest.raises(ValueError, match="also pass backend 'cuda'"):
        fp.solve(town, devices=0)
    with pytest.raises(ValueError, match="chains is 0"):
        fp.solve(town, chains=0)
    assert fp.solve(town, iterations=9, method="fr-fla", backend="auto").iterations == 9


@pytest.mark.parametrize(
    ("limits", "vehicle_cost", "expected"),
    [
        ({"iterations": 598}, 0, chains.SHORT_COOLING),
        ({"iterations": 600}, 0, chains.LONG_COOLING),
        ({"seconds": 50}, 0, chains.LONG_COOLING),
        ({"iterations": 600}, 1, chains.SHORT_COOLING),
    ],
)
def test_long_chains_of_the_papers_model_start_hotter_and_ignore_less_charging(
    line, monkeypatch, limits, vehicle_cost, expected
):
    rounds = []

    def stop_at_the_first(_chains, _chosen, first_round):
        rounds.append(first_round)
        raise budget.TimeIsUpError

    monkeypatch.setattr(chains.DeviceChains, "_advance", stop_at_the_first)
    fp.solve(line.replace(vehicle_cost=vehicle_cost), chains=2, backend="cuda", **limits)
    assert rounds[-1].settings["temperature"] == pytest.approx(expected.hottest)
    assert rounds[-1].most_ignored_share == expected.most_ignored_share
