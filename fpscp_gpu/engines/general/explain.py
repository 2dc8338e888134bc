"""Explains why a row is infeasible. It asks the decoder itself, with one constraint after another relaxed."""

import bisect
import math
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.instance import Instance, pooled_counts, pooled_types, vehicles_of
from ...model.loads import loads_text
from ...model.solution import types_of_routes
from ...model.vehicle import Vehicle
from ...runtime.cpu import driver
from ...runtime.outcome import SOLVED, Request
from ..evaluation import ONE_ROUTE
from ..reasons import (
    MOST_IN_FULL,
    company_may_help,
    fewest_trips,
    is_too_heavy,
    joined,
    named,
    overloads,
    peak_load,
    prizes_hint,
    required,
)
from .day_rules import rules_in_the_way, without_rule
from .decoder import GeneralDecoder, decoder_of
from .tables import Tables

Row = NDArray[np.integer]

_ORDER_HINT = "improve_batch turns such orders into feasible ones where it can, and so does solve"


def explain(instance: Instance, customers: Row, stuck_at: int, method: str) -> str:
    """Explain a row that no split takes past position `stuck_at`, from 1. Past the end, the fleet has run out."""
    reasons = overloads(instance, customers)
    is_whole_row = len(customers) == instance.num_customers
    if not (is_whole_row and company_may_help(instance)):
        for count, customer in enumerate(sorted(set(unservable(instance, customers).tolist()) - reasons.keys())):
            reasons[customer] = _alone(instance, customer) if count < MOST_IN_FULL else ""
    if reasons:
        return joined(reasons) + (prizes_hint(instance) if instance.has_fleet else "")
    if stuck_at > len(customers):
        cause = _shortage(instance, customers)
        if rules := rules_in_the_way(decoder_of(instance).tables, partial(_is_feasible_row, customers=customers)):
            cause += f"; the fleet would suffice {' or '.join(rules)}"
        return f"in this order {cause}. {_ORDER_HINT}{prizes_hint(instance)}"
    customer = int(customers[stuck_at - 1])
    return f"in this order no route takes position {stuck_at}, and alone {_alone(instance, customer)}. {_ORDER_HINT}"


def explain_route(instance: Instance, route: list[int], vehicle_type: int) -> str:
    """Explain an infeasible route by its shortest infeasible beginning."""
    tables = decoder_of(instance).tables
    ends = range(1, len(route))
    end = 1 + bisect.bisect(ends, False, key=lambda end: not _is_feasible(tables, route[:end], vehicle_type))
    return f"on this route, {_lateness(instance, route[:end], vehicle_type)}"


def unservable(instance: Instance, customers: Row) -> Row:
    """Return the customers who must be served, and whom no vehicle can serve on a route of their own."""
    left = required(instance, customers)
    for vehicle_type, vehicle in enumerate(vehicles_of(instance)):
        if vehicle.count != 0 and len(left):
            request = ONE_ROUTE._replace(vehicle_type=vehicle_type)
            left = left[
                driver.decode(decoder_of(instance), request, left.astype(np.uint16)[:, None], 1).status != SOLVED
            ]
    return left


def obstacles(instance: Instance, customers: Row, vehicle_types: list[int]) -> list[str]:
    """Say in a few words for each customer what keeps these types from serving them on a route of their own."""
    tables = restless = without_rule(decoder_of(instance).tables, "break")
    sites = tables.sites.copy()
    vehicles = tables.vehicles.copy()
    _lift_the_duration(vehicles)
    tireless = tables._replace(vehicles=vehicles.copy())
    sites["due"] = vehicles["due"] = math.inf
    # Each of these lifts one more rule, which is to blame if it is the first that helps.
    relaxed = {
        "no time for the break": restless,
        "too long": tireless,
        "released too late": without_rule(tireless, "release_times"),
        "too late": tables._replace(sites=sites, vehicles=vehicles),
    }
    if not tables.has_day_rules:
        del relaxed["no time for the break"], relaxed["released too late"]
    decoders = [GeneralDecoder(each) for each in relaxed.values()]
    is_allowed, fits = np.zeros((2, len(customers)), bool)
    is_served = np.zeros((len(relaxed), len(customers)), bool)
    loads = tables.cargo.loads[:, customers].T
    peaks = np.maximum(loads["delivered"], loads["picked"])
    for kind in vehicle_types if len(customers) else ():
        allowed = instance.allowed_types
        may_come = np.ones(len(customers), bool) if allowed is None else allowed[customers - 1, kind]
        is_allowed |= may_come
        fits |= may_come & (peaks <= tables.cargo.capacities[kind]).all(axis=1)
        rows = customers.astype(np.uint16)[:, None]
        request = ONE_ROUTE._replace(vehicle_type=kind)
        is_served |= [driver.decode(decoder, request, rows, 1).status == SOLVED for decoder in decoders]
    causes = [*relaxed, "out of range", "too heavy"]
    return np.select([*is_served, fits, is_allowed], causes, "no vehicle left").tolist()


