"""`solve`: cool a population of chains, and decode what they have found."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..checker import checked
from ..decoding import decode_batch
from ..engines.choice import engine_for
from ..engines.network import is_metric
from ..engines.pricing import ONE_ROUTE
from ..engines.reasons import joined, overloads
from ..errors import InfeasibleError
from ..fixed_routes import charge_routes, redecode, route_costs, sketch_routes
from ..generate import Seed
from ..instance import Instance, require_instance
from ..runtime.cpu.pool import available_cores
from ..runtime.cpu.watch import watched_by
from ..runtime.outcome import SOLVED
from ..runtime.rows import Rows
from ..solution import Routes, Solution
from ..validation.arguments import generator, whole_number
from ..validation.routes import as_solution, listed
from .budget import NUM_STAGES, Budget
from .clock import SECONDS_PER_PAUSE, Clock, Progress, TimeIsUpError
from .population import Population
from .result import SearchResult
from .routing import Routing

# In units of `Geography.spacing`.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1.5, 0.015
_STAGES_PER_MEETING = 8
# If a vehicle costs as much as this many such gaps, these first stages go into shedding vehicles.
_DEAR_VEHICLE, _SHEDDING_STAGES = 10, 96

# One chain gains little from more iterations than this many times the square of the customers.
_ITERATIONS_PER_PAIR = 30
_MOST_CHAINS = 16
_NOMINAL_RATE, _NOMINAL_TIMED_RATE = 400_000, 20_000  # Iterations per second and thread.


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
    seed
        The same seed, iterations and threads give the same result.
    threads
        By default one per available core.
    initial
        A solution or an order to start from. If it is feasible, the result is no worse.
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
    _refuse_the_impossible(instance, method)
    start = None if initial is None else _improved(instance, initial, method)
    size = _population_size(instance, budget, threads)
    population = Population(instance, method, size, threads, rng, start)

    budget.begin_search()
    clock = Clock(budget, population, progress)
    try:
        with suppress(TimeIsUpError), watched_by(clock):
            _cool(population, budget, clock)
        return _result(instance, method, population, start, clock)
    except KeyboardInterrupt as interrupt:
        clock.cut_short()
        vars(interrupt)["result"] = None
        with suppress(InfeasibleError):
            vars(interrupt)["result"] = _result(instance, method, population, start, clock)
        raise


def _result(
    instance: Instance, method: str, population: Population, start: Solution | None, clock: Clock
) -> SearchResult:
    clock.note_new_best()
    clock.allow_for_decoding()
    bests = population.bests()
    with watched_by(clock):
        candidates = _decodings(instance, method, bests)
    if not candidates and instance.is_timed and bests[0].cost < population.geography.penalty:
        candidates = [sketch_routes(instance, [route.tolist() for route in bests[0].routes])]
    candidates += [start] if start is not None and start.cost < math.inf else []
    if not candidates:
        blamed = np.sort(bests[0].only(bests[0].costs >= population.geography.penalty).giant_tour)
        raise InfeasibleError(
            f"the search found no solution, and there may be none: {_blame(instance, blamed, method)}"
        )
    best = min(reversed(candidates), key=lambda solution: solution.cost)

    tours = np.array([routing.giant_tour for routing in bests], np.int32)
    tours[0] = [node for node in best.nodes if 0 < node <= instance.num_customers]
    now = clock.now()
    last = now._replace(cost=best.cost)
    history = [milestone for milestone in clock.history if milestone.cost > best.cost * (1 - 1e-9)]
    if history and history[-1].cost <= best.cost * (1 + 1e-9):
        last = history.pop()._replace(cost=best.cost)
    return SearchResult(best, [*history, last], tours, now.seconds, now.iteration)


def _population_size(instance: Instance, budget: Budget, threads: int) -> int:
    """As many chains as each have iterations enough, and the same number on every thread."""
    rate = _NOMINAL_TIMED_RATE if instance.is_timed else _NOMINAL_RATE
    chains = budget.expected_iterations(threads * rate) / (_ITERATIONS_PER_PAIR * instance.num_customers**2)
    return threads * max(1, int(min(chains, _MOST_CHAINS)) // threads)


def _cool(population: Population, budget: Budget, clock: Clock) -> None:
    clock.note_new_best()
    spacing = population.geography.spacing
    shedding = _SHEDDING_STAGES if population.geography.vehicle_cost >= _DEAR_VEHICLE * spacing else 0
    cooling = spacing * np.geomspace(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, NUM_STAGES - shedding)
    for stage, temperature in enumerate([cooling[0]] * shedding + list(cooling)):
        goal, before = budget.iterations_by_end_of(stage), population.iterations
        while population.iterations < goal and (seconds_left := budget.seconds_left_in(stage)) > 0:
            clock()
            population.advance(temperature, stage < shedding, goal, min(seconds_left, SECONDS_PER_PAUSE))
        time_to_meet = stage % _STAGES_PER_MEETING == _STAGES_PER_MEETING - 1 and population.iterations > before
        if stage == shedding - 1 or (stage < shedding and time_to_meet):
            population.share_fleets(for_good=stage == shedding - 1)
        elif time_to_meet:
            population.meet()
        clock.note_new_best()


def _improved(instance: Instance, initial: Routes, method: str) -> Solution:
    """The better of a solution and its order decoded anew. Its cost is inf if neither is feasible."""
    if not isinstance(initial, Solution):
        initial = listed(initial)
        if all(type(node) is int for node in initial) and sorted(initial) == list(range(instance.num_customers)):
            initial = [node + 1 for node in initial]  # An order that counts from 0, as `decode` takes it.
    given = as_solution(initial, instance.num_nodes)
    candidates = [Solution(math.inf, given.nodes)]
    with suppress(InfeasibleError):
        candidates.append(redecode(instance, given, method=method, backend="cpu"))
    with suppress(InfeasibleError):
        candidates.append(checked(instance, given))
    best = min(candidates, key=lambda solution: solution.cost)
    if best.cost == math.inf:  # Its routes may be too heavy, which the search never allows.
        return Solution(math.inf, [0, *(node for customer in given.nodes if customer for node in (customer, 0))])
    return best


def _decodings(instance: Instance, method: str, bests: list[Routing]) -> list[Solution]:
    """The exact ones, from the best routing on, for as long as the clock allows."""
    found = []
    with suppress(TimeIsUpError):
        if method != "fp-fla":
            with suppress(InfeasibleError):
                found.append(charge_routes(instance, bests[0].routes, method=method))
            return found
        for tour in dict.fromkeys(tuple(routing.giant_tour.tolist()) for routing in bests):
            decoded = decode_batch(instance, [tour], backend="cpu", routes=True)
            if decoded.feasible[0]:
                found.append(decoded.solution(0))
    return found


def _refuse_the_impossible(instance: Instance, method: str) -> None:
    """Under the triangle inequality, a customer whom no route of their own can serve cannot be served at all."""
    customers = np.arange(1, instance.num_customers + 1, dtype=np.int64)
    if is_metric(instance) and method != "ss-fr-fla":
        alone = engine_for(instance).sketch(instance, ONE_ROUTE, Rows(customers[:, None], instance.num_customers))
        doubtful = customers[alone.status != SOLVED]
        if len(blamed := doubtful[np.isinf(route_costs(instance, doubtful[:, None], backend="cpu"))]):
            raise InfeasibleError(f"no solution exists: {_blame(instance, blamed, method)}")
    elif reasons := overloads(instance, customers):
        raise InfeasibleError(f"no solution exists: {joined(reasons)}")


def _blame(instance: Instance, customers: NDArray[np.int64], method: str) -> str:
    reasons = engine_for(instance, method).explain(instance, customers, 1, method)
    return f"no route serves customer{'s' * (len(customers) > 1)} {', '.join(map(str, customers))}; {reasons}"
