"""Drives routes visit by visit, and notes every constraint that they break."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ..instance import Instance
from ..solution import Routes, cut_at_depot
from ..validation.routes import as_solution
from .amounts import best_levels
from .course import ROUNDED_AMOUNT, Course, Leg, time_to_reach


class Visit(NamedTuple):
    """One stop of a vehicle. Each route has one at the depot at either end.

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

    @property
    def cost(self) -> float:
        return math.fsum(self.costs)


def drive(instance: Instance, routes: Routes) -> Journey:
    solution, course, journey = as_solution(routes, instance.num_nodes), Course(instance), Journey()
    stated = cut_at_depot(solution.nodes, solution.charges) if solution.charges and instance.is_timed else None
    for number, route in enumerate(solution.routes, 1):
        _drive_route(course, journey, number, course.legs(route), stated[number - 1][1:] if stated else None)
    if missing := sorted(set(range(1, instance.num_customers + 1)) - journey.served_by.keys()):
        others = f", nor are {len(missing) - 1} others" if len(missing) > 1 else ""
        journey.violations.append(f"customer {missing[0]} is not served by any route{others}")
    return journey


def _drive_route(course: Course, journey: Journey, number: int, legs: list[Leg], amounts: list[float] | None) -> None:
    instance, battery = course.instance, course.battery
    demands = [float(instance.demands[leg.node - 1]) if leg.node and not leg.curve else 0.0 for leg in legs]
    chooses = instance.charging.recharge == "partial" and amounts is None and battery < math.inf
    targets = best_levels(course, legs) if chooses else [battery] * len(legs)
    time, total_load, load = instance.schedule.depot_window[0], sum(demands), 0.0
    left_with, used = course.initial_charge, 0.0  # Since the last charge.
    leeway = 0.0
    journey.visits.append(Visit(number, 0, time, time, time, left_with, total_load, 0.0))
    journey.costs.append(instance.vehicle_cost)
    for index, leg in enumerate(legs):
        used, load, arrival = used + leg.energy, load + demands[index], time + leg.time
        level, start, amount, stay = left_with - used, max(arrival, leg.opens), 0.0, leg.service
        broken = [_on_the_road(course, leg, left_with, used)]
        if leg.curve and battery < math.inf:
            level = max(level, course.reserve)
            amount = max(targets[index] - level, 0.0) if amounts is None else amounts[index]
            broken.append(_at_a_station(course, level, amount))
            stay += time_to_reach(leg.curve, level + amount) - time_to_reach(leg.curve, level)
            level = left_with = level + amount
            used = 0.0
            leeway += (
                ROUNDED_AMOUNT * leg.curve[-1][1] * (amounts is not None and instance.charging.recharge == "partial")
            )
        elif amounts and amounts[index]:
            broken.append(f"it takes {amounts[index]:.12g} of energy, but there is nothing to charge here")
        if leg.node and not leg.curve:
            broken.append(_at_a_customer(course, journey, leg.node, load))
            journey.served_by.setdefault(leg.node, number)
        if arrival > leg.closes and arrival > leg.closes + course.time_tolerance(leg) + leeway:
            broken.append(
                f"it arrives at {arrival:.12g}, {arrival - leg.closes:.6g} after the closing time of {leg.closes:.12g}"
            )
        time = start + stay
        journey.violations += [f"route {number}, node {leg.node}: {cause}" for cause in broken if cause]
        if level >= course.reserve - course.energy_tolerance:  # What the tolerance forgives is not shown.
            level = max(level, course.reserve)
        journey.visits.append(Visit(number, leg.node, arrival, start, time, level, max(total_load - load, 0.0), amount))
        journey.lengths.append(leg.length)
        journey.costs.append(leg.length if instance.objective == "distance" else leg.time + (stay if leg.curve else 0))
        journey.costs.append(instance.charging.stop_cost if leg.curve else 0.0)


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
    room, tolerance = course.battery - level, course.energy_tolerance
    if not -tolerance <= amount <= room + tolerance:
        return f"it takes {amount:.12g} of energy, and the battery has room for 0 to {room:.12g}"
    if course.instance.charging.recharge == "full" and amount < room - tolerance:
        return f"it takes {amount:.12g} of energy, but under recharge 'full' every visit fills the battery: {room:.12g}"
    return ""


def _at_a_customer(course: Course, journey: Journey, customer: int, load: float) -> str:
    if customer in journey.served_by:
        return f"this customer was already served by route {journey.served_by[customer]}"
    if load > course.cargo_limit:
        return f"the load of {load:.12g} exceeds the cargo capacity of {course.instance.cargo_capacity:.12g}"
    return ""
