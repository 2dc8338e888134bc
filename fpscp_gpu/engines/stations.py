"""What a stop at a station does to a vehicle. kernels/common/stations.cuh is its twin.

Labels, all bounds and the simulation of tours take the rule from here, so a new rule of charging starts here. The
checker has its own, on purpose. Levels count from the vehicle's reserve.
"""

from typing import Any, NamedTuple

from ..runtime.cpu.jit import inlined
from .curves import Curves, charging_time


class Levels(NamedTuple):
    """A vehicle may leave a station with any level of charge in this range."""

    least: float
    most: float


@inlined
def levels_on_leaving(vehicle: Any, arrives_with: float) -> Levels:
    """Return the levels with which the vehicle may leave, having arrived with this one.

    No station charges above the ceiling, and none takes away what the vehicle has brought above it. Full recharging
    leaves no choice.
    """
    most = max(vehicle.ceiling, arrives_with)
    return Levels(arrives_with if vehicle.partial else most, most)


@inlined
def time_to_charge(curves: Curves, curve: int, arrives_with: float, leaves_with: float) -> float:
    """Return how long charging takes between two levels at a station with this curve, without the stop time."""
    return charging_time(curves, curve, leaves_with) - charging_time(curves, curve, arrives_with)


@inlined
def least_time_to_charge(vehicle: Any, arrives_with: float) -> float:
    """Return a lower bound on the charging time of a stop at any station, for a vehicle with at most this level."""
    return vehicle.least_slope * (levels_on_leaving(vehicle, arrives_with).least - arrives_with)
