"""A sheet under a header: which column stands for what, and how to ask where that is in doubt."""

from ..text import quoted
from .columns import Column, Field
from .roles import Roles, TableKind, flag_for, lack_of, names_of, not_used, role_of, which_is
from .sheet import Row, Sheet
from .units import LOADS, Unit, unit_of

NOTHING = ("-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a")


class HeadedSheet:
    def __init__(self, sheet: Sheet, header: Row, kind: TableKind, roles: Roles) -> None:
        self.sheet = sheet
        rows = [row for row in sheet.rows if row.line > header.line and row.cells != header.cells]
        rows = [row for row in rows if not _is_comment(row)]
        if rows and _is_row_of_units(rows[0]):
            header = _with_units(header, rows.pop(0))
        self.header = header
        self.rows = rows
        self._load_columns: dict[tuple[str, str], Column] = {}  # By meaning and measure.
        self._explained = roles.apply_to(header, kind)  # The places of the columns that the user has given a role.
        self._found = roles.columns_in(header, kind, most=None)
        self.columns = self._choose_columns()
        self._set_aside: set[int] = set()

    def _choose_columns(self) -> dict[str, Column]:
        """Choose a column for each meaning. One with a role from the user comes first, and a weak spelling last."""
        columns: dict[str, Column] = {}
        for column in sorted(self._found, key=_rank):
            twin = columns.setdefault(column.meaning, column)
            if twin.role and not column.role:
                column = column._replace(gives_way=True)
            if column.field.dimensions == LOADS and (column == twin or column.measure or not column.gives_way):
                twin = self._load_columns.setdefault((column.meaning, column.measure), column)
            if twin != column and column.meaning != "name" and not (column.gives_way or column.field.may_repeat):
                both = f"{quoted(twin.heading)} and {quoted(column.heading)}"
                remedy = f"keep one, or pass {self.flag_for(column, 'ignore')}"
                raise self.sheet.error(self.header.line, f"{both} both stand for {column.meaning}; {remedy}")
        return columns

    def candidates(self, meaning: str) -> list[Column]:
        """Return all the columns that could stand for something, from left to right."""
        return [column for column in self._found if column.meaning == meaning]

    def unknown_columns(self, field: Field) -> list[Column]:
        """Return the columns whose headings say nothing, as if they stood for a field."""
        known = self._explained | {column.place for column in self._found}
        unknown = ((place, heading) for place, heading in enumerate(self.header.cells) if place not in known)
        return [Column(place, heading, field, None, "", gives_way=True) for place, heading in unknown if heading]

    def flag_for(self, column: Column, role: str) -> str:
        """Return the flag that gives a column a role. Where its heading does not tell it apart, its number does."""
        is_unique = self.header.cells.count(column.heading) == 1 and len(column.heading) <= 80
        return flag_for(column.heading if is_unique else f"column {column.place + 1}", role)

    def question(self, column: Column, cause: str, *roles: str) -> str:
        """Word a doubt about a column, with the flags that would settle it."""
        flags = " or ".join(self.flag_for(column, role) for role in roles)
        return f"{quoted(column.heading)} {cause}; say which with {flags}"

    def lacks(self, role: str) -> ValueError:
        """Return the error for a table without a column that it needs."""
        return self.sheet.error(self.header.line, lack_of(role, self._unused_headings()))

    def hint_at_unknown(self, role: str) -> str:
        """Return the end of a message that has another remedy first, or nothing if every column is used."""
        unknown = self._unused_headings()
        return f", or {which_is(role, unknown)}" if unknown else ""

    def load_columns(self, meaning: str) -> list[Column]:
        """Return one column of this load for each measure, and the main one first."""
        return [column for (own, _), column in self._load_columns.items() if own == meaning and meaning in self.columns]

    def set_aside(self, meaning: str, cause: str) -> None:
        self.leave_unused(self.columns.pop(meaning), cause)

    def leave_unused(self, column: Column, cause: str) -> None:
        self._set_aside.add(column.place)
        self.warn(f"{quoted(column.heading)} is not used: {cause}")

    def _warn_of_unused(self) -> None:
        """Name the columns that are not used. Where one has lost to a rival, say how to turn that round."""
        unused = {place: heading for place, heading in self._unused_headings().items() if place not in self._set_aside}
        if not unused:
            return
        rivals = [column for column in self._found if column.place in unused and column.meaning in self.columns]
        remedies = [
            f"if {quoted(rival.heading)} is the {role_of(rival.meaning)}, and not {self.heading(rival.meaning)}, "
            f"pass {self.flag_for(rival, role_of(rival.meaning))}"
            for rival in rivals
            if not self.columns[rival.meaning].role
        ]
        self.warn("; ".join([not_used(unused), *remedies]))

    def _check_heading(self, column: Column) -> None:
        dimensions = column.field.dimensions
        heading = quoted(column.heading)
        if column.unit and column.unit.dimension not in dimensions:
            cause = f"the unit in {heading} does not suit {role_of(column.meaning)}"
            remedy = f"convert it, or rename the column, or pass {self.flag_for(column, 'ignore')}"
            raise self.sheet.error(self.header.line, f"{cause}; {remedy}")
        if column.remark and not column.role and any(name.startswith("energy") for name in dimensions):
            raise self.sheet.error(self.header.line, f"the unit in {heading} is unknown; convert it, or leave it out")
        if column.remark and dimensions and "angle" not in dimensions:
            remedy = "; to state a unit, add one to its role" if column.role else ""
            self.warn(f"the unit in {heading} is unknown, so its numbers are taken as they are{remedy}")

    @property
    def unused(self) -> list[str]:
        """The columns that are not used, without those that the user has said to ignore."""
        return names_of(self._unused_headings())

    def _unused_headings(self) -> dict[int, str]:
        used = {column.place for column in self.columns.values()}
        used |= {column.place for column in self._found if column.field.may_repeat and column.meaning in self.columns}
        ignored = self._explained - {column.place for column in self._found}
        settled = used | ignored
        return {
            place: heading
            for place, heading in enumerate(self.header.cells)
            if place not in settled and (heading or any(row.cell(place) for row in self.rows))
        }

    def warn(self, cause: str) -> None:
        self.sheet.warn(self.header.line, cause)

    def heading(self, meaning: str) -> str:
        return quoted(self.columns[meaning].heading)

    def unit(self, meaning: str) -> Unit | None:
        return self.columns[meaning].unit if meaning in self.columns else None

    def share_unit(self, one: str, other: str) -> None:
        """Let one of two columns that go together state the unit for both."""
        for meaning, partner in ((one, other), (other, one)):
            if meaning in self.columns and self.unit(meaning) is None:
                self.columns[meaning] = self.columns[meaning]._replace(unit=self.unit(partner))


def _rank(column: Column) -> tuple[bool, ...]:
    return not column.role, column.gives_way, column.is_unspelled, column.may_be_own_weight


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("# ", "```")) and not any(row.cells[1:])


def _is_row_of_units(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell.strip("[]() ").lower() not in ("", "text", *NOTHING)]
    labelled = bool(cells) and row.cells[0].lower().strip(":") in ("unit", "units")
    return (
        bool(cells)
        and not any(cell[0].isdigit() for cell in cells)
        and 2 * sum(bool(unit_of(cell)) for cell in cells) > len(cells) - labelled
    )


def _with_units(header: Row, units: Row) -> Row:
    stated = [cell.strip("[]() ") for cell in units.cells] + [""] * len(header.cells)
    is_no_unit = ("", "text", "unit", "units", "unit:", "units:", *NOTHING)
    cells = [
        heading
        if unit.lower() in is_no_unit or f"({unit})" in heading.replace("[", "(").replace("]", ")")
        else f"{heading} ({unit})"
        for heading, unit in zip(header.cells, stated, strict=False)
    ]
    return Row(header.line, cells)
