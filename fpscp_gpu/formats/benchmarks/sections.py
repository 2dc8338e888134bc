"""The numbers in the sections of an .evrp or .vrp file."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.limits import MAX_MAGNITUDE, MAX_MATRIX_NODES
from ..text import NUMBER, quoted
from .tsplib import Document


class NodeRow(NamedTuple):
    line: int
    values: list[float]


# Per EDGE_WEIGHT_FORMAT: whether its numbers, in file order, fill the lower triangle, and its diagonal.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}


def node_rows(document: Document, name: str, fields: tuple[str, ...], optional: bool = False) -> dict[int, NodeRow]:
    """Read a section whose rows are a node id and `fields`; if `optional`, the id may stand alone."""
    file = document.file
    found = dict[int, NodeRow]()
    for line, text in document.section(name).rows:
        first, *words = text.split(maxsplit=len(fields) + 1)
        node = file.whole_number(line, first, f"the node id in {name}")
        if optional and node == -1 and not words:
            continue
        if len(words) != len(fields) and (words or not optional):
            raise file.error(line, f"{name} has the row {quoted(text)}; write: id {' '.join(fields)}")
        if node < 0:
            raise file.error(line, f"the node id is {node}; use ids from 0 up")
        if node in found:
            raise file.error(line, f"node {node} stands twice in {name}, first on line {found[node].line}; keep one")
        values = [file.number(line, word, f"{what} of node {node}") for what, word in zip(fields, words, strict=False)]
        if any(abs(value) > MAX_MAGNITUDE for value in values):
            raise file.error(line, f"node {node} has a number beyond {MAX_MAGNITUDE:g}; use a larger unit")
        found[node] = NodeRow(line, values)
    return found


def depots_of(document: Document) -> dict[int, int]:
    """Return each depot's id, and its line."""
    file = document.file
    if "DEPOT_SECTION" not in document.sections and "VEHICLES_ALLOWED_CLIENTS_SECTION" in document.sections:
        return {1: document.section("DEMAND_SECTION").line}  # The public files of this kind have none.
    section = document.section("DEPOT_SECTION")
    listed = [
        (file.whole_number(line, word, "the depot"), line) for line, text in section.rows for word in text.split()
    ]
    depots = [depot for depot in listed if depot[0] != -1]
    if len(dict(depots)) < len(depots):
        raise file.error(depots[-1][1], "a depot stands twice in DEPOT_SECTION; keep one")
    if not depots or (document.open_section == "DEPOT_SECTION" and listed[-1][0] != -1):
        raise file.error(section.line, "DEPOT_SECTION is cut short; list the depot's id, then -1")
    return dict(depots)


def matrix_in_node_order(document: Document, name: str, ids: list[int]) -> NDArray[np.float64]:
    """Read a matrix in the order of `ids`. The file has its rows and columns by rising id."""
    return _matrix_of(document, name, len(ids))[np.ix_(*[np.argsort(np.argsort(ids))] * 2)]


def _matrix_of(document: Document, name: str, size: int) -> NDArray[np.float64]:
    file = document.file
    section = document.section(name)
    if size > MAX_MATRIX_NODES:
        raise file.error(section.line, f"{size:,} nodes exceed the limit of {MAX_MATRIX_NODES:,} for a matrix")
    line, layout = document.key("EDGE_WEIGHT_FORMAT")
    layout = layout.upper()
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise file.error(line, f"EDGE_WEIGHT_FORMAT is {quoted(layout)}; use FULL_MATRIX or {', '.join(_TRIANGLES)}")
    values = np.concatenate([np.empty(0), *(_matrix_row(document, name, *row) for row in section.rows)])
    lower, diagonal = _TRIANGLES.get(layout, (True, True))
    expected = size * size if layout == "FULL_MATRIX" else size * (size + (1 if diagonal else -1)) // 2
    if len(values) != expected:
        raise file.error(
            section.line,
            f"{name} has {len(values):,} numbers, but {layout} for {size} nodes takes {expected:,}; "
            "it is cut short or has another format",
        )
    if layout == "FULL_MATRIX":
        return values.reshape(size, size)
    filled = np.tri(size, k=0 if diagonal else -1, dtype=bool)
    filled = filled if lower else filled.T
    matrix = np.zeros((size, size))
    matrix[filled] = matrix.T[filled] = values
    return matrix


def _matrix_row(document: Document, name: str, line: int, text: str) -> NDArray[np.float64]:
    words = text.split()
    if all(map(NUMBER.fullmatch, words)):
        values = np.array(words, np.float64)
        if ((values >= 0) & (values <= MAX_MAGNITUDE)).all():
            return values
    values = np.array(
        [document.file.number(line, word, f"an entry of {name}", may_be_infinite=True) for word in words], np.float64
    )
    if (bad := (values < 0) | ((values > MAX_MAGNITUDE) & np.isfinite(values))).any():
        cause = f"{name} holds {values[bad][0]:g}; write 0 to {MAX_MAGNITUDE:g}, never negative, or inf for no road"
        raise document.file.error(line, cause)
    return values
