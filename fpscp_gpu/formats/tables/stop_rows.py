"""The rows of a table of stops, each read by what its headings say."""

import math
import re
from itertools import chain
from typing import NamedTuple

from ..text import quoted
from .details import Details, details_of
from .loads import Carriers, choose_dimensions, take_in_order
from .restrictions import skills_in
from .roles import Roles
from .sheet import Row, Sheet
from .stop_columns import STOPS, WINDOW_COLUMNS, choose_columns, is_header, meanings_of
from .table import Table, Units, in_dimension
from .times import dated, day_numbers, is_always, window_ends

_PICKUPS = ("pickup", "collection")
KINDS = {
    "depot": ("depot", "d", "warehouse", "hub", "base"),
    "customer": ("customer", "c", "client", "delivery", *_PICKUPS),
    "station": ("station", "f", "cs", "charger", "chargingstation", "chargestation", "charging"),
}
_LONGEST_USUAL_SERVICE = 3  # Hours.


class Stop(NamedTuple):
    sheet: Sheet
    line: int
    own_id: str
    details: Details
    kind: str
    place: tuple[float, ...]
    demand: tuple[float, ...]
    pickup: tuple[float, ...]
    window: tuple[float, float]
    release: float
    service_time: float
    rate: float | None
    prize: float
    vehicles: str  # These two are as they are written.
    skills: str

    def error(self, cause: str) -> ValueError:
        return self.sheet.error(self.line, cause)

    def warn(self, cause: str) -> None:
        self.sheet.warn(self.line, cause)


class UnitlessTime(NamedTuple):
    """A time whose unit nothing states."""

    line: int
    meaning: str
    text: str
    value: float


