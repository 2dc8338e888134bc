"""Drives a solution route by route, and notes every constraint that it breaks."""

import math
from collections.abc import Sequence

import numpy as np

from ..model.instance import Instance, vehicles_of
from ..model.route_lists import solution_for
from ..model.solution import Routes, Solution, left_out, marked_tour, per_route
from .assignment import cheapest_types
from .journey import Journey
from .journey import Visit as Visit  # Stored itineraries name it here.
from .legs import RouteContext
from .route import Drive
from .statements import Stated, Wording


def drive(
    instance: Instance, routes: Routes, stated: Sequence[Stated] | None = None, wording: Wording | None = None
) -> Journey:
    """Drive all routes, and return the journey. Without `stated`, the solution's own amounts and types count."""
    solution = solution_for(instance, routes)
    journey = Journey(wording or Wording())
    contexts = [RouteContext(instance, vehicle_type) for vehicle_type in range(len(vehicles_of(instance)))]
    stated = _stated_by(solution, instance) if stated is None else stated
    marked_routes = per_route(solution, marked_tour(solution))
    journey.vehicle_types = _vehicle_types(contexts, marked_routes, stated)
    for index, route in enumerate(marked_routes):
        Drive(contexts[journey.vehicle_types[index]], journey, index + 1, stated[index]).along(route)
    for context in contexts:
        used = journey.vehicle_types.count(context.vehicle_type)
        vehicle = context.vehicle
        if vehicle.count is not None and used > vehicle.count:
            journey.violations.append(f"{used} routes are driven by {vehicle.name}, and the fleet has {vehicle.count}")
    _add_the_unserved(instance, journey)
    return journey


def _stated_by(solution: Solution, instance: Instance) -> list[Stated]:
    stated = [Stated()] * len(solution.routes)
    if solution.charges and instance.is_timed:
        stated = [Stated(amounts[1:]) for amounts in per_route(solution, solution.charges)]
    num_types = len(vehicles_of(instance))
    for index, kind in enumerate(solution.vehicle_types or ()):
        if kind >= num_types:
            raise ValueError(f"route {index + 1} has the vehicle type {kind}; the fleet has 0..{num_types - 1}")
        stated[index] = stated[index]._replace(vehicle_types=[kind])
    return stated


def _vehicle_types(contexts: list[RouteContext], routes: list[list[int]], stated: Sequence[Stated]) -> list[int]:
    """Return the cheapest of the types that each route may mean. A route that none can drive gets the least faulty."""
    choices = [route.vehicle_types or range(len(contexts)) for route in stated]
    if all(len(kinds) == 1 for kinds in choices):
        return [kinds[0] for kinds in choices]
    costs = np.full((len(stated), len(contexts)), math.inf, np.float64)
    for index, route in enumerate(routes):
        faults = {}
        for kind in choices[index]:
            Drive(contexts[kind], trial := Journey(Wording()), 1, stated[index]).along(route)
            faults[kind] = len(trial.violations)
            costs[index, kind] = math.inf if trial.violations else trial.cost
        if min(faults.values()):
            costs[index, min(faults, key=faults.__getitem__)] = 0.0
    return cheapest_types(costs, [context.vehicle.count for context in contexts])


def _add_the_unserved(instance: Instance, journey: Journey) -> None:
    missing = []
    for customer in left_out(instance, journey.served_by):
        if instance.prizes is not None and instance.prizes[customer - 1] < math.inf:
            journey.costs.append(float(instance.prizes[customer - 1]))
        else:
            missing.append(customer)
    name = journey.wording.customer
    if journey.wording.lists_everyone:
        journey.violations += [f"{name(customer)} is not served by any route" for customer in missing]
    elif missing:
        others = f", nor are {len(missing) - 1} others" if len(missing) > 1 else ""
        journey.violations.append(f"{name(missing[0])} is not served by any route{others}")
