"""Several annealing chains, which meet now and then."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..engines.choice import engine_for
from ..generate import knn_permutations
from ..instance import Instance
from ..runtime.cpu.pool import run_tasks
from ..runtime.cpu.structs import Struct
from ..runtime.outcome import SOLVED, Request
from ..runtime.rows import Rows
from ..solution import Solution
from .chain import Chain
from .geography import geography_of
from .routing import Routing, best_of_both

_TOURS_PER_START = 4


class Population:
    def __init__(
        self, instance: Instance, method: str, size: int, threads: int, rng: np.random.Generator, start: Solution | None
    ) -> None:
        self._threads, self.geography = threads, geography_of(instance)
        walks = _first_walks(instance, size, rng) if start is None else [_walk(instance, start.nodes)] * size
        packed, engine = Struct(self.geography), engine_for(instance, method)
        self._chains = [
            Chain(packed, engine.pricer(instance, method), int(rng.integers(2**63)), walk) for walk in walks
        ]

    @property
    def iterations(self) -> int:
        return sum(chain.iterations for chain in self._chains)

    @property
    def best_cost(self) -> float:
        """inf while no chain has been feasible."""
        cost = min(chain.best_cost for chain in self._chains)
        return cost if cost < self.geography.penalty else np.inf

    def advance(self, temperature: float, shedding: bool, up_to_iteration: int, seconds: float) -> None:
        """For about so long, or until the chains have shared these iterations."""
        size = len(self._chains)

        def task(index: int) -> None:
            chain, its_share = self._chains[index], (up_to_iteration + index) // size
            chain.advance(temperature, shedding, its_share - chain.iterations, seconds / -(-size // self._threads))

        run_tasks(task, size, self._threads)

    def meet(self) -> None:
        """The worse half goes on from the best of what all of them have."""
        ranked = sorted(self._chains, key=lambda chain: chain.cost)
        if len(ranked) > 1:
            walk = reduce(best_of_both, (chain.current() for chain in ranked)).walk
            for chain in ranked[len(ranked) // 2 :]:
                chain.restart(walk)

    def share_fleets(self, for_good: bool) -> None:
        """Chains that need more vehicles go on from the best one's. `for_good`, the others go on from their own."""
        bests = [chain.best() for chain in self._chains]
        leader = min(bests, key=lambda routing: routing.cost)
        for chain, own in zip(self._chains, bests, strict=True):
            if len(own.costs) > len(leader.costs):
                chain.restart(leader.walk)
            elif for_good:
                chain.restart(own.walk)

    def bests(self) -> list[Routing]:
        """The best of all chains' best solutions together, and then each of those."""
        found = sorted((chain.best() for chain in self._chains), key=lambda routing: routing.cost)
        return [reduce(best_of_both, found), *found]


def _first_walks(instance: Instance, count: int, rng: np.random.Generator) -> list[NDArray[np.int64]]:
    """The best quick decodings of some kNN tours. In place of an infeasible one, every customer gets a route."""
    tours = knn_permutations(instance, _TOURS_PER_START * count, seed=rng)
    request = Request(first_id=1, split_first=False, routes=True, widths=False)
    outcome = engine_for(instance).sketch(instance, request, Rows(tours, instance.num_customers))
    nodes, offsets, _ = outcome.tours()
    return [
        _walk(instance, nodes[offsets[row] : offsets[row + 1]])
        if outcome.status[row] == SOLVED
        else np.c_[tours[row], 0 * tours[row]].ravel().astype(np.int64)
        for row in np.argsort(outcome.costs, kind="stable")[:count]
    ]


def _walk(instance: Instance, tour: ArrayLike) -> NDArray[np.int64]:
    nodes = np.array(tour, np.int64)
    nodes = nodes[nodes <= instance.num_customers]
    return nodes[1:][(nodes[1:] > 0) | (nodes[:-1] > 0)]
