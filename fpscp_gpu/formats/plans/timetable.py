"""A plan as it is handed out: each route with its vehicle and the times of its visits."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from ...checker import feasible_journey, solution_of
from ...checker.journey import Journey, Visit
from ...checker.slack import on_a_whole_step, with_most_slack
from ...checker.statements import Stated
from ...model.instance import Instance, has_day_rules, vehicles_of
from ...model.route_lists import solution_for
from ...model.solution import Routes, Solution, marked_tour, per_route
from ...model.vehicle import Vehicle

MINUTE = 1 / 60


class Route(NamedTuple):
    vehicle_type: int
    vehicle: Vehicle
    visits: list[Visit]


class Timetable(NamedTuple):
    solution: Solution  # With its true cost.
    routes: list[Route]


def timetable_of(instance: Instance, solution: Routes, has_clock: bool) -> Timetable:
    """Drive a feasible solution. With `has_clock`, times are hours of the day."""
    solution = solution_for(instance, solution)
    return timetable_from(instance, solution, feasible_journey(instance, solution), has_clock)


def timetable_from(
    instance: Instance, solution: Solution, journey: Journey, has_clock: bool, stated: Sequence[Stated] | None = None
) -> Timetable:
    """Return the timetable of a journey without violations. A departure that its plan has stated stays as it is."""
    vehicles = vehicles_of(instance)
    # On a clock, 00:00 means that nobody has said when the depot opens.
    zero_is_free = has_clock or all(vehicle.shift == (0, math.inf) for vehicle in vehicles)
    routes = []
    for number, own in groupby(journey.visits, lambda visit: visit.route):
        kind, visits = journey.vehicle_types[number - 1], list(own)
        is_free = vehicles[kind].max_duration < math.inf or (zero_is_free and vehicles[kind].shift[0] == 0)
        is_chosen = not (stated and stated[number - 1].leaves is not None)
        if is_chosen and has_day_rules(instance):
            route = per_route(solution, marked_tour(solution))[number - 1]
            visits = on_a_whole_step(instance, kind, route, visits, MINUTE) if has_clock else visits
        elif is_chosen and is_free:
            visits = with_most_slack(instance, vehicles[kind], visits, MINUTE if has_clock else 0.0)
        routes.append(Route(kind, vehicles[kind], visits))
    return Timetable(solution_of(instance, solution, journey), routes)
