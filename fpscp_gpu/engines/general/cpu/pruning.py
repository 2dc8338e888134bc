"""The tests by which the labelling spares a label a station, and when they apply. docs/general.md proves each."""

import math

from ....runtime.cpu.jit import inlined, widened
from ...stations import least_time_to_charge, levels_on_leaving
from ..tables import Tables
from .arrival import Target
from .label import (
    ONE_PLUS_EPSILON,
    Label,
    Leg,
    slope_at,
)
from .records import NOBODY, Record
from .workspace import Front


@inlined
def is_time_a_criterion(tables: Tables) -> bool:
    """Say whether a dearer label may be of use because it is earlier."""
    return tables.time_weight == 0 and tables.time_epsilon < math.inf


@inlined
def is_time_free(tables: Tables, front: Front) -> bool:
    """Say whether time is neither a cost nor a criterion."""
    return tables.time_weight == 0 and front.time_epsilon == math.inf


@inlined
def is_charging_alike_everywhere(tables: Tables, front: Front, vehicle: Record) -> bool:
    """Say whether it makes no difference at which station, and at which level, a unit of energy is taken."""
    return vehicle.has_one_rate or is_time_free(tables, front)


@inlined
def stands_in_for(tables: Tables, front: Front, vehicle: Record, ours: Record, theirs: Record) -> bool:
    """Say whether `ours` would leave any station no worse than `theirs`, where charging is alike everywhere."""
    lag = vehicle.least_slope * max(theirs.charge - ours.charge, 0.0)
    no_dearer = ours.cost + tables.time_weight * lag <= theirs.cost * ONE_PLUS_EPSILON
    no_later = ours.time + lag <= theirs.time * ONE_PLUS_EPSILON + front.time_epsilon
    return no_dearer & no_later & (ours.last >= theirs.last) & (theirs.max_charge <= vehicle.ceiling)


@inlined
def is_needless_hop(tables: Tables, vehicle: Record, listed: Record, station: int, energy_scale: float) -> bool:
    """Say whether a label at a station could have driven straight to this other one, and charged no more slowly."""
    directly = tables.roads.to_station.energy[listed.came_from, station] * energy_scale
    if not (tables.metric and directly <= listed.came_with):
        return False
    curve = tables.curves.of_station[vehicle.index, station]
    return curve == listed.curve or slope_at(tables, curve, vehicle.battery) <= slope_at(tables, listed.curve, 0.0)


@inlined
def optimistic_label(tables: Tables, target: Target, label: Label, leg: Leg, onward: Leg) -> Label:
    """Return a label at the target that dominates every real one from a detour with these two legs.

    It charges at the fastest rate of any station, and comes with as much charge as the station nearest the target
    allows.
    """
    vehicle = target.vehicle
    # From the best exit it arrives with `charge_from_station`, less what it cannot fill of its battery.
    out_of_reach = max(vehicle.battery - levels_on_leaving(vehicle, label.max_charge).most, 0.0)
    max_charge = target.completion.charge_from_station - out_of_reach
    charge = label.charge - leg.energy - onward.energy if vehicle.partial else max_charge
    refill = least_time_to_charge(vehicle, label.charge)
    return Label(
        cost=label.cost + leg.cost + onward.cost + vehicle.visit_cost + tables.time_weight * refill,
        time=label.time + leg.time + onward.time + vehicle.stop_time + refill,
        charge=charge,
        max_charge=max(max_charge, charge),
        level=0.0,
        curve=widened(vehicle.index),
        last=label.last,
        origin=NOBODY,
    )
