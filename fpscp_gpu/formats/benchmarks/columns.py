"""Schneider's and Solomon's formats: a table of nodes with time windows, and a few lines about the vehicle."""

import math
import re
import warnings
from itertools import takewhile
from typing import Any, NamedTuple

from ...model.instance import Instance
from ...model.schedule import Schedule
from ...model.vehicle import Charging
from ..text import NUMBER, TextFile, quoted
from .unmodelled import REMEDY, feature_named

SCHNEIDER = re.compile(r"(?:^|[\r\n])[ \t]*StringID\s+Type\b", re.IGNORECASE)
SOLOMON = re.compile(r"(?:^|[\r\n])[ \t]*CUST\s+NO\.", re.IGNORECASE)

_FEWEST_VEHICLES_FIRST = 10_000.0
_COLUMNS = ["stringid", "type", "x", "y", "demand", "readytime", "duedate", "servicetime"]
_COLUMNS_WITH_PICKUPS = [*_COLUMNS[:4], "delivery", "pickup", *_COLUMNS[5:]]
_PARAMETERS = {
    "Q": "battery capacity",
    "C": "load capacity",
    "r": "consumption rate",
    "g": "time per energy",
    "v": "speed",
}
_GOEKE = re.compile(r"DistanceMatrix|\S+\s+num(Petrol|Electro)?Veh\b", re.IGNORECASE)
_FLEET_MIX = re.compile(r"\b(vehicle types?|type \w{1,2})\b.*/.+/", re.IGNORECASE)
_PARAMETER = re.compile(r"(\S+)\s[^/]*/([^/]*)/")


class _Node(NamedTuple):
    line: int
    own_id: int | str
    place: tuple[float, float]
    demand: float
    window: tuple[float, float]
    service_time: float
    pickup: float | None = None


def read_schneider(file: TextFile) -> Instance:
    lines = file.lines()
    header_line, header = next(numbered for numbered in lines if SCHNEIDER.match(numbered[1]))
    columns = header.lower().split()
    if columns not in (_COLUMNS, _COLUMNS_WITH_PICKUPS):
        feature = feature_named(header[:200].upper().replace("READY", "").replace("DUE", "").replace("SERVICE", ""))
        raise file.error(
            header_line, f"the columns are not Schneider's, and ask for {feature or 'something else'}; {REMEDY}"
        )
    nodes: dict[str, list[_Node]] = {"d": [], "c": [], "f": []}
    given: dict[str, float] = {}
    line = header_line
    for line, text in lines:
        if _GOEKE.match(text):
            raise file.error(
                line,
                f"{quoted(text)} is of Goeke's format, whose mixed fleet and matrix are not read; {REMEDY}",
            )
        if _FLEET_MIX.search(text):
            cause = "belongs to a mixed fleet, as in Hiermann's format, which is not read"
            raise file.error(line, f"{quoted(text)} {cause}; remove such lines, and pass the types as --fleet (fleet=)")
        if parameter := _PARAMETER.fullmatch(text):
            if parameter[1].lower() not in map(str.lower, _PARAMETERS) and NUMBER.fullmatch(parameter[2].strip()):
                warnings.warn(f"{file.path}, line {line}: not used: {quoted(text)}", stacklevel=4)
            for key in (key for key in _PARAMETERS if key.lower() == parameter[1].lower()):
                if key in given:
                    raise file.error(line, f"the {_PARAMETERS[key]}, {key}, stands twice; keep one")
                given[key] = file.amount(line, parameter[2].strip(), f"the {_PARAMETERS[key]}", positive=key in "QCv")
        elif len(words := text.split()) == len(columns) and words[1].lower() in nodes:
            pickup = file.amount(line, words.pop(5), "the pickup") if "pickup" in columns else None
            if pickup and words[1].lower() != "c":
                raise file.error(line, f"the pickup is {pickup:g}, but only customers have one; write 0")
            nodes[words[1].lower()].append(_node(file, line, words[0], words[2:])._replace(pickup=pickup))
        elif not given:  # After the vehicle's data, anything else is a note.
            raise file.error(line, f"{quoted(text)} is no node; write: {' '.join(header.split())}, of type d, c or f")
    for key in _PARAMETERS:
        if key not in given:
            raise file.error(line, f"the file ends without the {_PARAMETERS[key]}; add a line like: {key} text /1.0/")
    if len(nodes["d"]) != 1:
        raise file.error(
            nodes["d"][-1].line if nodes["d"] else header_line,
            f"there are {len(nodes['d'])} depots, but one depot only is allowed",
        )
    (depot,), stations = nodes["d"], nodes["f"]
    for station in stations:
        if station.window[0] > depot.window[0] or station.window[1] < depot.window[1] or station.demand:
            raise file.error(station.line, "stations are always open and have no demand; widen its window, or write 0")
        if station.service_time != stations[0].service_time:
            raise file.error(
                station.line, f"its service time differs from that on line {stations[0].line}; use one for all stations"
            )
    with file.blaming(line):
        charging = Charging(
            1 / given["g"] if given["g"] else math.inf, stop_time=stations[0].service_time if stations else 0
        )
    pickups = [node.pickup for node in nodes["c"]] if "pickup" in columns else None
    settings = {
        "pickups": pickups,
        "cargo_capacity": given["C"],
        "battery_capacity": given["Q"],
        "consumption_rate": given["r"],
    }
    return _instance(
        file,
        depot,
        nodes["c"],
        stations,
        given["v"],
        charging=charging,
        vehicle_cost=_FEWEST_VEHICLES_FIRST,
        **settings,
    )


