"""Rows of cells, as spreadsheets save them or as a DataFrame holds them, and the numbers and times in cells."""

import csv
import datetime
import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from ...model.limits import MAX_MAGNITUDE
from ..text import NUMBER, TextFile, quoted
from .times import clock_text

DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 30

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # Thousands, or three decimals.

_WITH_UNIT = re.compile(
    r"(?P<sign>[€$£¥₹]|[A-Z]{3})?\s*(?P<number>[-+\N{MINUS SIGN}]?[\d.,]*\d)\s*(?P<unit>[^\d\s.,:'-].{0,30})?"
)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


class Sheet:
    """Rows of cells, which know where they come from and which decimal mark they use."""

    def __init__(self, place: str, rows: Iterable[Row], delimiter: str = ",", title: str = "") -> None:
        self.title = title
        self.hidden_rows = set[int]()
        self._place = place
        self.rows = [row for row in rows if any(row.cells)]
        self._delimiter = delimiter
        self._decimal_marks = set[str]()

    @classmethod
    def of_file(cls, file: TextFile, delimiter: str) -> "Sheet":
        return cls(f"{file.path}, line", split_rows(file, file.text, delimiter), delimiter)

    @classmethod
    def of_frame(cls, frame: Any) -> "Sheet":
        frame = frame.reset_index() if frame.index.name else frame
        values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
        rows = [Row(number, list(map(cell_text, row))) for number, row in enumerate(values)]
        return cls("the DataFrame, row", [Row(-1, list(map(cell_text, frame.columns))), *rows])

    def where(self, line: int) -> str:
        return f"{self._place} {line}" if line >= 0 else "the DataFrame's columns"

    def error(self, line: int, cause: str) -> ValueError:
        return ValueError(f"{self.where(line)}: {cause}")

    def warn(self, line: int, cause: str) -> None:
        warnings.warn(f"{self.where(line)}: {cause}", stacklevel=2)

    def refuse_misaligned(self, row: Row, header: Row) -> None:
        if any(row.cells[len(header.cells) :]):
            raise self.error(row.line, "there are more cells than headings; put quotes around cells that hold a comma")
        if self._delimiter == " " and sum(map(bool, row.cells)) < sum(map(bool, header.cells)):
            raise self.error(row.line, "between spaces an empty cell cannot be told; write 0, or separate with commas")

    def learn_decimal_marks(self, cells: Iterable[str], below_1000: bool = False) -> None:
        """Learn the decimal mark from the cells that leave no doubt."""
        for cell, _ in map(number_and_unit, cells):
            if NUMBER.fullmatch(cell.replace(",", ".")) and (below_1000 or not _GROUPED.fullmatch(cell)):
                self._decimal_marks |= {",", "."} & set(cell)

    def number(self, line: int, cell: str, what: str) -> float:
        cell = cell.replace("\N{MINUS SIGN}", "-")
        if cell.startswith("="):
            remedy = "a formula that was never calculated; open the file in a spreadsheet, and save it again"
            raise self.error(line, f"{what} is {quoted(cell)}, {remedy}")
        if grouped := _GROUPED.fullmatch(cell):
            usual = set() if self._delimiter == ";" else {"."}
            if (self._decimal_marks or usual) != {grouped[1]}:
                whole = cell.replace(grouped[1], "")
                raise self.error(
                    line, f"{what} is {quoted(cell)}, which may or may not mean {whole}; write that, or {cell}0"
                )
        if not (NUMBER.fullmatch(text := cell.replace(",", ".")) and abs(float(text)) <= MAX_MAGNITUDE):
            raise self.error(line, f"{what} is {quoted(cell)}; write a number, without thousands separators")
        return float(text)

    def amount(self, line: int, cell: str, what: str) -> float:
        value = math.inf if cell.lower() in ("inf", "infinity") else self.number(line, cell, what)
        if value < 0:
            raise self.error(line, f"{what} is {quoted(cell)}; write a number from 0 up")
        return value


def number_and_unit(cell: str) -> tuple[str, str]:
    """Split a cell like "1250 kg" or "$2.50". Any other is all number."""
    parts = _WITH_UNIT.fullmatch(cell)
    if not parts or NUMBER.fullmatch(cell.replace(",", ".")):
        return cell, ""
    return parts["number"], f"{parts['sign'] or ''}{parts['unit'] or ''}"


def split_rows(file: TextFile, text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":  # People align such columns with tabs too.
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise file.error(line, f"this is not a table ({error}); look for a quote that is never closed") from None


def top_lines(file: TextFile) -> list[str]:
    """Return the lines among which a header is looked for. Titles may stand above it."""
    return re.split(r"[\r\n]+", file.text[:20_000])[:_MOST_TITLE_LINES]


def likeliest_delimiter(file: TextFile, headings_known: Callable[[Row], int]) -> str:
    """Return the delimiter with which a line near the top has the most known headings, or else the first most cells."""
    lines = top_lines(file)

    def likelihood(delimiter: str) -> tuple[int, int]:
        rows = (row for line in lines for row in split_rows(file, line, delimiter))
        return max(map(headings_known, rows), default=0), lines[0].count(delimiter)

    return max(DELIMITERS, key=likelihood)


def cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return clock_text(value.total_seconds() / 3600)
    if not isinstance(value, float):
        return str(value).strip()
    return repr(float(value)).removesuffix(".0")
