"""The columns of a plan's sheet. Where two could be the stop, the route or the order, the cells are consulted."""

import re
from collections.abc import Callable
from itertools import chain, pairwise

from ...model.settings import Spellings
from ..tables.columns import Field
from ..tables.roles import Roles, TableKind, lack_of
from ..tables.sheet import DELIMITERS, Row, Sheet, split_rows
from ..tables.table import Table
from ..tables.units import TIMES
from ..tables.workbooks import sheets_of
from ..text import NUMBER, FilePath, TextFile, path_of, quoted

PLAN = TableKind(
    "plan",
    (
        Field("route", (), Spellings("route tour routeid routeno routenumber")),
        Field("trip", (), Spellings("trip")),  # It counts within a route or a vehicle.
        Field("id", (), Spellings("id stopid customerid locationid", weak="stop customer location name")),
        Field(
            "vehicle",
            (),
            Spellings("vehicle van truck vehicleid vehiclename vehicletype", weak="truckid vanid driver"),
        ),
        Field("position", ("piece",), Spellings("position sequence seq stopno stopnumber", weak="order")),
        Field("departure", TIMES, Spellings("departure leaves")),
        Field("charged", ("energy",), Spellings("charged")),
        Field("node", (), Spellings("node")),
    ),
)
GROUPINGS = ("route", "vehicle", "trip")
_MOST_PER_ROW = 100  # People count stops in ones or tens. Higher numbers are those of orders.


def _meanings_of(row: Row, roles: Roles) -> set[str]:
    return {column.meaning for column in roles.columns_in(row, PLAN)}


def is_header(row: Row, roles: Roles) -> bool:
    meanings = _meanings_of(row, roles)
    return bool(meanings.intersection(GROUPINGS) and meanings & {"id", "node"})


def _top_lines(file: TextFile) -> list[str]:
    return re.split(r"[\r\n]+", file.text[:5000])[:30]


def plan_sheet_in(file: TextFile, roles: Roles) -> Sheet | None:
    for line in _top_lines(file):
        for delimiter in DELIMITERS if "{" not in line else ():
            if any(is_header(row, roles) for row in split_rows(file, line, delimiter)):
                return Sheet.of_file(file, delimiter)
    return None


def plan_sheet_of(workbook: FilePath, roles: Roles) -> Sheet:
    all_sheets = sheets_of(workbook)
    sheets = [sheet for sheet in all_sheets if any(is_header(row, roles) for row in sheet.rows[:30])]
    with_routes = [sheet for sheet in sheets if any("route" in map(str.lower, row.cells) for row in sheet.rows[:30])]
    if not sheets and len(all_sheets) == 1:
        _refuse_for_its_header(all_sheets[0], roles)
    if len(found := with_routes or sheets) != 1:
        raise ValueError(
            f"{path_of(workbook)} has {len(found)} sheets with a plan; give one the columns route, id and vehicle"
        )
    return found[0]


def refuse_if_a_sheet(file: TextFile, roles: Roles) -> None:
    """Refuse a file that is no solution for the column that it lacks, if it is a table with a header."""
    lines = [line for line in _top_lines(file) if line.strip()]
    for delimiter in DELIMITERS:
        widths = [line.count(delimiter) for line in lines]
        if any(width and width == following for width, following in pairwise(widths[:4])):
            _refuse_for_its_header(Sheet.of_file(file, delimiter), roles)


def _refuse_for_its_header(sheet: Sheet, roles: Roles) -> None:
    for header in sheet.rows[:3]:
        headings = [cell for cell in header.cells if cell]
        if len(headings) > 1 and all(cell[0].isalpha() and ":" not in cell for cell in headings):
            known = {column.place for column in roles.columns_in(header, PLAN)} | roles.places_in(header, PLAN)
            unknown = {place: cell for place, cell in enumerate(header.cells) if cell and place not in known}
            lacking = "id" if _meanings_of(header, roles).intersection(GROUPINGS) else "route"
            cause = f"a plan as a sheet needs columns for route and id, and {lack_of(lacking, unknown)}"
            raise sheet.error(header.line, cause) from None


