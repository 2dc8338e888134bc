"""The rows of a table of stops, each read by what its headings say."""

import math
import re
import warnings
from typing import NamedTuple

from ..text import quoted
from .sheet import Row, Sheet
from .stop_columns import TIME_COLUMNS, find_columns, is_header, unused_columns
from .times import clock_hours, dated, day_numbers, window_ends
from .units import KILOMETRES_PER, KILOWATTS_PER, SECONDS_PER, in_kilometres

KINDS = {
    "depot": ("depot", "d", "warehouse", "hub", "base"),
    "customer": ("customer", "c", "client", "delivery"),
    "station": ("station", "f", "cs", "charger", "chargingstation", "chargestation", "charging"),
}
_LONGEST_USUAL_SERVICE = 3  # Hours.


class Stop(NamedTuple):
    line: int
    own_id: str
    kind: str
    place: tuple[float, ...]
    demand: float
    window: tuple[float, float]
    service_time: float
    rate: float | None
    prize: float


class StopRows:
    """`time_unit` is that of numbers whose heading names none."""

    def __init__(self, sheet: Sheet, time_unit: str | None) -> None:
        start = next((index for index, row in enumerate(sheet.rows) if is_header(row)), 0)
        self.sheet = sheet
        self._time_unit = time_unit
        self.header, *rows = sheet.rows[start:] or [Row(1, [])]
        rows = [row for row in rows if row.cells != self.header.cells and not _is_comment(row)]
        self.columns = find_columns(sheet, self.header)
        self.unused = unused_columns(self.header, rows, {column.place for column in self.columns.values()})
        if self.unused:
            self.warn(self.header.line, f"not used: {', '.join(self.unused)}")
        self.axes = [name for name in ("x", "y", "lat", "lon") if name in self.columns]
        for name in self.columns.keys() - {"id", "type"}:
            sheet.learn_decimal_marks((self._cell(row, name) for row in rows), below_1000=name in ("lat", "lon"))
        self.has_clock = False  # Then all times are in hours.
        self.bare_times: list[
            tuple[int, str, str, float]
        ] = []  # The line, column, text and value of those without a unit.
        self._days, self._utc_offset = self._calendar(rows)
        self._depot_line = self._unstated_depot(rows)
        self.stops = [self._stop(row, index) for index, row in enumerate(rows)]
        self._refuse_repeated_ids()

    def warn(self, line: int, cause: str) -> None:
        warnings.warn(f"{self.sheet.where(line)}: {cause}", stacklevel=2)

    def heading(self, name: str) -> str:
        return quoted(self.header.cells[self.columns[name].place])

    def _cell(self, row: Row, name: str) -> str:
        return "".join(row.cells[self.columns[name].place :][:1]) if name in self.columns else ""

    def _refuse_repeated_ids(self) -> None:
        seen: dict[str, int] = {}
        for stop in self.stops:
            if seen.setdefault(stop.own_id, stop.line) != stop.line:
                cause = f"the id {quoted(stop.own_id)} already stands at {seen[stop.own_id]}; give each stop its own"
                raise self.sheet.error(stop.line, cause)

    def _unstated_depot(self, rows: list[Row]) -> int | None:
        """Without a column for the type, it is the row that is called so, or else the first."""
        if "type" in self.columns or not rows:
            return None
        depot = next((row for row in rows if self._cell(row, "id").lower() in ("depot", "warehouse")), rows[0])
        if self.sheet.amount(depot.line, self._cell(depot, "demand") or "0", "the demand"):
            cause = "there is no column for type, and the first row has a demand, so it is no depot; add that column"
            raise self.sheet.error(self.header.line, cause)
        which = "the first row" if depot is rows[0] else "this row"
        self.warn(depot.line, f"there is no column for type, so {which} is taken as the depot")
        return depot.line

    def _kind(self, row: Row) -> str | None:
        if "type" not in self.columns:
            is_charger = self._cell(row, "charging_rate") not in ("", "0")
            return "depot" if row.line == self._depot_line else "station" if is_charger else "customer"
        word = re.sub(r"[\W_]", "", self._cell(row, "type").lower())
        return next((kind for kind, words in KINDS.items() if word in words), None)

    def _stop(self, row: Row, index: int) -> Stop:
        sheet = self.sheet
        line = row.line
        own_id = self._cell(row, "id") if "id" in self.columns else str(index)
        sheet.refuse_misaligned(row, self.header)
        kind = self._kind(row)
        if kind is None or not own_id:
            raise sheet.error(
                line,
                f"the id is {quoted(own_id)} and the type is {quoted(self._cell(row, 'type'))}; "
                "write an id, and depot, customer or station",
            )
        place = self._place(row)
        demand = sheet.amount(line, self._cell(row, "demand") or "0" * (kind != "customer"), "the demand")
        rate = self._rate(row)
        service_time = self._time(row, "service_time", self._cell(row, "service_time"), 0)
        for what, value, allowed in (
            ("demand", demand, kind == "customer"),
            ("charging rate", rate, kind == "station"),
            ("service time", service_time, kind != "depot"),
        ):
            if value and not (allowed and (value < math.inf or what == "charging rate")):
                raise sheet.error(line, f"this {kind} has a {what} of {value:g}, which it cannot have; leave it empty")
        if rate == 0 and kind == "station":
            raise sheet.error(line, "this station has a charging rate of 0; write a positive one, or remove the row")
        prize = sheet.amount(line, self._cell(row, "prize") or "inf", "the prize")
        return Stop(line, own_id, kind, place, demand, self._window(row), service_time, rate, prize)

    def _place(self, row: Row) -> tuple[float, ...]:
        place = []
        for axis in self.axes:
            value = self.sheet.number(row.line, self._cell(row, axis), axis)
            unit = self.columns[axis].unit
            place.append(in_kilometres(value, unit) if axis in "xy" and unit in KILOMETRES_PER else value)
        if "lat" in self.axes and not (abs(place[0]) <= 90 and abs(place[1]) <= 360):
            cause = f"lat and lon are {place[0]:g} and {place[1]:g}; write degrees, with lat within 90"
            raise self.sheet.error(row.line, cause)
        return tuple(place)

    def _rate(self, row: Row) -> float | None:
        cell = self._cell(row, "charging_rate")
        if not cell:
            return None
        unit = self.columns["charging_rate"].unit
        if (worded := re.fullmatch(r"([\d.,]+)\s*([a-z]+)", cell.lower())) and worded[2] in KILOWATTS_PER:
            cell, unit = worded.groups()
        return self.sheet.amount(row.line, cell, "the rate") / (1 / KILOWATTS_PER.get(unit, 1))

    def _ends(self, row: Row) -> tuple[tuple[str, ...], list[str]]:
        """The columns and the texts of a window's two ends."""
        both = self._cell(row, "window")
        if not both:
            return TIME_COLUMNS[:2], [self._cell(row, "opens"), self._cell(row, "closes")]
        ends = window_ends(both)
        if len(ends) >= 4:
            cause = f"the window is {quoted(both)}, but several windows per stop are not modelled; keep one of them"
            raise self.sheet.error(row.line, cause)
        if len(ends) != 2:
            raise self.sheet.error(row.line, f"the window is {quoted(both)}; write it like 08:00-12:00")
        return ("window", "window"), ends

    def _calendar(self, rows: list[Row]) -> tuple[dict[str, int], float | None]:
        """Hours count from midnight on the first date, in the first time zone."""
        ends = [(row, end) for row in rows for end in self._ends(row)[1] if end]
        times = [(row, time) for row, end in ends if (time := dated(end))]
        if 0 < 2 * len(times) < len(ends):
            cause = f"this time has the date {times[0][1].date}, unlike most; write it like 08:30, without a date"
            raise self.sheet.error(times[0][0].line, cause)
        try:
            days = day_numbers({time.date for _, time in times}) if times else {}
        except ValueError as error:
            raise self.sheet.error(times[0][0].line, str(error)) from None
        return days, next((time.utc_offset for _, time in times if time.utc_offset is not None), None)

    def _window(self, row: Row) -> tuple[float, float]:
        names, cells = self._ends(row)
        opens = self._time(row, names[0], cells[0], 0)
        closes = self._time(row, names[1], cells[1], math.inf)
        if closes == 0 and cells[1].lower().replace(" ", "") in ("12am", "12:00am"):
            closes = 24.0
        if not opens <= closes or opens == math.inf:
            raise self.sheet.error(
                row.line,
                f"the window closes at {cells[1]}, before it opens at {cells[0]}; past midnight, count on from 24:00",
            )
        return opens, closes

    def _time(self, row: Row, name: str, cell: str, if_empty: float) -> float:
        if not cell:
            return if_empty
        what = f"the time under {self.heading(name)}"
        if (hours := self._clock_time(row, name, cell)) is not None:
            self.has_clock = True
            return hours
        unit = self.columns[name].unit
        if (worded := re.fullmatch(r"([\d.,]+)\s*([a-z]+)", cell.lower())) and worded[2] in SECONDS_PER:
            cell, unit = worded.groups()
        if ":" in cell or cell.count("-") > 1:
            raise self.sheet.error(row.line, f"{what} is {quoted(cell)}; write it like 08:30, or 2026-03-02 08:30")
        value = self.sheet.amount(row.line, cell, what)
        if unit and unit not in SECONDS_PER and not self._time_unit and 0 < value < math.inf:
            self.warn(self.header.line, f"the unit in {self.heading(name)} is not applied; use h, min or s")
        if seconds := SECONDS_PER.get(unit) or SECONDS_PER.get(self._time_unit or ""):
            self.has_clock = True
            return value * seconds / 3600
        if 0 < value < math.inf:
            self.bare_times.append((row.line, name, cell, value))
        return value

    def _clock_time(self, row: Row, name: str, cell: str) -> float | None:
        if name != "service_time" and (time := dated(cell)):
            shift = 0.0 if time.utc_offset is None or self._utc_offset is None else self._utc_offset - time.utc_offset
            return 24 * self._days[time.date] + time.hours + shift
        hours = clock_hours(cell)
        if hours is None:
            return None
        if self.columns[name].unit in ("mmss", "minsec") and cell.count(":") == 1:
            return hours / 60
        if name != "service_time" and len(self._days) > 1:
            raise self.sheet.error(row.line, f"the time {quoted(cell)} has no date, unlike others; add its date")
        if name == "service_time" and hours >= _LONGEST_USUAL_SERVICE and "h" not in self.columns[name].unit:
            cause = "service times like this are read as hours and minutes; for minutes, head them service (mm:ss)"
            self.warn(self.header.line, f"{self.heading(name)} has {cell}, and {cause}")
        return hours


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ") and not any(row.cells[1:])
