"""The format of the JD Logistics instances with pickups, windows and partial recharging, and of their solutions.

Both come with the hybrid memetic algorithm of arXiv:2410.19580. An instance has keys, a table of nodes, and a row with
the distance and the time for each ordered pair of nodes.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.instance import Instance
from ...model.limits import MAX_MATRIX_NODES
from ...model.schedule import Schedule
from ...model.solution import Solution
from ...model.vehicle import Charging, VehicleType
from ..text import TextFile, quoted
from .tsplib import Document, Entry, Section

JD = re.compile(r"(?:^|[\r\n])[ \t]*NODE_SECTION\b", re.IGNORECASE)
JD_SOLUTION = re.compile(r"(?:^|[\r\n])[ \t]*route\s+\d+\s*,\s*node_num\b", re.IGNORECASE)

_AMOUNTS = ("DISPATCHINGCOST", "UNITCOST", "CAPACITY", "ELECTRIC_POWER", "CONSUMPTION_RATE", "RECHARGING_RATE")
_KEYS = {"NAME", "COMMENT", "TYPE", "EDGE_WEIGHT_TYPE", "DIMENSION", "VEHICLES", *_AMOUNTS}
_SECTIONS = ("NODE_SECTION", "DISTANCETIME_SECTION", "DEPOT_SECTION")
_NODE_COLUMNS = (
    "id",
    "type",
    "lng|x",
    "lat|y",
    "delivery",
    "pickup",
    "first_receive_tm|ready_time",
    "last_receive_tm|due_date",
    "service_time",
)
_ROAD_COLUMNS = ("id", "from_node", "to_node", "distance", "spend_tm")
_SEPARATOR = re.compile(r"\s*,\s*|\s+")

_ROUTE = re.compile(r"route\s+\d+\s*,\s*node_num\b.*\bnodes\s*:(.*)", re.IGNORECASE)
_RANGES = re.compile(r"\([^()]*\)")  # How far the vehicle could drive on arriving and on leaving.
_NUM_ROUTES = re.compile(r"vehicle \(route\) number\s*:(.*)", re.IGNORECASE)
_TOTAL_COST = re.compile(r"total cost\s*:(.*)", re.IGNORECASE)


class _Node(NamedTuple):
    line: int
    own_id: int
    kind: str  # d for the depot, c for a customer, f for a station.
    place: tuple[float, float]
    delivery: float
    pickup: float
    window: tuple[float, float]
    service_time: float


def read_jd(file: TextFile) -> Instance:
    document = _parse(file)
    amounts = {
        key: file.amount(*document.key(key), key, positive=key in ("UNITCOST", "CAPACITY", "ELECTRIC_POWER"))
        for key in _AMOUNTS
    }
    depot, customers, stations = _nodes(document)
    nodes = [depot, *customers, *stations]
    ids = [node.own_id for node in nodes]
    distances, times = _roads(document, ids)
    is_geographic = "lng" in document.section("NODE_SECTION").rows[0].text.lower()
    time_per_energy = amounts["RECHARGING_RATE"]
    count = file.whole_number(*document.key("VEHICLES"), "VEHICLES")
    with file.blaming(depot.line):
        return Instance.from_matrix(
            distances,
            [node.delivery for node in customers],
            num_stations=len(stations),
            name=file.path.stem,
            node_ids=ids,
            coordinates=[node.place[::-1] if is_geographic else node.place for node in nodes],
            geographic=is_geographic,
            pickups=[node.pickup for node in customers],
            cargo_capacity=amounts["CAPACITY"],
            battery_capacity=amounts["ELECTRIC_POWER"],
            consumption_rate=amounts["CONSUMPTION_RATE"],
            vehicle_cost=amounts["DISPATCHINGCOST"],
            fleet=[VehicleType(count=count, unit_cost=amounts["UNITCOST"])],
            schedule=Schedule(
                service_times=[node.service_time for node in customers],
                time_windows=[node.window for node in customers],
                depot_window=depot.window,
                travel_times=times,
            ),
            charging=Charging(
                rate=1 / time_per_energy if time_per_energy else math.inf,
                recharge="partial",
                stop_time=stations[0].service_time if stations else 0,
            ),
        )


def _parse(file: TextFile) -> Document:
    document = Document(file)
    section = None
    for line, text in file.lines():
        document.last_line = line
        text = text.rstrip(", \t")
        key, colon, value = (part.strip() for part in text.partition(":"))
        key = key.upper()
        if key == "EOF":
            break
        if key in document.keys or key in document.sections:
            raise file.error(line, f"{key} stands twice; keep one")
        if key in _SECTIONS:
            section = document.sections[key] = Section(line)
        elif colon and key in _KEYS:
            document.keys[key] = Entry(line, value)
        elif colon or key.endswith("_SECTION") or (text and section is None):
            raise file.error(line, f"{quoted(key)} is unknown and may be a constraint; remove it if it is not")
        elif text and section:
            section.rows.append(Entry(line, text))
    return document


def _table(document: Document, name: str, columns: tuple[str, ...]) -> Iterator[tuple[int, list[str]]]:
    """Yield the line and the cells of each row below a section's header."""
    section = document.section(name)
    layout = ",".join(column.partition("|")[0] for column in columns)
    line, header = section.rows[0] if section.rows else (section.line, "")
    headings = _SEPARATOR.split(header.lower())
    if len(headings) != len(columns) or not all(map(re.fullmatch, columns, headings)):
        raise document.file.error(line, f"{name} has the header {quoted(header)}; write {layout}")
    for line, text in section.rows[1:]:
        if len(cells := _SEPARATOR.split(text)) != len(columns):
            raise document.file.error(line, f"{name} has the row {quoted(text)}; write {layout}, with decimal points")
        yield line, cells


