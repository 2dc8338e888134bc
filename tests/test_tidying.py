"""Plans have no stop that could go at no cost, and buy no energy that comes home."""

import contextlib
import itertools

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.decoding.tidying import tidy_tours
from fpscp_gpu.engines.choice import engine_for
from fpscp_gpu.runtime.backends import Backend
from fpscp_gpu.runtime.outcome import Request
from fpscp_gpu.runtime.rows import Rows

from .support import ROUNDS, assert_close


def on_a_grid(rng, **settings):
    """Many stations lie on the straight line."""
    points = rng.integers(0, 5, (14, 2)) * [1, rng.integers(2)]
    return fp.Instance.from_coordinates(
        points[0], points[1:8], rng.integers(1, 5, 7), points[8:], cargo_capacity=12, battery_capacity=7, **settings
    )


SETTINGS = {
    "paper": {},
    "rounded": {"rounded": True},
    "full": {"charging": fp.Charging(rate=3), "schedule": fp.Schedule(depot_window=(0, 40))},
    "duration": {"charging": fp.Charging(rate=3, recharge="partial", reserve=1), "objective": "duration"},
    "waiting": {
        "charging": fp.Charging(rate=3, recharge="partial", reserve=1),
        "schedule": fp.Schedule(time_windows=[(4 * k, 4 * k + 9) for k in range(7)]),
    },
}


@pytest.mark.parametrize("kind", SETTINGS)
def test_every_stop_and_every_amount_is_needed(kind, backend):
    stops = 0
    for seed in range(4 * ROUNDS):
        instance = on_a_grid(np.random.default_rng(seed), **SETTINGS[kind])
        result = fp.decode_batch(instance, [range(7)], backend=backend, routes=True, metrics=True)
        if not result.feasible[0]:
            continue
        plan = result.solution(0)
        assert_close(fp.check_solution(instance, plan), plan.cost)
        stations = [at for at, node in enumerate(plan.nodes) if node > 7]
        assert (plan.nodes, len(stations)) == (result.nodes.tolist(), result.metrics.stops[0])
        stops += len(stations)
        for at in stations:
            if instance.charging.recharge == "full" or plan.charges[at] == 0:
                with pytest.raises((fp.InfeasibleError, AssertionError)):
                    assert_close(fp.check_solution(instance, plan.nodes[:at] + plan.nodes[at + 1 :]), plan.cost)
        visits = fp.itinerary(instance, plan)
        for home in (visit for visit in visits if visit.node == 0 and visit.arrival > 0 and visit.load == 0):
            if instance.charging.recharge == "partial" and any(v.charged for v in visits if v.route == home.route):
                assert home.charge == pytest.approx(1)
    assert stops > ROUNDS


def test_a_wait_is_not_filled_with_power():
    instance = fp.Instance.from_coordinates(
        (0, 0), [(6, 0)], [1], [(3, 1)], cargo_capacity=1, battery_capacity=12,
        schedule=fp.Schedule(time_windows=[(50, 51)], depot_window=(0, 57)),
        charging=fp.Charging(rate=1, recharge="partial", initial_charge=9),
    )  # fmt: skip
    for plan in (fp.decode(instance, [1]), fp.charge_routes(instance, [[1]]), fp.solve(instance, iterations=9).best):
        assert sum(plan.charges) == pytest.approx(plan.cost - 9)


@pytest.mark.parametrize("kind", SETTINGS)
def test_a_gpu_tidies_its_tours_as_the_host_would(kind):
    request, changed = Request(1, False, True, False), 0
    for seed in range(ROUNDS):
        instance = on_a_grid(np.random.default_rng(seed), **SETTINGS[kind])
        rows = fp.random_permutations(instance, 4, seed=seed)
        result = fp.decode_batch(instance, rows, backend="cuda", routes=True)
        untidy = engine_for(instance).decode(instance, "fp-fla", request, Rows(rows, 7), Backend([0]))
        changed += len(untidy.tours().visits.nodes) != len(result.nodes)
        offsets, expected = tidy_tours(instance, untidy)
        assert (result.nodes.tolist(), result.offsets.tolist()) == (expected.nodes.tolist(), offsets.tolist())
        if instance.is_timed:
            assert_close(result.charges, expected.charges)
    assert changed or kind == "full"  # There the decoder itself makes no needless stop on these seeds.


