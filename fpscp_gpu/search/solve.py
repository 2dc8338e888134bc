"""`solve` cools a population of annealing chains, and decodes what they have found."""

import dataclasses
import math
from contextlib import suppress
from functools import partial

import numpy as np

from ..decoding.batch import decode_batch
from ..decoding.fixed_routes import charge_routes, charge_routes_heuristically, customer_order
from ..decoding.left_out import why_left_out
from ..engines.choice import engine_for
from ..errors import InfeasibleError, TooManyStatesError
from ..generate import Seed
from ..model.instance import Instance, named_types, require_instance
from ..model.solution import Routes, Solution
from ..runtime.cpu.pool import available_cores
from ..runtime.cpu.watch import watched_by
from ..validation.arguments import generator, whole_number
from .budget import NUM_STAGES, SECONDS_PER_PAUSE, Budget, Clock, Progress, TimeIsUpError
from .data import search_data_of
from .failure import refuse_the_impossible, why_none_was_found
from .population import Population
from .rescaling import rescaling_offset, with_rescaled_fixed_costs
from .result import SearchResult
from .routing import Routing
from .starts import first_solutions, given_start

# In units of `SearchData.cost_scale`.
_FIRST_TEMPERATURE = 3.0
_LAST_TEMPERATURE = 0.015
_STAGES_PER_RECOMBINATION = 8
_FIRST_RECOMBINATION = 0.55  # Share of the cooling. Before it, a chain's cost says little about where it will end.
_FLEET_MINIMISATION_STAGES = 72
# A new route pays only once it has been improved. So prizes count more at first, and routes close as they fall.
_OVERRATING = 1 / 3
_FAIR_FROM = 0.5  # Share of the cooling.

# One chain gains little from more iterations than this many times the square of the customers.
_ITERATIONS_PER_PAIR = 30
_MOST_CHAINS = 16
_OVERTIME_STEP = 200  # Iterations of each chain,
_MOST_OVERTIME = 100  # and so many times that.
# Iterations per second and thread.
_NOMINAL_RATE = 400_000
_NOMINAL_RATE_WITH_CHARGING_TIMES = 20_000


def solve(
    instance: Instance,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: Seed = 0,
    threads: int | None = None,
    initial: Routes | None = None,
    method: str = "fp-fla",
    progress: Progress | None = None,
) -> SearchResult:
    """Search for good routes. It is a heuristic, but the cost that it returns is exact.

    Parameters
    ----------
    seconds, iterations
        The search ends with whichever runs out first, or after 10 seconds if neither is given. It returns
        within a second of `seconds`, unless building the tables takes longer. Compiling comes on top.
        If the iterations run out before any solution is found, it goes on for up to 20,000 more per chain.
    seed
        The same seed, iterations and threads give the same result.
    threads
        By default one per available core.
    initial
        A solution or an order to start from. If it is feasible, the result is no worse. Customers that it lacks are
        inserted.
    method
        How routes are charged, as in `decode_batch`. Only "fp-fla" also splits the final giant tours anew.
    progress
        Called about ten times a second with the `seconds`, `iteration` and best `cost` so far. If it returns True,
        the search ends there.

    Raises
    ------
    InfeasibleError
        Naming the customers to blame, if no solution exists or none was found.
    KeyboardInterrupt
        At Ctrl-C. Once the search has begun, its attribute `result` holds the result so far, or None.
    """
    require_instance(instance)
    engine_for(instance, method)
    budget = Budget(seconds, iterations)
    rng = generator(seed)
    threads = available_cores() if threads is None else whole_number("threads", threads, 1)
    if not (progress is None or callable(progress)):
        raise TypeError(f"progress is {progress!r}; pass a function, such as print")
    refuse_the_impossible(instance, method)
    searched = with_rescaled_fixed_costs(instance)
    size = _population_size(searched, budget, threads)
    start, route_list = (None, None) if initial is None else given_start(searched, initial, method)
    starts = first_solutions(searched, size, rng) if route_list is None else [[route_list]] * size
    population = Population(searched, method, size, threads, rng)
    population.start([route_lists[:1] for route_lists in starts])

    budget.begin_search()
    clock = Clock(
        budget, population, progress, None if searched is instance else partial(rescaling_offset, instance, searched)
    )
    finish = partial(_result, instance, searched, method, population, start, clock)
    try:
        with suppress(TimeIsUpError), watched_by(clock):
            population.start([route_lists[1:] for route_lists in starts])
            _cool(population, budget, clock)
            _go_on_until_feasible(population, budget, clock)
        return finish()
    except KeyboardInterrupt as interrupt:
        clock.cut_short()
        vars(interrupt)["result"] = None
        with suppress(InfeasibleError):
            vars(interrupt)["result"] = finish()
        raise


