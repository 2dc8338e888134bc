"""Why a row is infeasible, in terms of time. The decoder itself is asked how much later things would have to close."""

import bisect
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...instance import Instance
from ...runtime.cpu import driver
from ...runtime.outcome import SOLVED, Request
from ..pricing import ONE_ROUTE
from ..reasons import MOST_IN_FULL, joined, named, overloads
from .decoder import TimedDecoder, decoder_of
from .tables import with_closings

Row = NDArray[np.integer]

_WHOLE_ROW = Request(first_id=1, split_first=False, routes=False, widths=False)


def explain(instance: Instance, customers: Row, stuck_at: int, method: str) -> str:
    """`stuck_at` is the position, from 1, that no label survived. With method "charge" the row is one route."""
    decoder, reasons = decoder_of(instance), overloads(instance, customers)
    is_whole_row = method != "charge" and len(customers) == instance.num_customers
    if decoder.tables.metric or not (is_whole_row or method == "charge"):
        alone = driver.decode(decoder, ONE_ROUTE, customers.astype(np.uint16)[:, None], threads=1)
        for count, customer in enumerate(sorted(set(customers[alone.status != SOLVED].tolist()) - reasons.keys())):
            reasons[customer] = _lateness(instance, np.array([customer]), 1, ONE_ROUTE) if count < MOST_IN_FULL else ""
    if reasons:
        return joined(reasons)
    if is_whole_row:
        return f"in this order, {_lateness(instance, customers, stuck_at, _WHOLE_ROW)}"
    ends = range(1, len(customers))
    end = 1 + bisect.bisect(ends, False, key=lambda end: _status(decoder, customers[:end], ONE_ROUTE) != SOLVED)
    return f"on this route, {_lateness(instance, customers[:end], end, ONE_ROUTE)}"


def _status(decoder: TimedDecoder, row: Row, request: Request) -> int:
    return int(driver.decode(decoder, request, row.astype(np.uint16)[None], threads=1).status[0])


def _lateness(instance: Instance, row: Row, position: int, request: Request) -> str:
    tables, customer = decoder_of(instance).tables, int(row[min(position, len(row)) - 1])
    windows, depot_closes = instance.schedule.time_windows, instance.schedule.depot_window[1]
    closings = np.r_[depot_closes, np.full(instance.num_customers, math.inf) if windows is None else windows[:, 1]]

    def gets_past(later_here: float, later_at_depot: float) -> bool:
        relaxed = closings.copy()
        relaxed[[customer, 0]] += later_here, later_at_depot
        status = _status(TimedDecoder(with_closings(tables, instance, relaxed)), row, request)
        return status == SOLVED or (status > position and not request.one_route)

    who = f"customer {named(instance, customer)}"
    if not gets_past(math.inf, math.inf):
        return f"{who} cannot be reached and left at any time: the battery or the roads do not allow it"
    if not gets_past(0, math.inf):
        delay = _least(lambda delay: gets_past(delay, math.inf), tables.longest_time)
        return f"{who} is reached {delay:.6g} too late: the window closes at {closings[customer]:.12g}"
    delay = _least(lambda delay: gets_past(0, delay), tables.longest_time)
    return f"after {who} the vehicle is back {delay:.6g} too late: the depot closes at {depot_closes:.12g}"


def _least(suffices: Callable[[float], bool], guess: float) -> float:
    low, high = 0.0, guess or 1.0
    while not suffices(high):
        low, high = high, 4 * high
    while high - low > 1e-8 * high and high > 1e-12 * guess + 1e-300:
        middle = (low + high) / 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high
