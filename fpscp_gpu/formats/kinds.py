"""Tells an instance from a solution, so that a file in the wrong place is called what it is."""

import re

from .plans.plan_columns import PLAN
from .tables.grids import PAIRS
from .tables.stop_columns import STOPS
from .tables.vehicle_columns import VEHICLES
from .text import TextFile

TABLE_KINDS = (STOPS, VEHICLES, PLAN, PAIRS)

_MARKS = {
    "an instance": r"^\s*((NODE|NODE_COORD|DEMAND|EDGE_WEIGHT)_SECTION|StringID\s+Type|CUST\s+NO\.)|<instance\b",
    "a solution": r"^\s*(route\s*#?\s*\d+\s*(:|,\s*node_num)|TOUR_SECTION)|<solution\b|\"routes\"\s*:",
}
_NUMBERS_ONLY = r"[\s\d.,;|\[\]]*\d[\s,;|\]]*"
_OF_A_SOLUTION = r"^\W*(route|cost|unserved)\b|\d\W{0,3}:[\s\[]*\w|^[\s\d.,;>-]*\d[\s,;]*$|^(\w+)\W.*\W\2\s*$|^0\W"
_UNKNOWN = (
    "an unknown format; the known ones are a table of stops with a header, .evrp, CVRPLIB's .vrp, Schneider's, "
    "Solomon's, Cordeau's, JD's and VRP-REP XML"
)


def refuse_unknown_format(file: TextFile) -> None:
    """Refuse a file that could only be .evrp or .vrp, and does not look like one."""
    has_keys = re.search(r"_SECTION\b|^[^\w\"']*(DIMENSION|CAPACITY)\s*[:=]?\s*\d", file.text, re.I | re.M)
    if file.text.strip() and not has_keys and not file.path.suffix.lower().endswith("vrp"):
        raise file.error(1, f"this is in {_UNKNOWN}")


def refuse_unknown_solution(file: TextFile) -> None:
    """Refuse a text in which no line is a route, or anything else that a solution file has."""
    if file.text.strip() and not re.search(_OF_A_SOLUTION, file.text, re.I | re.M):
        raise file.error(
            1,
            "this is in an unknown format, and has no route; write lines like 'Route #1: 3 1 2' or '0,3,1,2,0', "
            "or a sheet with the columns route and id",
        ) from None


def refuse_other_kinds(file: TextFile, wanted: str) -> None:
    head = file.text[:5000]
    found = {kind: match for kind, mark in _MARKS.items() if (match := re.search(mark, head, re.I | re.M))}
    if wanted == "an instance" and re.fullmatch(_NUMBERS_ONLY, head[:500]):
        raise file.error(
            1,
            f"numbers only are {_UNKNOWN}. If it is a solution or a population, check the order of the arguments",
        )
    if found and wanted not in found:
        kind, match = next(iter(found.items()))
        line = head.count("\n", 0, match.start() + len(match[0]) - len(match[0].lstrip())) + 1
        raise file.error(line, f"this looks like {kind}, not {wanted}; check the order of the arguments")
