"""Reading .evrp and .vrp files."""

import math
import warnings
from typing import Any

import numpy as np

from ...model.instance import Instance
from ...model.limits import MAX_CUSTOMERS, MAX_STATIONS
from ...wording import counted
from ..text import TextFile, quoted
from .evrp_fleet import FLEET_TYPES, fleet_settings, limits_its_fleet, problem_type
from .evrp_loads import capacities_in, load_rows, pickups_in
from .evrp_schedule import length_limit, own_names, schedule_settings
from .lkh import PICKUP_TYPES, refuse_scaled_distances, unpack_pickups_and_deliveries
from .sections import NodeRow, depots_of, matrix_in_node_order, node_rows
from .tsplib import MATRIX_SECTIONS, Document, parse
from .unmodelled import REMEDY, feature_named

# The depots are counted, whatever the type says.
_PLAIN_TYPES = {"CVRP", "ACVRP", "VRP", "MDVRP", "DCVRP", "VRPTW", "CVRPTW", "MDVRPTW", *FLEET_TYPES, *PICKUP_TYPES}
_ELECTRIC_TYPES = {"EVRP", "ECVRP", "CEVRP", "MDEVRP", "EVRPTW", "ECVRPTW", "CEVRPTW"}
# None: as the format has it.
_ROUNDED: dict[str, bool | str | None] = {
    "EUC_2D": None,
    "EXACT_2D": False,
    "FLOAT_2D": False,
    "ROUND_2D": True,
    "TENTHS_2D": "tenths",
    "THOUSANDTHS_2D": "thousandths",
}


def read_evrp(file: TextFile, is_counted: bool = False) -> tuple[Instance, bool]:
    """Return the instance, and whether its rounding is only the format's default.

    `is_counted` by the caller's fleet.
    """
    document = parse(file)
    unpack_pickups_and_deliveries(document)
    refuse_scaled_distances(document)
    electric = _is_electric(document)
    if document.open_section not in (None, "DEPOT_SECTION") and not file.text[-1].isspace():
        raise file.error(
            document.last_line, f"the file is cut short in {document.open_section}; if it is whole, add EOF"
        )
    explicit, rounded_by_type = _distance_kind(document)
    common = _vehicle(document, electric, is_counted)
    places = _places(document, explicit)
    ids, demands = _nodes(document, places, explicit)
    depots = list(depots_of(document))
    n = len(demands)
    m = len(ids) - n - len(depots)
    common |= {"name": file.path.stem, "node_ids": own_names(document, ids)}
    common |= schedule_settings(document, ids, n, m) | fleet_settings(document, ids, n, depots)
    common["pickups"] = pickups_in(document, ids, n)
    common["geographic"] = "COORDINATES" in document.keys
    coordinates = np.array([places[node].values for node in ids], np.float64) if places else None
    if explicit:
        distances = matrix_in_node_order(document, "EDGE_WEIGHT_SECTION", ids)
        if "EDGE_ENERGY_SECTION" in document.sections:
            common["energy"] = matrix_in_node_order(document, "EDGE_ENERGY_SECTION", ids)
            if common["consumption_rate"] != 1:
                raise file.error(document.key("ENERGY_CONSUMPTION").line, "beside EDGE_ENERGY_SECTION this must be 1")
        common |= {"num_stations": m, "num_depots": len(depots)}
        with file.blaming(document.last_line):
            return Instance.from_matrix(distances, demands, coordinates=coordinates, **common), False
    assert coordinates is not None
    first_depot, customers, stations, other_depots = np.split(coordinates, [1, n + 1, n + 1 + m])
    depot = np.r_[first_depot, other_depots]
    common["rounded"] = _usual_rounding(document, electric) if rounded_by_type is None else rounded_by_type
    with file.blaming(document.last_line):
        return Instance.from_coordinates(depot, customers, demands, stations, **common), rounded_by_type is None


def _usual_rounding(document: Document, electric: bool) -> bool | str:
    """Return the rounding that the published solutions of the file's family have."""
    if problem_type(document) in PICKUP_TYPES and not electric:
        return True
    if electric or length_limit(document) < math.inf or problem_type(document) in ("HFVRP", "OVRP"):
        return False
    if "VEHICLES_MAX_DURATION" in document.keys or problem_type(document) == "SDVRPTW":
        return "thousandths"
    return "tenths" if "TIME_WINDOW_SECTION" in document.sections else True


def _is_electric(document: Document) -> bool:
    line = document.keys.get("TYPE", (1, ""))[0]
    kind = problem_type(document)
    if kind not in _PLAIN_TYPES | _ELECTRIC_TYPES:
        feature = feature_named(kind) or "an unknown problem"
        raise document.file.error(line, f"TYPE is {quoted(kind)}, which stands for {feature}; {REMEDY}")
    for endings, what, name in (
        (("TW", "TWR"), "time windows", "TIME_WINDOW_SECTION"),
        ("TWR", "release times", "RELEASE_TIME_SECTION"),
    ):
        if kind.endswith(endings) and name not in document.sections:
            raise document.file.error(line, f"TYPE is {quoted(kind)}, but there are no {what}; add {name}")
    marks = {"STATIONS", "ENERGY_CAPACITY", "ENERGY_CONSUMPTION", "STATIONS_COORD_SECTION", "EDGE_ENERGY_SECTION"}
    marked = not marks.isdisjoint([*document.keys, *document.sections])
    return marked or kind in _ELECTRIC_TYPES or document.file.path.suffix.lower().endswith("evrp")