def _lift_the_duration(vehicles: NDArray[np.void]) -> None:
    vehicles["max_duration"] = math.inf
    vehicles["has_max_duration"] = False


def _shortage(instance: Instance, customers: Row) -> str:
    """Say how many vehicles the row's best plan would take, of the types that have too few."""
    tables = decoder_of(instance).tables
    vehicles = vehicles_of(instance)
    plenty = GeneralDecoder(tables._replace(is_limited=False))
    visits = driver.decode(plenty, Request(1, False, True, False), customers.astype(np.uint16)[None], 1).tours().visits
    used = Counter(types_of_routes(visits.nodes, visits.vehicle_types))
    names = defaultdict(list)
    for first, vehicle in zip(pooled_types(instance, range(len(vehicles))), vehicles, strict=True):
        names[first].append(vehicle.name)
    short = [
        f"{used[index]} of {' or '.join(names[index])}, of which there {'is' if count == 1 else 'are'} {count:g}"
        for index, count in enumerate(pooled_counts(instance))
        if used[index] > count
    ]
    return f"the fleet runs out of vehicles: with enough of them, the best plan takes {' and '.join(short)}"


def _alone(instance: Instance, customer: int) -> str:
    """Say why each of the first few types cannot serve the customer alone."""
    vehicles = [(index, vehicle) for index, vehicle in enumerate(vehicles_of(instance)) if vehicle.count != 0]
    if instance.allowed_types is not None:  # Those that may come say more.
        vehicles = [pair for pair in vehicles if instance.allowed_types[customer - 1, pair[0]]] or vehicles
    if not instance.has_fleet:
        return _lateness(instance, [customer], 0)
    reasons = [f"with {vehicle.name}, {_lateness(instance, [customer], index)}" for index, vehicle in vehicles[:3]]
    if len(vehicles) > 3:
        reasons.append(f"nor do the {len(vehicles) - 3} other types serve them alone")
    return "; ".join(reasons) or f"customer {named(instance, customer)} gets no vehicle, since every count is 0"


def _is_feasible(tables: Tables, route: list[int], vehicle_type: int) -> bool:
    request = ONE_ROUTE._replace(vehicle_type=vehicle_type)
    return bool(driver.decode(GeneralDecoder(tables), request, np.array([route], np.uint16), 1).status[0] == SOLVED)


def _is_feasible_row(tables: Tables, customers: Row) -> bool:
    request = Request(1, False, False, False)
    return bool(driver.decode(GeneralDecoder(tables), request, customers.astype(np.uint16)[None], 1).status == SOLVED)


