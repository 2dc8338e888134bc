"""Holds the rules of a working day against the rest of an instance: trips, releases, the break and the cost of time.

docs/working_day.md has the rules.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from numpy.typing import NDArray

from .instance_data import InstanceData
from .settings import SETTINGS, shared_value
from .vehicle import Vehicle, VehicleType

# What a setting needs to take effect, and what to say of a vehicle that lacks it.
_ONE_TRIP = "makes one trip; raise max_trips"
_NEEDS = {
    "reload_time": (lambda vehicle: vehicle.max_trips > 1, _ONE_TRIP),
    "depot_rate": (lambda vehicle: vehicle.max_trips > 1, _ONE_TRIP),
    "break_window": (lambda vehicle: vehicle.break_duration > 0, "has no break; pass a break_duration"),
    "break_duration": (
        lambda vehicle: vehicle.has_break,
        "has a shift in which no break is due, since break_window does not end within it; move that window",
    ),
}
_is_provisional = ContextVar("is_provisional", default=False)


@contextmanager
def provisional_instances() -> Iterator[None]:
    """Do not warn about the working day of instances that are only steps to another, or to an explanation."""
    token = _is_provisional.set(True)
    try:
        yield
    finally:
        _is_provisional.reset(token)


def releases_of(instance: InstanceData) -> NDArray[np.float64]:
    """Return each customer's release time, which is 0 if they have none."""
    times = instance.schedule.release_times
    return np.broadcast_to(0.0 if times is None else times, instance.num_customers)


def has_any_rule(instance: InstanceData, vehicles: Sequence[Vehicle]) -> bool:
    waits_for_goods = releases_of(instance).max() > min(vehicle.shift[0] for vehicle in vehicles)
    return bool(waits_for_goods) or any(each.max_trips > 1 or each.has_break or each.time_cost for each in vehicles)


def check_working_day(instance: InstanceData, vehicles: Sequence[Vehicle]) -> None:
    """Refuse rules that contradict the instance, and warn of those that have no effect or an unlikely one."""
    releases = releases_of(instance)
    if instance.objective == "duration" and (releases.any() or any(vehicle.has_break for vehicle in vehicles)):
        raise ValueError(
            f"objective 'duration' and {'release_times' if releases.any() else 'a break'} exclude each other, because "
            "it does not count waiting; use objective 'distance' with a time_cost, and if need be a unit_cost of 0"
        )
    windows = instance.schedule.time_windows
    if windows is not None and len(too_late := np.flatnonzero(releases > windows[:, 1])):
        at = too_late[0]
        raise ValueError(
            f"release_times[{at}] is {releases[at]:g}, but the window of customer {at + 1} closes at "
            f"{windows[at, 1]:g}; release the goods earlier, or widen the window"
        )
    if not _is_provisional.get():
        for doubt in (*_unused_settings(instance, vehicles), *_breaks_that_do_not_fit(instance, vehicles)):
            warnings.warn(doubt, stacklevel=4)


def _unused_settings(instance: InstanceData, vehicles: Sequence[Vehicle]) -> Iterator[str]:
    """Name a type's own setting that it cannot use, and a shared one that no vehicle can."""
    kinds = instance.fleet or [VehicleType()] * len(vehicles)
    for name, (can_use, cause) in _NEEDS.items():
        if shared_value(instance, SETTINGS[name]) and not any(map(can_use, vehicles)):
            yield f"{name} is not used: every vehicle {cause}"
            continue
        for kind, vehicle in zip(kinds, vehicles, strict=True):
            if getattr(kind, name) and not can_use(vehicle):
                yield f"{name} is not used: {vehicle.name} {cause}"


def _breaks_that_do_not_fit(instance: InstanceData, vehicles: Sequence[Vehicle]) -> Iterator[str]:
    for vehicle in (vehicle for vehicle in vehicles if vehicle.has_break):
        opens, closes = vehicle.break_window
        whose = f" of {vehicle.name}" if instance.has_fleet else ""
        ends = max(opens, vehicle.shift[0]) + vehicle.break_duration
        if ends >= vehicle.shift[1]:
            yield (
                f"the break{whose} ends at {ends:g} at the earliest, and the shift at {vehicle.shift[1]:g}, so every "
                f"route must end by {closes:g}, when none is due yet; shorten the break, or move its window"
            )
        elif vehicle.break_duration >= vehicle.max_duration:
            yield (
                f"the break{whose} lasts {vehicle.break_duration:g}, and max_duration is {vehicle.max_duration:g}, so "
                f"no route can be under way at {closes:g}; shorten the break, or raise max_duration"
            )
