"""What the user says that columns mean, in lines like ``Load #1=demand (kg)``. That comes before any guess."""

import os
import re
import shlex
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..text import TextFile, loosely, quoted
from .columns import Column, Field, column_of
from .sheet import Row
from .units import unit_of

_LINE = re.compile(r"(?:(stops|vehicles|plan|matrix)\s*:\s*)?(.*\S)\s*=\s*(\S.*)", re.IGNORECASE | re.DOTALL)
_FOR_ANY_TABLE = ("ignore", "note")
_EXAMPLE = "'Load #1=demand (kg)'"
_MOST_HEADINGS = 200  # So many cells tell whether a row is a header. A matrix's row may have thousands.


class TableKind(NamedTuple):
    name: str  # A line that begins with it, like "vehicles: Weight=ignore", is for no other table.
    fields: Sequence[Field]

    @property
    def roles(self) -> str:
        return ", ".join(dict.fromkeys(role_of(field.meaning) for field in self.fields))


class _Line(NamedTuple):
    text: str
    table: str  # Empty for any.
    heading: str
    role: str


def role_of(meaning: str) -> str:
    """Return the words by which a line gives a column this meaning."""
    return meaning.replace("_", " ")


def flag_for(heading: str, role: str) -> str:
    """Return the flag that gives a column a role, ready to be pasted into a shell."""
    line = f"{' '.join(heading.split())[:80]}={role}"
    return f"--column {shlex.quote(line)}" if re.search(r'["$`\\!]', line) else f'--column "{line}"'


def names_of(headings: dict[int, str]) -> list[str]:
    """Return what a message calls some columns, which are given as their headings by their places."""
    return [quoted(heading) if heading else f"column {place + 1}" for place, heading in headings.items()]


def _flag_for_first(headings: dict[int, str], role: str) -> str:
    place, heading = next(iter(headings.items()))
    return flag_for(heading or f"column {place + 1}", role)


def not_used(headings: dict[int, str]) -> str:
    """Word the warning about columns that are not used."""
    remedy = f"give each a role, or note or ignore, like {_flag_for_first(headings, 'ignore')}"
    return f"not used: {', '.join(names_of(headings))}; {remedy}"


def lack_of(role: str, unknown: dict[int, str]) -> str:
    """Word the error for a table that lacks a role, and has these unknown headings."""
    cause = f"there is no column for {role}; add one with that heading"
    return f"{cause}, or {which_is(role, unknown)}" if unknown else cause


def which_is(role: str, unknown: dict[int, str]) -> str:
    """Ask which of the unknown headings has a role."""
    listed = ", ".join(names_of(unknown)[:12]) + (", ..." if len(unknown) > 12 else "")
    only = flag_for("HEADING", role) if len(unknown) > 1 else _flag_for_first(unknown, role)
    return f"say which it is with {only}. The unknown headings are {listed}"


def _spelled(heading: str) -> str:
    return " ".join(loosely(heading).split())


