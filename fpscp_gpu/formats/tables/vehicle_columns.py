"""The columns of a table of vehicles, and the sheet that holds it."""

import re
from typing import Any

from ...model.settings import PER_VEHICLE, Setting, Spellings
from ..text import TextFile
from . import stop_columns
from .columns import Field, column_of
from .sheet import DELIMITERS, Row, Sheet, split_rows
from .units import LOADS, TIMES
from .workbooks import is_workbook, sheets_of

_DIMENSIONS = {
    "count": ("piece",),
    "load": LOADS,
    "energy": ("energy",),
    "consumption": ("energy/length", "length/energy"),
    "power": ("energy/time",),
    "time": TIMES,
    "factor": ("share",),
    "cost": ("money", "money/occasion"),
}
_OF_A_CAPACITY = "max maximum capacity cargo load payload spaces places number no of in"


def _field_of(setting: Setting) -> Field:
    dimensions = ("money/length", "money") if setting.name == "unit_cost" else _DIMENSIONS.get(setting.unit, ())
    return Field(
        setting.name,
        dimensions + (("share",) if setting.may_be_share else ()),
        setting.spellings,
        (_OF_A_CAPACITY if setting.unit == "load" else ""),
    )


FIELDS = (
    Field(
        "name",
        (),
        Spellings("name type vehicle vehicletype id model", weak="vehicleid vehiclename van truck plate registration"),
    ),
    Field("shift", TIMES, Spellings("shift window hours")),
    Field("leaves", TIMES, Spellings("leaves shiftstart start opens from departure earliest")),
    Field("is_back_by", TIMES, Spellings("isbackby backby back shiftend end closes until latest", weak="to")),
    Field("depot", (), Spellings("depot startdepot", weak="home homedepot base")),
    Field("end_depot", (), Spellings("enddepot")),
    Field("returns", (), Spellings("returns return returntodepot")),
    Field("cost_per_km", ("money/length",), Spellings(with_unit="cost")),
    Field("cost_per_hour", ("money/time",), Spellings(with_unit="cost unitcost variablecost")),
    Field("skills", (), Spellings("skills skill", weak="equipment features")),
    Field(
        "loaded_consumption",
        _DIMENSIONS["consumption"],
        Spellings("consumptionloaded loadedconsumption consumptionfull consumptionladen consumptionwhenloaded"),
    ),
    *map(_field_of, PER_VEHICLE),
)


def headings_known(row: Row) -> int:
    """Count the row's headings that are about vehicles. The header of a table of stops has 0."""
    meanings = {column.meaning for cell in row.cells[:200] if (column := column_of(0, cell, FIELDS))}
    return 0 if "demand" in map(str.lower, row.cells) else len(meanings)


def header_of(sheet: Sheet) -> Row:
    return max(sheet.rows[:30], key=headings_known, default=Row(1, []))


def looks_like_vehicles(sheet: Sheet) -> bool:
    header = header_of(sheet)
    return headings_known(header) > max(1, len(stop_columns.meanings_of(header)))


def sheet_of_vehicles(source: Any, encoding: str | None) -> Sheet:
    if hasattr(source, "columns"):
        return Sheet.of_frame(source)
    if is_workbook(source):  # The stops may be on another sheet of it.
        return max(sheets_of(source), key=lambda sheet: (looks_like_vehicles(sheet), headings_known(header_of(sheet))))
    file = TextFile(source, encoding)
    lines = re.split(r"[\r\n]+", file.text[:20_000])[:30]

    def most_known(delimiter: str) -> int:
        return max((headings_known(row) for line in lines for row in split_rows(file, line, delimiter)), default=0)

    return Sheet.of_file(file, max(DELIMITERS, key=most_known))
