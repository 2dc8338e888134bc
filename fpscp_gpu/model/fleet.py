"""Settles what each type of vehicle is: its own values before the shared ones, and shares as energies."""

import math
import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..validation import arguments
from ..wording import counted
from .instance_data import InstanceData
from .limits import MAX_MAGNITUDE
from .settings import PER_VEHICLE, Setting, at_home, shared_value
from .stations import Stations
from .vehicle import Charging, Vehicle, VehicleType, check_levels, stations_of

_OF_CHARGING = [setting for setting in at_home("charging") if setting.per_vehicle]


def fleet_of(fleet: Any) -> tuple[VehicleType, ...] | None:
    if fleet is None:
        return None
    types = tuple(fleet) if isinstance(fleet, Iterable) and not isinstance(fleet, str) else (fleet,)
    if not types:
        raise ValueError("fleet is empty; pass one or more VehicleTypes, or None")
    for index, kind in enumerate(types):
        if not isinstance(kind, VehicleType):
            raise TypeError(f"fleet[{index}] is a {type(kind).__name__}; pass a VehicleType")
    return types


def prizes_of(prizes: Any, num_customers: int) -> NDArray[np.float64] | None:
    if prizes is None:
        return None
    given = arguments.numeric_array("prizes", prizes, none_is=math.inf)
    if given.shape not in ((), (num_customers,)):
        raise ValueError(
            f"prizes has shape {given.shape}; pass one number, or one for each of {num_customers} customers"
        )
    is_valid = (given >= 0) & ((given <= MAX_MAGNITUDE) | np.isinf(given))
    arguments.require("prizes", given, is_valid, "pass a cost from 0 up, or inf for a customer who must be served")
    return arguments.frozen_floats(np.broadcast_to(given, num_customers))


def allowed_types_of(given: Any, num_customers: int, num_types: int) -> NDArray[np.bool_] | None:
    if given is None:
        return None
    shape = num_customers, num_types
    try:
        allowed = np.array(arguments.plain(arguments.gathered(given)), object)
    except ValueError:
        allowed = np.array((), object)
    if allowed.shape != shape:
        raise ValueError(
            f"allowed_types has shape {allowed.shape}; pass {shape}, a row per customer and a column per vehicle type"
        )
    if len(wrong := np.argwhere((allowed != 0) & (allowed != 1))):
        customer, kind = wrong[0]
        raise ValueError(f"allowed_types[{customer}, {kind}] is {allowed[customer, kind]!r}; pass True or False")
    if len(unservable := np.flatnonzero(~allowed.astype(bool).any(axis=1))):
        customer = unservable[0]
        raise ValueError(
            f"allowed_types[{customer}] lets no type of vehicle serve customer {customer + 1}; allow at least one"
        )
    return arguments.frozen(allowed.astype(bool))


def shared_cargo_capacity(cargo_capacity: Any, fleet: tuple[VehicleType, ...] | None) -> Any:
    if cargo_capacity is not None:
        return cargo_capacity
    if fleet is None or any(kind.cargo_capacity is None for kind in fleet):
        raise TypeError("cargo_capacity is missing; pass it, or inf for no limit, or give each VehicleType its own")
    return math.inf


def value_for(instance: InstanceData, kind: VehicleType, setting: Setting) -> Any:
    """Return the type's own value of a setting, or that of its own `Charging`, or else the shared one.

    A share is still one.
    """
    if setting.per_vehicle and (own := getattr(kind, setting.name)) is not None:
        return own
    if kind.charging and setting.home == "charging":
        return getattr(kind.charging, setting.field)
    return shared_value(instance, setting)


def resolved_vehicles(instance: InstanceData) -> tuple[Vehicle, ...]:
    """Settle every type of the instance. Without a fleet, each depot has as many vehicles as are wanted."""
    vehicles = []
    for index, kind in enumerate(instance.fleet or [VehicleType(depot=at) for at in range(instance.num_depots)]):
        try:
            vehicles.append(_resolved(instance, kind, kind.name or f"type {index}", instance.has_fleet))
        except ValueError as error:
            if instance.fleet is None:
                raise
            raise ValueError(f"{_place(index, kind)}: {error}") from None
    return tuple(vehicles)


