"""The capacities, demands and pickups of .evrp and .vrp files, read and written. Each has a number per dimension."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model.limits import MAX_DIMENSIONS
from ..output import exact
from .sections import NodeRow, node_rows
from .tsplib import Document, Entry


def capacities_in(document: Document, entry: Entry, what: str) -> float | tuple[float, ...]:
    words = entry.text.split(maxsplit=MAX_DIMENSIONS - 1)
    if len(words) < 2 or _num_dimensions(document) == 1:
        words = [entry.text]
    amounts = [document.file.amount(entry.line, word, what, may_be_infinite=True, positive=True) for word in words]
    return amounts[0] if len(amounts) == 1 else tuple(amounts)


def _num_dimensions(document: Document) -> int:
    """Count the loads' dimensions in the first row of demands.

    Beside one limited capacity, further numbers there are a fault of that row.
    """
    rows = document.sections["DEMAND_SECTION"].rows if "DEMAND_SECTION" in document.sections else []
    capacity = document.keys.get("CAPACITY", Entry(0, "inf")).text
    may_differ = len(capacity.split()) > 1 or "inf" in capacity.lower() or "VEHICLE_TYPE_SECTION" in document.sections
    return min(max(len(rows[0].text.split()) - 1, 1), MAX_DIMENSIONS) if rows and may_differ else 1


def load_rows(document: Document, kind: str, without_loads: set[int]) -> dict[int, NodeRow]:
    """Read the rows of the `kind` "demand" or "pickup", by id."""
    rows = node_rows(document, f"{kind.upper()}_SECTION", (kind,) * _num_dimensions(document))
    for node, (line, loads) in rows.items():
        if min(loads) < 0:
            raise document.file.error(line, f"node {node} has the {kind} {min(loads):g}; {kind}s cannot be negative")
        if any(loads) and node in without_loads:
            remedy = "the depot and the stations must have 0"
            raise document.file.error(line, f"node {node} has the {kind} {max(loads):g}; {remedy}")
    return rows


def pickups_in(document: Document, ids: list[int], n: int) -> list[list[float]] | None:
    if "PICKUP_SECTION" not in document.sections:
        return None
    rows = load_rows(document, "pickup", {ids[0], *ids[n + 1 :]})
    if strangers := rows.keys() - ids:
        node = min(strangers)
        raise document.file.error(rows[node].line, f"node {node} has no place in PICKUP_SECTION; remove it")
    if missing := set(ids[1 : n + 1]) - rows.keys():
        node = min(missing)
        line = document.section("PICKUP_SECTION").line
        raise document.file.error(line, f"node {node} is missing from PICKUP_SECTION; add it, with 0 for no pickup")
    return [rows[node].values for node in ids[1 : n + 1]]


def load_lines(name: str, loads: NDArray[np.float64], ids: list[int]) -> Iterator[str]:
    yield name
    with_the_depot = np.r_[np.zeros_like(loads[:1]), loads]
    for index in np.argsort(ids[: len(with_the_depot)]):
        yield f"{ids[index]} {numbers_text(with_the_depot[index])}"


def numbers_text(numbers: ArrayLike) -> str:
    return " ".join(map(exact, np.ravel(numbers)))
