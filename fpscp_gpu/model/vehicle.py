"""The kinds of vehicle in a fleet, and the prizes of customers. docs/fleets.md has the rules."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..validation import arguments
from .limits import MAX_MAGNITUDE
from .schedule import Charging, Settings, windows_of


@dataclass(frozen=True, eq=False)
class VehicleType(Settings):
    """One kind of vehicle. Whatever is None is as the instance has it.

    Parameters
    ----------
    name
        What summaries and itineraries call it.
    count
        At most so many routes; None for as many as are wanted.
    cargo_capacity, battery_capacity, consumption_rate, charging, vehicle_cost
        As in `Instance.from_coordinates`. With an unlimited battery it visits no station. Beside an energy matrix, the
        consumption rate multiplies that.
    unit_cost
        Multiplies a route's distance, or its duration.
    shift
        ``(leaves, is back by)``; by default the depot's window.
    depot, end_depot
        Where it starts and ends, as indices of depots. By default it ends where it has started.
    returns
        If False, a route ends at its last customer.
    """

    name: str = ""
    count: int | None = None
    cargo_capacity: float | None = None
    battery_capacity: float | None = None
    consumption_rate: float | None = None
    charging: Charging | None = None
    vehicle_cost: float | None = None
    unit_cost: float = 1.0
    shift: tuple[float, float] | None = None
    depot: int = 0
    end_depot: int | None = None
    returns: bool = True

    def __post_init__(self) -> None:
        checks: dict[str, Any] = {
            "count": _index,
            "cargo_capacity": arguments.capacity,
            "battery_capacity": arguments.capacity,
            "consumption_rate": arguments.rate,
            "vehicle_cost": _cost,
            "shift": lambda name, window: tuple(windows_of(name, window, ndim=1).tolist()),
            "end_depot": _index,
        }
        for name, check in checks.items():
            if getattr(self, name) is not None:
                self._set(**{name: check(name, getattr(self, name))})
        self._set(name=str(self.name), unit_cost=_cost("unit_cost", self.unit_cost), depot=_index("depot", self.depot))
        if not (self.charging is None or isinstance(self.charging, Charging)):
            raise TypeError(f"charging is a {type(self.charging).__name__}; pass a Charging")
        if arguments.scalar(self.returns) not in (True, False):
            raise TypeError(f"returns is {self.returns!r}; pass True or False")
        self._set(returns=bool(self.returns))
        if self.end_depot is not None and not self.returns:
            raise ValueError(f"end_depot is {self.end_depot} but returns is False; leave out one of them")


@dataclass(frozen=True)
class Vehicle:
    """A `VehicleType` with nothing left open, and with nodes for depots. An instance without a fleet has one."""

    name: str
    count: int | None
    cargo_capacity: float
    battery_capacity: float
    consumption_rate: float
    charging: Charging
    vehicle_cost: float
    unit_cost: float
    shift: tuple[float, float]
    start: int
    end: int | None  # None if it does not return.
    visits_stations: bool


def _index(name: str, value: object) -> int:
    return arguments.whole_number(name, value, 0)


def _cost(name: str, value: object) -> float:
    cost = arguments.rate(name, value)
    if cost > MAX_MAGNITUDE:
        raise ValueError(f"{name} is {cost:g}; pass at most {MAX_MAGNITUDE:g}")
    return cost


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


def resolved_vehicles(data: Mapping[str, Any]) -> tuple[Vehicle, ...]:
    """Of an instance's fields. Without a fleet, each depot has as many vehicles as are wanted."""
    num_depots = data["num_depots"]
    num_nodes = len(data["node_ids"])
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
    battery = own_or_shared("battery_capacity")
    charging = own_or_shared("charging")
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
