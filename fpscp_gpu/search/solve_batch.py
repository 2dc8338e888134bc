"""`solve_batch`: a whole search on each instance of a batch.

Each instance is searched from its own seeds and first tours, which are drawn beforehand. So it makes no difference
which thread, device, piece or worker gets it.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from ..decoding.results import wrap
from ..engines.choice import any_engine_for
from ..engines.pieces import pieces_of
from ..generate import Seed
from ..generate.knn_walks import draw_ranks, walk
from ..model.instance_batch import InstanceBatch
from ..model.result import BatchResult
from ..runtime import backends
from ..runtime.backends import Backend, Devices
from ..runtime.cpu.pool import available_cores, run_tasks
from ..runtime.outcome import SOLVED, Outcome, Request
from ..runtime.rows import Rows, instances_of, narrowed_rows
from ..validation.arguments import generator, whole_number
from .budget import Budget
from .cooling import cool_in_so_many
from .cuda.chains import DeviceChains
from .cuda.known_answers import known_answers_for
from .cuda.program import MOST_CUSTOMERS
from .population import Population
from .rescaling import with_each_rescaled
from .routing import decoded_route_list
from .stacked_data import stacked_search_data_of
from .survivors import Improved

Report = Callable[[float], object]  # It is told of so many more instances' worth of work.

_COSTS = Request(first_id=1, split_first=False, routes=False, widths=False)


class Drawn(NamedTuple):
    """All that is random about a search, indexed by instance and chain."""

    seeds: NDArray[np.int64]
    ranks: NDArray[np.int32]  # Of the nearest-neighbour walk from which the chain starts.

    def of(self, instances: slice) -> "Drawn":
        return Drawn(self.seeds[instances], self.ranks[instances])


def solve_batch(
    batch: InstanceBatch,
    *,
    iterations: int = 10_000,
    chains: int = 1,
    seed: Seed = 0,
    backend: str = "auto",
    threads: int | None = None,
    devices: Devices = None,
    progress: bool = False,
) -> BatchResult:
    """Search for good routes on every instance. It is a heuristic, but the costs that it returns are exact.

    Parameters
    ----------
    iterations, chains
        Each instance gets so many iterations, which its chains share. On a GPU each chain is a warp.
    seed
        On one back end the same seed gives the same plans, with any threads or devices.
    backend
        "cuda", "cpu", or "auto", which takes a GPU if there is one. The two give different plans.
    threads, devices
        As in `decode_batch`.
    progress
        Show a progress bar, if the standard error is a terminal.

    Returns
    -------
    A `BatchResult` on the host, with one of its `costs` and `perms` for each instance. An infeasible instance costs
    ``inf``, and its `solution` says why.
    """
    iterations, drawn = prepared(batch, iterations, chains, seed)
    if not isinstance(progress, bool | np.bool_):
        raise TypeError(f"progress is {progress!r}; pass True or False")
    runner = backends.for_search(known_answers_for(batch), backend, threads, devices)
    with tqdm(total=len(batch), unit="instance", unit_scale=True, disable=None if progress else True) as bar:
        return solved_result(batch, runner.name, *solve_instances(batch, iterations, drawn, runner, bar.update))


def prepared(batch: object, iterations: int, chains: int, seed: Seed) -> tuple[int, Drawn]:
    """Check the arguments of a search, and draw its random numbers."""
    if not isinstance(batch, InstanceBatch):
        raise TypeError(f"batch is a {type(batch).__name__}; pass an InstanceBatch, or use solve for one Instance")
    shape = len(batch), whole_number("chains", chains, 1)
    iterations, rng, n = whole_number("iterations", iterations, 0), generator(seed), batch.num_customers
    seeds = rng.integers(2**62, size=shape, dtype=np.int64)
    return iterations, Drawn(seeds, draw_ranks(math.prod(shape), n, min(2, n), rng).reshape(*shape, n))


def solved_result(batch: InstanceBatch, backend: str, orders: NDArray[np.uint16], outcome: Outcome) -> BatchResult:
    result = wrap(batch, "fp-fla", backend, _COSTS, narrowed_rows(orders, batch.num_customers), outcome)
    return dataclasses.replace(result, perms=orders.astype(np.int32))


def solve_instances(batch: InstanceBatch, iterations: int, drawn: Drawn, backend: Backend, report: Report) -> Improved:
    """Return the best order of each instance, and their decoding."""
    n = batch.num_customers
    orders, outcome = np.empty((len(batch), n), np.uint16), Outcome.blank(len(batch))
    for first, piece in pieces_of(batch, backend.gpus, for_search=True):
        own = slice(first, first + len(piece))
        orders[own], num_on_the_cpu = _search(with_each_rescaled(piece), iterations, drawn.of(own), backend, report)
        decoded = any_engine_for(piece).decode(
            piece, "fp-fla", _COSTS, narrowed_rows(orders[own], n).tagged(1), backend
        )
        if backend.gpus and num_on_the_cpu:
            decoded.rungs["cpu"] = max(num_on_the_cpu, decoded.rungs.get("cpu", 0))
        outcome.merge(own, decoded)
    return orders, outcome


def _search(
    batch: InstanceBatch, iterations: int, drawn: Drawn, backend: Backend, report: Report
) -> tuple[NDArray[np.uint16], int]:
    """Return the best order of each instance, and how many of them the CPU has searched."""
    count, num_chains, n = drawn.ranks.shape
    threads = backend.threads or available_cores()
    walks = drawn.ranks.reshape(-1, n).copy()
    walk(batch, walks, threads)
    starts = Rows(walks, n).tagged(num_chains).ids.reshape(count, num_chains, -1)
    if not backend.gpus or n > MOST_CUSTOMERS:
        return _search_on_threads(batch, iterations, starts, drawn.seeds, threads, report), count
    orders, left = _search_on_gpus(batch, iterations, starts, drawn.seeds, backend, report)
    if len(left):
        orders[left] = _search_on_threads(batch, iterations, starts[left], drawn.seeds[left], threads, lambda _: None)
    return orders, len(left)


def _search_on_threads(
    batch: InstanceBatch,
    iterations: int,
    starts: NDArray[np.uint16],
    seeds: NDArray[np.int64],
    threads: int,
    report: Report,
) -> NDArray[np.uint16]:
    """Search the instances with which the `starts` are tagged. One thread runs all chains of an instance."""
    count, num_chains, n = *seeds.shape, batch.num_customers
    rows = narrowed_rows(starts.reshape(-1, n + 2), n)
    decoded = any_engine_for(batch).decode(
        batch, "fp-fla", _COSTS._replace(routes=True), rows, Backend(threads=threads)
    )
    tours, instances = decoded.tours(), instances_of(starts[:, 0]).tolist()
    stacked_search_data_of(batch, threads=threads)  # Or the first chain would build it with one thread.
    orders = starts[:, 0, :n].copy()
    idle: list[Population] = []

    def task(index: int) -> None:
        own_rows = range(index * num_chains, (index + 1) * num_chains)
        # Every customer can have a route of their own, so an instance is feasible in any order or in none.
        if (decoded.status[own_rows] == SOLVED).all():
            try:
                population = idle.pop()
            except IndexError:
                population = Population(batch, "fp-fla", [0] * num_chains, threads=1)
            route_lists = [[decoded_route_list(tours.of_row(row), batch.has_fleet, n)] for row in own_rows]
            room = None
            # An iteration is lost when an evaluator grows. So that its history has no effect, the search begins again.
            while room != (room := [chain.room for chain in population.chains]):
                population.turn_to(instances[index], seeds[index].tolist())
                population.start(route_lists)
                cool_in_so_many(population, iterations)
            if population.best_cost < math.inf:
                orders[index] = population.bests()[0].giant_tour
            idle.append(population)
        report(1)

    run_tasks(task, count, threads)
    return orders


def _search_on_gpus(
    batch: InstanceBatch,
    iterations: int,
    starts: NDArray[np.uint16],
    seeds: NDArray[np.int64],
    backend: Backend,
    report: Report,
) -> tuple[NDArray[np.uint16], NDArray[np.int64]]:
    """Return the best order of each instance, and those instances of which a GPU has given up a chain."""
    count, num_chains, n = *seeds.shape, batch.num_customers
    chains = DeviceChains(batch, starts.reshape(-1, n + 2), seeds.ravel(), backend)
    shares = (iterations + np.arange(num_chains, dtype=np.int64)) // num_chains
    quotas = np.tile(shares, count) * (chains.costs < np.inf)  # An instance is feasible in any order or in none.
    firsts = np.arange(0, count * num_chains, num_chains, dtype=np.int64)[:, None]
    reported = 0.0

    def report_up_to(done: float | None = None) -> None:
        nonlocal reported
        done = count * chains.iterations.sum() / max(quotas.sum(), 1) if done is None else done
        report(done - reported)
        reported = done

    def meet() -> None:
        """Let the worse half of each instance's chains go on from its best."""
        ranked = firsts + np.argsort(chains.costs.reshape(count, num_chains), kind="stable")
        worse, best = ranked[:, num_chains // 2 :], ranked[:, :1]
        chains.rows[worse], chains.costs[worse] = chains.rows[best], chains.costs[best]

    chains.cool(Budget(None, iterations), quotas, report_up_to, meet if num_chains > 1 else None)
    report_up_to(count)
    winners = firsts[:, 0] + chains.best_costs.reshape(count, num_chains).argmin(axis=1)
    return chains.best_rows[winners, :n], np.flatnonzero(chains.is_given_up.reshape(count, num_chains).any(axis=1))
