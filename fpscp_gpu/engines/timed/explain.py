"""Why a row is infeasible, in terms of time. The decoder itself is asked how much later things would have to close."""

import bisect
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...instance import Instance
from ...runtime.cpu import driver
from ...runtime.outcome import SOLVED
from ..pricing import ONE_ROUTE
from ..reasons import MOST_IN_FULL, joined, named, overloads
from .decoder import TimedDecoder, decoder_of
from .tables import Tables

Row = NDArray[np.integer]


def explain(instance: Instance, customers: Row, stuck_at: int, method: str) -> str:
    """`stuck_at` is the position, from 1, that no split gets past. With method "charge" the row is one route."""
    decoder, reasons = decoder_of(instance), overloads(instance, customers)
    is_whole_row = method != "charge" and len(customers) == instance.num_customers
    if decoder.tables.metric or not (is_whole_row or method == "charge"):
        alone = driver.decode(decoder, ONE_ROUTE, customers.astype(np.uint16)[:, None], threads=1)
        for count, customer in enumerate(sorted(set(customers[alone.status != SOLVED].tolist()) - reasons.keys())):
            reasons[customer] = _lateness(instance, [customer]) if count < MOST_IN_FULL else ""
    if reasons:
        return joined(reasons)
    if is_whole_row:
        customer = int(customers[stuck_at - 1])
        return f"in this order no route takes position {stuck_at}, and alone {_lateness(instance, [customer])}"
    route = customers.tolist()
    end = 1 + bisect.bisect(range(1, len(route)), False, key=lambda end: not _is_feasible(decoder.tables, route[:end]))
    return f"on this route, {_lateness(instance, route[:end])}"


def _is_feasible(tables: Tables, route: list[int]) -> bool:
    return bool(driver.decode(TimedDecoder(tables), ONE_ROUTE, np.array([route], np.uint16), 1).status[0] == SOLVED)


def _lateness(instance: Instance, route: list[int]) -> str:
    """Of an infeasible route, at its last customer or at the depot."""
    tables, customer = decoder_of(instance).tables, route[-1]
    schedule = instance.schedule

    def gets_past(later_here: float, later_at_depot: float, starts_full: bool = False) -> bool:
        """The tolerances are taken out, so that they do not show in the delay."""
        sites, vehicles = tables.sites.copy(), tables.vehicles.copy()
        sites["due"][customer] += later_here and later_here - sites["slack"][customer]
        vehicles["due"] += later_at_depot and later_at_depot - vehicles["slack"]
        if starts_full:
            vehicles["initial_charge"] = vehicles["battery"]
        return _is_feasible(tables._replace(sites=sites, vehicles=vehicles), route)

    who = f"customer {named(instance, customer)}"
    initial_charge = instance.charging.initial_charge
    if not gets_past(math.inf, math.inf):
        if initial_charge is not None and gets_past(math.inf, math.inf, starts_full=True):
            return (
                f"{who} cannot be reached with the initial charge, {initial_charge:g} of "
                f"{instance.battery_capacity:g}; raise it: it is an energy, not a share"
            )
        return f"{who} cannot be reached and left at any time: the battery or the roads do not allow it"
    if not gets_past(0, math.inf):
        closes = schedule.time_windows[customer - 1, 1]
        delay = _least(lambda delay: gets_past(delay, math.inf), closes)
        return f"{who} is reached {delay:.6g} too late: the window closes at {closes:.12g}"
    closes = schedule.depot_window[1]
    delay = _least(lambda delay: gets_past(0, delay), closes)
    return f"after {who} the vehicle is back {delay:.6g} too late: the depot closes at {closes:.12g}"


def _least(suffices: Callable[[float], bool], guess: float) -> float:
    low, high = 0.0, guess or 1.0
    while not suffices(high):
        low, high = high, 4 * high
    while high - low > 1e-8 * high and high > 1e-16 * guess + 1e-300:
        middle = (low + high) / 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high