class Roles:
    """The lines of `columns=`. Each is for every table that has its heading and knows its role."""

    def __init__(self, columns: Any = None) -> None:
        lines = dict.fromkeys(map(_parsed, _texts_of(columns)))
        self._lines = sorted(lines, key=lambda line: not line.table)  # One for a single table comes first.
        self._used: set[_Line] = set()

    def require_known(self, kinds: Sequence[TableKind]) -> None:
        """Refuse a line whose role, with its unit, suits none of the tables that it may be for."""
        for line in self._lines:
            meant = [kind for kind in kinds if line.table in ("", kind.name)]
            if line.role.lower() not in _FOR_ANY_TABLE and not any(_column_for(line, 0, "", kind) for kind in meant):
                roles = "; ".join(f"for {kind.name}, {kind.roles}" for kind in meant)
                raise ValueError(
                    f"--column (columns=) has {quoted(line.text)}, whose role or unit is unknown, or which do not suit "
                    f"each other. The roles are note, ignore and, {roles}"
                )

    def columns_in(self, header: Row, kind: TableKind, most: int | None = _MOST_HEADINGS) -> list[Column]:
        """Return the columns among a row's first `most` cells: as the user has said, or else by their headings."""
        header = header._replace(cells=header.cells[:most])
        lines = self._lines_in(header, kind)
        found = (
            _column_for(lines[place], place, heading, kind)
            if place in lines
            else column_of(place, heading, kind.fields)
            for place, heading in enumerate(header.cells)
        )
        return [column for column in found if column]

    def places_in(self, header: Row, kind: TableKind) -> set[int]:
        """Return the places of the columns that have a line."""
        return set(self._lines_in(header, kind))

    def apply_to(self, header: Row, kind: TableKind) -> set[int]:
        """Note that a row is the header of a table, and so that its lines are used. Return what `places_in` does."""
        lines = self._lines_in(header, kind)
        self._used.update(lines.values())
        return set(lines)

    def warn_of_unused(self) -> None:
        for line in self._lines:
            if line not in self._used:
                cause = f"no table that knows this role has a column {quoted(line.heading)}"
                warnings.warn(f"--column (columns=) {quoted(line.text)} is not used: {cause}", stacklevel=3)

    def _lines_in(self, header: Row, kind: TableKind) -> dict[int, _Line]:
        if not self._lines:
            return {}
        taken = set(map(_spelled, header.cells))
        cells = enumerate(header.cells)
        return {place: line for place, heading in cells if (line := self._line_for(place, heading, kind, taken))}

    def _line_for(self, place: int, heading: str, kind: TableKind, taken: set[str]) -> _Line | None:
        # The unit may have been added to the heading from a row of units below it. So the heading also goes by its name
        # without the unit, unless that is `taken` by another column.
        without_unit = {_spelled(re.sub(r"\([^(]*\)$", "", heading))} - taken
        for name in (f"column {place + 1}", _spelled(heading), *without_unit):
            fitting = [
                line
                for line in self._lines
                if _spelled(line.heading) == name
                and line.table in ("", kind.name)
                and (line.role.lower() in _FOR_ANY_TABLE or _column_for(line, place, heading, kind))
            ]
            if len(fitting) > 1 and fitting[0].table == fitting[1].table:
                both = f"{quoted(fitting[0].text)} and {quoted(fitting[1].text)}"
                raise ValueError(f"--column (columns=) has both {both}; keep one")
            if fitting:
                return fitting[0]
        return None


def _column_for(line: _Line, place: int, heading: str, kind: TableKind) -> Column | None:
    """Return the column that a line makes of a heading. A role without a unit keeps the unit of the heading."""
    by_role = {role_of(field.meaning): field for field in kind.fields}
    if field := by_role.get(line.role.lower().replace("_", " ")):
        column: Column | None = Column(place, line.role, field, None, "", gives_way=False)
    else:
        column = column_of(place, line.role, kind.fields)
    if column is None or column.remark or (column.unit and column.unit.dimension not in column.field.dimensions):
        return None
    unit = column.unit
    if not unit and column.field.dimensions and (bracket := re.search(r"[(\[](.*)[)\]]", loosely(heading))):
        unit = unit_of(bracket[1])
        column = column._replace(remark="" if unit else bracket[1])
    return column._replace(heading=heading, unit=unit, gives_way=False, is_unspelled=False, role=line.role)


def _texts_of(columns: Any) -> Iterable[str]:
    if columns is None:
        return []
    if isinstance(columns, Mapping):
        return [f"{heading}={role}" for heading, role in columns.items()]
    if isinstance(columns, str) and "=" in columns:
        return [columns]
    if isinstance(columns, str | os.PathLike) or hasattr(columns, "read"):
        return _lines_of(TextFile(columns))
    if not isinstance(columns, list | tuple):
        raise TypeError(f"columns is {quoted(columns)}; pass a dict, a file, or a list of lines like {_EXAMPLE}")
    return [text for each in columns for text in ([each] if isinstance(each, str) else _texts_of(each))]


def _lines_of(file: TextFile) -> list[str]:
    """Read a file with a line for each column. A line may be a whole flag, as a message prints it."""
    texts = []
    for number, written in enumerate(re.split(r"\r\n?|\n", file.text), 1):
        text = re.sub(r"""^(?:--column\s+)?(["'])(.*)\1$|^--column\s+(.*)""", r"\2\3", written.strip())
        if _LINE.fullmatch(text) and not text.startswith("# "):
            texts.append(text)
        elif text and not text.startswith("#"):
            raise file.error(number, f"{quoted(text)} gives no column a role; write it like {_EXAMPLE}")
    return texts


def _parsed(text: str) -> _Line:
    if not (parts := _LINE.fullmatch(text.strip())):
        raise ValueError(f"--column (columns=) has {quoted(text)}; write a heading and its role, like {_EXAMPLE}")
    return _Line(text.strip(), (parts[1] or "").lower(), parts[2], parts[3])
