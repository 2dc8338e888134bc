"""Several annealing chains, whose plans are recombined now and then."""

from functools import partial, reduce

import numpy as np

from ..model.instance import Instance
from ..runtime.cpu.pool import run_tasks
from .chain import Chain, new_chain
from .cpu.loading import RouteList
from .data import search_data_of
from .routing import Routing, best_of_both


class Population:
    def __init__(self, instance: Instance, method: str, size: int, threads: int, rng: np.random.Generator) -> None:
        self._threads = threads
        self.data = search_data_of(instance)
        self._cross = partial(best_of_both, counts=self.data.vehicles["count"].tolist())
        self._chains = [new_chain(instance, method, int(rng.integers(2**63))) for _ in range(size)]

    def start(self, starts: list[list[RouteList]]) -> None:
        """Start each chain from the best of its own first solutions."""
        for chain, route_lists in zip(self._chains, starts, strict=True):
            for route_list in route_lists:
                chain.restart(route_list)
            if chain.best_cost < chain.cost:
                best = chain.best()
                chain.restart(RouteList(best.nodes, best.types))

    def overrate_prizes(self, factor: float) -> None:
        for chain in self._chains:
            chain.overrate_prizes(factor)

    @property
    def size(self) -> int:
        return len(self._chains)

    @property
    def iterations(self) -> int:
        return sum(chain.iterations for chain in self._chains)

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
        return min(self._chains, key=lambda chain: chain.best_cost)

    def fewest_absent(self) -> list[int]:
        """List the customers without a vehicle in the best try, if no chain has ever had one for everyone."""
        return [] if self._leader().best_cost < np.inf else min((chain.absent() for chain in self._chains), key=len)

    def advance(self, temperature: float, minimises_fleet: bool, up_to_iteration: int, seconds: float) -> None:
        """Anneal for about so many seconds, or until the chains together have reached this iteration."""
        size = len(self._chains)

        def task(index: int) -> None:
            chain = self._chains[index]
            its_share = (up_to_iteration + index) // size
            chain.advance(
                temperature, minimises_fleet, its_share - chain.iterations, seconds / -(-size // self._threads)
            )

        run_tasks(task, size, self._threads)

    def recombine(self) -> None:
        """Let the worse half of the chains go on from the best combination of everyone's routes."""
        ranked = sorted(self._chains, key=lambda chain: chain.cost)
        if len(ranked) > 1 and ranked[0].cost < self.data.penalty:
            crossed = reduce(self._cross, (chain.current() for chain in ranked))
            for chain in ranked[len(ranked) // 2 :]:
                chain.restart(RouteList(crossed.nodes, crossed.types))

    def share_fleets(self, for_good: bool) -> None:
        """Let chains that need more vehicles go on from the best plan.

        With `for_good`, the others go on from their own best.
        """
        leader = self._leader()
        for chain in self._chains if leader.best_cost < np.inf else ():
            is_behind = chain.best_routes > leader.best_routes or chain.best_cost == np.inf
            if is_behind or for_good:
                best = (leader if is_behind else chain).best()
                chain.restart(RouteList(best.nodes, best.types))

    def bests(self) -> list[Routing]:
        """Return the best combination of all chains' best plans, and then each of those."""
        found = sorted((chain.best() for chain in self._chains), key=lambda routing: routing.cost)
        return [reduce(self._cross, found), *found]
