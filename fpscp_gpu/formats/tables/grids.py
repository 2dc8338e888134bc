"""Road matrices that people keep in sheets: a grid, with or without labels, or a row per pair of stops."""

import math
import re
import warnings
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.settings import Spellings
from ...wording import counted
from ..text import NUMBER, loosely, quoted
from .columns import Column, Field
from .roles import Roles, TableKind, flag_for, lack_of, not_used
from .sheet import Row, Sheet, number_and_unit
from .units import Unit, unit_among, unit_of, words_of

Floats = NDArray[np.float64]

_NO_ROAD = ("", "null", "none", "nan")
_DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}", "x")
_PAIR_HEADINGS = {
    "origin": r"(origin|from|source|start|input)",
    "destination": r"(destination|dest|to|target|end)",
    "distance": r"(total|network|road|driving)? ?(distance|dist|length|km|kilomet\w+|met(re|er)s|miles)",
    "duration": r"(total|travel|driving)? ?(duration|time|seconds|minutes|hours)",
}
_NEEDED = ("origin", "destination", "distance")
PAIRS = TableKind(
    "matrix",
    (
        Field("origin", (), Spellings("origin from")),
        Field("destination", (), Spellings("destination to")),
        Field("distance", ("length",), Spellings("distance")),
        Field("duration", ("time",), Spellings("duration time")),
    ),
)


class Grid(NamedTuple):
    distances: Floats
    unit: Unit | None  # If a heading or the cells name it.
    hours: Floats | None = None


class _Entries:
    """Cells of one dimension. Those that state their unit must agree on it."""

    def __init__(self, sheet: Sheet, dimension: str, unit: Unit | None = None) -> None:
        self.sheet = sheet
        self.unit = unit
        self._dimension = dimension

    def amount(self, line: int, cell: str, what: str) -> float:
        number, symbol = (cell, "") if cell[-1].isdigit() else number_and_unit(cell)
        if symbol:
            unit = unit_of(symbol)
            self.unit = self.unit or unit
            if unit is None or unit.dimension != self._dimension or unit != self.unit:
                raise self.sheet.error(line, f"{what} is {quoted(cell)}; write all in one unit of {self._dimension}")
        return self.sheet.amount(line, number, what)


def read_grid(name: str, sheet: Sheet, ids: list[str], roles: Roles) -> Grid:
    """Read a matrix from a sheet, in the order of `ids`. Titles may stand above it."""
    for index, row in enumerate(sheet.rows[:10]):
        columns = _pair_columns(row, roles)
        if columns.keys() >= set(_NEEDED) and not set(ids) <= set(row.cells):
            if unused := _unknown_headings(row, columns, roles):
                sheet.warn(row.line, not_used(unused))
            return _from_pairs(name, sheet, sheet.rows[index], sheet.rows[index + 1 :], columns, ids)
    try:
        return _from_grid(name, sheet, ids)
    except ValueError:
        _refuse_pairs_that_lack_a_column(sheet, ids, roles)
        raise


def _from_grid(name: str, sheet: Sheet, ids: list[str]) -> Grid:
    size = len(ids)
    rows = [row for row in sheet.rows if _is_part_of_grid(row, size)]
    if len(rows) > size + 1 and {label.casefold() for label in ids} <= {row.cells[0].casefold() for row in rows[1:]}:
        size = len(rows) - 1  # It has further stops.
    listed = len(rows) - 1 if len(rows) == size and _is_labelled_both_ways(rows) else len(rows)
    if listed not in (size, size + 1):
        listed -= listed > size and _is_labelled_both_ways(rows)
        raise sheet.error(
            rows[-1].line if rows else 1, f"there are {listed} rows for {counted(size, 'stop')}; write one for each"
        )
    header = rows[0].cells if len(rows) > size else None
    rows = rows[-size:]
    has_row_labels = any(any(row.cells[size:]) for row in rows)
    entries = _Entries(sheet, "length")
    matrix = _matrix(entries, rows, int(has_row_labels))

    row_labels = [row.cells[0] for row in rows] if has_row_labels else None
    column_labels = row_labels
    corner = ""
    if header:
        has_corner = has_row_labels and any(header[size:])
        corner = header[0] if has_corner else ""
        column_labels = header[1 : size + 1] if has_corner else header[:size]
    if column_labels is not None:
        matrix = matrix[np.ix_(*orders_of(name, row_labels or column_labels, column_labels, ids))]
    return Grid(matrix, entries.unit or unit_among(corner, "length"))


