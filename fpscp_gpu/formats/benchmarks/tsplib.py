"""The syntax that .evrp and .vrp files share: keys with values, and sections of numbers."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.limits import MAX_CUSTOMERS, MAX_MATRIX_NODES, MAX_STATIONS
from ...model.settings import SHARED
from ..text import NUMBER, TextFile, quoted
from .unmodelled import REMEDY, feature_named

MAX_NODES = 1 + MAX_CUSTOMERS + MAX_STATIONS
MATRIX_SECTIONS = ("EDGE_WEIGHT_SECTION", "EDGE_ENERGY_SECTION", "EDGE_DURATION_SECTION")

_KEYS = {"TYPE", "DIMENSION", "STATIONS", "VEHICLES", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "COORDINATES"}
_KEYS |= {"DISTANCE", "SERVICE_TIME", "DEPOT_WINDOW", "CHARGING_CURVE", "SCALE", *(setting.key for setting in SHARED)}
_KEYS |= {"VEHICLES_MAX_RELOADS"}
_IGNORED_KEYS = {"NAME", "COMMENT", "OPTIMAL_VALUE", "BEST_KNOWN", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}
_IGNORED_KEYS |= {"AUTHOR", "DATE", "SEED", "SOURCE", "VERSION"}
_SECTIONS = {"NODE_COORD_SECTION", "DEMAND_SECTION", "STATIONS_COORD_SECTION", "DEPOT_SECTION", "DISPLAY_DATA_SECTION"}
_SECTIONS |= {"TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION", "CHARGING_RATE_SECTION", "CHARGING_CURVE_SECTION"}
_SECTIONS |= {"NODE_NAME_SECTION", "PRIZE_SECTION", "VEHICLE_TYPE_SECTION", "CAPACITY_SECTION"}
_SECTIONS |= {"VEHICLES_FIXED_COST_SECTION", "VEHICLES_UNIT_DISTANCE_COST_SECTION", "VEHICLES_DEPOT_SECTION"}
_SECTIONS |= {
    "RELEASE_TIME_SECTION",
    "VEHICLES_RELOAD_DEPOT_SECTION",
    "VEHICLES_MAX_RELOADS_SECTION",
    "PICKUP_SECTION",
    "PICKUP_AND_DELIVERY_SECTION",
    "ALLOWED_TYPES_SECTION",
    "VEHICLES_ALLOWED_CLIENTS_SECTION",
}
_ALIASES = {"STATION_COORD_SECTION": "STATIONS_COORD_SECTION", "STATION_SECTION": "STATIONS_COORD_SECTION"}

# With other values these are remarks, as they have always been.
_ONCE_FREE_TEXT = {"OBJECTIVE": "duration|distance", "COORDINATES": "LAT_LON"}

_UNSET_IF_ZERO = ("VEHICLES_MAX_DURATION", "MAX_TRIPS", "BREAK_WINDOW")

_KEYWORD = re.compile(r"[^\w.+-]*([A-Za-z]\w*)\s*([:=]?)\s*(.*)", re.DOTALL)


class Entry(NamedTuple):
    line: int
    text: str


@dataclass
class Section:
    line: int
    rows: list[Entry] = field(default_factory=list)


@dataclass
class Document:
    file: TextFile
    keys: dict[str, Entry] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)
    last_line: int = 1
    open_section: str | None = None  # The section in which the file ends, if it has no EOF.

    def key(self, name: str) -> Entry:
        if name not in self.keys:
            raise self.file.error(self.last_line, f"the file ends without the required key {name}; add it")
        return self.keys[name]

    def section(self, name: str) -> Section:
        if name not in self.sections:
            raise self.file.error(self.last_line, f"the file ends without {name}; it is cut short or incomplete")
        return self.sections[name]


def parse(file: TextFile) -> Document:
    document = Document(file)
    lines = file.lines()
    for number, line in lines:
        document.last_line = number
        keyword = _KEYWORD.fullmatch(line)
        name = keyword[1].upper() if keyword else ""
        if name == "EOF":
            document.open_section = None
            break
        if keyword and name.endswith("_SECTION"):
            _begin_section(document, number, _ALIASES.get(name, name), keyword[3])
        elif document.open_section and not (keyword and keyword[2]):
            _add_row(document, document.open_section, Entry(number, line))
        else:
            document.open_section = None
            _read_header_line(document, number, line, name, keyword[3] if keyword else "")
    for number, line in lines:  # Notes after EOF are free, but a constraint there would be lost.
        keyword = _KEYWORD.fullmatch(line)
        if keyword and (keyword[2] or keyword[1].upper().endswith("_SECTION")):
            _refuse_feature(file, number, keyword[1].upper())
    return document


def _refuse_feature(file: TextFile, number: int, name: str) -> None:
    if feature := feature_named(name[:80]):
        raise file.error(number, f"{name[:80]} asks for {feature}; {REMEDY}")


def _begin_section(document: Document, number: int, name: str, rest: str) -> None:
    file = document.file
    if name not in _SECTIONS and name not in MATRIX_SECTIONS:
        _refuse_feature(file, number, name)
        raise file.error(number, f"{quoted(name)} is unknown and may hold a constraint; remove it if it does not")
    if name in document.sections:
        raise file.error(number, f"{name} was already given on line {document.sections[name].line}; keep one")
    document.sections[name] = Section(number)
    document.open_section = name
    if rest:
        _add_row(document, name, Entry(number, rest))


def _add_row(document: Document, name: str, row: Entry) -> None:
    rows = document.sections[name].rows
    if name in MATRIX_SECTIONS:
        if not rows and "DIMENSION" in document.keys:
            _check_claim(document.file, "DIMENSION", document.keys["DIMENSION"], MAX_MATRIX_NODES, "matrix nodes")
    elif len(rows) >= MAX_NODES:
        limits = f"{MAX_CUSTOMERS:,} customers and {MAX_STATIONS:,} stations"
        raise document.file.error(row.line, f"{name} exceeds the limit of {limits}; divide the problem")
    rows.append(row)


def _check_claim(file: TextFile, name: str, entry: Entry, limit: int, what: str) -> None:
    if file.number(entry.line, entry.text, name) > limit:
        raise file.error(
            entry.line, f"{name} is {entry.text[:40]}, above the limit of {limit:,} {what}; divide the problem"
        )


def _read_header_line(document: Document, number: int, line: str, name: str, value: str) -> None:
    file = document.file
    is_title = not document.keys and not document.sections and number <= 20
    has_colon = re.search("[:=]", line) is not None
    if name in _IGNORED_KEYS:
        return
    if name in _ONCE_FREE_TEXT and not re.fullmatch(_ONCE_FREE_TEXT[name], value, re.IGNORECASE):
        return
    if name in _UNSET_IF_ZERO and NUMBER.fullmatch(value) and float(value) == 0:
        return
    if name in _KEYS and (has_colon or not is_title or len(value.split()) == 1):
        if name in document.keys and document.keys[name].text != value:
            raise file.error(number, f"{name} was already given on line {document.keys[name].line}; keep one")
        document.keys[name] = entry = Entry(number, value)
        if name == "DIMENSION":
            _check_claim(file, name, entry, MAX_NODES, f"nodes ({MAX_CUSTOMERS:,} customers)")
        elif name == "STATIONS":
            _check_claim(file, name, entry, MAX_STATIONS, "stations")
        return
    if has_colon:  # The key may have several words.
        label, value = (part.strip() for part in re.split("[:=]", line, maxsplit=1))
        name = "_".join(label[:80].upper().split())
    amount = NUMBER.fullmatch((value.split() or [""])[0])
    if has_colon or amount:
        if amount and float(amount[0]) == 0 and feature_named(name[:80]):
            return  # CVRPLIB writes 0 for no limit.
        _refuse_feature(file, number, name)
    if has_colon and amount and not (is_title and " " in line.partition(":")[0].strip()):
        raise file.error(number, f"the key {quoted(name)} is unknown and may be a constraint; remove it if it is not")
    if not has_colon and not is_title:
        raise file.error(
            number, f"{quoted(line)} is neither a key with a value nor part of a section; mend or remove it"
        )
