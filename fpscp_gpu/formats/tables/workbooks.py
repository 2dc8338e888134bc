"""Excel's workbooks, through openpyxl."""

import datetime
import re
import warnings
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from ...validation.extras import needs_extra
from ..text import FilePath, path_of
from .sheet import Row, Sheet, cell_text
from .units import unit_of

_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
_EXCELS_DAY_ZERO = datetime.datetime(1899, 12, 31)


def is_workbook(file: FilePath) -> bool:
    path = path_of(file)
    if path.suffix.lower() in _OTHER_WORKBOOKS:
        raise ValueError(f"{path} is a workbook of a kind that is not read; save it as .xlsx or .csv")
    return path.suffix.lower() in (".xlsx", ".xlsm")


def sheets_of(file: FilePath) -> list[Sheet]:
    """Read the visible sheets of a workbook."""
    with needs_extra("excel", "openpyxl"):
        import openpyxl
    path = path_of(file)
    source: Any = file if hasattr(file, "read") else path
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            values, formulas = (openpyxl.load_workbook(source, data_only=only) for only in (True, False))
    except OSError:
        raise
    except Exception as error:  # A damaged archive shows as any of many types.
        raise ValueError(f"{path} is no workbook, or a damaged one ({error}); save it again as .xlsx or .csv") from None
    is_stale = _asks_to_be_calculated(source)
    visible = (page for page in values.worksheets if page.sheet_state == "visible")
    return [_sheet(path, page, formulas[page.title], is_stale) for page in visible]


def _asks_to_be_calculated(source: Any) -> bool:
    """Say whether the workbook's formulas have never been calculated.

    Libraries that write formulas say so, and store 0 or nothing as their results.
    """
    with zipfile.ZipFile(source) as archive:
        books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in books)


def _sheet(path: Path, page: Any, formulas: Any, is_stale: bool) -> Sheet:
    rows: dict[int, dict[int, str]] = defaultdict(dict)
    # openpyxl's iterators would make every cell up to the last one that has a format.
    for (row, column), cell in page._cells.items():
        formula = formulas._cells.get((row, column))
        is_formula = formula is not None and formula.data_type == "f"
        is_uncalculated = (cell.value is None and cell.data_type != "str") or (is_stale and cell.value == 0)
        if text := (str(formula.value) if is_formula and is_uncalculated else _text(cell, page.parent.epoch)):
            rows[row][column] = text
    for merged in page.merged_cells.ranges:  # A cell that spans rows holds for each of them.
        if text := rows[merged.min_row].get(merged.min_col, ""):
            for row in (row for row in list(rows) if merged.min_row < row <= merged.max_row and rows[row]):
                rows[row][merged.min_col] = text
    width = max((max(cells, default=0) for cells in rows.values()), default=0)
    listed = [Row(number, [rows[number].get(at, "") for at in range(1, width + 1)]) for number in sorted(rows)]
    sheet = Sheet(f"{path}, sheet {page.title!r}, row", listed, title=page.title)
    sheet.hidden_rows = {number for number, row in page.row_dimensions.items() if row.hidden}
    return sheet


def _text(cell: Any, epoch: datetime.datetime) -> str:
    """Return a cell's text as the cell shows it, but in full precision."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.year in (1900, epoch.year):  # A time past 24:00.
        value -= epoch if epoch.year == 1904 else _EXCELS_DAY_ZERO
    if isinstance(value, datetime.time | datetime.timedelta):
        return (
            cell_text(value) if "s" in cell.number_format.lower() else re.sub(r"(?<=:\d\d):00$", "", cell_text(value))
        )
    return _with_its_unit(value, cell.number_format) if type(value) in (int, float) else cell_text(value)


def _with_its_unit(value: float, number_format: str) -> str:
    """Write a number as its format means it. A format like 0% or 0.0 "kg" states a unit, and 00.00 a clock time."""
    shown = re.sub(r"[_*].", "", number_format.split(";")[0])
    shown = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r'"\1"', shown)
    literals = r'"([^"]*)"|\\(.)|([€$£¥])'
    symbol = "".join(map("".join, re.findall(literals, shown))).strip()
    digits = re.sub(literals, "", shown).strip()
    if "%" in digits:
        return f"{100 * value:.13g}%"
    if digits == "00.00" and 0 <= value < 100 and round(value, 2) == value:
        return f"{value:05.2f}"
    if not unit_of(symbol):
        return cell_text(value)
    thousands = len(digits) - len(digits.rstrip(","))  # Each comma at the end shows a thousandth.
    return f"{cell_text(value / 1000**thousands)} {symbol}"
