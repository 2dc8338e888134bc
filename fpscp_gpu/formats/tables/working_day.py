"""The columns of a table of vehicles that give the rules of a working day: trips, the break and the cost of time."""

import re
from collections.abc import Callable

from ...model.instance import Instance
from .sheet import Row
from .table import Table
from .times import window_ends

BREAK_WINDOW_COLUMNS = ("break_window", "break_from", "break_until")
NOT_AT_ALL = ("none", "no")
# What a cell like "none" or "-" means. In other columns it means no limit.
IF_NOT_AT_ALL = {"max_trips": 1, "depot_rate": None, "break_duration": 0.0, "reload_time": 0.0, "time_cost": 0.0}

_EXAMPLES = {"max_trips": "a number", "reload_time": "a length like 0:20", "break_duration": "a length like 0:45"}
_ONE_QUANTITY = re.compile(r"[\d.,:]+\s*[a-z]*\d*|inf|unlimited|none|no|", re.IGNORECASE)


def set_aside_unclear_rules(table: Table, instance: Instance) -> None:
    """Set aside columns like "break" that hold remarks, and a break of which nothing says when it begins."""
    for meaning, example in _EXAMPLES.items():
        column = table.columns.get(meaning)
        is_vague = column is not None and column.gives_way and not column.role
        if is_vague and not all(_ONE_QUANTITY.fullmatch(table.cell(row, meaning)) for row in table.rows):
            table.set_aside(meaning, f"it holds text; write {example} in each cell")
    has_window = instance.schedule.break_window is not None or any(map(table.has, BREAK_WINDOW_COLUMNS))
    if not has_window and any(re.search("[1-9]", table.cell(row, "break_duration")) for row in table.rows):
        remedy = "add a column break window, like 11:00-13:30, or pass --break-window (break_window=)"
        table.set_aside("break_duration", f"nothing says when the break begins; {remedy}")
    table.share_unit("break_from", "break_until")


def break_window(table: Table, row: Row, time_in: Callable[[str, str], float]) -> tuple[float, float] | None:
    """Read when a vehicle's break may begin, from one cell or from two. `time_in` reads a text of a column."""
    meanings = list(BREAK_WINDOW_COLUMNS[1:])
    cells = [table.cell(row, meaning) for meaning in meanings]
    if (both := table.cell(row, "break_window")) and both.lower() not in NOT_AT_ALL:
        if any(cells):
            raise table.error(row, "break_window", "other columns give its ends too; keep one form")
        meanings = ["break_window"] * 2
        cells = window_ends(both)
    elif not any(cells):
        return None
    if len(cells) != 2 or not all(cells):
        remedy = "give the earliest and the latest time at which the break begins, like 11:00-13:30"
        raise table.error(row, meanings[not cells[0]], remedy)
    opens, closes = map(time_in, meanings, cells)
    if closes < opens:
        raise table.error(row, meanings[1], "this window ends before it begins; write times like 13:30")
    return opens, closes