def _distance_kind(document: Document) -> tuple[bool, bool | str | None]:
    """Say whether the distances are explicit, and whether their type says that they are rounded."""
    explicit = not document.sections.keys().isdisjoint(MATRIX_SECTIONS[:2])
    # The competition's files give their type under the key for the format.
    stated = document.keys.get("EDGE_WEIGHT_TYPE") or (None if explicit else document.keys.get("EDGE_WEIGHT_FORMAT"))
    if stated is None or stated.text.upper() == "EXPLICIT":
        return explicit or stated is not None, None
    if explicit or stated.text.upper() not in _ROUNDED:
        wanted = "EXPLICIT, since the file has a matrix" if explicit else "EUC_2D, or EXPLICIT with a matrix"
        raise document.file.error(
            stated.line, f"distances of type {quoted(stated.text)} are not supported; use {wanted}"
        )
    return False, _ROUNDED[stated.text.upper()]


def _vehicle(document: Document, electric: bool, is_counted: bool) -> dict[str, Any]:
    def amount(key: str, is_capacity: bool) -> float:
        line, text = document.key(key)
        return document.file.amount(line, text, key, may_be_infinite=is_capacity, positive=is_capacity)

    if not (electric or is_counted or limits_its_fleet(document)) and "VEHICLES" in document.keys:
        line, text = document.keys["VEHICLES"]
        warnings.warn(
            f"{document.file.path}, line {line}: VEHICLES is {text}, but the fleet is not limited; "
            "to limit it, pass --vehicles (vehicles=)",
            stacklevel=5,
        )
    is_per_vehicle = "CAPACITY_SECTION" in document.sections
    return {
        "cargo_capacity": math.inf if is_per_vehicle else capacities_in(document, document.key("CAPACITY"), "CAPACITY"),
        "battery_capacity": amount("ENERGY_CAPACITY", True) if electric else math.inf,
        "consumption_rate": amount("ENERGY_CONSUMPTION", False) if electric else 1.0,
    }


def _places(document: Document, explicit: bool) -> dict[int, NodeRow]:
    """Read the coordinates by id. A matrix needs none."""
    for name in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
        if name in document.sections or not explicit:
            return node_rows(document, name, ("x", "y"))
    return {}


def _stations(document: Document, places: dict[int, NodeRow]) -> dict[int, NodeRow]:
    """Read the station rows. Coordinates that stand there are added to `places`."""
    file = document.file
    name = "STATIONS_COORD_SECTION"
    line, text = document.keys.get("STATIONS", (0, "0"))
    claimed = file.whole_number(line, text, "STATIONS")
    stations = node_rows(document, name, ("x", "y"), optional=True) if claimed or name in document.sections else {}
    if line and claimed != len(stations):
        raise file.error(
            line, f"STATIONS is {claimed}, but {name} lists {len(stations)}; a station is missing or extra"
        )
    for node, row in stations.items():
        if row.values and places.setdefault(node, row).values != row.values:
            raise file.error(
                row.line, f"station {node} has other coordinates on line {places[node].line}; keep one pair"
            )
    return stations


def _nodes(document: Document, places: dict[int, NodeRow], explicit: bool) -> tuple[list[int], list[list[float]]]:
    """Return the ids in the order depot, customers, stations, further depots, and the customers' demands."""
    file = document.file
    document.section("DEMAND_SECTION")  # A file that is cut short lacks this first.
    stations = _stations(document, places)
    depots = depots_of(document)
    if both := depots.keys() & stations.keys():
        depot = min(both)
        raise file.error(
            stations[depot].line, f"node {depot} is the depot, which charges anyway; give the station its own id"
        )
    demands = load_rows(document, "demand", {*depots, *stations})
    lines = depots | {node: row.line for node, row in (stations | demands).items()}
    if places or not explicit:
        if unplaced := lines.keys() - places.keys():
            node = min(unplaced)
            raise file.error(lines[node], f"node {node} is missing from NODE_COORD_SECTION; add its coordinates")
        if unlisted := places.keys() - lines.keys():
            node = min(unlisted)
            raise file.error(places[node].line, f"node {node} is missing from DEMAND_SECTION and is no station; add it")
    customers = sorted(demands.keys() - stations.keys() - depots.keys())
    line, text = document.key("DIMENSION")
    if file.whole_number(line, text, "DIMENSION") not in (len(depots) + len(customers), len(lines)):
        found = f"the depot, {counted(len(customers), 'customer')} and {counted(len(stations), 'station')}"
        raise file.error(line, f"DIMENSION is {text}, but the file lists {found}; a node is missing or extra")
    if not 0 < len(customers) <= MAX_CUSTOMERS or len(stations) > MAX_STATIONS:
        limits = f"1 to {MAX_CUSTOMERS:,} customers and up to {MAX_STATIONS:,} stations"
        raise file.error(
            line, f"there are {len(customers):,} customers and {len(stations):,} stations; the limit is {limits}"
        )
    first_depot, *other_depots = depots
    return [first_depot, *customers, *sorted(stations), *other_depots], [demands[node].values for node in customers]
