"""Which column of a table of stops is which."""

import re
import warnings
from typing import NamedTuple

from ..text import TextFile, quoted
from .sheet import DELIMITERS, SECONDS_PER, Row, Sheet, split_rows

TIME_COLUMNS = ("opens", "closes", "window", "service_time")

# Without case, punctuation or a unit.
_SPELLINGS = {
    "id": "id stopid nodeid stringid customerid locationid",
    "name": "name stop node label location",
    "type": "type kind stoptype nodetype role",
    "x": "x xcoord xcoordinate",
    "y": "y ycoord ycoordinate",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "demand": "demand load quantity qty",
    "opens": "opens open opening openingtime earliest ready readytime from start twstart twearly twopen windowstart "
    "timewindowstart windowopen windowopens",
    "closes": "closes close closing closingtime latest due duedate duetime until to end twend twlate twclose windowend "
    "timewindowend windowclose windowcloses",
    "window": "window timewindow",
    "service_time": "service servicetime serviceduration",
    "charging_rate": "rate chargingrate chargerate power chargingpower kw powerkw",
}
_MEANINGS = {spelling: meaning for meaning, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_MOST_TITLE_LINES = 30


class Column(NamedTuple):
    place: int
    seconds_per_unit: int | None  # If its heading names a unit of time.


def _meaning(heading: str) -> tuple[str | None, int | None]:
    words = re.findall(r"[^\W_]+", heading.lower())
    unit = SECONDS_PER.get(words[-1]) if len(words) > 1 else None
    for spelling in (
        "".join(words),
        re.sub(r"[\W_]", "", re.sub(r"[(\[].*", "", heading.lower())),
        "".join(words[:-1]),
    ):
        is_unit = unit or spelling != "".join(words[:-1]) or words[-1:] in (["kg"], ["km"], ["kw"], ["deg"])
        if spelling in _MEANINGS and is_unit:
            return _MEANINGS[spelling], unit
    return None, None


def is_header(row: Row) -> bool:
    meanings = {_meaning(cell[:80])[0] for cell in row.cells}
    return len(meanings - {None}) >= 3 and bool(meanings & {"type", "demand"})


def table_delimiter(file: TextFile) -> str | None:
    """With which some line near the top is the header of a table of stops."""
    for line in re.split(r"[\r\n]+", file.text[:20_000])[:_MOST_TITLE_LINES]:
        for delimiter in DELIMITERS:
            if any(map(is_header, split_rows(file, line, delimiter))):
                return delimiter
    return None


def find_columns(sheet: Sheet, header: Row, rows: list[Row]) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for place, heading in enumerate(header.cells):
        meaning, unit = _meaning(heading[:80])
        if meaning in columns and meaning != "name":
            twin = header.cells[columns[meaning].place]
            raise sheet.error(header.line, f"{quoted(twin)} and {quoted(heading)} both stand for {meaning}; keep one")
        if meaning:
            columns.setdefault(meaning, Column(place, unit))
    if "name" in columns:
        columns.setdefault("id", columns.pop("name"))
    for one, other in (
        ("x", "lat"),
        ("y", "lon"),
        ("x", "lon"),
        ("y", "lat"),
        ("window", "opens"),
        ("window", "closes"),
    ):
        if one in columns and other in columns:
            raise sheet.error(header.line, f"there are columns for both {one} and {other}; keep one kind")
    pairs = [name for pair in (("x", "y"), ("lat", "lon")) if columns.keys() & set(pair) for name in pair]
    for needed in ("type", "demand", *pairs):
        if needed not in columns:
            raise sheet.error(header.line, f"there is no column for {needed}; add one with that heading")
    used = {column.place for column in columns.values()}
    unused = [
        quoted(heading) if heading else f"column {place + 1}"
        for place, heading in enumerate(header.cells)
        if place not in used and (heading or any(any(row.cells[place : place + 1]) for row in rows))
    ]
    if unused:
        warnings.warn(f"{sheet.where(header.line)}: not used: {', '.join(unused)}", stacklevel=6)
    return columns
