"""Drives routes visit by visit, and notes every constraint that they break."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..model.instance import Instance, vehicles_of
from ..model.route_lists import as_solution
from ..model.solution import Routes, Solution, cut_at_depot, left_out
from .amounts import best_levels
from .assignment import cheapest_types
from .legs import ROUNDED_AMOUNT, Course, Leg, time_to_reach


class Visit(NamedTuple):
    """One stop of a vehicle. Each route has one at its depot at either end, unless it is open.

    Attributes
    ----------
    route
        Counted from 1.
    arrival, start, departure
        Service or charging begins at `start`, after any wait.
    charge, load
        The energy in the battery and the cargo on board, on leaving.
    charged
        The energy taken here.
    """

    route: int
    node: int
    arrival: float
    start: float
    departure: float
    charge: float
    load: float
    charged: float


@dataclass
class Journey:
    visits: list[Visit] = field(default_factory=list)
    lengths: list[float] = field(default_factory=list)  # Of every leg.
    costs: list[float] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    served_by: dict[int, int] = field(default_factory=dict)
    charges: list[float] = field(default_factory=lambda: [0.0])  # Beside the solution's nodes.
    vehicle_types: list[int] = field(default_factory=list)

    @property
    def cost(self) -> float:
        return math.fsum(self.costs)


def drive(instance: Instance, routes: Routes) -> Journey:
    solution = as_solution(routes, instance.num_nodes)
    journey = Journey()
    courses = [Course(instance, vehicle_type) for vehicle_type in range(len(vehicles_of(instance)))]
    stated: Sequence[list[float] | None] = [None] * len(solution.routes)
    if solution.charges and instance.is_timed:
        stated = [amounts[1:] for amounts in cut_at_depot(solution.nodes, solution.charges)]
    journey.vehicle_types = _vehicle_types(courses, solution, stated)
    for index, route in enumerate(solution.routes):
        _drive_route(courses[journey.vehicle_types[index]], journey, index + 1, route, stated[index])
    for course in courses:
        used = journey.vehicle_types.count(course.vehicle_type)
        vehicle = course.vehicle
        if vehicle.count is not None and used > vehicle.count:
            journey.violations.append(f"{used} routes are driven by {vehicle.name}, and the fleet has {vehicle.count}")
    _add_the_unserved(instance, journey)
    return journey


def _vehicle_types(courses: list[Course], solution: Solution, stated: Sequence[list[float] | None]) -> list[int]:
    """The solution's own, or else the cheapest."""
    if solution.vehicle_types is not None:
        for number, kind in enumerate(solution.vehicle_types, 1):
            if kind >= len(courses):
                raise ValueError(f"route {number} has the vehicle type {kind}; the fleet has 0..{len(courses) - 1}")
        return solution.vehicle_types
    if len(courses) == 1:
        return [0] * len(solution.routes)
    costs = np.empty((len(solution.routes), len(courses)))
    for index, route in enumerate(solution.routes):
        for course in courses:
            _drive_route(course, trial := Journey(), 1, route, stated[index])
            costs[index, course.vehicle_type] = math.inf if trial.violations else trial.cost
    return cheapest_types(costs, [course.vehicle.count for course in courses])


def _add_the_unserved(instance: Instance, journey: Journey) -> None:
    missing = []
    for customer in left_out(instance, journey.served_by):
        if instance.prizes is not None and instance.prizes[customer - 1] < math.inf:
            journey.costs.append(float(instance.prizes[customer - 1]))
        else:
            missing.append(customer)
    if missing:
        others = f", nor are {len(missing) - 1} others" if len(missing) > 1 else ""
        journey.violations.append(f"customer {missing[0]} is not served by any route{others}")