def _is_part_of_grid(row: Row, size: int) -> bool:
    """Say whether a row belongs to the matrix. A row of one cell is a title, unless the rest of it is no road."""
    return sum(map(bool, row.cells)) > 1 or (len(row.cells) >= size and not row.cells[0][:1].isalpha())


def _is_labelled_both_ways(rows: list[Row]) -> bool:
    """Say whether the first row and the first column are labels.

    Numbers as labels can pass for distances. But then the corner would be like the rest of the diagonal.
    """
    top = rows[0].cells[1:]
    side = [row.cells[0] for row in rows[1:]]
    corner = rows[0].cells[0]
    diagonal = {"".join(row.cells[index : index + 1]) for index, row in enumerate(rows[1:], 1)}
    return top[: len(side)] == side and all(side) and not NUMBER.fullmatch(corner) and corner not in diagonal


def _matrix(entries: _Entries, rows: list[Row], first: int) -> Floats:
    sheet = entries.sheet
    size = len(rows)
    is_lower_half = all(len(row.cells) == first + index + 1 for index, row in enumerate(rows))
    for row in rows:
        if (len(row.cells) < first + size and not is_lower_half) or any(row.cells[first + size :]):
            raise sheet.error(
                row.line, f"there are {len(row.cells) - first} entries for {counted(size, 'stop')}; write one for each"
            )
        sheet.learn_decimal_marks(row.cells[first:])
    matrix = np.full((size, size), math.inf, np.float64)
    for index, row in enumerate(rows):
        for column, cell in enumerate(row.cells[first : first + size]):
            if cell.lower() in _DASHES and column == index:
                matrix[index, column] = 0
            elif cell.lower() not in _NO_ROAD:
                matrix[index, column] = entries.amount(row.line, cell, "an entry")
    return matrix


def _pair_columns(header: Row, roles: Roles) -> dict[str, Column]:
    """Return the columns of a matrix with a row per pair: as the user has said, or else the first that may be each."""
    columns = {column.meaning: column for column in roles.columns_in(header, PAIRS) if column.role}
    explained = roles.places_in(header, PAIRS)
    for place, heading in enumerate(header.cells[:20]):
        text = " ".join(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:80])))
        for field in PAIRS.fields if place not in explained else ():
            if re.match(rf"{_PAIR_HEADINGS[field.meaning]}\b", text) and not re.search(r"\b(lat|lon|lng|x|y)\w*", text):
                columns.setdefault(field.meaning, Column(place, heading, field, None, "", gives_way=False))
    return columns


def _unknown_headings(header: Row, columns: dict[str, Column], roles: Roles) -> dict[int, str]:
    known = roles.apply_to(header, PAIRS) | {column.place for column in columns.values()}
    return {place: heading for place, heading in enumerate(header.cells) if heading and place not in known}


def _refuse_pairs_that_lack_a_column(sheet: Sheet, ids: list[str], roles: Roles) -> None:
    """Refuse a sheet that seems to have a row per pair, for the column that it lacks."""
    for header, row in pairwise(sheet.rows[:10]):
        is_header = sum(cell[:1].isalpha() for cell in header.cells) > 2 and set(ids).isdisjoint(header.cells)
        columns = _pair_columns(header, roles)
        has_pairs = len(columns) > 1 or (sum(cell in ids for cell in row.cells) > 1 and row.cell(0))
        lacking = [meaning for meaning in _NEEDED if meaning not in columns]
        if is_header and has_pairs and lacking:
            raise sheet.error(header.line, lack_of(lacking[0], _unknown_headings(header, columns, roles))) from None


