"""Road matrices that people keep in sheets: a grid, with or without labels, or a row per pair of stops."""

import math
import re
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..text import NUMBER, quoted
from .sheet import Row, Sheet
from .units import KILOMETRES_PER, SECONDS_PER, words_of

Floats = NDArray[np.float64]

_NO_ROAD = ("", "null", "none", "nan")
_DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}", "x")
_PAIR_HEADINGS = {
    "origin": r"(origin|from|source|start|input)",
    "destination": r"(destination|dest|to|target|end)",
    "distance": r"(total|network|road|driving)? ?(distance|dist|length|km|kilomet\w+|met(re|er)s|miles)",
    "duration": r"(total|travel|driving)? ?(duration|time|seconds|minutes|hours)",
}


class Grid(NamedTuple):
    distances: Floats
    unit: str | None  # If a heading names it.
    hours: Floats | None = None


def read_grid(name: str, sheet: Sheet, ids: list[str]) -> Grid:
    """In the order of `ids`. Titles may stand above it."""
    for index, row in enumerate(sheet.rows[:10]):
        if (columns := _pair_columns(row)) and not set(ids) <= set(row.cells):
            return _from_pairs(name, sheet, sheet.rows[index], sheet.rows[index + 1 :], columns, ids)
    size = len(ids)
    rows = [row for row in sheet.rows if _is_part_of_grid(row, size)]
    listed = len(rows) - 1 if len(rows) == size and _is_labelled_both_ways(rows) else len(rows)
    if listed not in (size, size + 1):
        listed -= listed > size and _is_labelled_both_ways(rows)
        raise sheet.error(rows[-1].line if rows else 1, f"there are {listed} rows for {size} stops; write one for each")
    header = rows[0].cells if len(rows) > size else None
    rows = rows[-size:]
    has_row_labels = any(any(row.cells[size:]) for row in rows)
    matrix = _entries(sheet, rows, int(has_row_labels))

    row_labels = [row.cells[0] for row in rows] if has_row_labels else None
    column_labels = row_labels
    corner = ""
    if header:
        has_corner = has_row_labels and any(header[size:])
        corner = header[0] if has_corner else ""
        column_labels = header[1 : size + 1] if has_corner else header[:size]
    if column_labels is not None:
        matrix = matrix[np.ix_(order_of(name, row_labels or column_labels, ids), order_of(name, column_labels, ids))]
    return Grid(matrix, _length_unit(corner))


def _is_part_of_grid(row: Row, size: int) -> bool:
    """A row of one cell is a title, unless the rest of it is no road."""
    return sum(map(bool, row.cells)) > 1 or (len(row.cells) >= size and not row.cells[0][:1].isalpha())


def _is_labelled_both_ways(rows: list[Row]) -> bool:
    """Numbers as labels can pass for distances. But then the corner would be like the rest of the diagonal."""
    top = rows[0].cells[1:]
    side = [row.cells[0] for row in rows[1:]]
    corner = rows[0].cells[0]
    diagonal = {"".join(row.cells[index : index + 1]) for index, row in enumerate(rows[1:], 1)}
    return top[: len(side)] == side and all(side) and not NUMBER.fullmatch(corner) and corner not in diagonal


def _entries(sheet: Sheet, rows: list[Row], first: int) -> Floats:
    size = len(rows)
    is_lower_half = all(len(row.cells) == first + index + 1 for index, row in enumerate(rows))
    for row in rows:
        if (len(row.cells) < first + size and not is_lower_half) or any(row.cells[first + size :]):
            raise sheet.error(
                row.line, f"there are {len(row.cells) - first} entries for {size} stops; write one for each"
            )
        sheet.learn_decimal_marks(row.cells[first:])
    matrix = np.full((size, size), math.inf, np.float64)
    for index, row in enumerate(rows):
        for column, cell in enumerate(row.cells[first : first + size]):
            if cell.lower() in _DASHES and column == index:
                matrix[index, column] = 0
            elif cell.lower() not in _NO_ROAD:
                matrix[index, column] = sheet.amount(row.line, cell, "an entry")
    return matrix


def _length_unit(heading: str) -> str | None:
    return next((word for word in words_of(heading) if word in KILOMETRES_PER), None)


