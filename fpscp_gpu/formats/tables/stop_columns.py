"""Which column of a table is which, by its heading."""

import re
from typing import NamedTuple

from ..text import TextFile, quoted
from .sheet import DELIMITERS, Row, Sheet, split_rows
from .units import KILOMETRES_PER, KILOWATTS_PER, SECONDS_PER, is_about_money, words_of

TIME_COLUMNS = ("opens", "closes", "window", "service_time")

# Without case, punctuation or a unit. After the bar come those that give way to any other.
_SPELLINGS = {
    "id": "id stopid nodeid stringid customerid locationid | custno customerno customernumber no nr",
    "name": "name stop node label location | customer",
    "type": "type kind stoptype nodetype role |",
    "x": "x xcoord xcoordinate | easting",
    "y": "y ycoord ycoordinate | northing",
    "lat": "lat latitude |",
    "lon": "lon lng long longitude |",
    "demand": "demand load quantity qty | weight",
    "prize": "prize | penalty",
    "opens": "opens open opening openingtime earliest ready readytime from start twstart twearly twopen windowstart "
    "timewindowstart windowopen windowopens | starttime earliesttime earliestarrival",
    "closes": "closes close closing closingtime latest due duedate duetime until to end twend twlate twclose windowend "
    "timewindowend windowclose windowcloses | endtime latesttime latestarrival deadline",
    "window": "window timewindow | openinghours openhours businesshours deliverywindow deliveryhours timeslot",
    "service_time": "service servicetime serviceduration |",
    "charging_rate": "rate chargingrate chargerate power chargingpower kw powerkw | maxpower chargerpower",
}
_CLOCK_UNITS = ("hhmm", "hmm", "hhmmss", "mmss", "minsec")
_OTHER_UNITS = ("kg", "deg", "lb", "lbs", "t", "tons", "tonnes", "l", "litres", "liters", "m3", "pallets", "units")
_UNITS = {
    "x": KILOMETRES_PER,
    "y": KILOMETRES_PER,
    "charging_rate": KILOWATTS_PER,
    **dict.fromkeys(TIME_COLUMNS, (*SECONDS_PER, *_CLOCK_UNITS)),
}
_MOST_TITLE_LINES = 30


class Column(NamedTuple):
    place: int
    meaning: str
    unit: str  # As its heading names it, in letters only.
    gives_way: bool  # To another column with the same meaning.


def _column(place: int, heading: str) -> Column | None:
    words = words_of(heading[:80])
    outside_brackets = words_of(re.sub(r"[(\[].*", "", heading[:80]))
    for length in range(len(words), 0, -1):
        spelling = "".join(words[:length])
        unit = "".join(word for word in words[length:] if word != "in")
        for meaning, spellings in _SPELLINGS.items():
            usual, unusual = (part.split() for part in spellings.split("|"))
            if spelling not in usual + unusual or (meaning == "charging_rate" and is_about_money(heading)):
                continue
            is_unit = not unit or unit in _UNITS.get(meaning, _OTHER_UNITS)
            if is_unit or length == len(outside_brackets):
                return Column(place, meaning, unit, gives_way=spelling in unusual or not is_unit)
    return None


def is_header(row: Row) -> bool:
    meanings = {column.meaning for cell in row.cells[:200] if (column := _column(0, cell))}
    return len(meanings) >= 3 and bool(meanings & {"type", "demand"})


def table_delimiter(file: TextFile, delimiters: str = DELIMITERS) -> str | None:
    """With which some line near the top is the header of a table of stops."""
    for line in re.split(r"[\r\n]+", file.text[:20_000])[:_MOST_TITLE_LINES]:
        for delimiter in delimiters:
            if any(map(is_header, split_rows(file, line, delimiter))):
                return delimiter
    return None


def find_columns(sheet: Sheet, header: Row) -> dict[str, Column]:
    found = [column for place, heading in enumerate(header.cells) if (column := _column(place, heading))]
    columns: dict[str, Column] = {}
    for column in sorted(found, key=lambda column: column.gives_way):
        twin = columns.setdefault(column.meaning, column)
        if twin != column and column.meaning != "name" and not column.gives_way:
            headings = quoted(header.cells[twin.place]), quoted(header.cells[column.place])
            raise sheet.error(header.line, f"{' and '.join(headings)} both stand for {column.meaning}; keep one")
    if "name" in columns:
        name = columns.pop("name")
        if "id" not in columns or (columns["id"].gives_way and not name.gives_way):
            columns["id"] = name
    for pair in (("x", "lat"), ("y", "lon"), ("x", "lon"), ("y", "lat"), ("window", "opens"), ("window", "closes")):
        if columns.keys() >= set(pair):
            weaker = [meaning for meaning in pair if columns[meaning].gives_way]
            if not weaker:
                raise sheet.error(header.line, f"there are columns for both {' and '.join(pair)}; keep one kind")
            del columns[weaker[0]]
    axes = [name for pair in (("x", "y"), ("lat", "lon")) if columns.keys() & set(pair) for name in pair]
    for needed in ("demand", *axes):
        if needed not in columns:
            raise sheet.error(header.line, f"there is no column for {needed}; add one with that heading")
    return columns


def unused_columns(header: Row, rows: list[Row], used: set[int]) -> list[str]:
    return [
        quoted(heading) if heading else f"column {place + 1}"
        for place, heading in enumerate(header.cells)
        if place not in used and (heading or any(any(row.cells[place : place + 1]) for row in rows))
    ]