def _from_pairs(
    name: str, sheet: Sheet, header: Row, rows: list[Row], columns: dict[str, Column], ids: list[str]
) -> Grid:
    def cells(meaning: str) -> list[str]:
        texts = [row.cell(columns[meaning].place) for row in rows]
        return _spelled_as(ids, texts) if meaning in ("origin", "destination") else texts

    if not rows:
        raise sheet.error(header.line, "there are no rows below this header; write one for each pair of stops")
    entries = {
        meaning: _Entries(sheet, dimension, columns[meaning].unit or unit_among(columns[meaning].heading, dimension))
        for meaning, dimension in (("distance", "length"), ("duration", "time"))
        if meaning in columns
    }
    labels = sorted({*cells("origin"), *cells("destination")}, key=lambda label: (len(label), label))
    stop_of = {labels[place]: stop for stop, place in enumerate(order_of(name, labels, ids, may_be_unsorted=True))}
    rows = [
        row
        for row, *ends in zip(rows, cells("origin"), cells("destination"), strict=True)
        if set(ends) <= stop_of.keys()
    ]
    pairs = [(stop_of[start], stop_of[end]) for start, end in zip(cells("origin"), cells("destination"), strict=True)]

    def table(meaning: str) -> Floats:
        matrix = np.full((len(ids), len(ids)), math.nan, np.float64)
        sheet.learn_decimal_marks(cells(meaning))
        for row, pair, cell in zip(rows, pairs, cells(meaning), strict=True):
            value = math.inf if cell.lower() in _NO_ROAD else entries[meaning].amount(row.line, cell, f"the {meaning}")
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
        heading = columns["duration"].heading
        durations = np.nan_to_num(table("duration"), nan=math.inf, posinf=math.inf)
        if not (unit := entries["duration"].unit):
            remedy = f"name it in the heading: duration (min), or pass {flag_for(heading, 'duration (min)')}"
            raise sheet.error(header.line, f"{quoted(heading)} has no unit; {remedy}")
        hours = unit.in_base(durations)
    distances = np.nan_to_num(distances, nan=math.inf, posinf=math.inf)
    return Grid(distances, entries["distance"].unit, hours)


def orders_of(name: str, rows: list[str], columns: list[str], ids: list[str]) -> tuple[list[int], list[int]]:
    """Return where each id stands among the rows and among the columns.

    If only one side is labelled with ids, the other is in the same order.
    """
    if sorted(rows) != sorted(columns) and _merely_count(columns) and not set(ids) <= set(columns):
        columns = rows
    elif sorted(rows) != sorted(columns) and _merely_count(rows):
        rows = columns
    return order_of(name, rows, ids), order_of(name, columns, ids)


def _merely_count(labels: list[str]) -> bool:
    """Say whether the labels only count: from 0 or 1, or as R heads its columns."""
    starts = ("", 0), ("", 1), ("V", 1), ("X", 1)
    return any(labels == [f"{letter}{first + at}" for at in range(len(labels))] for letter, first in starts)


def _spelled_as(ids: list[str], labels: list[str]) -> list[str]:
    """Give labels the spelling of the ids that they differ from only in letter case, unless ids differ only in that."""
    spellings = {loosely(own_id): own_id for own_id in ids}
    if len(spellings) < len(ids):
        return labels
    known = {label: spellings.get(loosely(label), label) for label in set(labels)}
    return [known[label] for label in labels]


def order_of(name: str, labels: list[str], ids: list[str], may_be_unsorted: bool = False) -> list[int]:
    """Return where each stop stands among the labels, which are its id in any letter case, or merely count."""
    merely_count = _merely_count(labels) and len(labels) == len(ids)
    if not set(ids) <= set(labels):
        labels = _spelled_as(ids, labels)
    if set(ids) <= set(labels) and len(set(labels)) == len(labels):
        if merely_count and labels != ids and not may_be_unsorted:
            raise ValueError(f"{name}: its labels may be ids or may count the table's rows; sort the table by id")
        known = set(ids)
        if others := [label for label in labels if label not in known]:
            listed = ", ".join(map(quoted, others[:10])) + (", ..." if len(others) > 10 else "")
            warnings.warn(f"{name}: not used, since the table lacks them: {listed}", stacklevel=2)
        position = {label: index for index, label in enumerate(labels)}
        return [position[own_id] for own_id in ids]
    if merely_count:
        return list(range(len(ids)))
    odd = min(set(ids) - set(labels), default=labels[0])
    raise ValueError(f"{name}: its labels are not the table's ids, because of {quoted(odd)}; label each stop once")
