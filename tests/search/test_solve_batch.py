"""`solve_batch`, on both back ends."""

import io
import sys

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines import evaluation, pieces
from fpscp_gpu.runtime.cpu.scratch import Sizes
from fpscp_gpu.search import solve_batch
from fpscp_gpu.search.cuda import chains

from ..batch_cases import feasible_batch, random_batch
from ..support import ROUNDS, assert_close

each_model = pytest.mark.parametrize("is_general", [False, True], ids=["paper", "general"])


@each_model
def test_plans_pass_the_checker_and_only_infeasible_instances_have_none(backend, is_general):
    outcomes = set()
    for seed in range(ROUNDS // (1 if backend == "cpu" else 3)):
        batch = random_batch(np.random.default_rng(seed), is_general=is_general)
        found = fp.solve_batch(batch, iterations=60, chains=1 + seed % 2, backend=backend)
        assert (found.backend, found.perms.shape, "cpu" in found.rungs) == (backend, batch.demands.shape, False)
        assert_close(found.costs, fp.decode_batch(batch, found.perms).costs)
        for index, instance in enumerate(batch):
            outcomes.add(found.feasible[index])
            if found.feasible[index]:
                assert_close(fp.check_solution(instance, found.solution(index)), found.costs[index])
                continue
            with pytest.raises(fp.InfeasibleError, match=f"instance {index} is infeasible"):
                found.solution(index)
            with pytest.raises(fp.InfeasibleError, match="no solution exists"):
                fp.solve(instance, iterations=1)
    assert outcomes == {False, True}


@each_model
@pytest.mark.parametrize("num_chains", [1, 3])
def test_plans_are_about_as_good_as_those_of_solve(backend, is_general, num_chains):
    batch = feasible_batch(6, 25, is_general)
    found = fp.solve_batch(batch, iterations=1500, chains=num_chains, backend=backend)
    alone = [fp.solve(instance, iterations=1500, threads=1).best.cost for instance in batch]
    assert found.costs.sum() < 1.01 * sum(alone)


@each_model
@pytest.mark.parametrize("num_chains", [1, 2])
def test_a_seed_gives_the_same_plans_with_any_threads_devices_and_pieces(monkeypatch, backend, is_general, num_chains):
    def solve(seed=3, **options):
        batch = feasible_batch(5, 30, is_general)
        return fp.solve_batch(batch, iterations=40, chains=num_chains, seed=seed, backend=backend, **options).perms

    expected = solve(threads=1)
    assert solve(threads=3, devices="all" if backend == "cuda" else None).tolist() == expected.tolist()
    assert solve(seed=4).tolist() != expected.tolist()
    monkeypatch.setattr(pieces, "MOST_TABLE_BYTES", 1)
    assert solve().tolist() == expected.tolist()


def test_no_instance_gets_the_route_costs_of_another(monkeypatch):
    """These have the same routes, at unlike costs."""

    def solve():
        points = np.random.default_rng(0).random((18, 2))
        batteries = [1.42, 2.0, 1.5, 1.8]
        batch = fp.InstanceBatch(
            (0.5, 0.5), points[:12], np.ones(12), points[12:], cargo_capacity=6, battery_capacity=batteries
        )
        return fp.solve_batch(batch, iterations=300, backend="cpu", threads=1).perms.tolist()

    in_turn = solve()
    monkeypatch.setattr(pieces, "MOST_TABLE_BYTES", 1)
    assert solve() == in_turn


def test_an_evaluator_that_grows_makes_no_difference(monkeypatch):
    batch = feasible_batch(3, 30, is_general=True, num_stations=12)
    expected = fp.solve_batch(batch, iterations=200, backend="cpu").perms
    grown, grow = [], evaluation.RouteEvaluator.grow
    monkeypatch.setattr(evaluation, "Sizes", lambda *sizes, **others: Sizes(*sizes, **others, labels=8))
    monkeypatch.setattr(evaluation.RouteEvaluator, "grow", lambda evaluator: grown.append(grow(evaluator)))
    assert fp.solve_batch(batch, iterations=200, backend="cpu").perms.tolist() == expected.tolist()
    assert grown


def test_costs_that_dwarf_all_distances_leave_the_routes_short(backend):
    rng = np.random.default_rng(0)
    batch = fp.InstanceBatch((0.5, 0.5), rng.random((25, 2)), np.ones(25), cargo_capacity=9, vehicle_cost=[20, 1e14])
    found = fp.solve_batch(batch, iterations=1000, backend=backend)
    distances = fp.decode_batch(batch[:1], found.perms[None], metrics=True).metrics.distance[0]
    assert distances[1] < 1.03 * distances[0]
    assert found.costs[1] == pytest.approx(3e14)


def test_each_chain_on_a_gpu_makes_its_iterations_however_many_launches_that_takes(monkeypatch):
    rounds, advance = [], chains.DeviceChains._advance

    def noting(self, chosen, follow_up):
        before = self.iterations[chosen]
        advance(self, chosen, follow_up)
        rounds.append((chosen, before, follow_up.settings["temperature"], self.iterations.copy()))

    monkeypatch.setattr(chains, "MOST_WORK", 9000)
    monkeypatch.setattr(chains.DeviceChains, "_advance", noting)
    fp.solve_batch(feasible_batch(2, 20, is_general=True), iterations=301, chains=2, backend="cuda")
    _, made, temperatures, _ = map(np.concatenate, zip(*rounds, strict=True))
    assert (len(rounds) > 3, rounds[-1][3].tolist()) == (True, [150, 151, 150, 151])
    is_quench = temperatures == np.float32(0.01)
    assert (made[is_quench].min(), made[~is_quench].max() < 143) == (142, True)
    np.testing.assert_allclose(temperatures[~is_quench], 0.8 * (0.07 / 0.8) ** (made[~is_quench] / 151), rtol=1e-6)


@pytest.mark.parametrize(("module", "name"), [(solve_batch, "MOST_CUSTOMERS"), (chains, "is_unfinished")])
def test_the_cpu_solves_what_a_gpu_cannot(monkeypatch, module, name):
    batch = feasible_batch(3, 20, is_general=False)
    on_cpu = fp.solve_batch(batch, iterations=50, backend="cpu")
    monkeypatch.setattr(
        module, name, 10 if module is solve_batch else lambda status: np.arange(len(status)) * (len(status) == 3) == 1
    )
    found = fp.solve_batch(batch, iterations=50, backend="cuda")
    assert (found.rungs["cpu"], found.perms[1].tolist()) == (
        3 if module is solve_batch else 1,
        on_cpu.perms[1].tolist(),
    )


def test_auto_takes_a_gpu_and_a_terminal_gets_a_bar_on_request(monkeypatch, backend):
    batch = feasible_batch(3, 5, is_general=False)
    monkeypatch.setattr(sys, "stderr", type("Terminal", (io.StringIO,), {"isatty": lambda _: True})())
    assert (fp.solve_batch(batch, iterations=9).backend, sys.stderr.getvalue()) == ("cuda", "")
    fp.solve_batch(batch, iterations=9, backend=backend, progress=True)
    assert "100%" in sys.stderr.getvalue()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"iterations": -1}, "iterations is -1"),
        ({"chains": 0}, "chains is 0"),
        ({"backend": "gpu"}, "backend is 'gpu'"),
        ({"backend": "cpu", "devices": 0}, "leave out one of them"),
        ({"progress": print}, "pass True or False"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fp.solve_batch(feasible_batch(2, 3, is_general=False), **options)


def test_each_function_names_the_other(town):
    with pytest.raises(TypeError, match="use solve for one Instance"):
        fp.solve_batch(town)
    with pytest.raises(TypeError, match="use solve_batch"):
        fp.solve(feasible_batch(2, 3, is_general=False))
