"""Checks a solution by driving it. It shares no code with any decoder."""

import math
from itertools import pairwise

from .errors import InfeasibleError
from .instance import Instance, require_instance
from .solution import Routes
from .validation.routes import route_lists

_TOLERANCE = 1e-9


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
    for number, route in enumerate(route_lists(solution, instance.num_nodes), 1):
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