def question_the_id(table: Table, is_stop: Callable[[str], bool]) -> None:
    """Ask which column names the stops, if another than the chosen one holds their ids and says something else."""
    chosen = table.columns["id"]
    cells = [row.cell(chosen.place) for row in table.rows]
    rivals = table.candidates("id")
    if chosen.gives_way and _merely_counts(cells):
        rivals += table.unknown_columns(chosen.field)
    for rival in () if chosen.role else rivals:
        its_cells = [row.cell(rival.place) for row in table.rows]
        if its_cells != cells and all(map(is_stop, its_cells)) and len(set(its_cells)) > len(cells) / 2:
            flags = f"{table.flag_for(rival, 'id')} or {table.flag_for(chosen, 'id')}"
            doubt = f"both {quoted(chosen.heading)} and {quoted(rival.heading)} could name the stops"
            if _merely_counts(cells) and not _merely_counts(its_cells):
                raise table.sheet.error(
                    table.header.line, f"{doubt}, and the first only counts; say which with {flags}"
                )
            if chosen.gives_way or not all(map(is_stop, cells)):
                table.warn(f"{doubt}, and the first is taken; say which with {flags}")


def _merely_counts(cells: list[str]) -> bool:
    """Say whether cells count up in ones, and begin anew only from 0 or 1."""
    if not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
        return False
    numbers = list(map(int, cells))
    return all(number <= 1 or number == before + 1 for before, number in zip([0, *numbers], numbers, strict=False))


def question_the_order(table: Table, routes: list[list[Row]]) -> None:
    """Ask about a column "order" that would sort the stops anew. It may hold the numbers of the customers' orders."""
    column = table.columns["position"]
    if column.role or column.words != ["order"]:
        return
    cells = [[table.cell(row, "position") for row in rows] for rows in routes]
    roles = "position", "ignore"
    for row in chain(*routes):
        if not NUMBER.fullmatch(table.cell(row, "position")):
            remedy = f"write the stop's position in its route, or pass {table.flag_for(column, 'ignore')}"
            raise table.error(row, "position", remedy)
    numbers = [list(map(float, own)) for own in cells]
    counts_each_route = all(_merely_counts([f"{number:g}" for number in sorted(own)]) for own in numbers)
    is_the_id = all(table.cell(row, "position") == table.cell(row, "id") for rows in routes for row in rows)
    if all(own == sorted(own) for own in numbers) or (counts_each_route and not is_the_id):
        return
    cause = "would put the stops in another order than the rows have, but may hold the numbers of orders"
    if is_the_id or max(map(max, numbers)) > _MOST_PER_ROW * len(table.rows):
        raise table.sheet.error(table.header.line, table.question(column, cause, *roles))
    table.warn(table.question(column, f"{cause}; it is taken as the position", *roles))


def question_the_routes(table: Table, has_fleet: bool) -> None:
    """Ask about a column "route" that the vehicles contradict.

    With a fleet, a route that changes its vehicle needs no question, because it is a fault of the plan.
    """
    route, vehicle = table.columns["route"], table.columns["vehicle"]
    if route.role:
        return
    pairs = [pair for row in table.rows if all(pair := (row.cell(route.place), row.cell(vehicle.place)))]
    steps = [(above[0] == below[0], above[1] == below[1]) for above, below in pairwise(pairs)]
    changes_with_each_row = len(pairs) == len(table.rows) and not any(is_same_route for is_same_route, _ in steps)
    if changes_with_each_row and sum(is_same_vehicle for _, is_same_vehicle in steps) > int(has_fleet):
        cause = f"changes with every row, although {quoted(vehicle.heading)} does not, so it may count the tasks"
        table.warn(table.question(route, cause, "ignore", "route"))
    elif not has_fleet and len(set(pairs)) > len(dict(pairs)):
        cause = f"has routes with more than one {quoted(vehicle.heading)}, so it may count each vehicle's trips"
        table.warn(table.question(route, cause, "trip", "route"))