def _pair_columns(header: Row) -> dict[str, int] | None:
    columns: dict[str, int] = {}
    for place, heading in enumerate(header.cells[:20]):
        text = " ".join(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:80])))
        for meaning, pattern in _PAIR_HEADINGS.items():
            if re.match(rf"{pattern}\b", text) and not re.search(r"\b(lat|lon|lng|x|y)\w*", text):
                columns.setdefault(meaning, place)
    return columns if {"origin", "destination", "distance"} <= columns.keys() else None


def _from_pairs(name: str, sheet: Sheet, header: Row, rows: list[Row], columns: dict[str, int], ids: list[str]) -> Grid:
    def cells(meaning: str) -> list[str]:
        return ["".join(row.cells[columns[meaning] : columns[meaning] + 1]) for row in rows]

    labels = sorted({*cells("origin"), *cells("destination")}, key=lambda label: (len(label), label))
    stop_of = {labels[place]: stop for stop, place in enumerate(order_of(name, labels, ids, may_be_unsorted=True))}
    pairs = [(stop_of[start], stop_of[end]) for start, end in zip(cells("origin"), cells("destination"), strict=True)]

    def table(meaning: str) -> Floats:
        matrix = np.full((len(ids), len(ids)), math.nan, np.float64)
        sheet.learn_decimal_marks(cells(meaning))
        for row, pair, cell in zip(rows, pairs, cells(meaning), strict=True):
            value = math.inf if cell.lower() in _NO_ROAD else sheet.amount(row.line, cell, f"the {meaning}")
            if not math.isnan(matrix[pair]) and matrix[pair] != value:
                raise sheet.error(row.line, f"this pair already has the {meaning} {matrix[pair]:g}; keep one row")
            matrix[pair] = value
        np.fill_diagonal(matrix, 0)
        return np.where(np.isnan(matrix), matrix.T, matrix) if is_one_way_each else matrix

    roads = {pair for pair in pairs if pair[0] != pair[1]}
    is_one_way_each = not any((end, start) in roads for start, end in roads) and 2 * len(roads) == len(ids) * (
        len(ids) - 1
    )
    distances = table("distance")
    hours = None
    if is_one_way_each:
        warnings.warn(f"{name} lists each pair once, so every road is taken to be the same both ways", stacklevel=2)
    elif missing := int(np.isnan(distances).sum()):
        warnings.warn(f"{name} lacks {missing} pairs, which are taken to have no road", stacklevel=2)
    if "duration" in columns:
        heading = header.cells[columns["duration"]]
        if not (unit := next((word for word in words_of(heading) if word in SECONDS_PER), None)):
            raise sheet.error(header.line, f"{quoted(heading)} has no unit; name it in the heading: duration (min)")
        hours = np.nan_to_num(table("duration"), nan=math.inf, posinf=math.inf) * SECONDS_PER[unit] / 3600
    distances = np.nan_to_num(distances, nan=math.inf, posinf=math.inf)
    return Grid(distances, _length_unit(header.cells[columns["distance"]]), hours)


def order_of(name: str, labels: list[str], ids: list[str], may_be_unsorted: bool = False) -> list[int]:
    """Where each stop stands among the labels, which are its id in any letter case, or merely count."""
    merely_count = labels in ([str(number) for number in range(first, first + len(ids))] for first in (0, 1))
    if sorted(labels) != sorted(ids) and len({own_id.casefold() for own_id in ids}) == len(ids):
        spellings = {own_id.casefold(): own_id for own_id in ids}
        labels = [spellings.get(label.casefold(), label) for label in labels]
    if sorted(labels) == sorted(ids):
        if merely_count and labels != ids and not may_be_unsorted:
            raise ValueError(f"{name}: its labels may be ids or may count the table's rows; sort the table by id")
        position = {label: index for index, label in enumerate(labels)}
        return [position[own_id] for own_id in ids]
    if merely_count:
        return list(range(len(ids)))
    odd = min(set(labels) ^ set(ids), default=labels[0])
    raise ValueError(f"{name}: its labels are not the table's ids, because of {quoted(odd)}; label each stop once")
