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
from .budget import Budget, Clock, Progress, TimeIsUpError
from .cooling import cool, go_on_until_feasible
from .data import search_data_of
from .failure import refuse_the_impossible, why_none_was_found
from .population import Population
from .rescaling import rescaling_offset, with_rescaled_fixed_costs
from .result import SearchResult
from .routing import Routing
from .starts import first_solutions, given_start

# One chain gains little from more iterations than this many times the square of the customers.
_ITERATIONS_PER_PAIR = 30
_MOST_CHAINS = 16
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
            cool(population, budget, clock)
            go_on_until_feasible(population, budget, clock)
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
