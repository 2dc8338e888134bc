"""What a stay does to a label: the driver's break, or a reload at the depot.

A *stay* ends at ``max(t + duration, earliest)`` for a vehicle that comes at time t, by `latest`. Where it charges
meanwhile, a point that arrives with q leaves with a level L at the later of that and the end of its charging. The best
of these are of two kinds, and each is a label of constant size:

- A breakpoint begins a new charge, as at any station, and waits for the stay to end.
- All points take just what the stay gives. At a constant rate that is the same for each, so the label keeps its curve.

docs/working_day.md proves that the two suffice.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ..tables import Tables
from .label import RESTED, Label, within_window
from .records import Record
from .workspace import Day


class Stay(NamedTuple):
    duration: float
    earliest: float
    latest: float  # With its tolerance,
    closes: float  # and with half of that. A label's points are cut off here, so that rounding keeps them in time.


@inlined
def break_between(vehicle: Record, day: Day, before: float, after: float) -> Stay:
    """Return the stay that has the vehicle's break, with so much time before and after that."""
    return Stay(
        duration=before + vehicle.break_duration + after,
        earliest=vehicle.break_opens - day.grace + vehicle.break_duration + after,
        latest=vehicle.break_due - before,
        closes=(vehicle.break_closes + vehicle.break_due) / 2 - before,
    )


@inlined
def lasting(duration: float) -> Stay:
    """Return a stay that may begin at any time."""
    return Stay(duration, -math.inf, math.inf, math.inf)


@inlined
def in_time_for(tables: Tables, label: Label, stay: Stay) -> Label:
    """Return the points that come in time for a stay, of a label whose first point does."""
    return within_window(tables, label, -math.inf, stay.closes)


@inlined
def after_stay(tables: Tables, label: Label, stay: Stay) -> Label:
    """Return a label that is in time, after a stay in which it does not charge."""
    label = within_window(tables, label, stay.earliest - stay.duration, stay.closes)
    return label._replace(time=label.time + stay.duration)


@inlined
def after_break(tables: Tables, vehicle: Record, day: Day, label: Label) -> Label:
    """Return a label that is in time for the break, after taking it without charging."""
    return after_stay(tables, label, break_between(vehicle, day, 0.0, 0.0))._replace(last=RESTED)


@inlined
def charging_through(tables: Tables, leaving: Label, arrival: float, stay: Stay) -> Label:
    """Return a label that has begun a new charge, once the stay has ended too. It came at the time `arrival`."""
    return within_window(tables, leaving, max(arrival + stay.duration, stay.earliest), math.inf)


@inlined
def free_amount(tables: Tables, vehicle: Record, label: Label, curve: int, time: float) -> float:
    """Return what the label's first point may charge in so much time, at the constant rate of this curve."""
    segment = tables.curves.segments[curve, 0]
    room = max(vehicle.ceiling - label.charge, 0.0)
    return min(time * segment.rate, room) if segment.slope > 0 else room


@inlined
def topped_up(vehicle: Record, label: Label, amount: float) -> Label:
    """Add a `free_amount` to all points, and cut off those that it would take above the ceiling."""
    charge = label.charge + amount
    return label._replace(charge=charge, max_charge=max(min(label.max_charge + amount, vehicle.ceiling), charge))
