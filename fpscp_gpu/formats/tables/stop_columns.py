"""The columns of a table of stops."""

import re

from ...model.settings import Spellings
from ..text import TextFile
from .columns import Field, column_of
from .sheet import DELIMITERS, Row, split_rows
from .table import Table
from .units import LOADS, TIMES

WINDOW_COLUMNS = ("opens", "closes", "window")
_COUNTING = "number no nr num of count quantity qty total in"

FIELDS = (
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
    Field("service_time", TIMES, Spellings("service servicetime serviceduration")),
    Field(
        "charging_rate",
        ("energy/time",),
        Spellings("rate chargingrate chargerate power chargingpower", weak="maxpower chargerpower"),
    ),
)

_MOST_TITLE_LINES = 30


def meanings_of(row: Row) -> set[str]:
    """Return what a row's headings mean, apart from what a table of vehicles may have as well."""
    meanings = {column.meaning for cell in row.cells[:200] if (column := column_of(0, cell, FIELDS))}
    return meanings - {"vehicles", "skills"}


def is_header(row: Row) -> bool:
    meanings = meanings_of(row)
    return len(meanings) >= 3 and bool(meanings & {"type", "demand", "pickup"})


def table_delimiter(file: TextFile, delimiters: str = DELIMITERS) -> str | None:
    """Return the delimiter with which some line near the top is the header of a table of stops."""
    for line in re.split(r"[\r\n]+", file.text[:20_000])[:_MOST_TITLE_LINES]:
        for delimiter in delimiters:
            if any(map(is_header, split_rows(file, line, delimiter))):
                return delimiter
    return None


def choose_columns(table: Table, needs_demand: bool) -> None:
    """Choose between columns that say the same in other ways, and require those that are needed."""
    columns = table.columns
    line = table.header.line
    if "name" in columns and ("id" not in columns or (columns["id"].gives_way and not columns["name"].gives_way)):
        columns["id"] = columns.pop("name")
    for pair in (("x", "lat"), ("y", "lon"), ("x", "lon"), ("y", "lat"), ("window", "opens"), ("window", "closes")):
        if columns.keys() >= set(pair):
            weaker = [meaning for meaning in pair if columns[meaning].gives_way]
            if not weaker:
                raise table.sheet.error(line, f"there are columns for both {' and '.join(pair)}; keep one kind")
            del columns[weaker[0]]
    axes = [name for pair in (("x", "y"), ("lat", "lon")) if columns.keys() & set(pair) for name in pair]
    if "pickup" in columns and not all(re.match(r"[\d.,]|$", table.cell(row, "pickup")) for row in table.rows):
        table.set_aside("pickup", "it holds text; write the amounts that are picked up")
    for needed in ["demand", *axes] if needs_demand and "pickup" not in columns else axes:
        if needed not in columns:
            raise table.sheet.error(line, f"there is no column for {needed}; add one with that heading")
    table.share_unit("x", "y")
    table.share_unit("opens", "closes")
