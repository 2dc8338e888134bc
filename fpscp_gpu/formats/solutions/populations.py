"""Populations from ..npy, JSON and text files, and their costs to CSV."""

import re
import warnings
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model.instance import Instance
from ...model.limits import MAX_CUSTOMERS
from ...validation import permutations
from ...validation.arguments import plain, switch
from ...wording import counted
from ..kinds import refuse_other_kinds
from ..npy import is_npy, read_npy
from ..output import exact, write_lines
from ..text import NUMBER, FilePath, TextFile, quoted

_DIGITS = re.compile(r"\d{1,9}(?: \d{1,9})*", re.ASCII)


def read_permutations(
    path: FilePath, instance: Instance | None = None, *, header: bool | None = None
) -> NDArray[np.int32]:
    """Read one permutation per row, and check each. With `instance`, also check that they have its length.

    `path` names the file.

    The ids stay as the file has them: 1..n or 0..n-1. `header` says whether a first line of text like 0,1,2 only
    numbers the columns. By default it is a row, with a warning, unless the other rows count from the other base.
    """
    header = None if header is None else switch("header", header)
    lines: list[int] = []
    if is_npy(path):
        rows = read_npy(path)
    elif (file := TextFile(path)).path.suffix.lower() == ".json" or re.match(r"\s*(\{|\[\s*\[)", file.text):
        rows = _from_json(file)
    else:
        rows, lines = _from_text(file, header)
    try:
        batch = np.atleast_2d(rows) if isinstance(rows, np.ndarray) else rows
        length = instance.num_customers if instance else len(batch[0]) if len(batch) else 0
        if not 0 < length <= MAX_CUSTOMERS or len(batch) == 0:
            raise ValueError(
                f"the file has {counted(len(batch), 'row')} of {length} customers; write rows of 1 to {MAX_CUSTOMERS:,}"
            )
        checked = permutations.as_batch(batch, length)
        permutations.check_rows(checked)
    except (TypeError, ValueError) as error:
        row = re.match(r"row (\d+)", str(error))
        place = f", line {lines[int(row[1]) if row else 0]}" if lines else ""
        raise ValueError(f"{path}{place}: {str(error).replace('perms_array', 'the population')}") from None
    return np.array(checked, np.int32)


def _from_json(file: TextFile) -> list[list[Any]]:
    refuse_other_kinds(file, "a population")
    data = file.json()
    rows = data.get("permutations") if isinstance(data, dict) else data
    if not isinstance(rows, list):
        raise file.error(1, 'there is no list of rows; write [[1, 2, 3], [3, 1, 2]], or that under "permutations"')
    rows = rows if any(isinstance(row, list) for row in rows) else [rows]
    for index, row in enumerate(rows):
        for value in row if isinstance(row, list) else [str(row)]:
            if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > 1e308:
                raise ValueError(f"{file.path}: row {index} is {quoted(row)}; write a list of customer numbers")
    return rows


def _cells(line: str) -> list[str]:
    """Split a line into cells.

    Where a line has another separator, a comma stays in its cell and is refused there as a decimal comma.
    """
    line = re.sub(r"[\"'\[\]()]", "", line).strip(" ")
    line = line.replace(",\t", ",")
    separator = "[;|]" if re.search("[;|]", line) else "\t" if "\t" in line else ","
    return [word for cell in re.split(separator, line.rstrip(",;| \t")) for word in cell.split() or [""]]


def _from_text(file: TextFile, header: bool | None) -> tuple[list[NDArray[Any]], list[int]]:
    refuse_other_kinds(file, "a population")
    rows = list[NDArray[Any]]()
    lines = list[int]()
    has_index = False
    for line, text in file.lines(stripped=False):
        cells = _cells(text)
        if not any(cells):
            continue
        if not rows:
            # pandas leaves the name of its index column empty. A title has words, and a damaged row mostly digits.
            counting = cells[1:] == list(map(str, range(len(cells) - 1)))
            wordy = sum(cell[:1].isdigit() for cell in cells) <= len(cells) / 2 and not NUMBER.match(cells[0])
            if wordy or (counting and not cells[0]):
                has_index = not cells[0]
                continue
        cells = cells[has_index or (text[0] == "\t" and not cells[0]) :]  # A tab may also just indent.
        if _DIGITS.fullmatch(" ".join(cells)):
            rows.append(np.array(cells, np.int32))
        else:
            rows.append(np.array([file.whole_number(line, cell, f"column {at}") for at, cell in enumerate(cells)], int))
        lines.append(line)
    if rows and not has_index and _is_header(file, lines[0], rows, header):
        del rows[0], lines[0]
    if not rows:
        raise file.error(1, "the file has no permutation; write one per line, such as 3,1,2")
    return rows, lines


def _is_header(file: TextFile, line: int, rows: list[NDArray[Any]], header: bool | None) -> bool:
    """Say whether the first line only numbers the columns.

    A header like 0,1,2 can be told from a row only if the rows count from 1, and the other way round.
    """
    base = permutations.first_id_of(rows[0])
    if header is False or not np.array_equal(rows[0], np.arange(base, base + len(rows[0]), dtype=np.int64)):
        return False
    if header or (len(rows) > 1 and permutations.first_id_of(rows[1]) != base):
        return True
    if len(rows) > 1:
        warnings.warn(
            f"{file.path}, line {line} is read as a row, but may only number the columns; "
            "settle it with --header or --no-header (header=True or False)",
            stacklevel=4,
        )
    return False


def write_costs(path: FilePath, costs: ArrayLike) -> None:
    """Write CSV with the columns row and cost; an infeasible row costs inf.

    `path` names the file.
    """
    values = np.asarray(plain(costs)).tolist()
    write_lines(path, chain(["row,cost"], (f"{row},{exact(cost)}" for row, cost in enumerate(values))))
