"""Keeps the time along a simulated route. kernels/decoding/clock.cuh is its twin."""

import math
from typing import Any, NamedTuple

from ..runtime.cpu.jit import inlined


class Clock(NamedTuple):
    time: float
    waited: float
    most_delay: float  # By which the route so far could have begun later.
    is_in_time: bool


@inlined
def after(clock: Clock, duration: float) -> Clock:
    return clock._replace(time=clock.time + duration)


@inlined
def waited(clock: Clock, opens: float, closes: float, due: float) -> Clock:
    """Wait for a window, which with its tolerance closes at `due`."""
    return Clock(
        time=max(clock.time, opens),
        waited=clock.waited + max(opens - clock.time, 0.0),
        most_delay=min(clock.most_delay, clock.waited + max(closes - clock.time, 0.0)),
        is_in_time=clock.is_in_time and clock.time <= due,
    )


@inlined
def rested(vehicle: Any, clock: Clock) -> Clock:
    return after(waited(clock, vehicle.break_opens, vehicle.break_closes, vehicle.break_due), vehicle.break_duration)


@inlined
def _rested_while_charging(vehicle: Any, clock: Clock, charging: float, first: float, then: float) -> Clock:
    """Take the break with so much time `first` and so much `then`, while the vehicle charges."""
    clock = waited(clock, 0.0, vehicle.break_closes - first, vehicle.break_due - first)
    clock = after(clock, max(charging, first + vehicle.break_duration + then))
    return waited(clock, vehicle.break_opens + vehicle.break_duration + then, math.inf, math.inf)


@inlined
def stopped(
    vehicle: Any, clock: Clock, charging: float, is_in_turn: bool, rests_first: bool, rests_last: bool
) -> Clock:
    """Stay at a station. A break there overlaps the charging, unless the two are taken in turn."""
    clock = after(clock, vehicle.stop_time)
    if not is_in_turn and (rests_first or rests_last):
        return _rested_while_charging(vehicle, clock, charging, 0.0, 0.0)
    clock = after(rested(vehicle, clock) if rests_first else clock, charging)
    return rested(vehicle, clock) if rests_last else clock


@inlined
def reloaded(vehicle: Any, clock: Clock, charging: float, rests_first: bool, rests_last: bool) -> Clock:
    if rests_first or rests_last:
        first = vehicle.reload_time if rests_last else 0.0
        return _rested_while_charging(vehicle, clock, charging, first, vehicle.reload_time - first)
    return after(clock, max(charging, vehicle.reload_time))