def _resolved(instance: InstanceData, kind: VehicleType, name: str, in_fleet: bool) -> Vehicle:
    depots = instance.depots
    for field in ("depot", "end_depot"):
        if (getattr(kind, field) or 0) >= len(depots):
            raise ValueError(f"{field} is {getattr(kind, field)}; pass the index of a depot, 0..{len(depots) - 1}")
    values = {setting.name: value_for(instance, kind, setting) for setting in PER_VEHICLE}
    battery = values["battery_capacity"]
    visits_stations = battery < math.inf or not in_fleet
    for setting in (setting for setting in PER_VEHICLE if setting.may_be_share):
        value = values[setting.name]
        if setting.is_share(value) and battery == math.inf and not in_fleet:
            raise ValueError(f"{setting.name} is {value}, but the battery is unlimited; pass a battery_capacity")
        values[setting.name] = setting.for_battery(value, battery) if visits_stations else setting.default
    if kind.battery_capacity and kind.initial_charge is None and kind.charging is None and values["initial_charge"]:
        values["initial_charge"] = min(values["initial_charge"], battery)  # The shared one may suit a larger battery.
    stations = stations_of(kind.charging or instance.charging) if visits_stations else Stations()
    stations.check_sizes(instance.num_stations, battery)
    check_levels(values["initial_charge"], values["reserve"], battery)
    if values["initial_charge"] is None:
        values["initial_charge"] = battery
    _settle_the_side_constraints(instance, values)
    _settle_the_working_day(values)
    return Vehicle(
        name=name,
        shift=kind.shift or instance.schedule.depot_window,
        start=depots[kind.depot],
        end=depots[kind.depot if kind.end_depot is None else kind.end_depot] if kind.returns else None,
        visits_stations=visits_stations,
        stations=stations.at_most(values["max_power"]),
        **values,
    )


def _settle_the_side_constraints(instance: InstanceData, values: dict[str, Any]) -> None:
    battery = values["battery_capacity"]
    dimensions = instance.demands[0].size
    capacity = values["cargo_capacity"]
    if capacity == math.inf and dimensions > 1:
        values["cargo_capacity"] = capacity = (math.inf,) * dimensions
    if np.size(capacity) != dimensions:
        raise ValueError(
            f"cargo_capacity is {capacity}, and demands has {counted(dimensions, 'number')} per customer; "
            "pass one capacity for each, or inf for no limit"
        )
    values["max_duration"] = values["max_duration"] or math.inf
    if battery == math.inf or values["ceiling"] is None:
        values["ceiling"] = battery
    elif (ceiling := values["ceiling"]) <= values["reserve"]:
        raise ValueError(f"ceiling is {ceiling:g}, and the reserve is {values['reserve']:g}; pass a ceiling above it")
    values["ceiling"] = min(values["ceiling"], battery)
    if battery == math.inf:
        values["load_factor"] = 0.0
    if np.ravel(capacity)[0] == math.inf and (values["load_factor"] or instance.leaves_full):
        name = "load_factor" if values["load_factor"] else "leaves_full"
        raise ValueError(f"{name} goes by the cargo capacity, which is unlimited; pass a finite cargo_capacity")


def _settle_the_working_day(values: dict[str, Any]) -> None:
    if values["break_duration"] and values["break_window"] is None:
        raise ValueError(
            f"break_duration is {values['break_duration']:g}, but nothing says when the break begins; "
            "pass a break_window, like (11, 13.5)"
        )
    values["break_window"] = values["break_window"] or (0.0, 0.0)
    if values["depot_rate"] is not None:
        values["depot_rate"] = min(values["depot_rate"], values["max_power"])


