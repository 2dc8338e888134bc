"""The columns of a table of stops."""

import re

from ...model.settings import Spellings
from ..text import TextFile
from .columns import Column, Field
from .details import ADDRESS, NOTE, PHONE
from .roles import Roles, TableKind
from .sheet import DELIMITERS, Row, split_rows, top_lines
from .table import Table
from .units import LOADS, TIMES

WINDOW_COLUMNS = ("opens", "closes", "window")
_COUNTING = "number no nr num of count quantity qty total in"

_FIELDS = (
    Field(
        "id",
        (),
        Spellings(
            "id stopid nodeid stringid customerid locationid",
            weak="custno customerno customernumber no nr stationid chargerid",
        ),
    ),
    Field("name", (), Spellings("name stop node label location", weak="customer")),
    Field("type", (), Spellings("type kind stoptype nodetype role")),
    Field("x", ("length",), Spellings("x xcoord xcoordinate", weak="easting")),
    Field("y", ("length",), Spellings("y ycoord ycoordinate", weak="northing")),
    Field("lat", ("angle",), Spellings("lat latitude", with_unit="y")),
    Field("lon", ("angle",), Spellings("lon lng long longitude", with_unit="x")),
    Field(
        "demand",
        LOADS,
        Spellings("demand load quantity qty", weak="weight"),
        f"demand load delivery deliver {_COUNTING}",
    ),
    Field(
        "pickup",
        LOADS,
        Spellings("pickup pickups", weak="collect collection"),
        f"pickup pickups pick up collect {_COUNTING}",
    ),
    Field("is_pickup", (), Spellings("ispickup")),
    Field("vehicles", (), Spellings("vehicles allowedvehicles vehicletypes allowedtypes")),
    Field("skills", (), Spellings("skills skill requiredskills", weak="requires")),
    Field("prize", ("money",), Spellings("prize", weak="penalty")),
    Field(
        "opens",
        TIMES,
        Spellings(
            "opens open opening openingtime earliest ready readytime from start twstart twearly twopen windowstart "
            "timewindowstart windowopen windowopens",
            weak="starttime earliesttime earliestarrival",
        ),
    ),
    Field(
        "closes",
        TIMES,
        Spellings(
            "closes close closing closingtime latest due duedate duetime until to end twend twlate twclose windowend "
            "timewindowend windowclose windowcloses",
            weak="endtime latesttime latestarrival deadline",
        ),
    ),
    Field(
        "window",
        TIMES,
        Spellings(
            "window timewindow", weak="openinghours openhours businesshours deliverywindow deliveryhours timeslot"
        ),
    ),
    Field("release", TIMES, Spellings("release releasetime released releasedat goodsready readyatdepot")),
    Field("service_time", TIMES, Spellings("service servicetime serviceduration")),
    Field(
        "charging_rate",
        ("energy/time",),
        Spellings("rate chargingrate chargerate power chargingpower", weak="maxpower chargerpower"),
    ),
    ADDRESS,
    PHONE,
    NOTE,
)
STOPS = TableKind("stops", _FIELDS)


def meanings_of(row: Row, roles: Roles) -> set[str]:
    """Return what a row's headings mean, apart from what a table of vehicles may have as well."""
    meanings = {column.meaning for column in roles.columns_in(row, STOPS) if not column.field.may_repeat}
    return meanings - {"vehicles", "skills"}


def is_header(row: Row, roles: Roles) -> bool:
    meanings = meanings_of(row, roles)
    return len(meanings) >= 3 and bool(meanings & {"type", "demand", "pickup"})


def table_delimiter(file: TextFile, roles: Roles, delimiters: str = DELIMITERS) -> str | None:
    """Return the delimiter with which some line near the top is the header of a table of stops."""
    for line in top_lines(file):
        for delimiter in delimiters:
            if any(is_header(row, roles) for row in split_rows(file, line, delimiter)):
                return delimiter
    return None


def _is_sure_guess(column: Column) -> bool:
    return not (column.gives_way or column.role)


def choose_columns(table: Table, needs_demand: bool) -> None:
    """Choose between columns that say the same in other ways, and require those that are needed."""
    columns = table.columns
    line = table.header.line
    if "name" in columns and ("id" not in columns or (columns["id"].gives_way and _is_sure_guess(columns["name"]))):
        columns["id"] = columns.pop("name")
    for pair in (("x", "lat"), ("y", "lon"), ("x", "lon"), ("y", "lat"), ("window", "opens"), ("window", "closes")):
        if columns.keys() >= set(pair):
            has_role = any(columns[meaning].role for meaning in pair)
            weaker = [name for name in pair if columns[name].gives_way or (has_role and not columns[name].role)]
            if not weaker:
                remedy = f"keep one kind, or pass {table.flag_for(columns[pair[0]], 'ignore')}"
                raise table.sheet.error(line, f"there are columns for both {' and '.join(pair)}; {remedy}")
            del columns[weaker[0]]
    axes = [name for pair in (("x", "y"), ("lat", "lon")) if columns.keys() & set(pair) for name in pair]
    if "pickup" in columns and not all(re.match(r"[\d.,]|$", table.cell(row, "pickup")) for row in table.rows):
        as_flag = table.flag_for(columns["pickup"], "is pickup")
        table.set_aside("pickup", f"it holds text; write the amounts that are picked up, or for yes and no {as_flag}")
    if "release" in columns and not all(re.match(r"\d|noon$|$", table.cell(row, "release")) for row in table.rows):
        table.set_aside("release", "it holds text; write when the goods are at the depot, like 10:30")
    _question_pickups_of_one(table)
    for needed in ["demand", *axes] if needs_demand and "pickup" not in columns else axes:
        if needed not in columns:
            raise table.lacks(needed)
    table.share_unit("x", "y")
    table.share_unit("opens", "closes")


def _question_pickups_of_one(table: Table) -> None:
    """Ask about pickups that are all 0 or 1 beside larger demands. They may only say which demands are pickups."""
    column = table.columns.get("pickup")
    if not column or column.role or column.unit or "demand" not in table.columns:
        return
    pairs = [(table.cell(row, "pickup"), table.cell(row, "demand")) for row in table.rows]
    is_yes_or_no = all(pickup in ("", "0", "1") for pickup, _ in pairs)
    answers = {pickup == "1" for pickup, demand in pairs if demand not in ("", "0")}
    if is_yes_or_no and len(answers) == 2 and any(demand not in ("", "0", "1") for _, demand in pairs):
        cause = "is taken as the amounts that are picked up, but has only 0 and 1, and may mark the pickups"
        table.warn(table.question(column, cause, "pickup", "is pickup"))
