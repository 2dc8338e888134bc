"""Writes workbooks for people, through openpyxl. Text stays text there, even if it looks like a formula."""

import datetime
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...validation.extras import needs_extra

Rows = Sequence[Mapping[str, Any]]  # Each by its headings.

_MOST_WIDTH = 45
_LONGEST_TEXT = 32_767


class Rounded(float):
    """A number whose cell shows one decimal. It keeps all, so that a plan reads back as it was."""


def require_openpyxl() -> Any:
    with needs_extra("excel", "openpyxl"):
        import openpyxl
    return openpyxl


def time_of_day(hours: float) -> datetime.timedelta:
    """Return a time as a cell holds it. The cell shows whole minutes, and counts on past midnight."""
    return datetime.timedelta(seconds=round(3600 * hours))


def write_workbook(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Write each sheet under its title."""
    book = require_openpyxl().Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        _fill(book.create_sheet(title), rows)
    book.save(path)


def _fill(sheet: Any, rows: Rows) -> None:
    from openpyxl.styles import Font

    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    for place, heading in enumerate(headings, 1):
        values = [row.get(heading) for row in rows]
        for number, value in enumerate([heading, *values], 1):
            _put(sheet.cell(number, place), value)
        top = sheet.cell(1, place)
        top.font = Font(bold=True)
        longest = max(len(text) for text in (heading, "00000.0", *values) if isinstance(text, str))
        sheet.column_dimensions[top.column_letter].width = min(longest + 2, _MOST_WIDTH)
    sheet.freeze_panes = "A2"


def _put(cell: Any, value: Any) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if isinstance(value, str):
        if len(value) > _LONGEST_TEXT:
            raise ValueError(f"a text of {len(value):,} characters does not fit a cell; shorten it, or write .csv")
        if value:
            cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
            cell.data_type = "s"
            cell.quotePrefix = value[0] in "=+-@"  # So that it also stays text when somebody edits it.
    elif isinstance(value, datetime.timedelta):
        cell.value, cell.number_format = value, "[hh]:mm"
    elif value is not None and math.isfinite(value):
        cell.value = float(value) if isinstance(value, Rounded) else value
        cell.number_format = "0.0" if isinstance(value, Rounded) else "General"