def _lateness(instance: Instance, route: list[int], vehicle_type: int) -> str:
    """Say what makes a route infeasible at its last customer or on the way home, and by how much."""
    tables = without_rule(decoder_of(instance).tables, "break")
    customer = route[-1]
    vehicle = vehicles_of(instance)[vehicle_type]

    def gets_past(later_here: float, later_at_depot: float, **changes: Any) -> bool:
        """At any duration, unless the vehicles' `changes` say one. No tolerance shows in the delay."""
        sites = tables.sites.copy()
        vehicles = tables.vehicles.copy()
        _lift_the_duration(vehicles)
        if later_here:
            sites["due"][customer] += later_here - sites["slack"][customer]
        if later_at_depot:
            vehicles["due"] += later_at_depot - vehicles["slack"]
        for field, value in changes.items():
            vehicles[field] = value
        return _is_feasible(tables._replace(sites=sites, vehicles=vehicles), route, vehicle_type)

    who = f"customer {named(instance, customer)}"
    if instance.allowed_types is not None and not instance.allowed_types[customer - 1, vehicle_type]:
        return f"{who} may not be served by this type of vehicle, by allowed_types"
    one_load = route if vehicle.max_trips == 1 else [customer]
    if is_too_heavy(instance, one_load, vehicle):
        cause = f"{who} does not fit the cargo capacity of {loads_text(vehicle.cargo_capacity)}"
        peak = loads_text(peak_load(instance, one_load))
        return cause if instance.pickups is None else f"with the pickups the load is {peak}, and {cause}"
    if vehicle.max_trips > 1 and (trips := fewest_trips(instance, route, vehicle)) > vehicle.max_trips:
        return f"with {who} the loads take {trips} trips, above its max_trips of {vehicle.max_trips}"
    if vehicle.has_break and _is_feasible(tables, route, vehicle_type):
        opens, closes = vehicle.break_window
        return (
            f"with {who} the day has no time for its break of {vehicle.break_duration:.12g}, which "
            f"by the break_window begins between {opens:.12g} and {closes:.12g}"
        )
    rules = rules_in_the_way(tables, partial(_is_feasible, route=route, vehicle_type=vehicle_type))
    remark = f"; it would hold {' or '.join(rules)}" if rules else ""
    return _delay(instance, route, vehicle, gets_past) + remark


def _delay(instance: Instance, route: list[int], vehicle: Vehicle, gets_past: Callable[..., bool]) -> str:
    """Say whether the battery, the duration, a window or the shift stops a route whose loads fit."""
    customer = route[-1]
    who = f"customer {named(instance, customer)}"
    if not gets_past(math.inf, math.inf):
        return f"{who} {_out_of_range(vehicle, partial(gets_past, math.inf, math.inf), len(route) == 1)}"
    if vehicle.max_duration < math.inf and gets_past(0, 0):
        least = _least(
            lambda most: gets_past(0, 0, has_max_duration=True, max_duration=most, stated_duration=most),
            vehicle.max_duration,
        )
        return f"with {who} the route lasts {least:.4g}, above its max_duration of {vehicle.max_duration:.12g}"
    if not gets_past(0, math.inf):
        closes = instance.schedule.time_windows[customer - 1, 1]
        delay = _least(lambda delay: gets_past(delay, math.inf), closes)
        return f"{who} is reached {delay:.6g} too late: the window closes at {closes:.12g}"
    closes = vehicle.shift[1]
    delay = _least(lambda delay: gets_past(0, delay), closes)
    what = "its shift" if instance.has_fleet else "the depot"
    return f"after {who} the vehicle is back {delay:.6g} too late: {what} closes at {closes:.12g}"


def _out_of_range(vehicle: Vehicle, gets_past_with: Callable[..., bool], is_alone: bool) -> str:
    """Name the first setting without which the battery would suffice."""
    full = vehicle.battery_capacity - vehicle.reserve
    if vehicle.load_factor and gets_past_with(has_load_factor=False, scale_per_load=0.0):
        return f"cannot be reached and left under this load, at a load_factor of {vehicle.load_factor:g}"
    if vehicle.ceiling < vehicle.battery_capacity and gets_past_with(battery=full, ceiling=full):
        return f"cannot be reached and left with the stations' ceiling of {vehicle.ceiling:g}"
    if vehicle.has_battery and gets_past_with(battery=full, initial_charge=full):
        charge = f"{vehicle.initial_charge:g} of {vehicle.battery_capacity:g}"
        return f"cannot be reached with the initial charge, {charge}; raise it, as an energy or a share like '80%'"
    how = "alone" if is_alone else "in this order"
    return f"cannot be reached and left {how}, at any time: the battery or the roads do not allow it"


def _least(suffices: Callable[[float], bool], guess: float) -> float:
    """Return the least positive number that suffices, by bisection."""
    low = 0.0
    high = guess or 1.0
    while not suffices(high):
        low = high
        high = 4 * high
    while high - low > 1e-8 * high and high > 1e-16 * guess + 1e-300:
        middle = (low + high) / 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high