class StopRows:
    def __init__(
        self,
        sheet: Sheet,
        units: Units,
        roles: Roles,
        carriers: Carriers,
        kind: str | None = None,
        has_other_depots: bool = False,
    ) -> None:
        """Read the sheet. `kind` is that of all its stops, if the sheet has only chargers or only depots."""
        headers = (row for row in sheet.rows if (len(meanings_of(row, roles)) > 1 if kind else is_header(row, roles)))
        likeliest = max(sheet.rows[:30], key=lambda row: len(meanings_of(row, roles)), default=Row(1, []))
        self.sheet = sheet
        self.table = table = Table(sheet, next(headers, likeliest), STOPS, units, roles)
        choose_columns(table, needs_demand=kind is None and carriers.have_capacity)
        if kind:
            table.columns.pop("type", None)  # Such as that of the plug.
            for meaning in ("demand", "pickup"):
                take_in_order(table, meaning, 1)
        else:
            choose_dimensions(table, carriers)
        if "vehicles" in table.columns and not carriers.are_listed:
            table.set_aside("vehicles", "no types of vehicle are given; pass --fleet (fleet=)")
        if "skills" in table.columns and not carriers.have_skills:
            table.set_aside("skills", "no table of vehicles has that column; pass one as --fleet (fleet=)")
        table.settle((*WINDOW_COLUMNS, "release"))
        table.learn_load_units()
        self.axes = [name for name in ("x", "y", "lat", "lon") if name in table.columns]
        self.unitless_times: list[UnitlessTime] = []
        self._cell = table.cell
        self._kind_of_all = kind
        self.has_loads = not table.columns.keys().isdisjoint(("demand", "pickup"))
        # Beside a depot that is spelled out, the letters D and P stand for a delivery and a pickup.
        self._has_long_depot = any(self._cell(row, "type").lower() == "depot" for row in table.rows)
        self._days, self._utc_offset = self._calendar(table.rows)
        self._depot_line = None if kind or has_other_depots else self._unstated_depot(table.rows)
        self.stops = [self._stop(row, index) for index, row in enumerate(table.rows)]

    def _unstated_depot(self, rows: list[Row]) -> int | None:
        """Find the depot's row. Without a column for the type, it is the row that is called so, or else the first."""
        if "type" in self.table.columns or not rows:
            return None
        depot = next((row for row in rows if self._cell(row, "id").lower() in ("depot", "warehouse")), rows[0])
        if self._cell(depot, "demand") and self.table.amount(depot, "demand", "the demand"):
            cause = "there is no column for type, and the first row has a demand, so it is no depot; add that column"
            raise self.sheet.error(self.table.header.line, cause)
        which = "the first row" if depot is rows[0] else "this row"
        self.sheet.warn(depot.line, f"there is no column for type, so {which} is taken as the depot")
        return depot.line

    def _kind(self, row: Row) -> str | None:
        if self._kind_of_all:
            return self._kind_of_all
        if "type" not in self.table.columns:
            is_charger = self._cell(row, "charging_rate") not in ("", "0")
            return "depot" if row.line == self._depot_line else "station" if is_charger else "customer"
        return next((kind for kind, words in KINDS.items() if self._type_word(row) in words), None)

    def _type_word(self, row: Row) -> str:
        word = re.sub(r"[\W_]", "", self._cell(row, "type").lower())
        has_load = self._cell(row, "demand").strip("0.,") or self._cell(row, "pickup").strip("0.,")
        return {"d": "delivery", "p": "pickup"}.get(word, word) if self._has_long_depot and has_load else word

    def _loads(self, row: Row, is_customer: bool) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Return what is delivered, and what is picked up. A customer must have some figure, even if it is 0."""
        table = self.table
        meanings = [
            [in_dimension(meaning, index) for index in range(len(table.units.measures))]
            for meaning in ("demand", "pickup")
        ]
        if is_customer and self.has_loads and not any(self._cell(row, meaning) for meaning in chain(*meanings)):
            table.amount(row, "demand" if "demand" in table.columns else "pickup", "the demand")
        if re.match(r"[-\N{MINUS SIGN}][\d.,]*[1-9]", self._cell(row, "demand")):
            remedy = "write a number from 0 up, and what is picked up in a column pickup"
            raise self.sheet.error(row.line, f"the demand is {quoted(self._cell(row, 'demand'))}; {remedy}")
        demand, pickup = (
            tuple(table.amount(row, meaning, f"the {meaning}") if self._cell(row, meaning) else 0.0 for meaning in own)
            for own in meanings
        )
        is_pickup = table.truth(row, "is_pickup", if_empty=False) or self._type_word(row) in _PICKUPS
        if not is_pickup or not any(demand):
            return demand, pickup
        if any(pickup):
            cause = (
                "the type is pickup, which makes its demand a pickup, and it has another; write customer as its type"
            )
            raise self.sheet.error(row.line, cause)
        return pickup, demand

    def _stop(self, row: Row, index: int) -> Stop:
        sheet = self.sheet
        line = row.line
        own_id = self._cell(row, "id") if "id" in self.table.columns else f"{self._kind_of_all or ''}{index}"
        sheet.refuse_misaligned(row, self.table.header)
        kind = self._kind(row)
        if kind is None or not own_id:
            raise sheet.error(
                line,
                f"the id is {quoted(own_id)} and the type is {quoted(self._cell(row, 'type'))}; "
                "write an id, and depot, customer or station",
            )
        place = self._place(row)
        demand, pickup = self._loads(row, kind == "customer")
        rate = self.table.amount(row, "charging_rate", "the rate") if self._cell(row, "charging_rate") else None
        service_time = self._time(row, "service_time", self._cell(row, "service_time"), 0)
        release = self._time(row, "release", self._cell(row, "release"), 0)
        for what, value, allowed in (
            ("demand", max(demand), kind == "customer"),
            ("pickup", max(pickup), kind == "customer"),
            ("charging rate", rate, kind != "customer"),
            ("release time", release, kind == "customer"),
            ("service time", service_time, kind != "depot"),
        ):
            if value and not (allowed and (value < math.inf or what == "charging rate")):
                raise sheet.error(line, f"this {kind} has a {what} of {value:g}, which it cannot have; leave it empty")
        if rate == 0 and kind == "station":
            raise sheet.error(line, "this station has a charging rate of 0; write a positive one, or remove the row")
        prize = self.table.amount(row, "prize", "the prize") if self._cell(row, "prize") else math.inf
        vehicles, skills = self._cell(row, "vehicles"), self._cell(row, "skills")
        if kind != "customer" and skills_in(f"{vehicles},{skills}"):
            sheet.warn(
                line, f"any vehicle may visit a {kind}, so its {'vehicles' if vehicles else 'skills'} are not used"
            )
        window, details = self._window(row), details_of(self.table, row)
        if release > window[1]:
            raise self.table.error(row, "release", "the window has closed by then; write an earlier time, or widen it")
        return Stop(
            sheet,
            line,
            own_id,
            details,
            kind,
            place,
            demand,
            pickup,
            window,
            release,
            service_time,
            rate,
            prize,
            vehicles,
            skills,
        )

    def _place(self, row: Row) -> tuple[float, ...]:
        place = []
        for axis in self.axes:
            value, unit = self.table.quantity(row, axis, axis, signed=True)
            place.append(unit.in_base(value) if unit else value)
            self.table.units.has_kilometres |= unit is not None or axis == "lat"
        if "lat" in self.axes and not (abs(place[0]) <= 90 and abs(place[1]) <= 360):
            cause = f"lat and lon are {place[0]:g} and {place[1]:g}; write degrees, with lat within 90"
            raise self.sheet.error(row.line, cause)
        return tuple(place)

    def _ends(self, row: Row) -> tuple[tuple[str, ...], list[str]]:
        """Return the columns and the texts of a window's two ends."""
        both = self._cell(row, "window")
        if not both or is_always(both):
            ends = [self._cell(row, "opens"), self._cell(row, "closes")]
            return WINDOW_COLUMNS[:2], ["" if is_always(end, alone=False) else end for end in ends]
        ends = window_ends(both)
        if len(ends) >= 4:
            cause = f"the window is {quoted(both)}, but several windows per stop are not modelled; keep one of them"
            raise self.sheet.error(row.line, cause)
        if len(ends) != 2:
            raise self.sheet.error(row.line, f"the window is {quoted(both)}; write it like 08:00-12:00")
        return ("window", "window"), ends

    def _calendar(self, rows: list[Row]) -> tuple[dict[str, int], float | None]:
        """Find the day from which dated times count.

        Hours count from midnight on the first date, in the first time zone.
        """
        ends = [(row, end) for row in rows for end in (*self._ends(row)[1], self._cell(row, "release")) if end]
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
        table = self.table
        if name != "service_time" and (time := dated(cell)):
            table.units.has_clock = True
            shift = 0.0 if time.utc_offset is None or self._utc_offset is None else self._utc_offset - time.utc_offset
            return 24 * self._days[time.date] + time.hours + shift
        value, is_in_hours = table.hours(row, name, cell, f"the time under {table.heading(name)}")
        if ":" in cell and name != "service_time" and len(self._days) > 1:
            raise self.sheet.error(row.line, f"the time {quoted(cell)} has no date, unlike others; add its date")
        if ":" in cell and name == "service_time":
            self._question_long_service(cell, value)
        if not is_in_hours and 0 < value < math.inf:
            self.unitless_times.append(UnitlessTime(row.line, name, cell, value))
        return value

    def _question_long_service(self, cell: str, hours: float) -> None:
        """Ask about a time like 7:30 that is long for a service, or has hours under a heading in minutes."""
        table = self.table
        unit = table.unit("service_time")
        is_in_less_than_hours = unit is not None and unit.dimension == "time" and unit.size < 1
        if hours >= 1 if is_in_less_than_hours else hours >= _LONGEST_USUAL_SERVICE and not unit:
            flag = table.flag_for(table.columns["service_time"], "service (mm:ss)")
            cause = "service times like this are read as hours and minutes; for minutes, head them service (mm:ss)"
            table.warn(f"{table.heading('service_time')} has {cell}, and {cause}, or pass {flag}")
