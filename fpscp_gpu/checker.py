"""Checks a solution by driving it. It shares no code with any decoder."""

import math
from collections.abc import Iterable
from itertools import pairwise
from numbers import Integral

from .errors import InfeasibleError
from .instance import Instance, require_instance
from .solution import Routes, Solution

_TOLERANCE = 1e-9


def route_lists(instance: Instance, routes: Routes) -> list[list[int]]:
    """Routes without their depot visits, from a Solution, one walk, or a list of routes with or without them."""
    items = list(routes.nodes if isinstance(routes, Solution) else routes)
    walks = items if any(isinstance(item, Iterable) for item in items) else [items]
    found: list[list[int]] = [[]]
    for walk in walks:
        if not isinstance(walk, Iterable):
            raise TypeError(f"the routes mix lists with the single value {walk!r}; pass one list per route")
        for node in [*walk, 0]:
            if isinstance(node, bool) or not isinstance(node, Integral):
                raise TypeError(f"route {len(found)} holds {node!r}; pass whole node numbers")
            if not 0 <= int(node) < instance.num_nodes:
                raise ValueError(f"route {len(found)} visits node {node}; use 0..{instance.num_nodes - 1}, 0 the depot")
            if node:
                found[-1].append(int(node))
            elif found[-1]:
                found.append([])
    return found[:-1]


def check_solution(instance: Instance, solution: Routes) -> float:
    """Drive a solution and return its distance.

    `solution` is a `Solution`, one walk through the depot, or a list of routes, in node numbers.

    Raises
    ------
    InfeasibleError
        Naming the first constraint that is broken, with its route (counted from 1) and node.
    """
    require_instance(instance)
    served_by: dict[int, int] = {}
    lengths = []
    for number, route in enumerate(route_lists(instance, solution), 1):
        load = used = 0.0
        for here, there in pairwise([0, *route, 0]):
            place = f"route {number}, node {there}"
            length, energy = _road(instance, here, there)
            if math.inf in (length, energy):
                raise InfeasibleError(f"{place}: there is no road from node {here}")
            lengths.append(length)
            used += energy
            if used > instance.battery_capacity * (1 + _TOLERANCE):
                raise InfeasibleError(
                    f"{place}: the battery is empty on the way from node {here}; arriving takes {used:.12g} "
                    f"since the last charge, and the battery capacity is {instance.battery_capacity:.12g}"
                )
            if not 1 <= there <= instance.num_customers:
                used = 0.0
                continue
            if there in served_by:
                raise InfeasibleError(f"{place}: this customer was already served by route {served_by[there]}")
            served_by[there] = number
            load += float(instance.demands[there - 1])
            if load > instance.cargo_capacity * (1 + _TOLERANCE):
                raise InfeasibleError(
                    f"{place}: the load of {load:.12g} exceeds the cargo capacity of {instance.cargo_capacity:.12g}"
                )
    if missing := sorted(set(range(1, instance.num_customers + 1)) - served_by.keys()):
        others = f", nor are {len(missing) - 1} others" if len(missing) > 1 else ""
        raise InfeasibleError(f"customer {missing[0]} is not served by any route{others}")
    return math.fsum(lengths)


def _road(instance: Instance, here: int, there: int) -> tuple[float, float]:
    if here == there:
        return 0.0, 0.0
    if instance.distances is not None:
        length = float(instance.distances[here, there])
    else:
        assert instance.coordinates is not None
        length = math.dist(instance.coordinates[here], instance.coordinates[there])
        if instance.rounded:
            length = math.floor(length + 0.5)
    return length, length * instance.consumption_rate if instance.energy is None else float(
        instance.energy[here, there]
    )
