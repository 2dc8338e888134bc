"""LKH-3's files for simultaneous pickup and delivery, which have all of a node's data in one section."""

import warnings

from ..text import quoted
from .evrp_fleet import problem_type
from .evrp_schedule import refuse_together
from .sections import node_rows
from .tsplib import Document, Entry, Section
from .unmodelled import REMEDY

PICKUP_TYPES = {"VRPSPD", "VRPSPDTW", "VRPMPD", "MVRPB"}

_NAME = "PICKUP_AND_DELIVERY_SECTION"
_FIELDS = ("demand", "earliest", "latest", "service", "pickup", "delivery")


def unpack_pickups_and_deliveries(document: Document) -> None:
    """Replace the PICKUP_AND_DELIVERY_SECTION, if there is one, by the usual sections that say the same."""
    file = document.file
    kind = problem_type(document)
    if _NAME not in document.sections:
        if kind in PICKUP_TYPES and "PICKUP_SECTION" not in document.sections:
            raise file.error(
                document.key("TYPE").line, f"TYPE is {quoted(kind)}, but there are no pickups; add {_NAME}"
            )
        return
    line = document.sections[_NAME].line
    if kind not in PICKUP_TYPES:  # In the other types, the last two numbers of a row name another node.
        raise file.error(
            line,
            f"under the TYPE {quoted(kind)}, {_NAME} pairs pickups with deliveries, which is not modelled; "
            f"if its last two columns are amounts, write TYPE : VRPSPD. {REMEDY}",
        )
    refuse_together(
        document, _NAME, ["DEMAND_SECTION", "PICKUP_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION"]
    )
    rows = node_rows(document, _NAME, _FIELDS)

    def add_section(name: str, *fields: str) -> None:
        document.sections[name] = Section(line)
        for node, row in rows.items():
            values = [row.values[_FIELDS.index(field)] for field in fields]
            document.sections[name].rows.append(Entry(row.line, " ".join(map(repr, [node, *values]))))

    add_section("DEMAND_SECTION", "delivery")
    add_section("PICKUP_SECTION", "pickup")
    if any(row.values[_FIELDS.index("service")] for row in rows.values()):
        add_section("SERVICE_TIME_SECTION", "service")
    if kind.endswith("TW"):
        add_section("TIME_WINDOW_SECTION", "earliest", "latest")
    elif len({tuple(row.values[1:3]) for row in rows.values()}) > 1:
        raise file.error(
            line, f"the nodes' windows differ, but the TYPE {kind} has none; write VRPSPDTW, or equal ones"
        )
    if unused := next((row for row in rows.values() if row.values[0]), None):
        warnings.warn(
            f"{file.path}, line {unused.line}: not used: the demand in the second column, as in LKH; "
            "the loads are the last two",
            stacklevel=6,
        )


def refuse_scaled_distances(document: Document) -> None:
    """Refuse a SCALE, unless it only says how precisely LKH's whole numbers hold exact distances."""
    is_exact = document.keys.get("EDGE_WEIGHT_TYPE", Entry(0, "")).text.upper() == "EXACT_2D"
    if "SCALE" in document.keys and not is_exact and document.keys["SCALE"].text != "1":
        raise document.file.error(
            document.keys["SCALE"].line,
            "SCALE is read only beside EDGE_WEIGHT_TYPE : EXACT_2D; write that, or remove it",
        )