def on_one_way_roads(rng, recharge):
    """With so few values, a way through stations is often just as long as the road, at another energy."""
    n, m = int(rng.integers(1, 4)), int(rng.integers(2, 6))
    distances, energy = rng.integers(0, 5, (2, 1 + n + m, 1 + n + m)) * (1 - np.eye(1 + n + m))
    return fp.Instance.from_matrix(
        distances, [1] * n, num_stations=m, energy=energy if rng.random() < 0.5 else None, cargo_capacity=3,
        battery_capacity=int(rng.integers(4, 8)), schedule=fp.Schedule(depot_window=(1, int(rng.integers(20, 60)))),
        charging=fp.Charging(rate=rng.choice([0.5, 2], m), recharge=recharge, reserve=int(rng.integers(2))),
    )  # fmt: skip


@pytest.mark.parametrize("recharge", ["full", "partial"])
def test_on_one_way_roads_no_stops_in_a_row_can_go_and_no_energy_comes_home(recharge, backend):
    rare_cases = 575, 1067, 1244, 3610, 3829  # Stops that can only go together, and amounts to trim after a drop.
    for seed in (*range(400), *rare_cases):
        instance = on_one_way_roads(np.random.default_rng([39, seed]), recharge)
        n = instance.num_customers
        result = fp.decode_batch(instance, [range(n)], backend=backend, routes=True)
        if not result.feasible[0]:
            continue
        plan = result.solution(0)
        assert_close(fp.check_solution(instance, plan), plan.cost)
        for start, end in itertools.combinations(range(len(plan.nodes)), 2):
            if min(plan.nodes[start:end]) > n:
                with contextlib.suppress(fp.InfeasibleError):
                    assert fp.check_solution(instance, plan.nodes[:start] + plan.nodes[end:]) > plan.cost + 1e-9
        for _, visits in itertools.groupby(fp.itinerary(instance, plan), lambda visit: visit.route):
            *earlier, home = visits
            if recharge == "partial" and any(visit.charged > 1e-9 for visit in earlier):
                assert home.charge == pytest.approx(instance.charging.reserve, abs=1e-6)


@pytest.mark.parametrize(
    "settings", [{}, {"charging": fp.Charging(rate=2, recharge="partial")}], ids=["paper", "partial"]
)
@pytest.mark.parametrize("options", [{}, {"best": 2}], ids=["all", "best"])
def test_a_row_with_too_many_stops_to_tidy_on_a_gpu_goes_to_the_cpu(settings, options):
    """The far customer's route has two runs of 60 stops. With 300 each, an H100 took over a minute to tidy it."""
    import cupy

    stations = np.c_[np.arange(1, 61), np.zeros(60)]
    far, near = (
        fp.Instance.from_coordinates((0, 0), [(x, 0)], [1], stations, cargo_capacity=1, battery_capacity=1, **settings)
        for x in (60.25, 3.25)
    )
    for instance, handed_over in ((far, 2), (near, 0)):
        rows = np.ones((2, 1), np.int32)
        expected = fp.decode_batch(instance, rows, backend="cpu", routes=True, metrics=True, **options)
        found = fp.decode_batch(instance, cupy.asarray(rows), routes=True, metrics=True, **options)
        assert found.rungs.get("cpu", 0) == handed_over
        assert (found.nodes.tolist(), found.starts.tolist()) == (expected.nodes.tolist(), expected.starts.tolist())
        assert_close([found.costs.get(), found.metrics.charged.get()], [expected.costs, expected.metrics.charged])
