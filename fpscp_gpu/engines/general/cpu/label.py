"""A label of the general engine, and what driving and charging do to it."""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.strides import strides
from ...curves import charging_time
from ..tables import Tables

ONE_PLUS_EPSILON = 1 + 1e-15  # Costs or times within this factor count as equal.


class Label(NamedTuple):
    """The vehicle holds `charge` at `time` and `cost`. By having left its last station later, it may hold up to
    `max_charge` instead, along that station's `curve` from `level` on."""

    cost: float
    time: float
    charge: float
    max_charge: float
    level: float
    curve: int
    last: int  # No route of it goes past this position.
    origin: int  # Its entry in the predecessors or, in a pass, the position at which its route starts.


class Leg(NamedTuple):
    cost: float
    time: float
    energy: float


@inlined
def slope_at(tables: Tables, curve: int, level: float) -> float:
    """The time per energy just above `level`."""
    segments = tables.curves.segments
    slope = segments[curve, 0].slope
    for k in strides(1, tables.curves.num_segments, 1):
        slope = segments[curve, k].slope if segments[curve, k].level <= level else slope
    return slope


@inlined
def delay_for(tables: Tables, label: Label, charge: float) -> float:
    """How much later the label is if it holds `charge`, which is at least its own."""
    level = label.level + (charge - label.charge)
    return charging_time(tables.curves, label.curve, level) - charging_time(tables.curves, label.curve, label.level)


@inlined
def charge_after(tables: Tables, label: Label, delay: float) -> float:
    """The most that the label can hold with so much delay."""
    time = charging_time(tables.curves, label.curve, label.level) + delay
    level = math.inf
    for k in strides(0, tables.curves.num_segments, 1):
        segment = tables.curves.segments[label.curve, k]
        level = min(level, (time - segment.offset) * segment.rate if segment.slope > 0 else math.inf)
    return min(label.max_charge, label.charge + max(level - label.level, 0.0))


@inlined
def next_breakpoint(tables: Tables, label: Label, charge: float) -> float:
    """The least charge above `charge` at which the label's curve bends or ends."""
    point = label.max_charge
    for k in strides(1, tables.curves.num_segments, 1):
        bend = tables.curves.segments[label.curve, k].level - label.level + label.charge
        point = bend if charge < bend < point else point
    return point


@inlined
def holding(tables: Tables, label: Label, charge: float) -> Label:
    """The label without its points that hold less than `charge`."""
    delay = delay_for(tables, label, charge)
    return label._replace(
        cost=label.cost + tables.time_weight * delay,
        time=label.time + delay,
        charge=charge,
        level=label.level + (charge - label.charge),
    )


@inlined
def driven(label: Label, leg: Leg) -> Label:
    """Its charge may now be negative."""
    return label._replace(
        cost=label.cost + leg.cost,
        time=label.time + leg.time,
        charge=label.charge - leg.energy,
        max_charge=label.max_charge - leg.energy,
    )


@inlined
def with_at_least(tables: Tables, label: Label, charge: float) -> Label:
    """As near to `charge` as the label gets, if it holds less."""
    if label.charge < min(charge, label.max_charge):
        return holding(tables, label, min(charge, label.max_charge))
    return label


@inlined
def is_never_later(tables: Tables, ours: Label, theirs: Label) -> bool:
    """Whether `ours` is no later and no dearer at each breakpoint of `theirs`. Between two, the difference is convex."""
    lag = 0.0
    charge = theirs.charge
    while True:
        lag = max(lag, delay_for(tables, ours, max(charge, ours.charge)) - delay_for(tables, theirs, charge))
        if charge >= theirs.max_charge:
            break
        charge = next_breakpoint(tables, theirs, charge)
    in_time = ours.time + lag <= theirs.time * ONE_PLUS_EPSILON + tables.time_epsilon
    return in_time and ours.cost + tables.time_weight * lag <= theirs.cost * ONE_PLUS_EPSILON


@inlined
def dominates(tables: Tables, ours: Label, theirs: Label) -> bool:
    if ours.cost > theirs.cost * ONE_PLUS_EPSILON or ours.time > theirs.time * ONE_PLUS_EPSILON + tables.time_epsilon:
        return False
    goes_as_far = ours.last >= theirs.last and ours.max_charge >= theirs.max_charge - tables.energy_epsilon
    return goes_as_far and is_never_later(tables, ours, theirs)
