"""Finds which sheets of a workbook hold stops. Chargers and depots may have sheets of their own."""

import re
from typing import NamedTuple

from .roles import Roles
from .sheet import Sheet
from .stop_columns import is_header, meanings_of
from .vehicle_columns import looks_like_vehicles

_TITLES = {"station": r"charg|station", "depot": r"depot|warehouse|hub"}


class StopSheets(NamedTuple):
    main: Sheet
    others: tuple[tuple[str, Sheet], ...] = ()  # Each with the kind of all its stops.


def stop_sheets_of(sheets: list[Sheet], roles: Roles, has_fleet: bool, has_matrix: bool) -> StopSheets:
    """Sort a workbook's sheets by what they hold.

    `has_fleet` and `has_matrix` say whether this same workbook has been given for those too.
    """
    kinds = {sheet: _kind_of(sheet, roles) for sheet in sheets}
    tables = [sheet for sheet in sheets if not kinds[sheet] and any(is_header(row, roles) for row in sheet.rows[:30])]
    tables.sort(key=lambda sheet: looks_like_vehicles(sheet, roles))
    main = (tables or sheets)[0]
    for sheet in (sheet for sheet in sheets if sheet is not main and not kinds[sheet]):
        if looks_like_vehicles(sheet, roles):
            cause = "" if has_fleet else "for its vehicles, also pass this file as --fleet (fleet=)"
        elif sheet in tables:
            cause = f"the stops are those of the sheet {main.title!r}"
        else:
            is_data = sum(sum(map(bool, row.cells)) > 1 for row in sheet.rows) > 1
            cause = "a matrix needs --matrix, and no other data is read" if is_data and not has_matrix else ""
        if cause:
            sheet.warn(sheet.rows[0].line, f"this sheet is not used: {cause}")
    return StopSheets(main, tuple((kind, sheet) for sheet, kind in kinds.items() if kind and sheet is not main))


def _kind_of(sheet: Sheet, roles: Roles) -> str | None:
    meanings = max((meanings_of(row, roles) for row in sheet.rows[:30]), key=len, default=set())
    if "demand" in meanings or len(meanings) < 2 or not meanings & {"id", "name", "x", "lat"}:
        return None
    by_title = (kind for kind, words in _TITLES.items() if re.search(words, sheet.title, re.IGNORECASE))
    is_of_chargers = "charging_rate" in meanings and meanings & {"x", "lat"}
    return next(by_title, "station" if is_of_chargers else None)
