"""Single rules of the annealing, which the final costs would hide."""

import math

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.choice import engine_for
from fpscp_gpu.runtime.cpu.jit import kernel
from fpscp_gpu.search.chain import Chain
from fpscp_gpu.search.cpu.ejection import force_in
from fpscp_gpu.search.cpu.evaluation import as_it_is, route_cost
from fpscp_gpu.search.cpu.journal import begin
from fpscp_gpu.search.cpu.routes import remove
from fpscp_gpu.search.data import search_data_of
from fpscp_gpu.search.population import Population
from fpscp_gpu.search.routing import route_list_of


@kernel
def move_by_force(plan, customer, to_beat):
    begin(plan)
    remove(plan, customer)
    return force_in(plan, customer, to_beat)


@pytest.mark.parametrize(
    ("demands", "to_beat", "ejected"),
    [
        ([6, 4, 5, 1], 1.0, 1),
        ([4, 6, 5, 1], 1.0, 2),
        ([6, 4, 7, 1], 1.0, None),  # Nobody frees enough room alone.
        ([6, 4, 5, 1], 0.1, None),  # The detour is longer.
    ],
)
def test_a_customer_takes_the_place_of_one_who_frees_enough_room(demands, to_beat, ejected):
    """Customer 3 lies beside the full route of 1 and 2, and far from their own."""
    instance = fp.Instance.from_coordinates((0, 0), [(10, 0), (10, 2), (10.5, 1), (-10, 0)], demands, cargo_capacity=10)
    for seed in range(8):
        chain = Chain(search_data_of(instance), engine_for(instance).evaluator(instance, "fp-fla"), seed)
        chain.restart(route_list_of([0, 1, 2, 0, 3, 4, 0], None, 4))
        assert move_by_force(chain._plan, 3, to_beat) == bool(ejected)
        removed = chain._plan.values.journal.removed[: chain._plan.live["journal"]["num_removed"]]
        assert removed.tolist() == ([3, ejected] if ejected else [3])
        assert sorted({1, 2, 3} - {ejected or 3}) in map(sorted, chain.current().routes)


def test_chains_recombine_only_in_the_cooler_half(town, monkeypatch):
    temperatures, at_recombinations, advance = [], [], Population.advance

    def note_and_advance(population, temperature, *others):
        temperatures.append(temperature)
        advance(population, temperature, *others)

    monkeypatch.setattr(Population, "advance", note_and_advance)
    monkeypatch.setattr(Population, "recombine", lambda _: at_recombinations.append(temperatures[-1]))
    fp.solve(town, iterations=2000, threads=2)
    assert len(at_recombinations) > 10
    assert max(at_recombinations) < math.sqrt(max(temperatures) * min(temperatures))


@kernel
def cost_of_first_route(plan, evaluator, limit):
    plan.memo.epoch += 1
    return route_cost(plan, evaluator, as_it_is(plan, 0), limit)


def test_a_bound_never_passes_for_a_cost():
    """A limit goes into the labels' unit and comes back, and may lose a bit on the way."""
    van = fp.VehicleType(unit_cost=0.22, vehicle_cost=0.3)
    instance = fp.random_instance(25, 6, cargo_capacity=1000, battery_capacity=1.5, seed=2).replace(
        fleet=[van], charging=fp.Charging(rate=1, recharge="partial")
    )
    order = fp.knn_permutations(instance, 1, k=1, seed=0)[0]
    real = fp.route_costs(instance, [order])[0]
    chain = Chain(search_data_of(instance), engine_for(instance).evaluator(instance, "fp-fla"), 0)
    chain.restart(route_list_of([0, *order, 0], [0], 25))
    for limit in np.linspace(0.9 * real, 0.9999 * real, 500):
        assert cost_of_first_route(chain._plan, chain._evaluator.struct, limit) >= limit


@pytest.mark.parametrize(("max_duration", "fits"), [(9, True), (8.9, False)])
def test_a_route_that_lasts_too_long_is_evaluated_as_infeasible(max_duration, fits):
    """It leaves at 2 at the latest, and waits for 3."""
    schedule = fp.Schedule(time_windows=[(0, 3), (8, 20)], max_duration=max_duration)
    instance = fp.Instance.from_coordinates((0, 0), [(1, 0), (3, 0)], [1, 1], cargo_capacity=2, schedule=schedule)
    chain = Chain(search_data_of(instance), engine_for(instance).evaluator(instance, "fp-fla"), 0)
    chain.restart(route_list_of([0, 1, 2, 0], None, 2))
    cost = cost_of_first_route(chain._plan, chain._evaluator.struct, math.inf)
    assert cost == 6 if fits else cost >= search_data_of(instance).penalty
