"""A table with a row per type of vehicle, as a fleet."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.fleet import with_own_charging
from ...model.instance import Instance
from ...model.settings import PER_VEHICLE, SETTINGS, Setting
from ...model.vehicle import VehicleType
from ..text import quoted
from .details import notes_of
from .loads import match_dimensions, take_in_order
from .roles import Roles
from .sheet import Row, Sheet
from .table import Table, Units, in_dimension
from .times import clock_text, is_always, window_ends
from .vehicle_columns import FIELDS, VEHICLES, header_of, headings_known
from .working_day import BREAK_WINDOW_COLUMNS, IF_NOT_AT_ALL, NOT_AT_ALL, break_window, set_aside_unclear_rules

Window = tuple[float, float]

_NO_LIMIT = ("inf", "infinity", "unlimited", "none", "diesel", "petrol")
_MOST_PLAIN_HOURS = {"stop_time": 1, "reload_time": 4, "break_duration": 4}  # A larger number may be minutes.
_LEAST_REAL_BATTERY = 10  # Beside it, an energy below 1 is hardly meant as one.


class VehicleTable:
    """Builds the fleet of a table. An empty cell is as the instance has it. `options` are those of `read_instance`."""

    def __init__(self, sheet: Sheet, options: dict[str, Any], units: Units, roles: Roles) -> None:
        self._sheet = sheet
        self._options = options
        header = header_of(sheet, roles)
        self.table = Table(sheet, header, VEHICLES, units, roles)
        if headings_known(header, roles) < max(1, min(2, len(header.cells))) or not self.table.rows:
            remedy = "write a header like name,count,capacity, and a row per type"
            hint = self.table.hint_at_unknown("capacity")
            raise sheet.error(header.line, f"this is no table of vehicles; {remedy}{hint}")
        self._cell = self.table.cell
        if "name" not in self.table.columns and "driver" in self.table.columns:
            self.table.columns["name"] = self.table.columns.pop("driver")

    def fleet(self, instance: Instance, depot_windows: list[Window], needs_cargo: bool) -> list[VehicleType]:
        table = self.table
        self._tell_depots_from_times(instance)
        self._choose_costs(instance)
        set_aside_unclear_rules(table, instance)
        if table.units.measures:
            match_dimensions(table, "cargo_capacity", has_first=not needs_cargo)
        else:
            take_in_order(table, "cargo_capacity", instance.demands[0].size)
        if "load_factor" in table.columns and (
            table.unit("load_factor") or any("%" in self._cell(row, "load_factor") for row in table.rows)
        ):
            table.set_aside("load_factor", "in per cent it may be how full a vehicle is; give the consumption loaded")
        table.share_unit("consumption_rate", "loaded_consumption")
        table.settle(("shift", "leaves", "is_back_by", *BREAK_WINDOW_COLUMNS))
        table.learn_load_units()
        self._warn_of_defaults(instance)
        fleet = []
        for row in table.rows:
            self._sheet.refuse_misaligned(row, table.header)
            fields = self._fields(row, instance, depot_windows)
            self._require_consumption(row, fields)
            fields |= self._capacities(row, instance, needs_cargo) | self._load_factor(row, instance, fields)
            try:
                fleet.append(with_own_charging(instance, VehicleType(**fields)))
            except ValueError as error:
                raise self._sheet.error(row.line, str(error)) from None
        return fleet

    def speed(self) -> float | None:
        """Return the speed that the table states. All vehicles must share it."""
        table = self.table
        rows = [row for row in table.rows if self._cell(row, "speed") and not table.is_total(row)]
        speeds = {table.amount(row, "speed") for row in rows}
        if len(speeds) > 1:
            table.set_aside("speed", "vehicles of different speeds are not modelled; write one, or pass --speed")
        elif speeds and not 0 < min(speeds) < math.inf:
            raise table.error(rows[0], "speed", "write a positive one")
        return speeds.pop() if len(speeds) == 1 else None

    def notes(self) -> list[str]:
        return [notes_of(self.table, row) for row in self.table.rows]

    def skills(self) -> list[str]:
        return [self._cell(row, "skills") for row in self.table.rows]

    def _capacities(self, row: Row, instance: Instance, needs_cargo: bool) -> dict[str, Any]:
        """Read a vehicle's cargo capacity, in every dimension or not at all."""
        meanings = [in_dimension("cargo_capacity", index) for index in range(instance.demands[0].size)]
        own = [self._setting(row, SETTINGS["cargo_capacity"], meaning) for meaning in meanings]
        shared = [] if needs_cargo else np.ravel(instance.cargo_capacity).tolist()
        for index, meaning in enumerate(meanings):
            if own[index] is not None or index < len(shared):
                continue
            if index == 0 or meaning not in self.table.columns:
                cause = "this vehicle has no cargo capacity; write one, or pass --cargo-capacity"
                raise self._sheet.error(row.line, cause + self.table.hint_at_unknown("capacity"))
            raise self.table.error(row, meaning, "write this vehicle's capacity, or inf for no limit")
        return {"cargo_capacity": [each or shared[index] for index, each in enumerate(own)]} if any(own) else {}

    def _load_factor(self, row: Row, instance: Instance, fields: dict[str, Any]) -> dict[str, float]:
        """Derive a vehicle's load factor from its consumption with a full load."""
        table = self.table
        if self._cell(row, "loaded_consumption").lower() in ("", *_NO_LIMIT):
            return {}
        if fields.get("battery_capacity", instance.battery_capacity) == math.inf:
            self._sheet.warn(
                row.line, f"this vehicle has no battery, so {table.heading('loaded_consumption')} is not used"
            )
            return {}
        if "load_factor" in fields:
            raise table.error(row, "loaded_consumption", "the load factor says the same, so keep one of the two")
        empty = fields.get("consumption_rate", instance.consumption_rate)
        loaded = table.amount(row, "loaded_consumption")
        if not 0 < empty <= loaded < math.inf:
            raise table.error(
                row, "loaded_consumption", f"write no less than the empty consumption, which is {empty:g}"
            )
        return {"load_factor": loaded / empty - 1}

    def _tell_depots_from_times(self, instance: Instance) -> None:
        """Decide whether the columns "start" and "end" hold depots or times."""
        columns = self.table.columns
        ids = {"", *(str(instance.node_ids[node]).casefold() for node in instance.depots)}
        moves = {time: depot for time, depot in (("leaves", "depot"), ("is_back_by", "end_depot")) if time in columns}
        cells = {self._cell(row, time).casefold() for time in moves for row in self.table.rows}
        is_plain = all(
            columns[time].heading.lower() in ("start", "from", "end", "to") and not columns[time].role for time in moves
        )
        if is_plain and cells - {""} and cells <= ids and columns.keys().isdisjoint(moves.values()):
            for time, depot in moves.items():
                field = next(field for field in FIELDS if field.meaning == depot)
                columns[depot] = columns.pop(time)._replace(field=field)

    def _choose_costs(self, instance: Instance) -> None:
        """Choose the columns that give the unit cost, which goes by the objective, and the cost of time."""
        table = self.table
        columns = table.columns
        if (stated := table.unit("unit_cost")) and stated.dimension == "money/length":
            columns.setdefault("cost_per_km", columns.pop("unit_cost"))
        by_duration = instance.objective == "duration"
        if by_duration and "cost_per_km" in columns:
            table.set_aside("cost_per_km", "the objective is the duration; pass --objective distance")
        if not by_duration and columns.keys() >= {"cost_per_hour", "time_cost"}:
            table.set_aside("cost_per_hour", f"{table.heading('time_cost')} says the same; keep one")
        if not by_duration and "cost_per_hour" in columns:
            columns["time_cost"] = columns.pop("cost_per_hour")
        if (wanted := "cost_per_hour" if by_duration else "cost_per_km") in columns:
            columns["unit_cost"] = columns.pop(wanted)

    def _warn_of_defaults(self, instance: Instance) -> None:
        table = self.table
        if "count" not in table.columns:
            table.warn(
                "there is no column for count, so each row stands for any number of vehicles; for one, add counts of 1"
            )
        if instance.num_depots > 1 and not all(self._cell(row, "depot") for row in table.rows):
            first = quoted(instance.node_ids[0])
            table.warn(
                f"there are several depots, and vehicles that name none start at {first}; fill in a column depot"
            )
        for meaning in ("consumption_rate", "unit_cost"):
            unit = table.unit(meaning)
            if unit and "length" in unit.dimension and "km" not in unit.symbol and not table.units.has_kilometres:
                table.warn(
                    f"distances have no stated unit, and {table.heading(meaning)} takes them for km; name theirs"
                )

    def _require_consumption(self, row: Row, fields: dict[str, Any]) -> None:
        """Refuse a vehicle with a battery and no consumption.

        An empty cell would mean the default of 1, which is far off for a van.
        """
        has_battery = fields.get("battery_capacity", math.inf) < math.inf
        is_given = "consumption_rate" in fields or "consumption_rate" in self._options
        if has_battery and not is_given and "consumption_rate" in self.table.columns:
            raise self.table.error(row, "consumption_rate", "write one for this battery, or pass --consumption-rate")

    def _setting(self, row: Row, setting: Setting, meaning: str = "") -> Any:
        """Read one setting of a vehicle, or return None if its cell is empty."""
        table = self.table
        meaning = meaning or setting.name
        cell = self._cell(row, meaning)
        if setting.unit == "window":
            return break_window(table, row, lambda column, text: self._time(row, column, text, 0.0))
        is_dash = table.raw_cell(row, meaning) and not cell
        if meaning in IF_NOT_AT_ALL and (is_dash or cell.lower() in NOT_AT_ALL):
            return IF_NOT_AT_ALL[meaning]
        if setting.may_be_infinite and (is_dash or cell.lower() in _NO_LIMIT):
            return None if meaning == "count" else math.inf
        if not cell or setting.choices:
            return cell.lower() or None
        if setting.may_be_share and (stated := table.quantity(row, meaning))[1] and stated[1].dimension == "share":
            return f"{np.format_float_positional(stated[0], trim='-')}%"
        if setting.unit == "time":
            amount = self._time(row, meaning, cell, 0.0)
            if meaning != "stop_time" and not table.unit(meaning) and re.fullmatch(r"\d\d?[.,](15|30|45)", cell):
                clock = re.sub(r"\D", ":", cell)
                self._sheet.warn(row.line, f"{cell} is taken as a decimal number; for hours and minutes, write {clock}")
        else:
            amount = table.quantity(row, meaning)[0] if setting.unit == "count" else table.amount(row, meaning)
        if amount == math.inf and not setting.may_be_infinite:
            raise table.error(row, meaning, "write a finite number")
        if setting.unit == "count" and amount % 1 > 0:
            raise table.error(row, meaning, "write a whole number")
        if meaning == "count":
            return None if amount == math.inf else int(amount)
        if amount == 0 and meaning == "depot_rate":
            return None
        if amount == 0 and setting.may_be_infinite:
            raise table.error(row, meaning, "write a positive number, or inf for no limit")
        return amount

    def _settings(self, row: Row, instance: Instance) -> dict[str, Any]:
        battery = self._setting(row, SETTINGS["battery_capacity"]) or instance.battery_capacity
        values = {}
        for setting in (setting for setting in PER_VEHICLE if setting.unit != "load"):
            cell = self._cell(row, setting.name)
            if battery == math.inf and (setting.needs_battery or setting.needs_stations):
                if cell.lower().rstrip("% ") in ("", *_NO_LIMIT):
                    continue
                if setting.home != "instance" or cell[-1].isalpha():
                    if cell.rstrip("% ") != "0":
                        cause = f"this vehicle has no battery, so its {setting.name} of {quoted(cell)} is not used"
                        self._sheet.warn(row.line, cause)
                    continue
            if (value := self._setting(row, setting)) is None:
                continue
            if setting.may_be_share:
                self._check_level(row, setting, value, battery)
            values[setting.name] = value
        return values

    def _check_level(self, row: Row, setting: Setting, value: Any, battery: float) -> None:
        is_share = setting.is_share(value)
        number = float(value[:-1]) if is_share else value
        if number > (100 if is_share else battery):
            as_share = self.table.flag_for(self.table.columns[setting.name], f"{setting.name} (%)")
            hint = f", or for a share pass {as_share}" if number <= 100 else ""
            raise self.table.error(row, setting.name, f"write no more than the battery's {battery:g}{hint}")
        is_plain = self._cell(row, setting.name)[-1].isdigit() and (is_share or not self.table.unit(setting.name))
        if is_plain and 0 < number <= 1 and battery >= _LEAST_REAL_BATTERY:
            taken = f"{self.table.heading(setting.name)} is taken as {value if is_share else f'an energy of {value:g}'}"
            self._sheet.warn(row.line, f"{taken}; if it is a share of the battery, write {number:.0%}")

    def _fields(self, row: Row, instance: Instance, depot_windows: list[Window]) -> dict[str, Any]:
        settings = self._settings(row, instance)
        returns = self.table.truth(row, "returns", if_empty=True)
        depot = self._depot(row, "depot", instance) or 0
        end_depot = self._depot(row, "end_depot", instance)
        depot_hours = depot_windows[depot][0], depot_windows[depot if end_depot is None else end_depot][1]
        shift = self._within(
            row, self._shift(row, depot_hours), (depot_hours[0], depot_hours[1] if returns else math.inf)
        )
        return {
            "name": self._cell(row, "name") or f"row {row.line}",
            **settings,
            "shift": None if shift == instance.schedule.depot_window else shift,
            "depot": depot,
            "end_depot": end_depot,
            "returns": returns,
        }

    def _depot(self, row: Row, meaning: str, instance: Instance) -> int | None:
        cell = self._cell(row, meaning)
        ids = [str(instance.node_ids[node]) for node in instance.depots]
        if not cell:
            return None
        spellings: list[Callable[[str], str]] = [str, str.casefold]
        for spelled in spellings:
            if spelled(cell) in list(map(spelled, ids)):
                return list(map(spelled, ids)).index(spelled(cell))
        raise self.table.error(row, meaning, f"write the id of a depot: {', '.join(ids[:20])}")

    def _shift(self, row: Row, usual: Window) -> Window:
        meanings = ("leaves", "is_back_by")
        cells = [self._cell(row, "leaves"), self._cell(row, "is_back_by")]
        if (both := self._cell(row, "shift")) and not is_always(both):
            meanings = ("shift", "shift")
            cells = window_ends(both)
            if len(cells) != 2:
                raise self.table.error(row, "shift", "write one shift, like 08:00-16:00")
        leaves, is_back_by = (self._time(row, *end) for end in zip(meanings, cells, usual, strict=True))
        if is_back_by < leaves:
            remedy = "the shift ends before it begins; past midnight, count on from 24:00"
            raise self.table.error(row, meanings[bool(cells[1])], remedy)
        return leaves, is_back_by

    def _within(self, row: Row, shift: Window, depot_hours: Window) -> Window:
        cut = max(shift[0], depot_hours[0]), min(shift[1], depot_hours[1])
        if cut == shift:
            return shift
        opens, closes = (
            clock_text(time)[:-3] if self.table.units.has_clock and time < math.inf else f"{time:g}"
            for time in depot_hours
        )
        if cut[1] < cut[0]:
            raise self._sheet.error(
                row.line, f"this shift lies outside its depot's hours, {opens} to {closes}; mend one"
            )
        self._sheet.warn(
            row.line, f"this shift is cut to its depot's hours, {opens} to {closes}; to keep it, widen those"
        )
        return cut

    def _time(self, row: Row, meaning: str, cell: str, if_empty: float) -> float:
        if not cell:
            return if_empty
        value, is_in_hours = self.table.hours(row, meaning, cell)
        if not is_in_hours and self.table.units.has_clock and _MOST_PLAIN_HOURS.get(meaning, 48) < value < math.inf:
            raise self.table.error(
                row, meaning, "the stops' times are hours of the day, so write it like 08:00 or 5 min"
            )
        return value