def with_own_charging(instance: InstanceData, kind: VehicleType) -> VehicleType:
    """Return the same type, with whatever sets its charging apart spelled out in `charging`, as energies and rates."""
    vehicle = _resolved(instance, kind, kind.name, in_fleet=True)
    stated = {
        setting.name: getattr(vehicle, setting.name)
        for setting in _OF_CHARGING
        if getattr(kind, setting.name) is not None or setting.is_share(shared_value(instance, setting))
    }
    if not vehicle.has_battery or not (stated or vehicle.max_power < math.inf):
        return kind
    if instance.charging.initial_charge is not None:
        stated["initial_charge"] = vehicle.initial_charge
    if instance.charging.depot_rate is not None:
        stated["depot_rate"] = vehicle.depot_rate
    # A default that was stated stays in its field too, so that it does not look like an oversight.
    moved: dict[str, Any] = {each.name: None for each in _OF_CHARGING if stated.get(each.name) != each.default}
    charging = replace(instance.charging, **vehicle.stations._asdict(), **stated)
    return replace(kind, charging=charging, max_power=None, **moved)


def warn_of_lost_settings(instance: InstanceData, vehicles: Iterable[Vehicle]) -> None:
    for index, (kind, vehicle) in enumerate(zip(instance.fleet or (), vehicles, strict=False)):
        if not vehicle.has_battery:
            own = [
                setting for setting in PER_VEHICLE if setting.name != "consumption_rate" and getattr(kind, setting.name)
            ]
            if unused := [setting.name for setting in own if setting.needs_battery or setting.needs_stations]:
                cause = f"has no limited battery, so this is not used: {', '.join(unused)}; give it a battery_capacity"
                warnings.warn(f"{_place(index, kind)} {cause}", stacklevel=4)
        elif kind.charging and (lost := _lost_to(kind, kind.charging, instance.charging)):
            warnings.warn(
                f"{_place(index, kind)} has a Charging of its own, which drops the instance's {', '.join(lost)}; "
                "to keep that, set the vehicle's values directly, like VehicleType(reserve=...)",
                stacklevel=4,
            )


def _lost_to(kind: VehicleType, own: Charging, shared: Charging) -> list[str]:
    lost = [
        setting.name
        for setting in _OF_CHARGING
        if getattr(kind, setting.name) is None
        and getattr(own, setting.field) == setting.default != getattr(shared, setting.field)
    ]
    if stations_of(own).is_instant and not stations_of(shared).is_instant:
        lost.append(f"{'curves' if shared.rate is None else 'rate'}, so that charging takes no time")
    return lost


def _place(index: int, kind: VehicleType) -> str:
    return f"fleet[{index}] ({kind.name})" if kind.name else f"fleet[{index}]"


def first_equal_types(vehicles: Sequence[Vehicle], allowed: NDArray[np.bool_] | None) -> list[int]:
    """Return for each type the first that differs from it only in name and count. Engines take such types as one."""
    firsts: dict[Hashable, int] = {}
    for_keys = [field.name for field in fields(Vehicle) if field.name not in ("name", "count", "stations")]

    def key(index: int, vehicle: Vehicle) -> Hashable:
        rates, curves = vehicle.stations
        customers = None if allowed is None else allowed[:, index].tobytes()
        return *(getattr(vehicle, name) for name in for_keys), tuple(np.ravel(rates)), curves, customers

    return [firsts.setdefault(key(index, vehicle), index) for index, vehicle in enumerate(vehicles)]


def shared_out(vehicles: Sequence[Vehicle], firsts: Sequence[int], types: Iterable[int]) -> list[int]:
    """Return the routes' types, where those beyond a type's count have gone to equal types with vehicles to spare."""
    spare = [math.inf if vehicle.count is None else vehicle.count for vehicle in vehicles]
    shared = []
    for kind in types:
        if spare[kind] <= 0:
            kind = next(
                (other for other, first in enumerate(firsts) if first == firsts[kind] and spare[other] > 0), kind
            )
        spare[kind] -= 1
        shared.append(kind)
    return shared
