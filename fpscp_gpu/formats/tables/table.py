"""The cells of a table, in which every column is text or a quantity. A stated unit is converted or refused."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..text import quoted
from .columns import Column
from .headed_sheet import NOTHING, HeadedSheet
from .roles import Roles, TableKind, role_of
from .sheet import Row, Sheet, number_and_unit
from .times import clock_hours
from .units import LOADS, Unit, named_unit, unit_after_number, unit_of

_DURATIONS = ("service_time", "stop_time", "max_duration", "reload_time", "break_duration")
_TRUTHS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_WITHOUT_UNIT = {"lat": "degrees", "lon": "degrees", "count": "", "max_trips": ""}
_TOTALS = re.compile(r"(?i)(grand |sub)?(totals?|sum)\W*")
_DOTTED_CLOCK = re.compile(r"(?<![\d.])(\d\d?)\.([0-5]\d)(?![\d.])")
_PADDED_HOUR = re.compile(r"(?<![\d.])0\d\.[0-5]\d(?![\d.])")


@dataclass
class Units:
    """What the tables of one instance have stated so far. Later tables are converted to it."""

    time_unit: str | None = None  # The caller's, for plain numbers.
    measures: list[str] = field(default_factory=list)  # Of the loads, by dimension.
    loads: dict[int, Unit] = field(default_factory=dict)  # The same.
    plain_quantity: str = ""  # The heading of the demands, if that is like "qty" and nothing says of what.
    currency: str = ""
    has_kilometres: bool = False
    has_kilowatt_hours: bool = False
    has_clock: bool = False  # Then all times are in hours.

    @property
    def load_labels(self) -> list[str]:
        """A label for each dimension: its unit or, failing that and among several, its measure."""
        measures = self.measures if len(self.measures) > 1 else [""]
        return [self.loads[index].symbol if index in self.loads else each for index, each in enumerate(measures)]


def in_dimension(meaning: str, dimension: int) -> str:
    """Return the meaning of a column of loads."""
    return f"{meaning} {dimension + 1}" if dimension else meaning


def _dimension_of(meaning: str) -> int:
    return int(meaning.partition(" ")[2] or 1) - 1


class Table(HeadedSheet):
    def __init__(self, sheet: Sheet, header: Row, kind: TableKind, units: Units, roles: Roles) -> None:
        super().__init__(sheet, header, kind, roles)
        self.units = units
        self._units_of_cells: dict[str, dict[str, None]] = {}
        self._has_dotted_clock = False

    def texts(self, row: Row, meaning: str) -> list[tuple[str, str]]:
        """Return the heading and the text of each filled cell that stands for something which may repeat."""
        cells = ((column.heading, row.cell(column.place)) for column in self.candidates(meaning))
        return [(heading, cell) for heading, cell in cells if cell.lower() not in ("", *NOTHING)]

    def settle(self, times_of_day: Sequence[str], warns_of_unused: bool = True) -> None:
        """Once the columns are final: check their units, set aside rows of totals, and name what is not used."""
        for column in self.columns.values():
            self._check_heading(column)
        for row in [row for row in self.rows if self.is_total(row)]:
            self.sheet.warn(row.line, "this row of totals is not used")
            self.rows.remove(row)
        if hidden := [row.line for row in self.rows if row.line in self.sheet.hidden_rows]:
            others = f", like {len(hidden) - 1} others" if len(hidden) > 1 else ""
            self.sheet.warn(
                hidden[0], f"this row is hidden{others}, and is read all the same; delete what is not wanted"
            )
        if warns_of_unused:
            self._warn_of_unused()
        for meaning, column in self.columns.items():
            if column.field.dimensions:
                cells = (self.cell(row, meaning) for row in self.rows)
                self.sheet.learn_decimal_marks(cells, below_1000="angle" in column.field.dimensions)
        self._learn_dotted_clock([meaning for meaning in times_of_day if meaning in self.columns])

    def is_total(self, row: Row) -> bool:
        """Say whether a row only sums the others.

        A stop may be called Total, and then has a type or, in a table without types, a place.
        """
        labels = [cell for cell in row.cells if cell[:1].isalpha()]
        has_place = any(self.cell(row, meaning) not in ("", *labels) for meaning in ("y", "lon"))
        is_a_stop = has_place and "type" not in self.columns
        return len(labels) == 1 and bool(_TOTALS.fullmatch(labels[0])) and not is_a_stop

    def _learn_dotted_clock(self, meanings: list[str]) -> None:
        """Learn whether times like 8.20 are clock times.

        Nobody writes 8.2 hours as 08.20, and one such time tells how the others are meant.
        """
        meanings = [meaning for meaning in meanings if (self.unit(meaning) or named_unit("hh:mm")).dimension == "clock"]
        cells = [self.cell(row, meaning) for meaning in meanings for row in self.rows]
        is_stated = any(map(self.unit, meanings)) or any(map(_PADDED_HOUR.search, cells))
        self._has_dotted_clock = is_stated and not any(
            "." in _DOTTED_CLOCK.sub("", cell).rstrip("apm. ") for cell in cells
        )
        if not is_stated and not self.units.time_unit and (dotted := [cell for cell in cells if "." in cell]):
            looks_like_clock = all(re.fullmatch(r"(\d\d?(\.(00|15|30|45))?\W*)+", cell) for cell in dotted)
            if (
                looks_like_clock
                and any(re.search(r"\.(15|30|45)", cell) for cell in dotted)
                and ":" not in "".join(cells)
            ):
                self.warn(f"times like {dotted[0]} are taken as decimal numbers; if they are clock times, write 8:30")

    def description(self) -> str:
        """Say what each column has been taken for."""
        parts = []
        for meaning, column in sorted(self.columns.items(), key=lambda item: item[1].place):
            symbols = [*([column.unit.symbol] if column.unit else []), *self._units_of_cells.get(meaning, ())]
            unit = " and ".join(dict.fromkeys(symbols)) or _WITHOUT_UNIT.get(
                meaning, ("no stated unit" if column.field.dimensions else "")
            )
            in_unit = f" in {unit}" if unit else ""
            parts.append(f"{quoted(column.heading)} as {role_of(meaning)}{in_unit}")
        return ", ".join(parts)

    def error(self, row: Row, meaning: str, remedy: str) -> ValueError:
        return self.sheet.error(row.line, f"{self.heading(meaning)} is {quoted(self.raw_cell(row, meaning))}; {remedy}")

    def raw_cell(self, row: Row, meaning: str) -> str:
        return row.cell(self.columns[meaning].place) if meaning in self.columns else ""

    def cell(self, row: Row, meaning: str) -> str:
        """Return the text of a cell. A dash in place of a quantity is as an empty cell."""
        cell = self.raw_cell(row, meaning)
        return "" if cell.lower() in NOTHING and self.columns[meaning].field.dimensions else cell

    def truth(self, row: Row, meaning: str, if_empty: bool) -> bool:
        if not (cell := self.cell(row, meaning).lower()):
            return if_empty
        if cell not in _TRUTHS:
            raise self.error(row, meaning, "write yes or no")
        return _TRUTHS[cell]

    def has(self, meaning: str) -> bool:
        return any(self.raw_cell(row, meaning) for row in self.rows)

    def quantity(
        self, row: Row, meaning: str, what: str = "", cell: str | None = None, signed: bool = False
    ) -> tuple[float, Unit | None]:
        """Return a cell's number as it is written, and its unit. A cell's own unit comes before that of its heading."""
        column = self.columns[meaning]
        cell = self.cell(row, meaning) if cell is None else cell
        what = what or quoted(column.heading)
        number, symbol = number_and_unit(cell)
        value = (self.sheet.number if signed else self.sheet.amount)(row.line, number, what)
        unit = column.unit
        if symbol:
            unit = self._unit_of_cell(column, symbol)
            if unit is None or unit.dimension not in column.field.dimensions:
                cause = "is unknown" if unit is None else f"does not suit {role_of(meaning)}"
                raise self.sheet.error(row.line, f"{what} is {quoted(cell)}, whose unit {cause}; convert it")
            self._units_of_cells.setdefault(meaning, {})[unit.symbol] = None
        if unit and unit.currency:
            self.units.currency = self.units.currency or unit.currency
            if unit.currency != self.units.currency:
                cause = (
                    f"{what} is in {unit.currency}, and other costs are in {self.units.currency}; convert them to one"
                )
                raise self.sheet.error(row.line, cause)
        self.units.has_kilowatt_hours |= unit is not None and unit.dimension.startswith("energy")
        return value, unit

    def _unit_of_cell(self, column: Column, symbol: str) -> Unit | None:
        unit = unit_after_number(symbol, "time" in column.field.dimensions)
        if unit and unit.dimension == "money" and column.unit and column.unit.dimension.startswith("money/"):
            return unit_of(f"{unit.symbol}/{column.unit.symbol.partition('/')[2]}")  # Like $2 under "cost per mile".
        return unit

    def amount(self, row: Row, meaning: str, what: str = "") -> float:
        """Return a cell's number in the base unit of its dimension, or for a load in the first unit of its kind."""
        value, unit = self.quantity(row, meaning, what)
        if unit is None:
            return value
        if unit.dimension in LOADS:
            return self._as_load(row, meaning, value, unit)
        if unit.dimension == "length/energy":
            return 1 / unit.in_base(value) if value else math.inf
        return unit.in_base(value)

    def learn_load_units(self) -> None:
        loads = [meaning for meaning, column in self.columns.items() if column.field.dimensions == LOADS]
        for meaning in sorted(loads):  # The demands come before the pickups.
            self._learn_load_unit(meaning)

    def _learn_load_unit(self, meaning: str) -> None:
        """Learn the unit of a column of loads.

        Plain numbers are in the heading's unit, or else in the one that other cells of their column state.
        """
        if self.unit(meaning) is None:
            cells = [(row, *number_and_unit(cell)) for row in self.rows if (cell := self.cell(row, meaning))]
            stated = list(
                dict.fromkeys(unit for *_, symbol in cells if (unit := unit_of(symbol)) and unit.dimension in LOADS)
            )
            plain = [row for row, number, symbol in cells if not symbol and number.strip("0.,") and number[0].isdigit()]
            if len(stated) > 1 and plain:
                raise self.error(plain[0], meaning, "other cells differ in their units, so name this one's")
            self.columns[meaning] = self.columns[meaning]._replace(unit=stated[0] if stated else None)
        if unit := self.unit(meaning):
            self.units.loads.setdefault(_dimension_of(meaning), unit)

    def _as_load(self, row: Row, meaning: str, value: float, unit: Unit) -> float:
        first = self.units.loads.get(_dimension_of(meaning), unit)
        if unit.dimension != first.dimension:
            raise self.error(
                row, meaning, f"{unit.symbol} cannot be converted to the other loads' {first.symbol}; use one unit"
            )
        return unit.in_unit(value, first)

    def hours(self, row: Row, meaning: str, cell: str, what: str = "") -> tuple[float, bool]:
        """Return a time of day or a duration, and whether it is known to be in hours."""
        column = self.columns[meaning]
        if self._has_dotted_clock and meaning not in _DURATIONS:
            cell = _DOTTED_CLOCK.sub(r"\1:\2", cell)
        if (hours := clock_hours(cell)) is not None:
            is_short = column.unit == named_unit("mm:ss") and cell.count(":") == 1
            self._units_of_cells.setdefault(meaning, {})["mm:ss" if is_short else "hh:mm"] = None
            self.units.has_clock = True
            return hours / 60 if is_short else hours, True
        if ":" in cell or cell.count("-") > 1:
            cause = f"{what or self.heading(meaning)} is {quoted(cell)}; write it like 08:30, or 2026-03-02 08:30"
            raise self.sheet.error(row.line, cause)
        value, unit = self.quantity(row, meaning, what, cell)
        if unit is None or unit.dimension == "clock":
            if not self.units.time_unit:
                return value, False
            unit = named_unit(self.units.time_unit)
            self._units_of_cells.setdefault(meaning, {})[unit.symbol] = None
        self.units.has_clock = True
        return unit.in_base(value), True
