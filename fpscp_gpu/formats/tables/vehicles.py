"""A table with a row per type of vehicle, as a fleet."""

import math
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.fleet import with_own_charging
from ...model.instance import Instance
from ...model.settings import PER_VEHICLE, SETTINGS, Setting, Unit
from ...model.vehicle import VehicleType
from ..text import TextFile, quoted
from .sheet import DELIMITERS, Row, Sheet, split_rows
from .stop_columns import unused_columns
from .times import clock_hours, window_ends
from .units import KILOWATTS_PER, SECONDS_PER, words_of
from .workbooks import is_workbook, sheets_of

# Without case, punctuation or a unit.
_SPELLINGS = {
    "name": "name type vehicle vehicletype id model",
    "shift": "shift window hours",
    "leaves": "leaves shiftstart start opens from departure earliest",
    "is_back_by": "isbackby backby back shiftend end closes until latest",
    "depot": "depot startdepot",
    "end_depot": "enddepot",
    "returns": "returns return returntodepot",
    **{setting.name: setting.spellings for setting in PER_VEHICLE},
}
_MEANINGS = {spelling: meaning for meaning, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_FACTORS: dict[Unit, dict[str, float]] = {
    "energy": {"kwh": 1, "wh": 0.001},
    "consumption": {"kwhkm": 1, "kwh100km": 0.01, "whkm": 0.001, "kwhmi": 1 / 1.609344, "whmi": 0.001 / 1.609344},
    "power": KILOWATTS_PER,
    "time": {unit: seconds / 3600 for unit, seconds in SECONDS_PER.items()} | {"hhmm": 1},
}
# By meaning: the factor of each unit that a heading may name.
_UNITS = {setting.name: _FACTORS[setting.unit] for setting in PER_VEHICLE if setting.unit in _FACTORS}
_UNITS |= dict.fromkeys(("shift", "leaves", "is_back_by"), _FACTORS["time"])
_NO_LIMIT = ("inf", "infinity", "unlimited", "none", "-", "n/a", "diesel")
_TOTALS = ("total", "totals", "sum", "subtotal", "grand total")
_TRUTHS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)


def _meaning(heading: str) -> tuple[str, str] | None:
    """And its unit."""
    words = (
        [word for word in words_of(heading[:80]) if word not in ("in", "per")]
        if "cost" not in heading.lower()
        else words_of(heading[:80])
    )
    in_brackets = len(words_of(re.sub(r"^[^(\[]*", "", heading[:80])))
    for length in range(len(words), 0, -1):
        meaning = _MEANINGS.get("".join(words[:length]))
        unit = "".join(words[length:])
        if meaning and (
            not unit or unit in _UNITS.get(meaning, ("kg", "eur", "usd")) or in_brackets >= len(words) - length
        ):
            return meaning, unit
    return None


def _is_header(row: Row) -> bool:
    return len({found[0] for cell in row.cells[:200] if (found := _meaning(cell))}) >= min(2, len(row.cells)) > 0


def sheet_of_vehicles(source: Any, encoding: str | None) -> Sheet:
    if hasattr(source, "columns"):
        return Sheet.of_frame(source)
    if is_workbook(source):  # The stops may be on another sheet of it.
        sheets = sheets_of(source)
        return max(sheets, key=lambda sheet: max(map(_headings_known, sheet.rows[:30]), default=0))
    file = TextFile(source, encoding)
    lines = re.split(r"[\r\n]+", file.text[:20_000])[:30]

    def headings_known(delimiter: str) -> int:
        return max((_headings_known(row) for line in lines for row in split_rows(file, line, delimiter)), default=0)

    return Sheet.of_file(file, max(DELIMITERS, key=headings_known))


def _headings_known(row: Row) -> int:
    meanings = [_meaning(cell) for cell in row.cells[:200]]
    return 0 if "demand" in map(str.lower, row.cells) else len(meanings) - meanings.count(None)


