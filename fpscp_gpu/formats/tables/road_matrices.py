"""Real roads between the stops of a table: a reply of OSRM's table service, or a matrix as CSV or .npy."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...instance import Instance
from ...validation import arguments
from ..npy import is_npy, read_npy
from ..text import TextFile, quoted
from .sheet import Sheet

Floats = NDArray[np.float64]

_NO_ROAD = ("", "null", "none", "nan")
_MOST_SNAPPING = 5  # Kilometres from a stop to the road that OSRM has put it on.


def read_roads(source: Any, ids: list[str], places: list[tuple[float, ...]] | None) -> tuple[Floats, Floats | None]:
    """Distances, and travel times if there are any, in the order of `ids`. OSRM's become kilometres and hours."""
    name = "matrix"
    if isinstance(source, str | os.PathLike):
        name = str(source)
        if is_npy(Path(source)):
            source = read_npy(source)
        elif (file := TextFile(source)).text.lstrip().startswith(("{", "[")):
            source = file.json()
        else:
            source = _from_sheet(file, ids)
    elif hasattr(source, "columns"):
        rows, columns = (_order(name, list(map(str, labels)), ids) for labels in (source.index, source.columns))
        source = source.fillna(math.inf).to_numpy()[np.ix_(rows, columns)]
    if not isinstance(source, Mapping):
        return _square(name, source, len(ids)), None
    if source.get("code", "Ok") != "Ok" or "distances" not in source:
        answer = quoted(source.get("message", source.get("code")))
        raise ValueError(f"{name} has no distances (OSRM answered {answer}); ask with annotations=distance,duration")
    distances = _square(f"{name}: distances", source["distances"], len(ids)) / 1000
    if places is not None:
        _check_waypoints(name, source, ids, places)
    return distances, _square(
        f"{name}: durations", source["durations"], len(ids)
    ) / 3600 if "durations" in source else None


def _square(name: str, values: Any, size: int) -> Floats:
    try:
        matrix = arguments.matrix(name, values, "write numbers from 0 up, or null for no road")
    except TypeError as error:
        raise ValueError(str(error)) from None
    if len(matrix) != size:
        raise ValueError(f"{name} has {len(matrix)} rows for {size} stops; give it one for each, in the table's order")
    return matrix


def _check_waypoints(name: str, reply: Mapping[str, Any], ids: list[str], places: list[tuple[float, ...]]) -> None:
    """A reply for other stops, or for another order, would otherwise pass unnoticed."""
    for waypoints in (reply[key] for key in ("sources", "destinations") if key in reply):
        try:
            found = np.array([waypoint["location"] for waypoint in waypoints], float).reshape(len(ids), 2)[:, ::-1]
        except (KeyError, TypeError, ValueError):
            raise ValueError(f"{name} does not have a waypoint for each of {len(ids)} stops; ask for all") from None
        for own_id, place, waypoint in zip(ids, places, found, strict=True):
            pair = Instance.from_coordinates(place, [waypoint], [0], cargo_capacity=1, geographic=True)
            if (away := float(pair.legs(0, 1)[0])) > _MOST_SNAPPING:
                raise ValueError(
                    f"{name} puts stop {quoted(own_id)} {away:.0f} km from its place; "
                    "ask for the table's stops in its order, as lon,lat"
                )


def _from_sheet(file: TextFile, ids: list[str]) -> Floats:
    """Titles may stand above it, and its rows and columns may be labelled."""
    size, tail = len(ids), file.text.strip()[-2000:]
    sheet = Sheet.of_file(file, next((delimiter for delimiter in ";\t|," if delimiter in tail), " "))
    rows = [
        row
        for row in sheet.rows
        if sum(map(bool, row.cells)) > 1 or (len(row.cells) >= size and not row.cells[0][:1].isalpha())
    ]
    if len(rows) not in (size, size + 1):
        raise file.error(
            rows[-1].line if rows else 1, f"there are {len(rows)} rows for {size} stops; write one for each"
        )
    header, rows = rows[0].cells if len(rows) > size else None, rows[-size:]
    labelled = any(any(row.cells[size:]) for row in rows)
    for row in rows:
        if len(row.cells) < size + labelled or any(row.cells[size + labelled :]):
            raise file.error(
                row.line, f"there are {len(row.cells) - labelled} entries for {size} stops; write one for each"
            )
        sheet.learn_decimal_marks(row.cells[labelled:])
    matrix = np.array(
        [
            [
                math.inf if cell.lower() in _NO_ROAD else sheet.amount(row.line, cell, "an entry")
                for cell in row.cells[labelled:][:size]
            ]
            for row in rows
        ],
        np.float64,
    )
    labels = [row.cells[0] for row in rows] if labelled else None
    headings = header[labelled and any(header[size:]) :][:size] if header else labels
    if headings is None:
        return matrix
    return matrix[np.ix_(_order(str(file.path), labels or headings, ids), _order(str(file.path), headings, ids))]


def _order(name: str, labels: list[str], ids: list[str]) -> list[int]:
    """Where each stop stands among the labels, which are its id or merely count."""
    merely_count = labels in ([str(number) for number in range(first, first + len(ids))] for first in (0, 1))
    if sorted(labels) == sorted(ids):
        if merely_count and labels != ids:
            raise ValueError(f"{name}: its labels may be ids or may count the table's rows; sort the table by id")
        position = {label: index for index, label in enumerate(labels)}
        return [position[own_id] for own_id in ids]
    if merely_count:
        return list(range(len(ids)))
    odd = min(set(labels) ^ set(ids), default=labels[0])
    raise ValueError(f"{name}: its labels are not the table's ids, because of {quoted(odd)}; label each stop once")
