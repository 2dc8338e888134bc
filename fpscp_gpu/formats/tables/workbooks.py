"""Excel's workbooks, through openpyxl."""

import datetime
import warnings
from typing import Any

from ...validation.extras import needs_extra
from ..text import FilePath, path_of
from .sheet import Row, Sheet, cell_text

_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
_EXCELS_DAY_ZERO = datetime.datetime(1899, 12, 31)


def is_workbook(file: FilePath) -> bool:
    path = path_of(file)
    if path.suffix.lower() in _OTHER_WORKBOOKS:
        raise ValueError(f"{path} is a workbook of a kind that is not read; save it as .xlsx or .csv")
    return path.suffix.lower() in (".xlsx", ".xlsm")


def sheets_of(file: FilePath) -> list[Sheet]:
    """The visible ones."""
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
    sheets = []
    for page in (page for page in values.worksheets if page.sheet_state == "visible"):
        rows = []
        for number, cells in enumerate(page.iter_rows(), 1):
            rows.append(Row(number, [_text(cell, formulas[page.title]) for cell in cells]))
        sheets.append(Sheet(f"{path}, sheet {page.title!r}, row", rows))
    return sheets


def _text(cell: Any, formulas: Any) -> str:
    """A formula that was never calculated stands as it is, so that it is refused and not taken for an empty cell."""
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else str(formulas[cell.coordinate].value or "")
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # A time past 24:00.
        value -= _EXCELS_DAY_ZERO
    return cell_text(value)
