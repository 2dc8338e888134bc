"""One annealing chain, for one thread at a time."""

import time

import numpy as np
from numpy.typing import NDArray

from ..engines.pricing import Pricer
from ..runtime.cpu.structs import Struct
from .cpu.anneal import anneal, unload
from .cpu.plan import new_plan
from .geography import Geography
from .routing import Routing

_GO_ON = np.empty(0, np.int64)


class Chain:
    def __init__(self, geography: Struct[Geography], pricer: Pricer, seed: int, walk: NDArray[np.int64]) -> None:
        self._geography, self._pricer = geography, pricer
        self._plan = Struct(new_plan(geography.values.num_customers))
        self._tally = self._plan.values.tally[0]
        self._tally["random"], self._tally["best_cost"] = seed, np.inf
        self._rate = 0.0  # Iterations per second, lately.
        self.restart(walk)

    @property
    def iterations(self) -> int:
        return int(self._tally["iteration"])

    @property
    def cost(self) -> float:
        return float(self._tally["cost"])

    @property
    def best_cost(self) -> float:
        return float(self._tally["best_cost"])

    def restart(self, walk: NDArray[np.int64]) -> None:
        """Go on from these routes, each of which ends in 0."""
        while self._run(walk, 0.0, False, 0):
            pass

    def advance(self, temperature: float, shedding: bool, most_iterations: int, seconds: float) -> None:
        """Anneal for about so long. Where it pauses makes no difference to what follows."""
        iterations = min(most_iterations, int(self._rate * seconds) + 1)
        started, before = time.perf_counter(), self.iterations
        self._run(_GO_ON, temperature, shedding, iterations)
        self._rate = min((self.iterations - before) / (time.perf_counter() - started + 1e-9), 8 * self._rate + 1000)

    def current(self) -> Routing:
        plan = self._plan.values
        return self._routing(plan.links["next"].astype(np.int64), plan.routes["cost"])

    def best(self) -> Routing:
        return self._routing(self._plan.values.best_next, self._plan.values.best_costs)

    def _run(self, walk: NDArray[np.int64], temperature: float, shedding: bool, iterations: int) -> bool:
        """Returns whether the pricer had to grow."""
        anneal(self._geography, self._pricer.struct, self._plan, walk, temperature, shedding, iterations)
        if outgrown := bool(self._tally["outgrown"]):
            self._pricer.grow()
        return outgrown

    def _routing(self, successors: NDArray[np.int64], costs: NDArray[np.float64]) -> Routing:
        n = self._geography.values.num_customers
        walk, slots = np.empty(2 * n, np.int64), np.empty(n + 1, np.int64)
        count = unload(self._geography, successors, walk, slots)
        return Routing(walk[: n + count], costs[slots[:count]])
