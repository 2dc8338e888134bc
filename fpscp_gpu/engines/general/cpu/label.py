"""A label of the general engine, and what driving and charging do to it.

With partial recharging, the best amount at a station depends on what comes later. So a label does not fix it. It
carries a *state-of-charge function* (Froger et al., 2019): for each charge q from `charge` to `max_charge`, the vehicle
can hold q at

    time(q) = time + T(level + q - charge) - T(level),

where T is the time to charge from empty at its last station. Each such pair is a *point* of the label. T is convex and
piecewise linear, so time(q) is too, and the label has constant size. Under full recharging it has one point.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined, widened
from ....runtime.cpu.strides import strides
from ...curves import charging_time
from ..tables import Tables
from .records import Record

ONE_PLUS_EPSILON = 1 + 1e-15  # Costs or times within this factor count as equal.
LONG_AGO = -1e300  # The time of a label for which no window counts. No duration changes it.

# In a working day all labels of a front have one trip, and so one last position. What one can do more than another is
# to go on without a break, and dominance compares that in the same way.
BREAK_DUE = 1
RESTED = 2


class Label(NamedTuple):
    """A partial route, with its state-of-charge function.

    `curve` is that of its last station, which it left with `level`.
    """

    cost: float
    time: float
    charge: float
    max_charge: float
    level: float
    curve: int
    last: int  # No route of it goes past this position. In a working day it is BREAK_DUE or RESTED instead.
    origin: int  # Its entry among the predecessors or, in forward labelling, the position at which its route starts.


class Leg(NamedTuple):
    """What one drive takes."""

    cost: float
    time: float
    energy: float


@inlined
def slope_at(tables: Tables, curve: int, level: float) -> float:
    """Return the time per energy of charging just above `level`."""
    segments = tables.curves.segments
    slope = segments[curve, 0].slope
    for k in strides(1, tables.curves.num_segments, 1):
        slope = segments[curve, k].slope if segments[curve, k].level <= level else slope
    return slope


@inlined
def delay_for(tables: Tables, label: Label, charge: float) -> float:
    """Return how much later the label is if it holds `charge`, which is at least its own."""
    level = label.level + (charge - label.charge)
    return charging_time(tables.curves, label.curve, level) - charging_time(tables.curves, label.curve, label.level)


@inlined
def charge_after(tables: Tables, label: Label, delay: float) -> float:
    """Return the most that the label can hold if it may be later by `delay`."""
    time = charging_time(tables.curves, label.curve, label.level) + delay
    level = math.inf
    for k in strides(0, tables.curves.num_segments, 1):
        segment = tables.curves.segments[label.curve, k]
        level = min(level, (time - segment.offset) * segment.rate if segment.slope > 0 else math.inf)
    return min(label.max_charge, label.charge + max(level - label.level, 0.0))


@inlined
def next_breakpoint(tables: Tables, label: Label, charge: float) -> float:
    """Return the least charge above `charge` at which the label's function bends or ends."""
    point = label.max_charge
    for k in strides(1, tables.curves.num_segments, 1):
        bend = tables.curves.segments[label.curve, k].level - label.level + label.charge
        point = bend if charge < bend < point else point
    return point


@inlined
def holding(tables: Tables, label: Label, charge: float) -> Label:
    """Return the label without its points that hold less than `charge`."""
    delay = delay_for(tables, label, charge)
    return label._replace(
        cost=label.cost + tables.time_weight * delay,
        time=label.time + delay,
        charge=charge,
        level=label.level + (charge - label.charge),
    )


@inlined
def driven(label: Label, leg: Leg) -> Label:
    """Shift all points of the label along a leg. Some may then hold less than nothing, which the caller cuts off."""
    return label._replace(
        cost=label.cost + leg.cost,
        time=label.time + leg.time,
        charge=label.charge - leg.energy,
        max_charge=label.max_charge - leg.energy,
    )


@inlined
def with_at_least(tables: Tables, label: Label, charge: float) -> Label:
    """Cut off the points that hold less than `charge`. If none holds that much, the highest point remains."""
    if label.charge < min(charge, label.max_charge):
        return holding(tables, label, min(charge, label.max_charge))
    return label


@inlined
def within_window(tables: Tables, label: Label, opens: float, closes: float) -> Label:
    """Return the label's points that come by `closes`, as they are once they have waited until `opens`."""
    max_charge = label.max_charge
    charge = label.charge
    if charge < max_charge:
        # Mostly there is time for the highest point even at the curve's slowest rate, which is quicker to test.
        spare_time = closes - label.time
        if spare_time < (max_charge - charge) * slope_at(tables, label.curve, math.inf):
            max_charge = charge_after(tables, label, spare_time)
        if label.time < opens:  # The wait is better spent charging. Where there is any, charging is no cost.
            charge = min(charge_after(tables, label, opens - label.time), max_charge)
    return label._replace(
        time=max(label.time, opens), charge=charge, max_charge=max_charge, level=label.level + (charge - label.charge)
    )


@inlined
def is_never_later(tables: Tables, ours: Label, theirs: Label, time_epsilon: float) -> bool:
    """Say whether `ours` can hold each charge of `theirs` no later and at no more cost.

    Only the breakpoints of `theirs` are tested. Between two of them its time is linear and ours is convex, so our lag
    is greatest at an end.
    """
    lag = 0.0
    charge = theirs.charge
    while True:
        lag = max(lag, delay_for(tables, ours, max(charge, ours.charge)) - delay_for(tables, theirs, charge))
        if charge >= theirs.max_charge:
            break
        charge = next_breakpoint(tables, theirs, charge)
    in_time = ours.time + lag <= theirs.time * ONE_PLUS_EPSILON + time_epsilon
    return in_time and ours.cost + tables.time_weight * lag <= theirs.cost * ONE_PLUS_EPSILON


@inlined
def dominates(tables: Tables, ours: Label, theirs: Label, time_epsilon: float) -> bool:
    """Say whether `ours` can do whatever `theirs` can, for no more."""
    if ours.cost > theirs.cost * ONE_PLUS_EPSILON or ours.time > theirs.time * ONE_PLUS_EPSILON + time_epsilon:
        return False
    goes_as_far = ours.last >= theirs.last and ours.max_charge >= theirs.max_charge - tables.energy_epsilon
    return goes_as_far and is_never_later(tables, ours, theirs, time_epsilon)


@inlined
def new_vehicle(vehicle: Record, cost: float, leaves: float, last: int, origin: int) -> Label:
    """Return the label of a vehicle that leaves its depot."""
    return Label(
        cost=cost,
        time=leaves,
        charge=vehicle.initial_charge,
        max_charge=vehicle.initial_charge,
        level=vehicle.initial_charge,
        curve=widened(vehicle.index),
        last=last,
        origin=origin,
    )
