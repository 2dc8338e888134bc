"""Drives one route, visit by visit."""

import math
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ..model.loads import loads_text
from .amounts import best_fills, best_levels
from .breaks import Day, days_with_the_rule
from .clock import Clock
from .departure import fitting_departure, shortest_departure
from .journey import DayVisit, Journey, Visit
from .legs import ROUNDED_AMOUNT, Leg, RouteContext, time_to_reach
from .statements import Stated, Wording

_EQUAL_TIMES = 1e-8  # As a share of the clock's reading. It is above the tolerance of a window.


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
        self._energy_leeway = 0.0  # For what the plan has rounded.
        self._begins = self._vehicle.shift[0]
        self._clock = Clock(context, self._begins, leeway=stated.time_error)
        self._trip = 1
        self._is_stranded = self._has_run_out = self._is_overloaded = self._is_too_long = False

    def along(self, route: list[int]) -> None:
        """Drive a route that has RELOAD between its trips, with the best beginning and the best place for its break."""
        day = Day(self._context.legs(route), self._vehicle.shift[0])
        is_rested = True
        if self._vehicle.has_break and self._trial(route, day)._is_drivable:
            best = self._with_the_best_break(route, day.legs)
            day, is_rested = best or day, best is not None
        self._drive_day(route, day)
        if not is_rested:
            self._note_the_missing_break(day.legs[-1].node)

    def _with_the_best_break(self, route: list[int], legs: list[Leg]) -> Day | None:
        """Return the shortest day that keeps the rule of the break, if there is any. Of equal ones it ends first."""
        best = None
        shortest = earliest = math.inf
        for day in days_with_the_rule(self._context, legs):
            trial = self._trial(route, day)
            ends = trial._clock.time
            duration = ends - trial._begins
            margin = _EQUAL_TIMES * ends
            is_better = duration < shortest - margin or (duration <= shortest + margin and ends < earliest - margin)
            if trial._is_drivable and is_better:
                best, shortest, earliest = day, duration, ends
        return best

    def _trial(self, route: list[int], day: Day) -> "Drive":
        drive = Drive(self._context, Journey(Wording()), self._number, self._stated)
        drive._drive_day(route, day)
        return drive

    @property
    def _is_drivable(self) -> bool:
        """Whether the drive has kept the rules that depend on its times and its amounts."""
        return not (self._clock.is_late or self._has_run_out or self._is_too_long)

    def _drive_day(self, route: list[int], day: Day) -> None:
        legs = day.legs
        if self._stated.leaves is not None:
            begins, legs = self._as_stated(self._stated.leaves, day)
        else:
            begins = self._best_beginning(route, day) if self._context.chooses_beginning else day.earliest
        self._follow(route, legs, begins)
        self._check_duration(legs)
        if self._vehicle.time_cost:
            self._journey.costs.append(self._vehicle.time_cost * (self._clock.time - begins))

    def _as_stated(self, leaves: float, day: Day) -> tuple[float, list[Leg]]:
        """Return when the day begins for a plan that says when the vehicle leaves, and the legs that wait for that."""
        context = self._context
        depot, *others = day.legs
        shift_begins = self._vehicle.shift[0]
        if leaves < shift_begins - self._stated.time_error:
            self._note(depot.node, f"it leaves at {leaves:.12g}, and its shift begins at {shift_begins:.12g}")
        elif leaves < depot.release - self._stated.time_error:
            self._note(depot.node, f"it leaves at {leaves:.12g}, and its goods are released at {depot.release:.12g}")
        begins = leaves - (depot.rest.duration if depot.rest else 0.0)
        if context.has_day_rules and not context.chooses_beginning:
            begins = shift_begins
        # A plan that leaves before the end of the break's window cannot begin after it.
        self._is_too_long = shift_begins < day.earliest > leaves + self._stated.time_error
        return max(begins, day.earliest), [depot._replace(release=max(depot.release, leaves)), *others]

    def _best_beginning(self, route: list[int], day: Day) -> float:
        """Return the beginning that spares the most waiting. Amounts that depend on it are settled too."""

        def trial(begins: float, grace: float = 0.0) -> "Drive":
            drive = Drive(self._context, Journey(Wording()), self._number, self._stated)
            drive._follow(route, [_with_grace(leg, grace) for leg in legs] if grace else legs, begins)
            return drive

        def duration_from(begins: float, grace: float) -> float:
            drive = trial(begins, grace)
            return drive._clock.time - begins if drive._is_drivable else math.inf

        legs = day.legs
        if self._chooses_amounts(legs):
            most = self._vehicle.max_duration + self._context.duration_tolerance(legs) + self._stated.time_error
            waitless_from = max(max(leg.opens, leg.release, leg.rest.opens if leg.rest else 0.0) for leg in legs)
            choose = shortest_departure if self._context.has_day_rules else fitting_departure
            begins = choose(day.earliest, waitless_from, most, duration_from)
            self._stated = self._stated._replace(amounts=trial(begins)._journey.charges[1:])
        return day.earliest + trial(day.earliest)._clock.useful_delay

    def _chooses_amounts(self, legs: list[Leg]) -> bool:
        is_partial = self._vehicle.recharge == "partial"
        has_choice = any(leg.curve and (is_partial or leg.kind == "reload") for leg in legs)
        return has_choice and self._vehicle.has_battery and None in (self._stated.amounts or [None])

    def _follow(self, route: list[int], legs: list[Leg], begins: float) -> None:
        context = self._context
        vehicle = self._vehicle
        journey = self._journey
        clock = self._clock
        clock.time = self._begins = begins
        amounts = [None, *(self._stated.amounts or [None] * (len(legs) - 1))]
        targets = [context.ceiling] * len(legs)
        if self._chooses_amounts(legs):
            targets = (best_levels if vehicle.recharge == "partial" else best_fills)(context, legs, begins)
        loads = context.loads(route)
        on_board = loads[:, 0].tolist() if loads.shape[1] == 1 else list(map(tuple, loads.tolist()))
        journey.costs.append(vehicle.vehicle_cost)
        for index, leg in enumerate(legs):
            self._drive(leg)
            amount, charging = self._charge(leg, amounts[index], targets[index])
            if leg.kind == "station":
                self._check_station(leg, is_last=index == len(legs) - 2)
            elif leg.kind == "customer":
                self._serve(leg, loads[index])
            elif leg.kind == "reload":
                self._reload(leg)
            timing = clock.visit(leg, charging)
            self._check_arrival(leg, timing.ready)
            if leg.kind != "end" or vehicle.end is not None:
                visit = Visit(
                    self._number,
                    leg.node,
                    timing.arrival,
                    timing.start,
                    clock.time,
                    self._level(),
                    on_board[index],
                    amount,
                )
                if context.has_day_rules:
                    visit = cast(Visit, DayVisit(*visit, self._trip, timing.break_start))
                journey.visits.append(visit)
            if leg.kind != "start":
                journey.charges.append(amount)
                self._pay(leg, charging)

    def _note(self, node: int, cause: str) -> None:
        self._journey.violations.append(f"{self._journey.wording.route(self._number)}, {self._name(node)}: {cause}")

    def _note_the_missing_break(self, node: int) -> None:
        opens, closes = self._vehicle.break_window
        self._note(
            node,
            f"the day lasts from {self._begins:.12g} to {self._clock.time:.12g}, and has no place or no time for a "
            f"break of {self._vehicle.break_duration:.12g} that begins between {opens:.12g} and {closes:.12g}",
        )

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
        """Charge at the end of a leg, and return the amount and the time that this takes."""
        context = self._context
        if not (leg.curve and self._vehicle.has_battery):
            if stated:
                self._note(leg.node, f"it takes {stated:.12g} of energy, but there is nothing to charge here")
            return 0.0, 0.0
        level = max(self._left_with - self._used, context.reserve)
        amount = (
            max(min(target, context.ceiling) - level, 0.0) if stated is None else self._as_meant(leg, level, stated)
        )
        self._left_with = level + amount
        self._used = 0.0
        self._is_stranded = False
        if self._vehicle.recharge == "partial" and stated is not None:
            self._energy_leeway += self._stated.amount_error * context.battery
            self._clock.leeway += (ROUNDED_AMOUNT + 10 * self._stated.amount_error) * leg.curve[-1][1]
        return amount, time_to_reach(leg.curve, level + amount) - time_to_reach(leg.curve, level)

    def _as_meant(self, leg: Leg, level: float, amount: float) -> float:
        context = self._context
        room = max(context.ceiling - level, 0.0)
        if leg.kind == "reload" and amount == 0:
            return 0.0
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
            if leg.kind == "reload":
                rule = "under recharge 'full' a reload takes nothing or fills the battery"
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

    def _reload(self, leg: Leg) -> None:
        self._trip += 1
        self._unloaded[:] = 0
        self._is_overloaded = False
        if self._trip == self._vehicle.max_trips + 1:
            self._note(leg.node, f"it sets out on trip {self._trip}, and its max_trips is {self._vehicle.max_trips}")

    def _note_overload(self, node: int, load: str) -> None:
        if not self._is_overloaded:
            self._note(node, f"{load} exceeds the cargo capacity of {loads_text(self._vehicle.cargo_capacity)}")
        self._is_overloaded = True

    def _check_duration(self, legs: list[Leg]) -> None:
        most = self._vehicle.max_duration
        duration = self._clock.time - self._begins
        if most < duration < math.inf and duration > most + self._context.duration_tolerance(legs) + self._clock.leeway:
            self._is_too_long = True
            self._note(legs[-1].node, f"the route lasts {duration:.12g}, above its max_duration of {most:.12g}")

    def _check_arrival(self, leg: Leg, arrival: float) -> None:
        if self._clock.misses(arrival, leg.closes):
            delay = arrival - leg.closes
            self._note(
                leg.node, f"it arrives at {arrival:.12g}, {delay:.6g} after the closing time of {leg.closes:.12g}"
            )

    def _pay(self, leg: Leg, charging: float) -> None:
        vehicle = self._vehicle
        is_station = leg.kind == "station"
        spent = leg.length
        if self._context.instance.objective == "duration":
            spent = leg.time + (leg.service + charging if is_station else max(charging - leg.least_stay, 0.0))
        self._journey.lengths.append(leg.length)
        self._journey.costs.append(vehicle.unit_cost * spent if spent < math.inf else spent)
        self._journey.costs.append(vehicle.stop_cost if is_station else 0.0)


def _with_grace(leg: Leg, grace: float) -> Leg:
    """Return the leg with everything closing so much later."""
    rest = leg.rest and leg.rest._replace(closes=leg.rest.closes + grace)
    return leg._replace(closes=leg.closes + grace, rest=rest)
