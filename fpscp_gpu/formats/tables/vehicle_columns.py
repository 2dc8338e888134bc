"""The columns of a table of vehicles, and the sheet that holds it."""

from typing import Any

from ...model.settings import PER_VEHICLE, Setting, Spellings
from ..text import TextFile
from . import stop_columns
from .columns import Field
from .details import DRIVER, NOTE
from .roles import Roles, TableKind
from .sheet import Row, Sheet, likeliest_delimiter
from .units import LOADS, TIMES
from .workbooks import is_workbook, sheets_of

DIMENSIONS = {
    "count": ("piece",),
    "load": LOADS,
    "energy": ("energy",),
    "consumption": ("energy/length", "length/energy"),
    "power": ("energy/time",),
    "speed": ("length/time",),
    "time": TIMES,
    "window": TIMES,
    "factor": ("share",),
    "cost": ("money", "money/occasion"),
    "wage": ("money/time", "money"),
}
_OF_A_CAPACITY = "max maximum capacity cargo load payload spaces places number no of in"


def _field_of(setting: Setting) -> Field:
    dimensions = ("money/length", "money") if setting.name == "unit_cost" else DIMENSIONS.get(setting.unit, ())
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
        Spellings(
            "name type vehicle vehicletype id model",
            weak="vehicleid vehiclename van vanid truck truckid plate registration",
        ),
    ),
    Field("shift", TIMES, Spellings("shift window hours")),
    Field("leaves", TIMES, Spellings("leaves shiftstart start opens from departure earliest")),
    Field("is_back_by", TIMES, Spellings("isbackby backby back shiftend end closes until latest", weak="to")),
    Field("break_from", TIMES, Spellings("breakfrom breakearliest earliestbreak breakwindowstart")),
    Field("break_until", TIMES, Spellings("breakuntil breaklatest latestbreak breakwindowend")),
    Field("depot", (), Spellings("depot startdepot", weak="home homedepot base")),
    Field("end_depot", (), Spellings("enddepot")),
    Field("returns", (), Spellings("returns return returntodepot")),
    Field("cost_per_km", ("money/length",), Spellings(with_unit="cost")),
    Field(
        "cost_per_hour", ("money/time",), Spellings(with_unit="cost unitcost variablecost wage driverwage drivercost")
    ),
    Field("speed", DIMENSIONS["speed"], Spellings("speed averagespeed")),
    Field("skills", (), Spellings("skills skill", weak="equipment features")),
    Field(
        "loaded_consumption",
        DIMENSIONS["consumption"],
        Spellings("consumptionloaded loadedconsumption consumptionfull consumptionladen consumptionwhenloaded"),
    ),
    *map(_field_of, PER_VEHICLE),
    DRIVER,
    NOTE,
)
VEHICLES = TableKind("vehicles", FIELDS)


def headings_known(row: Row, roles: Roles) -> int:
    """Count the row's headings that are about vehicles. The header of a table of stops has 0."""
    meanings = {column.meaning for column in roles.columns_in(row, VEHICLES)}
    return 0 if "demand" in map(str.lower, row.cells) else len(meanings - {"note"})


def header_of(sheet: Sheet, roles: Roles) -> Row:
    return max(sheet.rows[:30], key=lambda row: headings_known(row, roles), default=Row(1, []))


def looks_like_vehicles(sheet: Sheet, roles: Roles) -> bool:
    header = header_of(sheet, roles)
    return headings_known(header, roles) > max(1, len(stop_columns.meanings_of(header, roles)))


def _likeliest_sheet(sheets: list[Sheet], roles: Roles) -> Sheet:
    return max(
        sheets, key=lambda sheet: (looks_like_vehicles(sheet, roles), headings_known(header_of(sheet, roles), roles))
    )


def sheet_of_vehicles(source: Any, encoding: str | None, roles: Roles) -> Sheet:
    if hasattr(source, "columns"):
        return Sheet.of_frame(source)
    if is_workbook(source):  # The stops may be on another sheet of it.
        return _likeliest_sheet(sheets_of(source), roles)
    file = TextFile(source, encoding)
    return Sheet.of_file(file, likeliest_delimiter(file, lambda row: headings_known(row, roles)))