def read_solomon(file: TextFile, is_counted: bool = False) -> Instance:
    lines = file.lines()
    fleet = None
    for _, text in takewhile(lambda numbered: not SOLOMON.match(numbered[1]), lines):
        if text.upper().split() == ["NUMBER", "CAPACITY"]:
            fleet = next(lines, None)
    if fleet is None or len(fleet[1].split()) != 2:
        raise file.error(1, "the vehicles are missing; write NUMBER CAPACITY, and the two below that")
    capacity = file.amount(fleet[0], fleet[1].split()[1], "the capacity", positive=True)
    nodes = []
    line = fleet[0]
    for line, text in lines:
        if len(words := text.split()) != len(_COLUMNS) - 1:
            raise file.error(line, f"{quoted(text)} is no customer; write: number x y demand ready due service")
        nodes.append(_node(file, line, file.whole_number(line, words[0], "the customer's number"), words[1:]))
    if not nodes or not file.text[-1].isspace():
        raise file.error(line, "the file is cut short; if it is whole, end its last line")
    if not is_counted:
        warnings.warn(
            f"{file.path}, line {fleet[0]}: NUMBER is {fleet[1].split()[0][:20]}, but the fleet is not limited; "
            "to limit it, pass --vehicles (vehicles=)",
            stacklevel=4,
        )
    return _instance(file, nodes[0], nodes[1:], [], 1.0, cargo_capacity=capacity, rounded="tenths")


def _node(file: TextFile, line: int, own_id: int | str, words: list[str]) -> _Node:
    whose = f"node {str(own_id)[:40]}"
    place = file.number(line, words[0], f"x of {whose}"), file.number(line, words[1], f"y of {whose}")
    demand = file.amount(line, words[2], f"the demand of {whose}")
    window = file.window(line, words[3], words[4], whose)
    return _Node(line, own_id, place, demand, window, file.amount(line, words[5], f"the service time of {whose}"))


def _instance(
    file: TextFile, depot: _Node, customers: list[_Node], stations: list[_Node], speed: float, **settings: Any
) -> Instance:
    if depot.demand or depot.service_time:
        raise file.error(depot.line, "the depot has a demand or a service time; write 0 for both")
    file.refuse_repeated_ids((node.line, node.own_id) for node in [depot, *customers, *stations])
    if not customers:
        raise file.error(depot.line, "the file lists no customer; it may be cut short")
    with file.blaming(depot.line):
        service_times = [node.service_time for node in customers]
        windows = [node.window for node in customers]
        return Instance.from_coordinates(
            depot.place,
            [node.place for node in customers],
            [node.demand for node in customers],
            [node.place for node in stations],
            name=file.path.stem,
            node_ids=[node.own_id for node in [depot, *customers, *stations]],
            schedule=Schedule(speed, service_times, windows, depot.window),
            **settings,
        )
