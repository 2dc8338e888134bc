"""`solve` cools a population of annealing chains, and decodes what they have found."""

import dataclasses
import math
from contextlib import suppress
from functools import partial
from itertools import cycle, islice

import numpy as np
from numpy.typing import NDArray

from ..decoding.batch import decode_batch
from ..decoding.fixed_routes import charge_routes, charge_routes_heuristically, customer_order
from ..decoding.left_out import why_left_out
from ..engines.choice import engine_for
from ..errors import InfeasibleError, TooManyStatesError
from ..generate import Seed
from ..model.instance import Instance, named_types, require_instance
from ..model.instance_batch import InstanceBatch
from ..model.solution import Routes, Solution
from ..runtime import backends
from ..runtime.backends import Backend, Devices
from ..runtime.cpu.pool import available_cores
from ..runtime.cpu.side_by_side import compile_beside
from ..runtime.cpu.watch import watched_by
from ..validation.arguments import generator, whole_number
from .budget import Budget, Clock, Progress, TimeIsUpError
from .chain import new_chain
from .continuity import like_earlier
from .cooling import cool, go_on_until_feasible
from .cuda.known_answers import known_answers_for
from .cuda.population import DevicePopulation, default_size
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
_MOST_STARTS_FOR_GPUS = 2  # Their chains share them. The heat soon takes them apart.
# Iterations per second and thread.
_NOMINAL_RATE = 400_000
_NOMINAL_RATE_WITH_CHARGING_TIMES = 20_000

_engines_met: set[object] = set()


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
    backend: str = "cpu",
    chains: int | None = None,
    devices: Devices = None,
) -> SearchResult:
    """Search for good routes. It is a heuristic, but the cost that it returns is exact.

    Parameters
    ----------
    seconds, iterations
        The search ends with whichever runs out first, or after 10 seconds if neither is given. It returns
        within a second of `seconds`, unless the tables and one first plan take longer. Compiling comes on top.
        If the iterations run out before any solution is found, it goes on for up to 20,000 more per chain.
    seed
        The same seed, iterations and threads give the same result. On a GPU the same seed, iterations and chains do,
        unless `seconds` is given.
    threads
        By default one per available core.
    initial
        A solution or an order to start from. If it is feasible, the result is no worse. An order counts as decoded
        exactly if `seconds` suffice for that. Customers that it lacks are inserted. Among equal types of vehicle, each
        route keeps the one that its customers have in the solution.
    method
        How routes are charged, as in `decode_batch`. Only "fp-fla" also splits the final giant tours anew.
    progress
        Called about ten times a second with the `seconds`, `iteration` and best `cost` so far. If it returns True,
        the search ends there.
    backend
        "cpu", "cuda", or "auto", which takes a GPU if there is one and the method is "fp-fla".
    chains
        The annealing chains, which share the iterations. By default there are one or a few per thread, and on a GPU as
        many as it holds, if the iterations suffice for them.
    devices
        As in `decode_batch`.

    Raises
    ------
    InfeasibleError
        Naming the customers to blame, if no solution exists or none was found.
    KeyboardInterrupt
        At Ctrl-C. Once the search has begun, its attribute `result` holds the result so far, or None.
    """
    if isinstance(instance, InstanceBatch):
        raise TypeError("instance is an InstanceBatch; use solve_batch, or pass one of its instances, like batch[0]")
    require_instance(instance)
    engine_for(instance, method)
    runner = _backend_for(instance, method, backend, threads, devices)  # It may compile, so the clock starts after it.
    budget = Budget(seconds, iterations)
    rng = generator(seed)
    threads = runner.threads or available_cores()
    chains = None if chains is None else whole_number("chains", chains, 1)
    if not (progress is None or callable(progress)):
        raise TypeError(f"progress is {progress!r}; pass a function, such as print")
    searched = with_rescaled_fixed_costs(instance)
    if threads > 1:
        _compile_the_search_beside(searched, method)
    start, route_list = (None, None) if initial is None else given_start(searched, initial, method, budget)
    if start is None:
        refuse_the_impossible(instance, method)
    size = chains or (
        default_size(searched, budget, runner) if runner.gpus else _population_size(searched, budget, threads)
    )
    num_starts = min(size, _MOST_STARTS_FOR_GPUS) if runner.gpus else size
    starts = first_solutions(searched, num_starts, rng, budget, threads) if route_list is None else [[route_list]]
    seeds = [int(rng.integers(2**63)) for _ in range(size)]
    population = (
        DevicePopulation(searched, seeds, runner) if runner.gpus else Population(searched, method, seeds, threads)
    )
    starts = list(islice(cycle(starts), population.size))
    population.start([starts[0][:1]])  # So there is a plan, however soon the clock ends the search.

    budget.begin_search()
    clock = Clock(
        budget, population, progress, None if searched is instance else partial(rescaling_offset, instance, searched)
    )
    earlier = initial if isinstance(initial, Solution) else None
    finish = partial(_result, instance, searched, method, population, start, earlier, clock)
    try:
        with suppress(TimeIsUpError), watched_by(clock):
            population.start([starts[0][1:], *starts[1:]])
            if isinstance(population, DevicePopulation):
                population.cool(budget, clock)
            else:
                cool(population, budget, clock)
            go_on_until_feasible(population, budget, clock)
        return finish()
    except KeyboardInterrupt as interrupt:
        clock.cut_short()
        vars(interrupt)["result"] = None
        with suppress(InfeasibleError):
            vars(interrupt)["result"] = finish()
        raise


