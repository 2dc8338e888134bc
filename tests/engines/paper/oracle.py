"""Algorithm 1 of Uroić and Đurasević (arXiv:2605.26816), plain and slow: the oracle for both back ends."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from fpscp_gpu.model.instance import Instance
from fpscp_gpu.model.tolerances import tolerances_of


class Label(NamedTuple):
    distance: float
    load: float  # Since the depot.
    energy: float  # Since the last charge.


class Oracle:
    """The decoders of one instance, in floats. Permutations count customers from 1."""

    def __init__(self, instance: Instance) -> None:
        nodes = np.arange(instance.num_nodes, dtype=np.int64)
        self.distance, self.energy = (table.tolist() for table in instance.legs(nodes[:, None], nodes))
        self.distance[0][0] = self.energy[0][0] = 0.0
        self.demand = [0.0, *instance.demands.tolist()]
        self.cargo = instance.cargo_capacity * (1 + tolerances_of(instance).cargo)
        self.battery = instance.battery_capacity * (1 + tolerances_of(instance).energy)
        self.charging_nodes = [0, *range(instance.num_customers + 1, instance.num_nodes)]
        self.station_path = {
            (a, b): 0.0 if a == b else self.distance[a][b] if self.energy[a][b] <= self.battery else math.inf
            for a, b in product(self.charging_nodes, repeat=2)
        }
        for middle, a, b in product(self.charging_nodes, repeat=3):
            self.station_path[a, b] = min(
                self.station_path[a, b], self.station_path[a, middle] + self.station_path[middle, b]
            )

    def cost(self, permutation: Sequence[int], method: str = "fp-fla") -> float:
        """The cost that `method` gives, or inf."""
        if method == "fp-fla":
            return self._label([0, *permutation, 0], may_split=True, single_stop=False)
        distance, routes = self.split(permutation)
        return self.charge(routes, single_stop=method == "ss-fr-fla") if distance < math.inf else math.inf

    def charge(self, routes: Sequence[Sequence[int]], single_stop: bool = False) -> float:
        return sum(self._label([0, *route, 0], may_split=False, single_stop=single_stop) for route in routes)

    def split(self, permutation: Sequence[int]) -> tuple[float, list[list[int]]]:
        """Bellman's recursion, ignoring the battery. Of equally good starts, the latest wins."""
        best: list[tuple[float, list[list[int]]]] = [
            (math.inf if end else 0.0, []) for end in range(len(permutation) + 1)
        ]
        for end in range(1, len(permutation) + 1):
            for start in range(end):
                route = list(permutation[start:end])
                total = best[start][0] + sum(self.distance[u][v] for u, v in pairwise([0, *route, 0]))
                if total <= best[end][0] and sum(self.demand[customer] for customer in route) <= self.cargo:
                    best[end] = total, [*best[start][1], route]
        return best[-1]

    def _label(self, giant_tour: list[int], may_split: bool, single_stop: bool) -> float:
        front = [Label(0.0, 0.0, 0.0)]
        for u, v in pairwise(giant_tour):
            extended = (child for label in front for child in self._extend(label, u, v, may_split, single_stop))
            front = _pareto_front(
                [c for c in extended if c.distance < math.inf and c.load <= self.cargo and c.energy <= self.battery]
            )
        return front[0].distance if front else math.inf

    def _extend(self, label: Label, u: int, v: int, may_split: bool, single_stop: bool) -> Iterator[Label]:
        load = label.load + self.demand[v]
        yield Label(label.distance + self.distance[u][v], load, label.energy + self.energy[u][v])
        for entry, exit_ in product(self.charging_nodes, repeat=2):
            if label.energy + self.energy[u][entry] > self.battery or (single_stop and entry != exit_):
                continue
            ends = label.distance + self.distance[u][entry] + self.distance[exit_][v]
            yield Label(ends + self.station_path[entry, exit_], load, self.energy[exit_][v])
            if may_split:
                yield Label(
                    ends + self.station_path[entry, 0] + self.station_path[0, exit_],
                    self.demand[v],
                    self.energy[exit_][v],
                )


def _pareto_front(labels: list[Label]) -> list[Label]:
    front: list[Label] = []
    for label in sorted(labels):
        if not any(kept.load <= label.load and kept.energy <= label.energy for kept in front):
            front.append(label)
    return front