def _result(
    real: Instance, instance: Instance, method: str, population: Population, start: Solution | None, clock: Clock
) -> SearchResult:
    """Decode the best plans exactly, and report on the run in the real instance's costs."""
    clock.note_new_best()
    clock.allow_for_decoding()
    bests = population.bests()
    best = _decode_best(instance, method, bests, start, clock)
    if best is None:
        raise InfeasibleError(f"the search found no solution: {why_none_was_found(instance, method, population)}")
    types = best.vehicle_types or [0] * len(best.routes)
    best = dataclasses.replace(best, cost=best.cost + rescaling_offset(real, instance, types, best.unserved))

    tours = np.array([routing.giant_tour for routing in bests], np.int32)
    tours[0] = customer_order(instance, best)
    now = clock.now()
    last = now._replace(cost=best.cost)
    history = [milestone for milestone in clock.history if milestone.cost > best.cost * (1 - 1e-9)]
    if history and history[-1].cost <= best.cost * (1 + 1e-9):
        last = history.pop()._replace(cost=best.cost)
    return SearchResult(best, [*history, last], tours, now.seconds, now.iteration, why_left_out(real, best))


def _population_size(instance: Instance, budget: Budget, threads: int) -> int:
    """Return as many chains as can each have iterations enough, with the same number on every thread."""
    rate = _NOMINAL_RATE_WITH_CHARGING_TIMES if search_data_of(instance).params.battery_takes_time else _NOMINAL_RATE
    chains = budget.expected_iterations(threads * rate) / (_ITERATIONS_PER_PAIR * instance.num_customers**2)
    return threads * max(1, int(min(chains, _MOST_CHAINS)) // threads)


def _cool(population: Population, budget: Budget, clock: Clock) -> None:
    """Run the annealing schedule.

    Where vehicles are dear, its first stages minimise the fleet at the first temperature.
    """
    clock.note_new_best()
    data = population.data
    minimises_fleet = data.params.has_dear_vehicles
    hottest = data.cost_scale * _FIRST_TEMPERATURE
    coldest = data.cost_scale * _LAST_TEMPERATURE
    first_cool_stage = 0
    for stage in range(NUM_STAGES):
        cooled = 0 if minimises_fleet else (stage - first_cool_stage) / (NUM_STAGES - 1 - first_cool_stage)
        temperature = hottest * (coldest / hottest) ** cooled
        if data.has_prizes:
            population.overrate_prizes(1 + _OVERRATING * max(1 - cooled / _FAIR_FROM, 0))
        goal = budget.iterations_by_end_of(stage)
        before = population.iterations
        while population.iterations < goal and (seconds_left := budget.seconds_left_in(stage)) > 0:
            clock()
            population.advance(temperature, minimises_fleet, goal, min(seconds_left, SECONDS_PER_PAUSE))

        is_time_to_recombine = (
            stage % _STAGES_PER_RECOMBINATION == _STAGES_PER_RECOMBINATION - 1 and population.iterations > before
        )
        has_fewest = population.best_cost < math.inf and population.best_routes <= data.fewest_routes
        if minimises_fleet and (has_fewest or stage == _FLEET_MINIMISATION_STAGES - 1):
            population.share_fleets(for_good=True)
            minimises_fleet = False
            first_cool_stage = stage + 1
        elif minimises_fleet and is_time_to_recombine:
            population.share_fleets(for_good=False)
        elif is_time_to_recombine and cooled >= _FIRST_RECOMBINATION:
            population.recombine()
        clock.note_new_best()


def _go_on_until_feasible(population: Population, budget: Budget, clock: Clock) -> None:
    """Search on while nothing is feasible, if the iterations have run out before the time.

    A small search for a tight fleet would otherwise find nothing.
    """
    data = population.data
    for _ in range(_MOST_OVERTIME if budget.iterations else 0):
        if population.best_cost < math.inf or budget.elapsed >= budget.seconds:
            return
        goal = population.iterations + _OVERTIME_STEP * population.size
        while population.iterations < goal:
            clock()
            population.advance(data.cost_scale * _FIRST_TEMPERATURE, False, goal, SECONDS_PER_PAUSE)


def _decode_best(
    instance: Instance, method: str, bests: list[Routing], start: Solution | None, clock: Clock
) -> Solution | None:
    """Decode the plans exactly, best first, for as long as the clock allows.

    Failing that, keep the search's own stops.
    """
    found = []
    driven = bests[0].driven()
    with suppress(TimeIsUpError, InfeasibleError), watched_by(clock):
        if method != "fp-fla":
            found.append(charge_routes(instance, driven.routes, method=method))
        elif instance.has_fleet and bests[0].cost < search_data_of(instance).penalty:  # Its split may be out of reach.
            nodes = [0, *driven.nodes.tolist()]
            found.append(
                charge_routes(
                    instance, Solution(math.nan, nodes, vehicle_types=named_types(instance, driven.types.tolist()))
                )
            )
        for tour in dict.fromkeys(tuple(routing.giant_tour.tolist()) for routing in bests if method == "fp-fla"):
            with suppress(TooManyStatesError):
                decoded = decode_batch(instance, [tour], backend="cpu", routes=True)
                found += [decoded.solution(0)] if decoded.feasible[0] else []
    if not found and instance.is_timed and bests[0].cost < search_data_of(instance).penalty:
        found.append(charge_routes_heuristically(instance, driven.routes, driven.types.tolist()))
    if start is not None and start.cost < math.inf:
        found.insert(0, start)
    return min(found, key=lambda solution: solution.cost, default=None)
