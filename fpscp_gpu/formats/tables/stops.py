"""A table with a row per stop, as an instance."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from ...instance import Instance
from ...schedule import Charging, Schedule
from ..text import quoted, whole_if_all_are
from .road_matrices import read_roads
from .sheet import SECONDS_PER, Row, Sheet, clock_hours
from .stop_columns import TIME_COLUMNS, find_columns, is_header

_TYPES = {
    "depot": ("depot", "d", "warehouse", "hub", "base"),
    "customer": ("customer", "c", "client", "delivery"),
    "station": ("station", "f", "cs", "charger", "chargingstation", "chargestation", "charging"),
}


class _Stop(NamedTuple):
    line: int
    own_id: str
    kind: str
    place: tuple[float, ...]
    demand: float
    window: tuple[float, float]
    service_time: float
    rate: float | None


class StopTable:
    def __init__(self, sheet: Sheet) -> None:
        start = next((index for index, row in enumerate(sheet.rows) if is_header(row)), 0)
        self._sheet, (self._header, *rows) = sheet, sheet.rows[start:] or [Row(1, [])]
        rows = [row for row in rows if row.cells != self._header.cells and not _is_comment(row)]
        self._columns = find_columns(sheet, self._header, rows)
        self._axes = [name for name in ("x", "y", "lat", "lon") if name in self._columns]
        for name in self._columns.keys() - {"id", "type"}:
            sheet.learn_decimal_marks((self._cell(row, name) for row in rows), below_1000=name in ("lat", "lon"))
        self._bare_time: ValueError | None = None  # What to say of the first time without a unit, if that matters.
        self.has_clock = False  # Then all times are in hours.
        self._stops = [self._stop(row, index) for index, row in enumerate(rows)]
        seen: dict[str, int] = {}
        for stop in self._stops:
            if seen.setdefault(stop.own_id, stop.line) != stop.line:
                raise sheet.error(
                    stop.line,
                    f"the id {quoted(stop.own_id)} already stands at {seen[stop.own_id]}; give each stop its own",
                )

    def instance(self, name: str, matrix: Any, options: dict[str, Any]) -> Instance:
        """`options` are those of `read_instance`. The caller applies the ones that a table does not need."""
        depot, customers, stations = self._by_kind()
        nodes = [depot, *customers, *stations]
        for option, needed in (("cargo_capacity", True), ("battery_capacity", bool(stations))):
            if needed and option not in options:
                raise self._missing(f"a table does not say the {option.replace('_', ' ')}", option)
        common: dict[str, Any] = {
            option: options[option] for option in ("cargo_capacity", "battery_capacity") if option in options
        }
        common |= {
            "name": name,
            "node_ids": whole_if_all_are([stop.own_id for stop in nodes]),
            "geographic": "lat" in self._axes,
        }
        common["charging"], demands = (
            self._charging(stations, options.get("charging_rate")),
            [stop.demand for stop in customers],
        )
        places = [stop.place for stop in nodes]
        if matrix is None:
            if not self._axes:
                raise self._missing("there are no columns x and y, or lat and lon", "matrix")
            common["schedule"] = self._schedule(depot, customers, None, options)
            return Instance.from_coordinates(
                places[0], places[1 : len(demands) + 1], demands, places[len(demands) + 1 :], **common
            )
        position = {stop.line: index for index, stop in enumerate(self._stops)}
        order = np.ix_(*[[position[stop.line] for stop in nodes]] * 2)
        on_the_globe = [stop.place for stop in self._stops] if common["geographic"] else None
        distances, times = read_roads(matrix, [stop.own_id for stop in self._stops], on_the_globe)
        common["schedule"] = self._schedule(
            depot, customers, None if times is None or "speed" in options else times[order], options
        )
        return Instance.from_matrix(
            distances[order], demands, coordinates=places if self._axes else None, num_stations=len(stations), **common
        )

    def _missing(self, cause: str, option: str) -> ValueError:
        return self._sheet.error(self._header.line, f"{cause}; pass --{option.replace('_', '-')} ({option}=)")

    def _by_kind(self) -> tuple[_Stop, list[_Stop], list[_Stop]]:
        depots, customers, stations = ([stop for stop in self._stops if stop.kind == kind] for kind in _TYPES)
        if len(depots) != 1 or not customers:
            line = depots[1].line if len(depots) > 1 else self._header.line
            raise self._sheet.error(
                line,
                f"there are {len(depots)} depots and {len(customers)} customers; list one depot only, and a customer",
            )
        for station in stations:
            if station.window[0] > depots[0].window[0] or station.window[1] < depots[0].window[1]:
                raise self._sheet.error(station.line, "stations are always open; leave this window empty")
            if station.service_time != stations[0].service_time:
                raise self._sheet.error(station.line, "a station's service time is the stop time, which all must share")
        return depots[0], customers, stations

    def _schedule(self, depot: _Stop, customers: list[_Stop], travel_times: Any, options: dict[str, Any]) -> Schedule:
        windows, service_times = [stop.window for stop in customers], [stop.service_time for stop in customers]
        has_windows = any(window != (0, math.inf) for window in windows)
        self.has_clock |= travel_times is not None
        if self.has_clock and self._bare_time:
            raise self._bare_time
        speed_matters = has_windows or depot.window[1] < math.inf or options.get("objective") == "duration"
        if (
            speed_matters
            and (self.has_clock or "lat" in self._axes)
            and travel_times is None
            and "speed" not in options
        ):
            raise self._missing("there are times, but nothing says how fast vehicles drive, such as in km/h", "speed")
        return Schedule(
            1, service_times if any(service_times) else 0, windows if has_windows else None, depot.window, travel_times
        )

    def _charging(self, stations: list[_Stop], usual_rate: float | None) -> Charging:
        stop_time = stations[0].service_time if stations else 0
        if not any(station.rate for station in stations):
            return Charging(usual_rate, stop_time=stop_time)
        for station in stations:
            if not (station.rate or usual_rate):
                raise self._sheet.error(
                    station.line, "this station has no charging rate; write one, or pass --charging-rate"
                )
        return Charging([station.rate or usual_rate for station in stations], stop_time=stop_time)

    def _cell(self, row: Row, name: str) -> str:
        return "".join(row.cells[self._columns[name].place :][:1]) if name in self._columns else ""

    def _stop(self, row: Row, index: int) -> _Stop:
        sheet, line, own_id = self._sheet, row.line, self._cell(row, "id") if "id" in self._columns else str(index)
        if any(row.cells[len(self._header.cells) :]):
            raise sheet.error(line, "there are more cells than headings; put quotes around cells that hold a comma")
        word = re.sub(r"[\W_]", "", self._cell(row, "type").lower())
        kind = next((kind for kind, words in _TYPES.items() if word in words), None)
        if kind is None or not own_id:
            raise sheet.error(
                line,
                f"the id is {quoted(own_id)} and the type is {quoted(self._cell(row, 'type'))}; "
                "write an id, and depot, customer or station",
            )
        place = tuple(sheet.number(line, self._cell(row, axis), axis) for axis in self._axes)
        if "lat" in self._axes and not (abs(place[0]) <= 90 and abs(place[1]) <= 360):
            raise sheet.error(line, f"lat and lon are {place[0]:g} and {place[1]:g}; write degrees, with lat within 90")
        demand = sheet.amount(line, self._cell(row, "demand") or "0" * (kind != "customer"), "the demand")
        rate = (
            sheet.amount(line, self._cell(row, "charging_rate"), "the rate")
            if self._cell(row, "charging_rate")
            else None
        )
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
        return _Stop(line, own_id, kind, place, demand, self._window(row), service_time, rate)

    def _window(self, row: Row) -> tuple[float, float]:
        names, cells = TIME_COLUMNS[:2], [self._cell(row, "opens"), self._cell(row, "closes")]
        if both := self._cell(row, "window"):
            names, cells = ("window", "window"), re.split(r"\s*(?:-|\N{EN DASH}|to)\s*", both)
            if len(cells) != 2:
                raise self._sheet.error(row.line, f"the window is {quoted(both)}; write it like 08:00-12:00")
        opens, closes = self._time(row, names[0], cells[0], 0), self._time(row, names[1], cells[1], math.inf)
        if not opens <= closes or opens == math.inf:
            raise self._sheet.error(
                row.line,
                f"the window closes at {cells[1]}, before it opens at {cells[0]}; past midnight, count on from 24:00",
            )
        return opens, closes

    def _time(self, row: Row, name: str, cell: str, if_empty: float) -> float:
        if not cell:
            return if_empty
        if (hours := clock_hours(cell)) is not None:
            self.has_clock = True
            return hours
        what, unit = (
            f"the time under {quoted(self._header.cells[self._columns[name].place])}",
            self._columns[name].seconds_per_unit,
        )
        if (worded := re.fullmatch(r"([\d.,]+)\s*([a-z]+)", cell.lower())) and worded[2] in SECONDS_PER:
            cell, unit = worded[1], SECONDS_PER[worded[2]]
        if ":" in cell:
            raise self._sheet.error(row.line, f"{what} is {quoted(cell)}; write it like 08:30, without a date")
        value = self._sheet.amount(row.line, cell, what)
        self.has_clock |= unit is not None
        if unit is None and 0 < value < math.inf:
            remedy = "write it like 0:10, or name the unit in the heading: service (min)"
            self._bare_time = self._bare_time or self._sheet.error(
                row.line, f"{what} is {cell}, in no known unit; {remedy}"
            )
        return value if unit is None else value * unit / 3600


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ") and not any(row.cells[1:])
