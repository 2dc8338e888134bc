"""The fleet and the prizes that `read_instance` is given beside its file."""

import dataclasses
import math
import os
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..model.fleet import fleet_of
from ..model.instance import Instance, vehicles_of
from ..model.vehicle import VehicleType
from ..validation.arguments import real_number
from .tables.loads import Carriers
from .tables.roles import Roles
from .tables.stops import StopTable
from .tables.table import Units
from .tables.vehicle_columns import sheet_of_vehicles
from .tables.vehicle_doubts import load_factor_doubt, money_doubt, warn_of_doubts
from .tables.vehicles import VehicleTable


class GivenFleet:
    """A table of vehicles, a list of types, or neither. `options` are those of `read_instance`."""

    def __init__(self, options: dict[str, Any], encoding: str | None, units: Units, roles: Roles) -> None:
        if "fleet" in options and "vehicles" in options:
            raise ValueError(
                "--fleet and --vehicles (fleet=, vehicles=) exclude each other; give the count in the table"
            )
        source = options.get("fleet")
        is_table = isinstance(source, str | os.PathLike) or hasattr(source, "read") or hasattr(source, "columns")
        self._options = options
        self._units = units
        self._table = (
            VehicleTable(sheet_of_vehicles(source, encoding, roles), options, units, roles) if is_table else None
        )
        self._types = None if is_table else fleet_of(source)
        self.is_given = source is not None
        # A table of stops need not be given these.
        self.capacities = {name for name in ("cargo_capacity", "battery_capacity") if self._states(name, all)}
        self.has_own_batteries = self._states("battery_capacity", any)

    def _states(self, name: str, of_types: Callable[[Iterable[bool]], bool]) -> bool:
        if self._types:
            return of_types(getattr(kind, name) is not None for kind in self._types)
        return self._table is not None and self._table.table.has(name)

    def carriers(self) -> Carriers:
        given = [self._options.get("cargo_capacity"), *(kind.cargo_capacity for kind in self._types or ())]
        carriers = Carriers(
            num_capacities=max(np.size(each or 1) for each in given),
            are_listed=self.is_given,
            have_capacity=any(given) or self._states("cargo_capacity", any),
        )
        if self._table is None:
            return carriers
        table = self._table.table
        return carriers._replace(
            capacities=table.load_columns("cargo_capacity"),
            have_skills="skills" in table.columns,
            speed=self._table.speed(),
            go_by_weight=not any(given) and (table.has("loaded_consumption") or table.has("load_factor")),
        )

    def added_to(self, instance: Instance, stops: StopTable | None) -> Instance:
        if not self.is_given:
            return instance
        instance = instance.replace(fleet=self._types or self._types_of_table(instance, stops))
        if self._table:
            warn_of_doubts(self._table.table, instance)
        return stops.restricted(instance, self._table.skills() if self._table else ()) if stops else instance

    def _types_of_table(self, instance: Instance, stops: StopTable | None) -> list[VehicleType]:
        assert self._table
        if "skills" in self._table.table.columns and not (stops and stops.has_skills):
            self._table.table.set_aside("skills", "the stops have no such column")
        if self._table.table.has("speed") and not (stops and stops.takes_fleets_speed):
            self._table.table.set_aside(
                "speed", "--speed, the matrix or the instance's own file gives the travel times"
            )
        needs_cargo = stops is not None and stops.has_loads and "cargo_capacity" not in self._options
        windows = stops.depot_windows if stops else [instance.schedule.depot_window] * instance.num_depots
        types = self._table.fleet(instance, windows, needs_cargo)
        self._units.has_clock &= stops is not None
        has_speed = "speed" in self._options or instance.schedule.travel_times is not None
        if self._units.has_clock and not has_speed and any(kind.shift for kind in types):
            raise ValueError("the fleet has shifts, but nothing says how fast vehicles drive; pass --speed (speed=)")
        is_real = self._units.has_clock or (stops is not None and self._units.has_kilometres)
        if is_real and not has_speed and any((kind.max_duration or math.inf) < math.inf for kind in types):
            raise ValueError(
                "the fleet has a max duration, but nothing says how fast vehicles drive; pass --speed (speed=)"
            )
        return types

    def notes(self) -> tuple[str, ...]:
        return tuple(self._table.notes()) if self._table else ()

    def description(self) -> list[str]:
        if self._table is None:
            return []
        table = self._table.table
        lines = [f"fleet      {table.description()}"]
        if table.unused:
            lines.append(f"not used   {', '.join(table.unused)}")
        return lines

    def warn_of_mixed_units(self, instance: Instance) -> None:
        """Warn where figures are combined whose units do not suit each other."""
        units = self._units
        has_unit_cost = self._states("unit_cost", any)
        for doubt in (
            load_factor_doubt(instance, units.measures, units.load_labels),
            money_doubt(instance, units.currency, has_unit_cost) or self._wage_doubt(instance, has_unit_cost),
        ):
            if doubt:
                warnings.warn(doubt, stacklevel=4)

    def _wage_doubt(self, instance: Instance, has_unit_cost: bool) -> str | None:
        """Return a warning if a table prices the time and not the distance. It may mean time to be the only cost."""
        if (
            not self._table
            or has_unit_cost
            or not self._table.table.has("time_cost")
            or instance.objective != "distance"
        ):
            return None
        cause = f"{self._table.table.heading('time_cost')} is added to the distance, of which each unit costs 1"
        return f"{cause}; give the vehicles a column 'cost per km', which may be 0 to pay only by the hour"

    def warn_of_assumed_consumption(self, instance: Instance) -> None:
        """Warn if no consumption is given. The default of 1 suits benchmarks. In kWh per km it is that of a lorry."""
        if "consumption_rate" in self._options or self._states("consumption_rate", any):
            return
        is_real = self._units.has_kilometres or self._units.has_kilowatt_hours
        if is_real and any(vehicle.has_battery for vehicle in vehicles_of(instance)):
            warnings.warn(
                "no consumption is given, so a unit of distance takes a unit of energy, such as 1 kWh per km; "
                "pass --consumption-rate (consumption_rate=), or add that column to the vehicles",
                stacklevel=4,
            )


def with_count_and_prize(instance: Instance, count: int | None, prize: float | None) -> Instance:
    changes: dict[str, Any] = {}
    if count is not None:
        if len(instance.fleet or instance.depots) > 1:
            raise ValueError(
                f"--vehicles (vehicles=) is {count}, but there are several depots or types of vehicle to share them; "
                "pass --fleet (fleet=) with a count for each"
            )
        kind = instance.fleet[0] if instance.fleet else VehicleType(name="vehicle")
        changes["fleet"] = [dataclasses.replace(kind, count=count)]
    if prize is not None:
        prize = real_number("prize", prize)
        if instance.prizes is not None and np.isfinite(instance.prizes).all():
            warnings.warn("--prize (prize=) is not used: every customer has a prize of their own", stacklevel=4)
        changes["prizes"] = (
            prize if instance.prizes is None else np.where(instance.prizes == math.inf, prize, instance.prizes)
        )
    return instance.replace(**changes) if changes else instance
