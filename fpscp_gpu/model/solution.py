"""A set of routes and its cost."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .instance import Instance, named_types, vehicles_of

# Within the package a tour has this for a visit to the depot between two trips, so that only the end of a route is 0.
# It is above every node, so whatever passes over stations passes over it too. Callers see a 0.
RELOAD = 2**16 - 1


@dataclass(frozen=True)
class Solution:
    """Routes in node numbers: the depot is 0, the customers are 1..n, and the stations follow.

    Solutions are equal if their costs, nodes, reloads and types of vehicle are.

    Attributes
    ----------
    cost
        The objective: the total distance, unless the instance counts duration or vehicles.
    nodes
        All routes as one tour from the depot to the depot, stations included.
    charges
        The energy taken at each entry of `nodes`; None if a file or a caller did not say.
    distance
        The total distance, or likewise None.
    timed
        Whether it is for a general instance, in which case every kind of file also gets the two above.
    vehicle_types
        For each route, its index in the fleet. None without a fleet, or if a file or a caller did not say.
    unserved
        The customers left out, rising.
    reloads
        The indices of the depot visits in `nodes` at which a vehicle goes on to another trip, and its route goes on.
    """

    cost: float
    nodes: list[int]
    charges: list[float] | None = field(default=None, compare=False, repr=False)
    distance: float | None = field(default=None, compare=False, repr=False)
    timed: bool = field(default=False, compare=False, repr=False, kw_only=True)
    vehicle_types: list[int] | None = field(default=None, repr=False, kw_only=True)
    unserved: list[int] = field(default_factory=list, compare=False, repr=False, kw_only=True)
    reloads: list[int] = field(default_factory=list, repr=False, kw_only=True)

    @property
    def routes(self) -> list[list[int]]:
        """One route per vehicle. Each starts and ends with 0, and has another 0 between two trips."""
        return per_route(self, self.nodes)

    @property
    def trips(self) -> list[list[list[int]]]:
        """For each route, its trips. Each starts and ends with 0."""
        return [cut_at_depot(route, route) for route in self.routes]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {"distance": state["cost"], "unserved": [], "reloads": []} | state
        )  # In older pickles every cost is a distance.


Routes = Solution | Iterable[Iterable[int]] | Iterable[int]


def cut_at_depot(nodes: list[int], values: list[Any]) -> list[list[Any]]:
    """Cut one value per entry of a tour into a list per route."""
    visits = [index for index, node in enumerate(nodes) if node == 0]
    return [values[start : end + 1] for start, end in pairwise(visits)]


def per_route(solution: Solution, values: list[Any]) -> list[list[Any]]:
    """Cut one value per entry of a solution's nodes into a list per route."""
    return cut_at_depot(marked_tour(solution), values)


def marked_tour(solution: Solution) -> list[int]:
    """Return the solution's nodes with RELOAD at its reloads."""
    reloads = set(solution.reloads)
    return [RELOAD if at in reloads else node for at, node in enumerate(solution.nodes)] if reloads else solution.nodes


def with_tour(solution: Solution, marked: list[int]) -> Solution:
    """Return the solution with the nodes and reloads of a tour that has RELOAD at those."""
    reloads = [at for at, node in enumerate(marked) if node == RELOAD]
    return replace(solution, nodes=[0 if node == RELOAD else node for node in marked], reloads=reloads)


def types_of_routes(nodes: NDArray[np.integer], type_per_visit: NDArray[np.integer]) -> list[int]:
    return type_per_visit[1:][nodes[1:] == 0].tolist()


def decoded_solution(
    instance: Instance, cost: float, tour: NDArray[np.integer], amounts: Any = None, type_per_visit: Any = None
) -> Solution:
    """Build the solution of a decoded tour.

    Only the general engine decides on the last two arguments. In the paper's, each station puts back what has been
    used.
    """
    nodes = tour.tolist()
    if instance.is_timed:
        solution = with_tour(Solution(cost, nodes, amounts.tolist(), timed=True), nodes)
        driven = [solution.nodes]
        if instance.has_fleet:
            types = named_types(instance, types_of_routes(tour, type_per_visit))
            solution = replace(solution, vehicle_types=types, unserved=left_out(instance, nodes))
            driven = real_routes(instance, solution)
        lengths = (length for route in driven for length in instance.legs(route[:-1], route[1:])[0])
        return replace(solution, distance=math.fsum(lengths))
    energies = instance.legs(nodes[:-1], nodes[1:])[1]
    charges = [0.0] * len(nodes)
    used = 0.0
    if instance.battery_capacity < math.inf:
        for index, energy in enumerate(energies.tolist(), 1):
            used += energy
            if not 0 < nodes[index] <= instance.num_customers:
                charges[index] = used if nodes[index] else 0.0
                used = 0.0
    return Solution(cost, nodes, charges, cost)


def real_route(instance: Instance, route: list[int], vehicle_type: int) -> list[int]:
    """Return the route with the vehicle's own depots for each 0. An open route has none at its end."""
    vehicle = vehicles_of(instance)[vehicle_type]
    return [*(node or vehicle.start for node in route[:-1]), *([] if vehicle.end is None else [vehicle.end])]


def left_out(instance: Instance, nodes: Iterable[int]) -> list[int]:
    return sorted(set(range(1, instance.num_customers + 1)).difference(nodes))


def real_routes(instance: Instance, solution: Solution) -> list[list[int]]:
    if solution.vehicle_types is None or not instance.has_fleet:
        return solution.routes
    return [real_route(instance, *pair) for pair in zip(solution.routes, solution.vehicle_types, strict=True)]