def _nodes(document: Document) -> tuple[_Node, list[_Node], list[_Node]]:
    """Return the depot, the customers and the stations, each by rising id."""
    file = document.file
    nodes = [_node(file, line, cells) for line, cells in _table(document, "NODE_SECTION", _NODE_COLUMNS)]
    file.refuse_repeated_ids((node.line, node.own_id) for node in nodes)
    line, text = document.key("DIMENSION")
    if file.whole_number(line, text, "DIMENSION") != len(nodes):
        raise file.error(line, f"DIMENSION is {text}, but the file lists {len(nodes)} nodes; one is missing or extra")
    if len(nodes) > MAX_MATRIX_NODES:
        raise file.error(line, f"{len(nodes):,} nodes exceed the limit of {MAX_MATRIX_NODES:,} for a matrix")
    nodes.sort(key=lambda node: node.own_id)
    depots, customers, stations = ([node for node in nodes if node.kind == kind] for kind in "dcf")
    section = document.section("DEPOT_SECTION")
    named = [file.whole_number(*row, "the depot") for row in section.rows if row.text != "-1"]
    if len(depots) != 1 or named != [depots[0].own_id]:
        raise file.error(section.line, "DEPOT_SECTION must list the one node of type d; mend it, or the types")
    depot = depots[0]
    for node in (depot, *stations):
        if node.delivery or node.pickup or (node is depot and node.service_time):
            raise file.error(node.line, f"node {node.own_id} is no customer, but has a load or a service; write 0")
        if node.window[0] > depot.window[0] or node.window[1] < depot.window[1]:
            raise file.error(
                node.line, "this station is closed at times, but stations are always open; widen its window"
            )
        if node is not depot and node.service_time != stations[0].service_time:
            raise file.error(
                node.line, f"its service time differs from that on line {stations[0].line}; use one for all stations"
            )
    return depot, customers, stations


def _node(file: TextFile, line: int, cells: list[str]) -> _Node:
    own_id, kind, x, y, delivery, pickup, opens, closes, service_time = cells
    if kind.lower() not in ("d", "c", "f"):
        raise file.error(
            line, f"the type is {quoted(kind)}; write d for the depot, c for a customer or f for a station"
        )
    whose = f"node {own_id[:40]}"
    return _Node(
        line,
        file.whole_number(line, own_id, "the id"),
        kind.lower(),
        (file.number(line, x, f"a coordinate of {whose}"), file.number(line, y, f"a coordinate of {whose}")),
        file.amount(line, delivery, f"the delivery of {whose}"),
        file.amount(line, pickup, f"the pickup of {whose}"),
        file.window(line, opens, closes, whose),
        file.amount(line, service_time, f"the service time of {whose}"),
    )


def _roads(document: Document, ids: list[int]) -> NDArray[np.float64]:
    """Return the matrices of distances and of times, in the order of `ids`."""
    file = document.file
    numbers = {own_id: number for number, own_id in enumerate(ids)}
    roads = np.full((2, len(ids), len(ids)), np.nan, np.float64)
    for line, (_, *ends, distance, time) in _table(document, "DISTANCETIME_SECTION", _ROAD_COLUMNS):
        here, there = (numbers.get(file.whole_number(line, end, "a node")) for end in ends)
        if here is None or there is None:
            raise file.error(
                line, f"the road from {ends[0]} to {ends[1]} has an end that is not in NODE_SECTION; add it"
            )
        if not math.isnan(roads[0, here, there]):
            raise file.error(line, f"the road from {ends[0]} to {ends[1]} stands twice; keep one")
        roads[0, here, there] = file.amount(line, distance, "the distance", may_be_infinite=True)
        roads[1, here, there] = file.amount(line, time, "the time", may_be_infinite=True)
    roads[:, range(len(ids)), range(len(ids))] = 0
    if len(missing := np.argwhere(np.isnan(roads[0]))):
        raise file.error(
            document.section("DISTANCETIME_SECTION").line,
            f"the road from {ids[missing[0, 0]]} to {ids[missing[0, 1]]} is missing; add it, with inf if there is none",
        )
    return roads


def read_jd_solution(file: TextFile, instance: Instance | None) -> Solution:
    """Read the routes and the cost. The levels of charge are rounded, so amounts are left to be worked out again."""
    numbers = {str(own_id): node for node, own_id in enumerate(instance.node_ids)} if instance else {}
    nodes = [0]
    num_routes = 0
    cost = math.nan
    line = 1
    for line, text in file.lines():
        if route := _ROUTE.fullmatch(text):
            ids = [file.whole_number(line, word, "a node") for word in _RANGES.sub(" ", route[1]).split()]
            if unknown := [own_id for own_id in ids if (str(own_id) not in numbers if instance else own_id < 0)]:
                raise file.error(line, f"the route visits {unknown[0]}; use the ids of the instance file")
            visits = [numbers.get(str(own_id), own_id) for own_id in ids]
            if len(visits) < 2 or visits[0] or visits[-1]:
                raise file.error(line, "the route is cut short; start and end it with the depot")
            nodes += visits[1:]
            num_routes += 1
        elif text.lower().startswith("route"):
            raise file.error(line, f"{quoted(text)} is no route; write it like 'route 0, node_num 3, nodes: 0 7 0'")
        elif (stated := _NUM_ROUTES.fullmatch(text)) and stated[1].strip() != str(num_routes):
            raise file.error(
                line, f"this says {quoted(stated[1].strip())} routes, but {num_routes} stand above; mend it"
            )
        elif stated := _TOTAL_COST.fullmatch(text):
            cost = file.number(line, stated[1].strip(), "the cost")
    if math.isnan(cost):
        raise file.error(line, "the file is cut short; end it with a line like 'Total cost: 123.45'")
    return Solution(cost, nodes)
