"""Finds the labels that begin a new charge, from one that has arrived at a station or a depot."""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ...curves import charging_time
from ...stations import levels_on_leaving, time_to_charge
from ..tables import Tables
from .label import ONE_PLUS_EPSILON, Label, holding, next_breakpoint, slope_at
from .records import Record


class Breakpoints(NamedTuple):
    """Where the search through the breakpoints of a label at a station stands."""

    is_found: bool
    taken: Label
    next_charge: float  # inf after the last.
    least_head_start: float


@inlined
def next_best(tables: Tables, arrived: Label, curve: int, charge: float, least_head_start: float) -> Breakpoints:
    """Find the first breakpoint from `charge` on at which it can be best to begin charging.

    A point that arrives with q at time t leaves with any higher level L at t - T(q) + T(L). So its *head start*, t -
    T(q), is all that counts, and it must beat those of all lower points. Nor can it be best if the last station charges
    faster there.
    """
    while charge < math.inf:
        point = holding(tables, arrived, charge) if charge > arrived.charge else arrived
        level = max(point.charge, 0.0)
        head_start = point.time - charging_time(tables.curves, curve, level)
        is_last = point.charge >= arrived.max_charge
        faster_before = not is_last and slope_at(tables, point.curve, point.level) < slope_at(tables, curve, level)
        charge = math.inf if is_last else next_breakpoint(tables, arrived, point.charge)
        if head_start < least_head_start and not faster_before:
            return Breakpoints(True, point, charge, head_start - (ONE_PLUS_EPSILON - 1) * point.time)
    return Breakpoints(False, arrived, charge, least_head_start)


@inlined
def charged(tables: Tables, vehicle: Record, point: Label, curve: int) -> Label:
    """Return the label that leaves a charger with this curve, having begun to charge as `point`."""
    level = max(point.charge, 0.0)
    levels = levels_on_leaving(vehicle, level)
    refill = 0.0 if vehicle.partial else time_to_charge(tables.curves, curve, level, levels.least)
    return point._replace(
        cost=point.cost + tables.time_weight * refill,
        time=point.time + refill,
        charge=levels.least,
        max_charge=levels.most,
        level=levels.least,
        curve=curve,
    )
