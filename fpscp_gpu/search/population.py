"""Several annealing chains, whose plans are recombined now and then."""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch
from ..runtime.cpu.pool import run_tasks
from .chain import Chain, new_chain
from .cpu.loading import RouteList
from .routing import Routing, best_of_both


class Population:
    def __init__(self, instance: Instance | InstanceBatch, method: str, seeds: Sequence[int], threads: int) -> None:
        """Make a chain for each seed."""
        self._threads = threads
        self.chains = [new_chain(instance, method, seed) for seed in seeds]
        self.data = self.chains[0].data
        self._cross = partial(best_of_both, counts=self.data.vehicles["count"].tolist())

    def turn_to(self, index: int, seeds: Sequence[int]) -> None:
        """Forget everything, and search this instance of the batch from now on."""
        for chain, seed in zip(self.chains, seeds, strict=True):
            chain.turn_to(index)
            chain.forget(seed)
        self.data = self.chains[0].data

    def start(self, starts: list[list[RouteList]]) -> None:
        """Start the first so many chains, each from the best of its own first solutions."""

        def task(index: int) -> None:
            chain = self.chains[index]
            for route_list in starts[index]:
                chain.restart(route_list)
            if chain.best_cost < chain.cost:
                best = chain.best()
                chain.restart(RouteList(best.nodes, best.types))

        run_tasks(task, len(starts), self._threads)

    def overrate_prizes(self, factor: float) -> None:
        for chain in self.chains:
            chain.overrate_prizes(factor)

    @property
    def size(self) -> int:
        return len(self.chains)

    @property
    def iterations(self) -> int:
        return sum(chain.iterations for chain in self.chains)

    @property
    def best_cost(self) -> float:
        """The least cost of any chain so far, or inf while none has been feasible."""
        cost = self._leader().best_cost
        return cost if cost < self.data.penalty else np.inf

    @property
    def best_routes(self) -> int:
        return self._leader().best_routes

    def best(self) -> Routing:
        return self._leader().best()

    def _leader(self) -> Chain:
        return min(self.chains, key=lambda chain: chain.best_cost)

    def fewest_absent(self) -> list[int]:
        """List the customers without a vehicle in the best try, if no chain has ever had one for everyone."""
        if self._leader().best_cost < np.inf:
            return []
        return min(filter(None, (chain.absent() for chain in self.chains)), key=len, default=[])

    def advance(self, temperature: float, minimises_fleet: bool, up_to_iteration: int, seconds: float) -> None:
        """Anneal for about so many seconds, or until the chains together have reached this iteration."""
        size = len(self.chains)

        def task(index: int) -> None:
            chain = self.chains[index]
            its_share = (up_to_iteration + index) // size
            chain.advance(
                temperature, minimises_fleet, its_share - chain.iterations, seconds / -(-size // self._threads)
            )

        run_tasks(task, size, self._threads)

    def recombine(self) -> None:
        """Let the worse half of the chains go on from the best combination of everyone's routes."""
        ranked = sorted(self.chains, key=lambda chain: chain.cost)
        if len(ranked) > 1 and ranked[0].cost < self.data.penalty:
            crossed = self.combination_of(ranked)
            for chain in ranked[len(ranked) // 2 :]:
                chain.restart(RouteList(crossed.nodes, crossed.types))

    def combination_of(self, chains: list[Chain]) -> Routing:
        """Return the best combination of these chains' current routes, which is no dearer than the first's."""
        return reduce(self._cross, (chain.current() for chain in chains))

    def share_fleets(self, for_good: bool) -> None:
        """Let chains that need more vehicles go on from the best plan.

        With `for_good`, the others go on from their own best.
        """
        leader = self._leader()
        for chain in self.chains if leader.best_cost < np.inf else ():
            is_behind = chain.best_routes > leader.best_routes or chain.best_cost == np.inf
            if is_behind or for_good:
                best = (leader if is_behind else chain).best()
                chain.restart(RouteList(best.nodes, best.types))

    def bests(self) -> list[Routing]:
        """Return the best combination of all chains' best plans, and then each of those.

        The best chain stands in for any that has no plan, as when the search ended before it could start.
        """
        leader = self._leader()
        plans = ((chain if chain.best_cost < np.inf else leader).best() for chain in self.chains)
        found = sorted(plans, key=lambda routing: routing.cost)
        return [reduce(self._cross, found), *found]

    def best_tours(self, bests: list[Routing]) -> NDArray[np.int32]:
        """Return the giant tours that the caller gets, from what `bests` has returned."""
        return np.array([routing.giant_tour for routing in bests], np.int32)
