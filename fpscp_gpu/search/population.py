"""Several annealing chains, which meet now and then."""

from functools import partial, reduce

import numpy as np

from ..engines.choice import engine_for
from ..generate import knn_permutations
from ..model.instance import Instance
from ..runtime.cpu.pool import run_tasks
from ..runtime.outcome import SOLVED, Request
from ..runtime.rows import Rows
from .chain import Chain
from .cpu.walks import Walk
from .geography import geography_of
from .routing import Routing, best_of_both, unplanned, walk_of

_TOURS_PER_START = 4


class Population:
    def __init__(
        self, instance: Instance, method: str, size: int, threads: int, rng: np.random.Generator, start: Walk | None
    ) -> None:
        self._threads = threads
        self.geography = geography_of(instance)
        self._cross = partial(best_of_both, counts=self.geography.vehicles["count"].tolist())
        walks = _first_walks(instance, size, rng) if start is None else [start] * size
        engine = engine_for(instance, method)
        self._chains = [Chain(self.geography, engine.pricer(instance, method), int(rng.integers(2**63))) for _ in walks]
        for chain, walk in zip(self._chains, walks, strict=True):
            chain.restart(walk)

    @property
    def iterations(self) -> int:
        return sum(chain.iterations for chain in self._chains)

    @property
    def best_cost(self) -> float:
        """inf while no chain has been feasible."""
        cost = self._leader().best_cost
        return cost if cost < self.geography.penalty else np.inf

    @property
    def best_routes(self) -> int:
        return self._leader().best_routes

    def _leader(self) -> Chain:
        return min(self._chains, key=lambda chain: chain.best_cost)

    def fewest_absent(self) -> list[int]:
        """The customers for whom the best try has had no vehicle, if no chain has ever had one for everyone."""
        return [] if self._leader().best_cost < np.inf else min((chain.absent() for chain in self._chains), key=len)

    def advance(self, temperature: float, shedding: bool, up_to_iteration: int, seconds: float) -> None:
        """For about so long, or until the chains have shared these iterations."""
        size = len(self._chains)

        def task(index: int) -> None:
            chain = self._chains[index]
            its_share = (up_to_iteration + index) // size
            chain.advance(temperature, shedding, its_share - chain.iterations, seconds / -(-size // self._threads))

        run_tasks(task, size, self._threads)

    def meet(self) -> None:
        """The worse half goes on from the best of what all of them have."""
        ranked = sorted(self._chains, key=lambda chain: chain.cost)
        if len(ranked) > 1 and ranked[0].cost < self.geography.penalty:
            crossed = reduce(self._cross, (chain.current() for chain in ranked))
            for chain in ranked[len(ranked) // 2 :]:
                chain.restart(Walk(crossed.walk, crossed.types))

    def share_fleets(self, for_good: bool) -> None:
        """Chains that need more vehicles go on from the best one's. `for_good`, the others go on from their own."""
        leader = self._leader()
        for chain in self._chains if leader.best_cost < np.inf else ():
            is_behind = chain.best_routes > leader.best_routes or chain.best_cost == np.inf
            if is_behind or for_good:
                best = (leader if is_behind else chain).best()
                chain.restart(Walk(best.walk, best.types))

    def bests(self) -> list[Routing]:
        """The best of all chains' best solutions together, and then each of those."""
        found = sorted((chain.best() for chain in self._chains), key=lambda routing: routing.cost)
        return [reduce(self._cross, found), *found]


def _first_walks(instance: Instance, count: int, rng: np.random.Generator) -> list[Walk]:
    """The best quick decodings of some kNN tours. A fleet may be too varied for that, and gets them by insertion."""
    if instance.has_fleet:
        return [unplanned(tour, True) for tour in knn_permutations(instance, count, seed=rng)]
    tours = knn_permutations(instance, _TOURS_PER_START * count, seed=rng)
    request = Request(first_id=1, split_first=False, routes=True, widths=False)
    outcome = engine_for(instance).sketch(instance, request, Rows(tours, instance.num_customers))
    decoded = outcome.tours()
    return [
        walk_of(decoded.of_row(row).nodes, None, instance.num_customers)
        if outcome.status[row] == SOLVED
        else unplanned(tours[row], False)
        for row in np.argsort(outcome.costs, kind="stable")[:count]
    ]
