"""Drives one route, visit by visit."""

import math

from .amounts import best_levels
from .journey import Journey, Visit
from .legs import ROUNDED_AMOUNT, Course, Leg, time_to_reach
from .statements import Stated


class Drive:
    """It adds its visits, costs and violations to the journey. A fault that lasts is noted where it begins."""

    def __init__(self, course: Course, journey: Journey, number: int, stated: Stated) -> None:
        self._course = course
        self._vehicle = course.vehicle
        self._journey = journey
        self._number = number
        self._stated = stated
        self._name = journey.wording.node
        self._left_with = course.initial_charge  # At the last charge.
        self._used = 0.0  # Since then.
        self._unloaded = 0.0
        self._energy_leeway = 0.0  # These two allow for what the plan has rounded.
        self._time_leeway = stated.time_error
        self._is_stranded = self._is_overloaded = False

    def along(self, route: list[int]) -> None:
        course = self._course
        vehicle = self._vehicle
        journey = self._journey
        legs = course.legs(route)
        time = self._departure()
        amounts = self._stated.amounts or [None] * len(legs)
        targets = [course.battery] * len(legs)
        if vehicle.recharge == "partial" and vehicle.has_battery and None in amounts:
            targets = best_levels(course, legs, time)
        demands = [course.demand_at(node) for node in route[1:]]
        total_load = sum(demands)
        journey.visits.append(Visit(self._number, vehicle.start, time, time, time, self._left_with, total_load, 0.0))
        journey.costs.append(vehicle.vehicle_cost)
        for index, leg in enumerate(legs):
            self._drive(leg)
            arrival = time + leg.time
            start = max(arrival, leg.opens)
            amount, stay = self._charge(leg, amounts[index], targets[index])
            if leg.curve:
                self._check_station(leg, is_last=index == len(legs) - 2)
            elif index < len(legs) - 1:
                self._serve(leg, demands[index])
            self._check_arrival(leg, arrival)
            time = start + stay
            if index < len(legs) - 1 or vehicle.end is not None:
                load = max(total_load - self._unloaded, 0.0)
                journey.visits.append(Visit(self._number, leg.node, arrival, start, time, self._level(), load, amount))
            journey.charges.append(amount)
            self._pay(leg, stay)

    def _note(self, node: int, cause: str) -> None:
        self._journey.violations.append(f"{self._journey.wording.route(self._number)}, {self._name(node)}: {cause}")

    def _departure(self) -> float:
        earliest = self._vehicle.shift[0]
        leaves = self._stated.leaves
        if leaves is not None and leaves < earliest - self._stated.time_error:
            self._note(self._vehicle.start, f"it leaves at {leaves:.12g}, and its shift begins at {earliest:.12g}")
        return earliest if leaves is None else max(leaves, earliest)

    def _level(self) -> float:
        """What the tolerance forgives is not shown."""
        level = self._left_with - self._used
        reserve = self._course.reserve
        return max(level, reserve) if level >= reserve - self._course.energy_tolerance - self._energy_leeway else level

    def _drive(self, leg: Leg) -> None:
        course = self._course
        self._used += leg.energy
        usable = self._left_with - course.reserve + course.energy_tolerance + self._energy_leeway
        if leg.length == math.inf:
            self._note(leg.node, f"there is no road from {self._name(leg.origin)}")
            self._is_stranded = True
        elif self._used > usable and not self._is_stranded:
            held = "the battery capacity is" if self._left_with == course.battery else "it then held"
            low = f"below its reserve of {course.reserve:.12g}" if course.reserve else "empty"
            self._note(
                leg.node,
                f"the battery is {low} on the way from {self._name(leg.origin)}; arriving takes {self._used:.12g} "
                f"since the last charge, and {held} {self._left_with:.12g}",
            )
            self._is_stranded = True

    def _charge(self, leg: Leg, stated: float | None, target: float) -> tuple[float, float]:
        """The amount, and the whole stay."""
        course = self._course
        if not (leg.curve and self._vehicle.has_battery):
            if stated:
                self._note(leg.node, f"it takes {stated:.12g} of energy, but there is nothing to charge here")
            return 0.0, leg.service
        level = max(self._left_with - self._used, course.reserve)
        amount = max(target - level, 0.0) if stated is None else self._as_meant(leg, level, stated)
        self._left_with = level + amount
        self._used = 0.0
        self._is_stranded = False
        if self._vehicle.recharge == "partial" and stated is not None:
            self._energy_leeway += self._stated.amount_error * course.battery
            self._time_leeway += (ROUNDED_AMOUNT + 10 * self._stated.amount_error) * leg.curve[-1][1]
        return amount, leg.service + time_to_reach(leg.curve, level + amount) - time_to_reach(leg.curve, level)

    def _as_meant(self, leg: Leg, level: float, amount: float) -> float:
        course = self._course
        room = course.battery - level
        error = self._stated.amount_error * course.battery + self._energy_leeway
        if abs(amount - room) <= error:
            return room
        if not -course.energy_tolerance <= amount <= room + course.energy_tolerance:
            self._note(leg.node, f"it takes {amount:.12g} of energy, and the battery has room for 0 to {room:.12g}")
        elif self._vehicle.recharge == "full" and amount < room - course.energy_tolerance:
            rule = "under recharge 'full' every visit fills the battery"
            self._note(leg.node, f"it takes {amount:.12g} of energy, but {rule}: {room:.12g}")
        return amount

    def _check_station(self, leg: Leg, is_last: bool) -> None:
        if not self._vehicle.visits_stations:
            self._note(leg.node, f"{self._vehicle.name} has no battery to charge, and visits no station")
        elif is_last and self._vehicle.end is None:
            self._note(leg.node, "an open route ends at a customer, not at a station")

    def _serve(self, leg: Leg, demand: float) -> None:
        served_by = self._journey.served_by
        self._unloaded += demand
        if leg.node in served_by:
            self._note(
                leg.node, f"this customer was already served by {self._journey.wording.route(served_by[leg.node])}"
            )
        elif self._unloaded > self._course.cargo_limit and not self._is_overloaded:
            capacity = self._vehicle.cargo_capacity
            self._note(leg.node, f"the load of {self._unloaded:.12g} exceeds the cargo capacity of {capacity:.12g}")
            self._is_overloaded = True
        served_by.setdefault(leg.node, self._number)

    def _check_arrival(self, leg: Leg, arrival: float) -> None:
        delay = arrival - leg.closes
        if arrival > leg.closes and arrival < math.inf and delay > self._course.time_tolerance(leg) + self._time_leeway:
            self._note(
                leg.node, f"it arrives at {arrival:.12g}, {delay:.6g} after the closing time of {leg.closes:.12g}"
            )

    def _pay(self, leg: Leg, stay: float) -> None:
        vehicle = self._vehicle
        spent = leg.length if self._course.instance.objective == "distance" else leg.time + (stay if leg.curve else 0)
        self._journey.lengths.append(leg.length)
        self._journey.costs.append(vehicle.unit_cost * spent if spent < math.inf else spent)
        self._journey.costs.append(vehicle.stop_cost if leg.curve else 0.0)