def _drive_route(course: Course, journey: Journey, number: int, route: list[int], amounts: list[float] | None) -> None:
    instance = course.instance
    vehicle = course.vehicle
    battery = course.battery
    legs = course.legs(route)
    is_customer = [0 < node <= instance.num_customers for node in route[1:]]
    demands = [
        float(instance.demands[leg.node - 1]) if serves else 0.0 for leg, serves in zip(legs, is_customer, strict=True)
    ]
    is_partial = course.vehicle.recharge == "partial"
    targets = (
        best_levels(course, legs) if is_partial and amounts is None and battery < math.inf else [battery] * len(legs)
    )
    time = vehicle.shift[0]
    total_load = sum(demands)
    left_with = course.initial_charge  # At the last charge.
    load = used = leeway = 0.0
    journey.visits.append(Visit(number, vehicle.start, time, time, time, left_with, total_load, 0.0))
    journey.costs.append(vehicle.vehicle_cost)
    for index, leg in enumerate(legs):
        used += leg.energy
        load += demands[index]
        arrival = time + leg.time
        start = max(arrival, leg.opens)
        level = left_with - used
        stay = leg.service
        amount = 0.0
        broken = [_on_the_road(course, leg, left_with, used)]
        if leg.curve and battery < math.inf:
            level = max(level, course.reserve)
            amount = max(targets[index] - level, 0.0) if amounts is None else amounts[index]
            broken.append(_at_a_station(course, level, amount))
            stay += time_to_reach(leg.curve, level + amount) - time_to_reach(leg.curve, level)
            level = left_with = level + amount
            used = 0.0
            if is_partial and amounts is not None:
                leeway += ROUNDED_AMOUNT * leg.curve[-1][1]
        elif amounts and amounts[index]:
            broken.append(f"it takes {amounts[index]:.12g} of energy, but there is nothing to charge here")
        if leg.curve:
            broken.append(_off_limits(course, is_last=index == len(legs) - 2))
        if is_customer[index]:
            broken.append(_at_a_customer(course, journey, leg.node, load))
            journey.served_by.setdefault(leg.node, number)
        if arrival > leg.closes and arrival > leg.closes + course.time_tolerance(leg) + leeway:
            broken.append(
                f"it arrives at {arrival:.12g}, {arrival - leg.closes:.6g} after the closing time of {leg.closes:.12g}"
            )
        time = start + stay
        if level >= course.reserve - course.energy_tolerance:  # What the tolerance forgives is not shown.
            level = max(level, course.reserve)
        journey.violations += [f"route {number}, node {leg.node}: {cause}" for cause in broken if cause]
        if index < len(legs) - 1 or vehicle.end is not None:
            journey.visits.append(
                Visit(number, leg.node, arrival, start, time, level, max(total_load - load, 0.0), amount)
            )
        journey.charges.append(amount)
        journey.lengths.append(leg.length)
        spent = leg.length if instance.objective == "distance" else leg.time + (stay if leg.curve else 0)
        journey.costs += [
            vehicle.unit_cost * spent if spent < math.inf else spent,
            course.vehicle.stop_cost if leg.curve else 0.0,
        ]


def _off_limits(course: Course, is_last: bool) -> str:
    if not course.vehicle.visits_stations:
        return f"{course.vehicle.name} has no battery to charge, and visits no station"
    return "an open route ends at a customer, not at a station" if is_last and course.vehicle.end is None else ""


def _on_the_road(course: Course, leg: Leg, left_with: float, used: float) -> str:
    if leg.length == math.inf:
        return f"there is no road from node {leg.origin}"
    if used > left_with - course.reserve + course.energy_tolerance:
        held = "the battery capacity is" if left_with == course.battery else "it then held"
        low = f"below its reserve of {course.reserve:.12g}" if course.reserve else "empty"
        return (
            f"the battery is {low} on the way from node {leg.origin}; arriving takes {used:.12g} since the last "
            f"charge, and {held} {left_with:.12g}"
        )
    return ""


def _at_a_station(course: Course, level: float, amount: float) -> str:
    room = course.battery - level
    tolerance = course.energy_tolerance
    if not -tolerance <= amount <= room + tolerance:
        return f"it takes {amount:.12g} of energy, and the battery has room for 0 to {room:.12g}"
    if course.vehicle.recharge == "full" and amount < room - tolerance:
        return f"it takes {amount:.12g} of energy, but under recharge 'full' every visit fills the battery: {room:.12g}"
    return ""


def _at_a_customer(course: Course, journey: Journey, customer: int, load: float) -> str:
    if customer in journey.served_by:
        return f"this customer was already served by route {journey.served_by[customer]}"
    if load > course.cargo_limit:
        return f"the load of {load:.12g} exceeds the cargo capacity of {course.vehicle.cargo_capacity:.12g}"
    return ""
