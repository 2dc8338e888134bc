"""The settings that `read_instance` is given beside its file. Each takes effect, or a warning says why not."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.fleet import value_for
from ..model.geometry import rounded_as
from ..model.instance import Instance, vehicles_of
from ..model.places import rounding_of
from ..model.settings import SETTINGS, SHARED, Home, Setting
from ..model.vehicle import Charging, Vehicle, VehicleType, stations_of
from ..validation.arguments import same
from .fleets import GivenFleet

_MOST_HOURS = {"stop_time": 0.99, "max_duration": 24, "reload_time": 4, "break_duration": 4}


def overridden(instance: Instance, options: dict[str, Any], given_fleet: GivenFleet) -> Instance:
    values = {setting: options[setting.name] for setting in SHARED if setting.name in options}
    fleet = [_without_own(kind, values, instance.charging) for kind in instance.fleet or ()]
    has_own_batteries = any(kind.battery_capacity not in (None, math.inf) for kind in fleet)
    if given_fleet.is_given:  # Until that is added, a type that suits any setting stands in.
        capacities = (1,) * instance.demands[0].size
        fleet = [VehicleType(cargo_capacity=capacities, battery_capacity=math.inf, break_duration=0)]
        has_own_batteries = given_fleet.has_own_batteries
    if not has_own_batteries:
        battery = options.get("battery_capacity", instance.battery_capacity)
        values = {setting: _as_energy(setting, value, battery) for setting, value in values.items()}
    changes = _at(values, "instance")
    if fleet:
        changes["fleet"] = fleet
    if own := _at(values, "charging"):
        changes["charging"] = _changed(instance.charging, own)
    if own := _at(values, "schedule"):
        if "speed" in own:
            own["travel_times"] = None
        changes["schedule"] = replace(instance.schedule, **own)
    if "rounded" in options and instance.distances is None:
        changes["rounded"] = options["rounded"]
    elif instance.distances is not None and (rounded := rounding_of(options.get("rounded", False))):
        changes["distances"] = rounded_as(instance.distances, rounded)
    return instance.replace(**changes) if values or given_fleet.is_given or "rounded" in options else instance


def _at(values: dict[Setting, Any], home: Home) -> dict[str, Any]:
    return {setting.field: value for setting, value in values.items() if setting.home == home}


def _changed(charging: Charging, changes: dict[str, Any]) -> Charging:
    if "rate" in changes:
        changes = changes | {"curves": None}
    return replace(charging, **changes)


def _without_own(kind: VehicleType, values: dict[Setting, Any], shared: Charging) -> VehicleType:
    """Let a type of the file's own fleet give way to the caller's values.

    It keeps only an unlimited battery, and rates that are its own.
    """
    cleared: dict[str, Any] = {setting.name: None for setting in values if setting.per_vehicle}
    if kind.battery_capacity == math.inf:
        cleared.pop("battery_capacity", None)
    if kind.charging:
        changes = _at(values, "charging")
        if not all(map(same, stations_of(kind.charging), stations_of(shared))):
            changes.pop("rate", None)  # They may be all the power that it can take.
        cleared["charging"] = _changed(kind.charging, changes)
    return replace(kind, **cleared)


def _as_energy(setting: Setting, value: Any, battery: float) -> Any:
    if setting.is_share(value) and battery == math.inf:
        raise ValueError(
            f"{setting.flag_and_keyword} is {value}, but the battery is unlimited; "
            "pass --battery-capacity (battery_capacity=)"
        )
    return setting.for_battery(value, battery)


def warn_of_unused(instance: Instance, options: dict[str, Any]) -> None:
    for setting in SHARED:
        if setting.name in options and (complaint := _complaint(instance, setting, options[setting.name])):
            warnings.warn(f"{setting.flag_and_keyword} {complaint}", stacklevel=4)


def _complaint(instance: Instance, setting: Setting, value: Any) -> str | None:
    vehicles = vehicles_of(instance)
    concerned = [
        (kind, vehicle)
        for kind, vehicle in zip(instance.fleet or [VehicleType()] * len(vehicles), vehicles, strict=True)
        if (vehicle.has_battery or not setting.needs_battery)
        and (vehicle.visits_stations or not setting.needs_stations)
    ]
    if setting.needs_stations and not instance.num_stations:
        return "is not used: there are no stations"
    if not concerned:
        return "is not used: no vehicle has a limited battery; pass --battery-capacity (battery_capacity=)"
    if setting.name == "charging_rate" and not np.isin(value, instance.charging.rate).any():
        return "is not used: every station has a rate of its own"
    if setting.name == "leaves_full" and value and not any(vehicle.load_factor for vehicle in vehicles):
        return "changes no cost: no vehicle's energy depends on its load; pass --load-factor (load_factor=)"
    if own := [vehicle.name for kind, vehicle in concerned if _has_another(instance, kind, vehicle, setting, value)]:
        return f"is not used for {', '.join(own[:10])}: the fleet gives a value of its own; change or remove that"
    battery = min(vehicle.battery_capacity for _, vehicle in concerned)
    if setting.may_be_share and not setting.is_share(value) and 0 < value < 1 and battery >= 10:
        return f"is an energy, so it is {value:g} of {battery:g}; for a share, write {value:.0%}"
    largest = max(vehicle.battery_capacity for _, vehicle in concerned)
    if setting.may_be_share and not setting.is_share(value) and largest < value <= 100:
        return f"is an energy, and {value:g} is more than the battery's {largest:g}; for a share, write {value:g}%"
    return None


def warn_of_long_times(options: dict[str, Any]) -> None:
    """Warn of plain numbers that count as hours, whatever unit a table's times have, and are too long for that."""
    for name, most in _MOST_HOURS.items():
        if most < (value := options.get(name, 0)) < math.inf:
            cause = f"is {value:g} hours; for minutes write {value:g}min, and to confirm it {value:g}h"
            warnings.warn(f"{SETTINGS[name].flag_and_keyword} {cause}", stacklevel=4)


def _has_another(instance: Instance, kind: VehicleType, vehicle: Vehicle, setting: Setting, value: Any) -> bool:
    used = value_for(instance, kind, setting)
    if setting.name == "charging_rate":  # A vehicle that takes less is no surprise, unless all stations are too fast.
        return kind.charging is not None and not np.isin(value, used).any()
    if setting.unit == "load":  # The fleet may add further dimensions.
        return not np.array_equal(vehicle.capacities[: np.size(value)], np.ravel(value))
    battery = vehicle.battery_capacity
    return not same(setting.for_battery(used, battery), setting.for_battery(value, battery))
