"""Checks of an instance's fleet and prizes, and the vehicles that follow from them."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..fleet import Vehicle, VehicleType
from ..limits import MAX_MAGNITUDE
from . import arguments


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


def shared_cargo_capacity(cargo_capacity: float | None, fleet: tuple[VehicleType, ...] | None) -> float:
    if cargo_capacity is not None:
        return cargo_capacity
    if fleet is None or any(kind.cargo_capacity is None for kind in fleet):
        raise TypeError("cargo_capacity is missing; pass it, or inf for no limit, or give each VehicleType its own")
    return math.inf


def vehicles_of(data: Mapping[str, Any]) -> tuple[Vehicle, ...]:
    """Of an instance's fields. Without a fleet, each depot has as many vehicles as are wanted."""
    num_depots, num_nodes = data["num_depots"], len(data["node_ids"])
    depots = [0, *range(num_nodes - num_depots + 1, num_nodes)]
    has_fleet = data["fleet"] is not None or data["prizes"] is not None or num_depots > 1
    vehicles = []
    for index, kind in enumerate(data["fleet"] or [VehicleType(depot=depot) for depot in range(num_depots)]):
        try:
            vehicles.append(_vehicle(data, kind, kind.name or f"type {index}", depots, has_fleet))
        except ValueError as error:
            if data["fleet"] is None:
                raise
            raise ValueError(f"fleet[{index}]{f' ({kind.name})' if kind.name else ''}: {error}") from None
    return tuple(vehicles)


def _vehicle(data: Mapping[str, Any], kind: VehicleType, name: str, depots: list[int], has_fleet: bool) -> Vehicle:
    def own_or_shared(field: str) -> Any:
        return data[field] if getattr(kind, field) is None else getattr(kind, field)

    for field in ("depot", "end_depot"):
        if (getattr(kind, field) or 0) >= len(depots):
            raise ValueError(f"{field} is {getattr(kind, field)}; pass the index of a depot, 0..{len(depots) - 1}")
    battery, charging = own_or_shared("battery_capacity"), own_or_shared("charging")
    visits_stations = battery < math.inf or not has_fleet
    if not visits_stations:
        charging = dataclasses.replace(charging, rate=None, curves=None, initial_charge=None, reserve=0.0)
    elif kind.charging is None and kind.battery_capacity is not None and (charging.initial_charge or 0) > battery:
        charging = dataclasses.replace(charging, initial_charge=battery)
    charging.check_sizes(len(data["node_ids"]) - len(data["demands"]) - len(depots), battery)
    return Vehicle(
        name=name,
        count=kind.count,
        cargo_capacity=own_or_shared("cargo_capacity"),
        battery_capacity=battery,
        consumption_rate=own_or_shared("consumption_rate"),
        charging=charging,
        vehicle_cost=own_or_shared("vehicle_cost"),
        unit_cost=kind.unit_cost,
        shift=kind.shift or data["schedule"].depot_window,
        start=depots[kind.depot],
        end=depots[kind.depot if kind.end_depot is None else kind.end_depot] if kind.returns else None,
        visits_stations=visits_stations,
    )
