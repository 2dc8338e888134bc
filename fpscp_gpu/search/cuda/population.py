"""The population of `solve` on GPUs: thousands of chains there, whose best plans meet in a few chains on the CPU."""

import warnings
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ...engines.choice import engine_for
from ...errors import BackendWarning, TooManyStatesError
from ...model.instance import Instance
from ...runtime.backends import Backend
from ...runtime.cpu.pool import available_cores
from ...runtime.outcome import Request
from ...runtime.rows import narrowed_rows
from ..budget import Budget, Clock
from ..chain import Chain
from ..cooling import cool
from ..cpu.loading import RouteList
from ..population import Population
from ..routing import Routing, decoded_route_list
from .chains import LONG_COOLING, SHORT_COOLING, DeviceChains, chains_at_once, shortest_stage
from .program import MOST_CUSTOMERS

_MOST_ON_THE_CPU = 16  # So many of the best plans are recombined.
_LEAST_STAGES = 4  # By default there are no more chains than can each have iterations for so many.
_LONG_CHAIN = 100  # Iterations per customer, in the paper's model. A chain with only a time limit counts as long.
_TRACED = Request(first_id=1, split_first=False, routes=True, widths=False)


def default_size(instance: Instance, budget: Budget, backend: Backend) -> int:
    """Return as many chains as the GPUs hold, unless the iterations are too few for that."""
    at_once = chains_at_once(instance, backend) if instance.num_customers <= MOST_CUSTOMERS else 0
    affordable = budget.iterations // (_LEAST_STAGES * shortest_stage(instance))
    return max(1, min(at_once or backend.threads or available_cores(), affordable))


class DevicePopulation(Population):
    """Its own chains, on the CPU, hold the first plans and the best ones. They search only if the GPUs cannot."""

    def __init__(self, instance: Instance, seeds: Sequence[int], backend: Backend) -> None:
        super().__init__(instance, "fp-fla", seeds[:_MOST_ON_THE_CPU], backend.threads or available_cores())
        self._instance, self._backend = instance, backend
        self._seeds = np.array(seeds, np.int64) // 2  # They rise with each round.
        self._on_gpus: DeviceChains | None = None
        self._noted_cost = np.inf

    @property
    def iterations(self) -> int:
        return super().iterations + self._iterations_on_gpus()

    def _iterations_on_gpus(self) -> int:
        return int(self._on_gpus.iterations.sum()) if self._on_gpus else 0

    def advance(self, temperature: float, minimises_fleet: bool, up_to_iteration: int, seconds: float) -> None:
        super().advance(temperature, minimises_fleet, up_to_iteration - self._iterations_on_gpus(), seconds)

    def cool(self, budget: Budget, clock: Clock) -> None:
        """Run the annealing schedule on the GPUs or, with a warning, on the CPU if they cannot search this instance."""
        clock.note_new_best()
        with suppress(TooManyStatesError):
            if self._instance.num_customers <= MOST_CUSTOMERS and self._cool_on_gpus(budget, clock):
                return
        warnings.warn(
            "searching on the CPU, because this instance's plans or its fleet are too large for the GPU",
            BackendWarning,
            stacklevel=3,
        )
        cool(self, budget, clock)

    def _cool_on_gpus(self, budget: Budget, clock: Clock) -> bool:
        """Say whether any chain has lasted to the end."""
        size = len(self._seeds)
        first_tours = np.array([chain.current().giant_tour for chain in self.chains], np.uint16)
        rows = first_tours[np.arange(size, dtype=np.int64) % len(first_tours)]
        self._on_gpus = chains = DeviceChains(self._instance, rows, self._seeds, self._backend)

        def look_up() -> None:
            self._note_the_best(chains)
            clock.note_new_best()
            clock()

        quotas = (budget.iterations + np.arange(size, dtype=np.int64)) // size
        is_long = not self._instance.is_timed and quotas.max() >= _LONG_CHAIN * self._instance.num_customers
        meet = (lambda: self._recombine(chains)) if size > 1 else None
        chains.cool(budget, quotas, look_up, meet, LONG_COOLING if is_long else SHORT_COOLING)
        self._note_the_best(chains)
        clock.note_new_best()
        return not chains.is_given_up.all()

    def _note_the_best(self, chains: DeviceChains) -> None:
        leader = chains.best_costs.argmin()
        if chains.best_costs[leader] < self._noted_cost:
            self._noted_cost = chains.best_costs[leader]
            self._load(chains.best_rows[leader, None])

    def _load(self, rows: NDArray[np.uint16]) -> list[Chain]:
        """Put the splits of some feasible rows into as many chains on the CPU, and return those."""
        instance, n = self._instance, self._instance.num_customers
        on_the_cpu = Backend(threads=self._backend.threads)
        decoded = engine_for(instance).decode(instance, "fp-fla", _TRACED, narrowed_rows(rows, n), on_the_cpu)
        tours = decoded.tours()
        loaded = self.chains[: np.count_nonzero(decoded.costs < np.inf)]
        for chain, row in zip(loaded, np.flatnonzero(decoded.costs < np.inf).tolist(), strict=True):
            chain.restart(decoded_route_list(tours.of_row(row), instance.has_fleet, n))
        return loaded

    def _recombine(self, chains: DeviceChains) -> None:
        """Let the worse half of the chains go on from the best combination of the best chains' routes."""
        ranked = np.argsort(chains.costs, kind="stable")
        if loaded := self._load(chains.rows[ranked[: self.size]]):
            crossed = self.combination_of(loaded)
            loaded[0].restart(RouteList(crossed.nodes, crossed.types))
            worse = ranked[len(ranked) // 2 :]
            chains.rows[worse], chains.costs[worse] = crossed.giant_tour, crossed.cost

    def best_tours(self, bests: list[Routing]) -> NDArray[np.int32]:
        """Return the giant tour of the best combination, and then that of each chain's best on the GPUs."""
        if self._on_gpus is None or self._on_gpus.is_given_up.all():
            return super().best_tours(bests)
        rows = self._on_gpus.best_rows[np.argsort(self._on_gpus.best_costs, kind="stable")]
        return np.concatenate([bests[0].giant_tour[None], rows]).astype(np.int32)
