"""Lists the ways in which a route can keep the rule of the break."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ..model.stations import ONE_RATE, Curve
from .legs import Break, Leg, RouteContext


class Day(NamedTuple):
    """A route's legs, of which one may have the break."""

    legs: list[Leg]
    earliest: float  # Of its beginning.


def days_with_the_rule(context: RouteContext, legs: list[Leg]) -> Iterator[Day]:
    """Yield the days that need no break, and then those with one, in the order of the route."""
    vehicle = context.vehicle
    begins = vehicle.shift[0]
    opens, closes = vehicle.break_window
    yield Day([*legs[:-1], legs[-1]._replace(closes=closes)], begins)
    if context.chooses_beginning:
        yield Day(legs, closes)
    earliest = begins
    for index, leg in enumerate(legs[:-1]):
        earliest += leg.time
        if earliest > closes + context.time_tolerance(closes):
            return
        for rest in _breaks_at(context, leg, Break("during", opens, closes, vehicle.break_duration)):
            yield Day([*legs[:index], leg._replace(rest=rest), *legs[index + 1 :]], begins)
        earliest = max(earliest, leg.opens) + leg.service


def _breaks_at(context: RouteContext, leg: Leg, rest: Break) -> list[Break]:
    vehicle = context.vehicle
    if leg.kind == "start":
        return [rest]
    if leg.kind == "reload":
        return [rest._replace(after=leg.least_stay), rest._replace(before=leg.least_stay)]
    if leg.kind == "customer":
        return [rest._replace(order="before"), rest._replace(order="after")]
    if vehicle.recharge == "partial" and leg.curve and not _has_one_rate(leg.curve, vehicle.reserve):
        return [rest._replace(order="before", before=leg.service), rest._replace(order="after")]
    return [rest._replace(before=leg.service)]


def _has_one_rate(curve: Curve, reserve: float) -> bool:
    slopes = [(end[1] - start[1]) / (end[0] - start[0]) for start, end in pairwise(curve) if end[0] > reserve]
    return slopes[-1] <= slopes[0] * ONE_RATE