class VehicleTable:
    """An empty cell is as the instance has it. `options` are those of `read_instance`."""

    def __init__(self, sheet: Sheet, options: dict[str, Any]) -> None:
        self._sheet = sheet
        self._options = options
        header = max(sheet.rows[:30], key=_headings_known, default=Row(1, []))
        self._header = header
        self._rows = [row for row in sheet.rows if row.line > header.line and row.cells != header.cells]
        if not _is_header(header) or not self._rows:
            raise sheet.error(
                header.line, "this is no table of vehicles; write a header like name,count,capacity, and a row per type"
            )
        self._columns: dict[str, tuple[int, str]] = {}
        for place, heading in enumerate(header.cells):
            if found := _meaning(heading):
                self._add_column(place, *found)
        if unused := unused_columns(header, self._rows, {place for place, _ in self._columns.values()}):
            warnings.warn(f"{sheet.where(header.line)}: not used: {', '.join(unused)}", stacklevel=2)
        for meaning in self._columns.keys() - {"name", "depot", "end_depot"}:
            sheet.learn_decimal_marks(self._cell(row, meaning) for row in self._rows)
        self.has_clock = False

    def _add_column(self, place: int, meaning: str, unit: str) -> None:
        heading = quoted(self._header.cells[place])
        if meaning in self._columns and meaning != "name":
            twin = quoted(self._header.cells[self._columns[meaning][0]])
            raise self._sheet.error(self._header.line, f"{twin} and {heading} both stand for {meaning}; keep one")
        if unit and meaning in _UNITS and unit not in _UNITS[meaning]:
            raise self._sheet.error(
                self._header.line, f"the unit in {heading} is unknown; convert it, and leave the unit out"
            )
        self._columns.setdefault(meaning, (place, unit))

    def has(self, meaning: str) -> bool:
        return any(self._cell(row, meaning) for row in self._rows)

    def fleet(
        self, instance: Instance, depot_windows: list[tuple[float, float]], has_clock: bool, needs_cargo: bool
    ) -> list[VehicleType]:
        self.has_clock = has_clock
        fleet = []
        for row in self._rows:
            self._sheet.refuse_misaligned(row, self._header)
            if self._cell(row, "name").lower().rstrip(":") in _TOTALS:
                raise self._error(row, "name", "remove this row of totals, or give the vehicle another name")
            fields = self._fields(row, instance, depot_windows)
            self._require_consumption(row, fields)
            if needs_cargo and "cargo_capacity" not in fields:
                raise self._sheet.error(
                    row.line, "this vehicle has no cargo capacity; write one, or pass --cargo-capacity"
                )
            try:
                fleet.append(with_own_charging(instance, VehicleType(**fields)))
            except ValueError as error:
                raise self._sheet.error(row.line, str(error)) from None
        return fleet

    def _require_consumption(self, row: Row, fields: dict[str, Any]) -> None:
        """An empty cell would mean the default of 1, which is far off for a van."""
        has_battery = fields.get("battery_capacity", math.inf) < math.inf
        is_given = "consumption_rate" in fields or "consumption_rate" in self._options
        if has_battery and not is_given and "consumption_rate" in self._columns:
            raise self._error(row, "consumption_rate", "write one for this battery, or pass --consumption-rate")

    def _cell(self, row: Row, meaning: str) -> str:
        return "".join(row.cells[self._columns[meaning][0] :][:1]) if meaning in self._columns else ""

    def _error(self, row: Row, meaning: str, remedy: str) -> ValueError:
        heading = quoted(self._header.cells[self._columns[meaning][0]])
        return self._sheet.error(row.line, f"{heading} is {quoted(self._cell(row, meaning))}; {remedy}")

    def _amount(self, row: Row, meaning: str, cell: str | None = None) -> float | None:
        cell = self._cell(row, meaning) if cell is None else cell
        if not cell:
            return None
        place, unit = self._columns[meaning]
        return self._sheet.amount(row.line, cell, quoted(self._header.cells[place])) * _UNITS.get(meaning, {}).get(
            unit, 1
        )

    def _setting(self, row: Row, setting: Setting) -> Any:
        """None if the cell is empty."""
        meaning = setting.name
        cell = self._cell(row, meaning)
        if not cell or setting.choices:
            return cell.lower() or None
        if setting.may_be_infinite and cell.lower() in _NO_LIMIT:
            return None if setting.unit == "count" else math.inf
        if setting.may_be_share and "%" in cell + self._header.cells[self._columns[meaning][0]]:
            percent = self._amount(row, meaning, cell.rstrip("% ")) or 0.0
            return f"{np.format_float_positional(percent, trim='-')}%"
        amount = self._time(row, meaning, cell, 0.0) if setting.unit == "time" else self._amount(row, meaning) or 0.0
        if amount == math.inf and not setting.may_be_infinite:
            raise self._error(row, meaning, "write a finite number")
        if setting.unit == "count":
            if amount % 1 > 0:
                raise self._error(row, meaning, "write a whole number")
            return None if amount == math.inf else int(amount)
        if amount == 0 and setting.may_be_infinite:
            raise self._error(row, meaning, "write a positive number, or inf for no limit")
        return amount

    def _settings(self, row: Row, instance: Instance) -> dict[str, Any]:
        battery = self._setting(row, SETTINGS["battery_capacity"]) or instance.battery_capacity
        values = {}
        for setting in PER_VEHICLE:
            cell = self._cell(row, setting.name)
            if battery == math.inf and (setting.needs_battery or setting.needs_stations):
                if cell.lower().rstrip("% ") in ("", *_NO_LIMIT):
                    continue
                if setting.home != "instance":
                    if cell.rstrip("% ") != "0":
                        cause = f"this vehicle has no battery, so its {setting.name} of {quoted(cell)} is not used"
                        warnings.warn(f"{self._sheet.where(row.line)}: {cause}", stacklevel=2)
                    continue
            if (value := self._setting(row, setting)) is None:
                continue
            if setting.may_be_share and (float(value[:-1]) > 100 if setting.is_share(value) else value > battery):
                raise self._error(row, setting.name, f"write no more than the battery's {battery:g}")
            values[setting.name] = value
        return values

    def _fields(self, row: Row, instance: Instance, depot_windows: list[tuple[float, float]]) -> dict[str, Any]:
        settings = self._settings(row, instance)
        returns = _TRUTHS.get(self._cell(row, "returns").lower() or "yes")
        if returns is None:
            raise self._error(row, "returns", "write yes or no")
        depot = self._depot(row, "depot", instance) or 0
        end_depot = self._depot(row, "end_depot", instance)
        usual_shift = depot_windows[depot][0], depot_windows[depot if end_depot is None else end_depot][1]
        shift = self._shift(row, usual_shift)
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
        raise self._error(row, meaning, f"write the id of a depot: {', '.join(ids[:20])}")

    def _shift(self, row: Row, usual: tuple[float, float]) -> tuple[float, float]:
        meanings = ("leaves", "is_back_by")
        cells = [self._cell(row, "leaves"), self._cell(row, "is_back_by")]
        if self._cell(row, "shift"):
            meanings = ("shift", "shift")
            cells = window_ends(self._cell(row, "shift"))
            if len(cells) != 2:
                raise self._error(row, "shift", "write one shift, like 08:00-16:00")
        leaves, is_back_by = (self._time(row, *end) for end in zip(meanings, cells, usual, strict=True))
        if is_back_by < leaves:
            raise self._error(
                row, meanings[bool(cells[1])], "the shift ends before it begins; past midnight, count on from 24:00"
            )
        return leaves, is_back_by

    def _time(self, row: Row, meaning: str, cell: str, if_empty: float) -> float:
        if not cell:
            return if_empty
        if (hours := clock_hours(cell)) is not None:
            self.has_clock = True
            return hours
        value = self._amount(row, meaning, cell) or 0.0
        if self._columns[meaning][1]:
            return value
        if self.has_clock and 48 < value < math.inf and "time_unit" not in self._options:
            raise self._error(row, meaning, "the stops' times are hours of the day, so write it like 08:00")
        return value * SECONDS_PER[self._options.get("time_unit", "h")] / 3600
