"""Drives one route, visit by visit."""

import math

import numpy as np
from numpy.typing import NDArray

from ..model.loads import loads_text
from .amounts import best_levels
from .departure import fitting_departure, useful_delay
from .journey import Journey, Visit
from .legs import ROUNDED_AMOUNT, Leg, RouteContext, time_to_reach
from .statements import Stated, Wording


class Drive:
    """One vehicle's drive adds its visits, costs and violations to the journey.

    A fault that lasts is noted where it begins.
    """

    def __init__(self, context: RouteContext, journey: Journey, number: int, stated: Stated) -> None:
        self._context = context
        self._vehicle = context.vehicle
        self._journey = journey
        self._number = number
        self._stated = stated
        self._name = journey.wording.node
        self._left_with = context.initial_charge  # At the last charge.
        self._used = 0.0  # Since then.
        self._unloaded = np.zeros(len(context.cargo_limits))
        self._energy_leeway = 0.0  # These two allow for what the plan has rounded.
        self._time_leeway = stated.time_error
        self._is_stranded = self._has_run_out = self._is_overloaded = self._is_late = False

    def along(self, route: list[int]) -> None:
        legs = self._context.legs(route)
        if self._stated.leaves is None and self._vehicle.max_duration < math.inf:
            self._stated = self._with_its_best_departure(route, legs)
        first = len(self._journey.visits)
        self._follow(route, legs)
        self._check_duration(legs, self._journey.visits[first:])

    def _with_its_best_departure(self, route: list[int], legs: list[Leg]) -> Stated:
        def trial(stated: Stated, grace: float = 0.0) -> "Drive":
            drive = Drive(self._context, Journey(Wording()), self._number, stated)
            drive._follow(route, [leg._replace(closes=leg.closes + grace) for leg in legs] if grace else legs)
            return drive

        def duration_from(leaves: float, grace: float) -> float:
            drive = trial(stated._replace(leaves=leaves), grace)
            return math.inf if drive._is_late or drive._has_run_out else drive._journey.visits[-1].departure - leaves

        stated = self._stated
        earliest = self._vehicle.shift[0]
        if self._chooses_amounts() and any(leg.curve for leg in legs):
            most = self._vehicle.max_duration + self._context.duration_tolerance(legs) + self._time_leeway
            leaves = fitting_departure(earliest, legs, most, duration_from)
            stated = stated._replace(amounts=trial(stated._replace(leaves=leaves))._journey.charges[1:])
        visits = trial(stated)._journey.visits
        return stated._replace(leaves=earliest + useful_delay(visits[1:], [leg.closes for leg in legs]))

    def _chooses_amounts(self) -> bool:
        amounts = self._stated.amounts or [None]
        return self._vehicle.recharge == "partial" and self._vehicle.has_battery and None in amounts

    def _follow(self, route: list[int], legs: list[Leg]) -> None:
        context = self._context
        vehicle = self._vehicle
        journey = self._journey
        time = self._departure()
        amounts = self._stated.amounts or [None] * len(legs)
        targets = best_levels(context, legs, time) if self._chooses_amounts() else [context.ceiling] * len(legs)
        loads = context.loads(route)
        on_board = loads[:, 0].tolist() if loads.shape[1] == 1 else list(map(tuple, loads.tolist()))
        journey.visits.append(Visit(self._number, vehicle.start, time, time, time, self._left_with, on_board[0], 0.0))
        journey.costs.append(vehicle.vehicle_cost)
        for index, leg in enumerate(legs):
            self._drive(leg)
            arrival = time + leg.time
            start = max(arrival, leg.opens)
            amount, stay = self._charge(leg, amounts[index], targets[index])
            if leg.curve:
                self._check_station(leg, is_last=index == len(legs) - 2)
            elif index < len(legs) - 1:
                self._serve(leg, loads[index + 1])
            self._check_arrival(leg, arrival)
            time = start + stay
            if index < len(legs) - 1 or vehicle.end is not None:
                visit = Visit(self._number, leg.node, arrival, start, time, self._level(), on_board[index + 1], amount)
                journey.visits.append(visit)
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
        """Return the level of charge to show. What the tolerance forgives is not shown."""
        level = self._left_with - self._used
        reserve = self._context.reserve
        return max(level, reserve) if level >= reserve - self._context.energy_tolerance - self._energy_leeway else level

    def _drive(self, leg: Leg) -> None:
        context = self._context
        self._used += leg.energy
        usable = self._left_with - context.reserve + context.energy_tolerance + self._energy_leeway
        if leg.length == math.inf:
            self._note(leg.node, f"there is no road from {self._name(leg.origin)}")
            self._is_stranded = True
        elif self._used > usable and not self._is_stranded:
            held = "the battery capacity is" if self._left_with == context.battery else "it then held"
            low = f"below its reserve of {context.reserve:.12g}" if context.reserve else "empty"
            lacking = f"{self._used + context.reserve - self._left_with:.3g}{self._journey.wording.energy_unit}"
            self._note(
                leg.node,
                f"the battery is {low} on the way from {self._name(leg.origin)}; arriving takes {self._used:.12g} "
                f"since the last charge, and {held} {self._left_with:.12g}, so it is {lacking} short",
            )
            self._is_stranded = self._has_run_out = True

    def _charge(self, leg: Leg, stated: float | None, target: float) -> tuple[float, float]:
        """Charge at the end of a leg, and return the amount and the length of the whole stay."""
        context = self._context
        if not (leg.curve and self._vehicle.has_battery):
            if stated:
                self._note(leg.node, f"it takes {stated:.12g} of energy, but there is nothing to charge here")
            return 0.0, leg.service
        level = max(self._left_with - self._used, context.reserve)
        amount = (
            max(min(target, context.ceiling) - level, 0.0) if stated is None else self._as_meant(leg, level, stated)
        )
        self._left_with = level + amount
        self._used = 0.0
        self._is_stranded = False
        if self._vehicle.recharge == "partial" and stated is not None:
            self._energy_leeway += self._stated.amount_error * context.battery
            self._time_leeway += (ROUNDED_AMOUNT + 10 * self._stated.amount_error) * leg.curve[-1][1]
        return amount, leg.service + time_to_reach(leg.curve, level + amount) - time_to_reach(leg.curve, level)

    def _as_meant(self, leg: Leg, level: float, amount: float) -> float:
        context = self._context
        room = max(context.ceiling - level, 0.0)
        error = self._stated.amount_error * context.battery + self._energy_leeway
        if abs(amount - room) <= error:
            return room
        below = " below its ceiling" if context.ceiling < context.battery else ""
        if not -context.energy_tolerance <= amount <= room + context.energy_tolerance:
            self._note(
                leg.node, f"it takes {amount:.12g} of energy, and the battery has room for 0 to {room:.12g}{below}"
            )
        elif self._vehicle.recharge == "full" and amount < room - context.energy_tolerance:
            rule = "under recharge 'full' every visit fills the battery"
            self._note(leg.node, f"it takes {amount:.12g} of energy, but {rule}: {room:.12g}")
        return amount

    def _check_station(self, leg: Leg, is_last: bool) -> None:
        if not self._vehicle.visits_stations:
            self._note(leg.node, f"{self._vehicle.name} has no battery to charge, and visits no station")
        elif is_last and self._vehicle.end is None:
            self._note(leg.node, "an open route ends at a customer, not at a station")

    def _serve(self, leg: Leg, on_leaving: NDArray[np.float64]) -> None:
        context = self._context
        served_by = self._journey.served_by
        self._unloaded += context.deliveries[leg.node - 1]
        if leg.node in served_by:
            other = self._journey.wording.route(served_by[leg.node])
            self._note(leg.node, f"this customer was already served by {other}")
        elif (self._unloaded > context.cargo_limits).any():
            self._note_overload(leg.node, f"the load of {loads_text(self._unloaded)}")
        elif context.pickups[leg.node - 1].any() and (on_leaving > context.cargo_limits).any():
            self._note_overload(leg.node, f"after its pickup the load of {loads_text(on_leaving)}")
        if not context.may_serve(leg.node):
            self._note(leg.node, f"{self._vehicle.name} is not among the types that may serve this customer")
        served_by.setdefault(leg.node, self._number)

    def _note_overload(self, node: int, load: str) -> None:
        if not self._is_overloaded:
            self._note(node, f"{load} exceeds the cargo capacity of {loads_text(self._vehicle.cargo_capacity)}")
        self._is_overloaded = True

    def _check_duration(self, legs: list[Leg], visits: list[Visit]) -> None:
        most = self._vehicle.max_duration
        duration = visits[-1].departure - visits[0].departure
        if most < duration < math.inf and duration > most + self._context.duration_tolerance(legs) + self._time_leeway:
            self._note(visits[-1].node, f"the route lasts {duration:.12g}, above its max_duration of {most:.12g}")

    def _check_arrival(self, leg: Leg, arrival: float) -> None:
        delay = arrival - leg.closes
        if (
            arrival > leg.closes
            and arrival < math.inf
            and delay > self._context.time_tolerance(leg) + self._time_leeway
        ):
            self._is_late = True
            self._note(
                leg.node, f"it arrives at {arrival:.12g}, {delay:.6g} after the closing time of {leg.closes:.12g}"
            )

    def _pay(self, leg: Leg, stay: float) -> None:
        vehicle = self._vehicle
        spent = leg.length if self._context.instance.objective == "distance" else leg.time + (stay if leg.curve else 0)
        self._journey.lengths.append(leg.length)
        self._journey.costs.append(vehicle.unit_cost * spent if spent < math.inf else spent)
        self._journey.costs.append(vehicle.stop_cost if leg.curve else 0.0)
