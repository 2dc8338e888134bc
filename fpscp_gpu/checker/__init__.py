"""Checks a solution by driving it. It shares no code with any decoder."""

import math

from ..errors import InfeasibleError
from ..model.instance import Instance, require_instance, vehicles_of
from ..model.solution import Routes, Solution, left_out
from .driving import drive
from .journey import Journey


def check_solution(instance: Instance, solution: Routes) -> float:
    """Drive a solution and return its cost.

    `solution` is a `Solution`, one walk through the depot, or a list of routes, in node numbers. Under partial
    recharging it is driven with its own `charges`, or if it has none with the best amounts for its stops. Likewise,
    routes without `vehicle_types` get the cheapest that the fleet has. The break is placed where the day is shortest.

    If vehicles may make several trips, a 0 within a listed route is a reload. In one walk, every 0 ends a route.

    Raises
    ------
    InfeasibleError
        Naming the first constraint that is broken, with its route (counted from 1) and node.
    """
    return feasible_journey(instance, solution).cost


def feasible_journey(instance: Instance, solution: Routes) -> Journey:
    require_instance(instance)
    journey = drive(instance, solution)
    if journey.violations:
        raise InfeasibleError(journey.violations[0])
    return journey


def if_feasible(instance: Instance, solution: Solution) -> Solution | None:
    """Return the solution with its true cost, distance and charges.

    Return None if it breaks a constraint, or names types that there are not.
    """
    if max(solution.vehicle_types or [0]) >= len(vehicles_of(instance)):
        return None
    journey = drive(instance, solution)
    return None if journey.violations else solution_of(instance, solution, journey)


def solution_of(instance: Instance, solution: Solution, journey: Journey) -> Solution:
    return Solution(
        journey.cost,
        solution.nodes,
        journey.charges,
        math.fsum(journey.lengths),
        timed=instance.is_timed,
        vehicle_types=journey.vehicle_types if instance.has_fleet else None,
        unserved=left_out(instance, solution.nodes),
        reloads=solution.reloads,
    )
