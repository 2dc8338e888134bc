"""Decides which column holds which dimension of the loads: of the demands, the pickups and the capacities."""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.limits import MAX_DIMENSIONS
from ..text import quoted
from .columns import Column
from .sheet import number_and_unit
from .table import Table, in_dimension
from .units import named_unit


class Carriers(NamedTuple):
    """What is known of the vehicles before the stops are read."""

    capacities: Sequence[Column] = ()  # Those of their table.
    num_capacities: int = 1  # The most that a flag or a type gives.
    are_listed: bool = False
    have_skills: bool = False
    speed: float | None = None  # That of their table.
    have_capacity: bool = True  # Without any, the stops need have no loads.
    go_by_weight: bool = False  # Their table says that their energy depends on the load, and has all capacities.


def choose_dimensions(table: Table, carriers: Carriers) -> None:
    """Choose the loads' dimensions from a table of stops.

    Its main column of loads counts, and any other for which the vehicles have a capacity.
    """
    meaning = "demand" if "demand" in table.columns else "pickup"
    if meaning not in table.columns:
        table.units.measures = [""]
        return
    main, *others = _with_pieces_last(table.load_columns(meaning), carriers)
    if carriers.num_capacities > 1:
        chosen = sorted([main, *others][: carriers.num_capacities], key=lambda column: column.place)
        if len(chosen) < carriers.num_capacities:
            found = ", ".join(quoted(column.heading) for column in chosen)
            cause = f"there are {carriers.num_capacities} cargo capacities, but the loads have only {found}"
            raise table.sheet.error(table.header.line, f"{cause}; add a column for each, like pallets or volume (m3)")
    else:
        limited = _matched([column.measure for column in (main, *others)], carriers.capacities)[1:]
        chosen = [main, *(column for column, capacity in zip(others, limited, strict=True) if capacity)]
        if carriers.go_by_weight and main.measure and all(column.measure for column in carriers.capacities):
            chosen.sort(key=lambda column: column.measure != "mass")  # The energy goes by the first dimension.
    if len(chosen) > MAX_DIMENSIONS:
        cause = f"the loads have {len(chosen)} dimensions; keep at most {MAX_DIMENSIONS}"
        raise table.sheet.error(table.header.line, cause)
    for column in (column for column in (main, *others) if column not in chosen):
        remedy = "give the vehicles such a column, or pass one capacity for each, like --cargo-capacity 900,6"
        if not column.gives_way:
            raise table.sheet.error(table.header.line, f"no capacity limits {quoted(column.heading)}; {remedy}")
        swap = f"{table.flag_for(column, meaning)} {table.flag_for(main, 'ignore')}"
        table.leave_unused(column, f"no capacity limits it; {remedy}, or for it alone {swap}")
    table.units.measures = [column.measure for column in chosen]
    has_units = any(number_and_unit(row.cell(chosen[0].place))[1] for row in table.rows)
    table.units.plain_quantity = chosen[0].heading if _may_count_pieces(chosen[0]) and not has_units else ""
    _assign(table, meaning, chosen)
    if meaning == "demand":
        match_dimensions(table, "pickup")


def _may_count_pieces(column: Column) -> bool:
    return not (column.measure or column.role) and column.words in (["qty"], ["quantity"])


def _with_pieces_last(columns: list[Column], carriers: Carriers) -> list[Column]:
    """Take a plain quantity for a count of pieces, if all capacities have measures and one suits another column."""
    main, *others = columns
    measures = {column.measure for column in carriers.capacities}
    suited = [column for column in others if column.measure in measures]
    if not _may_count_pieces(main) or not suited or "" in measures or carriers.num_capacities > 1:
        return columns
    rest = [column for column in others if column not in suited]
    return [*suited, *rest, main._replace(unit=named_unit("pieces"), gives_way=True)]


def match_dimensions(table: Table, meaning: str, has_first: bool = False) -> None:
    """Match the columns of another load to the dimensions of the demands.

    `has_first` if something else gives the first dimension, where the table does not.
    """
    columns = _matched(table.units.measures, table.load_columns(meaning))
    if has_first and columns[0] and columns[0].is_unspelled:
        columns[0] = None
    _assign(table, meaning, columns)


def take_in_order(table: Table, meaning: str, num_dimensions: int) -> None:
    """Give the dimensions to the columns in order, for loads that have no headings to go by."""
    columns = [column for column in table.load_columns(meaning) if num_dimensions > 1 or not column.is_unspelled]
    _assign(table, meaning, sorted(columns[:num_dimensions], key=lambda column: column.place))


def _matched(measures: Sequence[str], columns: Sequence[Column]) -> list[Column | None]:
    """Return for each measure the column that has it. The first may go unnamed on either side."""
    by_measure = {column.measure: column for column in reversed(columns)}
    found = [by_measure.get(measure) for measure in measures]
    spare = [column for column in columns if column not in found[1:]]
    main = columns[0] if columns and not columns[0].is_unspelled else None
    if main and "" in (main.measure, measures[0]):
        return [main, *(None if column == main else column for column in found[1:])]
    if found[0] is None and spare and (spare[0] == main or "" in (spare[0].measure, measures[0])):
        found[0] = spare[0]
    return found


def _assign(table: Table, meaning: str, columns: Sequence[Column | None]) -> None:
    table.columns.pop(meaning, None)
    table.columns |= {in_dimension(meaning, index): column for index, column in enumerate(columns) if column}