def _backend_for(instance: Instance, method: str, backend: str, threads: int | None, devices: Devices) -> Backend:
    if method != "fp-fla" and (backend == "cuda" or devices is not None):
        raise ValueError(f"method is {method!r}, and a GPU searches only with 'fp-fla'; use that, or backend 'cpu'")
    if backend == "cpu" and devices is not None:
        raise ValueError(f"devices is {devices!r}, and solve runs on the CPU by default; also pass backend 'cuda'")
    if method != "fp-fla" and backend == "auto":
        backend = "cpu"
    return backends.for_search(known_answers_for(instance), backend, threads, devices)


def _compile_the_search_beside(instance: Instance, method: str) -> None:
    """On a first run, have the search compiled while this process compiles the decoder for the first tours."""
    if (engine := engine_for(instance, method)) not in _engines_met:
        _engines_met.add(engine)
        compile_beside(new_chain(instance, method, seed=0).sample_calls()[:1])


def _result(
    real: Instance,
    instance: Instance,
    method: str,
    population: Population,
    start: Solution | None,
    earlier: Solution | None,
    clock: Clock,
) -> SearchResult:
    """Decode the best plans exactly, and report on the run in the real instance's costs."""
    clock.note_new_best()
    clock.allow_for_decoding()
    bests = population.bests()
    tours = population.best_tours(bests)
    best = _decode_best(instance, method, bests, tours[:2], start, clock)
    if best is None:
        raise InfeasibleError(f"the search found no solution: {why_none_was_found(instance, method, population)}")
    types = best.vehicle_types or [0] * len(best.routes)
    best = dataclasses.replace(best, cost=best.cost + rescaling_offset(real, instance, types, best.unserved))
    if earlier:
        best = like_earlier(real, best, earlier)

    tours[0] = customer_order(instance, best)
    now = clock.now()
    last = now._replace(cost=best.cost)
    history = [milestone for milestone in clock.history if milestone.cost > best.cost * (1 - 1e-9)]
    if history and history[-1].cost <= best.cost * (1 + 1e-9):
        last = history.pop()._replace(cost=best.cost)
    return SearchResult(best, [*history, last], tours, now.seconds, now.iteration, why_left_out(real, best))


def _population_size(instance: Instance, budget: Budget, threads: int) -> int:
    """Return as many chains as can each have iterations enough, with the same number on every thread."""
    rate = _NOMINAL_RATE_WITH_CHARGING_TIMES if search_data_of(instance).params.arc_costs_mislead else _NOMINAL_RATE
    chains = budget.expected_iterations(threads * rate) / (_ITERATIONS_PER_PAIR * instance.num_customers**2)
    return threads * max(1, int(min(chains, _MOST_CHAINS)) // threads)


def _decode_best(
    instance: Instance,
    method: str,
    bests: list[Routing],
    leading_tours: NDArray[np.int32],
    start: Solution | None,
    clock: Clock,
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
            nodes = [0, *driven.nodes[driven.nodes >= 0].tolist()]
            found.append(
                charge_routes(
                    instance, Solution(math.nan, nodes, vehicle_types=named_types(instance, driven.types.tolist()))
                )
            )
        tours = [*leading_tours, *(routing.giant_tour for routing in bests)] if method == "fp-fla" else []
        for tour in dict.fromkeys(tuple(each.tolist()) for each in tours):
            with suppress(TooManyStatesError):
                decoded = decode_batch(instance, [tour], backend="cpu", routes=True)
                found += [decoded.solution(0)] if decoded.feasible[0] else []
    if not found and instance.is_timed and bests[0].cost < search_data_of(instance).penalty:
        found.append(charge_routes_heuristically(instance, driven.routes, driven.types.tolist()))
    if start is not None and start.cost < math.inf:
        found.insert(0, start)
    return min(found, key=lambda solution: solution.cost, default=None)
