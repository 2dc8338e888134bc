"""What a back end is asked for, and what it hands back."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .cpu.jit import inlined
from .cuda.arrays import to_host

# A row's status. A positive one is the position at which the last label died.
SOLVED = 0
NOT_A_PERMUTATION = -1  # Or, with `one_route`, not a route.
SPLIT_OFF_SCALE = -2  # The split is too long for this distance scale to be sure of it.
CUT_OFF = -3  # It costs more than the limit. In place of its cost it has a lower bound.
# From here down the row is unfinished, and back ends never hand it back so.
OVERFLOWED = -4  # The front, or a buffer that grows with it, was too small.
OUT_OF_TIME = -5  # It has used up its share of a GPU launch, or of the work on its row.
PREDECESSORS_FULL = -6
NODES_FULL = -7
BACKWARD_LABELS_FULL = -8
GIVEN_UP = -9  # One kernel of a GPU launch has left it to the next.

BOUNDS_ONLY = -1.0  # This limit cuts off every row, so that each comes back with its lower bound.


class Request(NamedTuple):
    first_id: int  # What the rows call customer 1: 0 or 1.
    split_first: bool  # Fix the routes by the linear split, and only then charge.
    routes: bool
    widths: bool
    one_route: bool = False  # Each row is one route, of any customers, padded with 0.
    vehicle_type: int = 0  # That of such routes.
    limit: float = math.inf  # An engine may cut off rows that cost more. It is from 0 up, or BOUNDS_ONLY.
    costs_on_host: bool = False  # Even if the rows are on a GPU. They then come with the statuses, in the same wait.
    has_starts: bool = False  # Each row goes on with a flag for each position: whether a route begins there.


@inlined
def wants_only_bounds(request: Request) -> bool:
    return request.limit == BOUNDS_ONLY


@inlined
def is_unfinished(status: Any) -> Any:
    """Say of one row or of many whether they are unfinished. Such a row is run again with more room or time."""
    return status <= OVERFLOWED


class RowColumns(NamedTuple):
    """What a kernel writes for each row. `Reports` in kernels/common/batch.cuh carries those after the first."""

    costs: Any  # On a GPU if the rows were, unless the request says otherwise.
    status: Any
    widths: Any


class Visits(NamedTuple):
    """What a kernel writes for each entry of a tour. Without `Decoder.chooses_amounts` only the first is not empty."""

    nodes: Any
    charges: Any
    vehicle_types: Any  # Of the route that leads there.

    @classmethod
    def blank(cls, count: int, with_amounts: bool) -> "Visits":
        return cls._make(np.empty((count if is_there else 0), dtype) for dtype, is_there in visit_columns(with_amounts))

    def taken(self, index: Any) -> "Visits":
        return Visits._make(column[index] if len(column) else column for column in self)


ROW_TYPES = RowColumns(costs=np.float64, status=np.int32, widths=np.int32)
VISIT_TYPES = Visits(nodes=np.int32, charges=np.float64, vehicle_types=np.int32)


def visit_columns(with_amounts: bool) -> list[tuple[Any, bool]]:
    """Return the type of each column of the visits, and whether it is written."""
    return [(dtype, index == 0 or with_amounts) for index, dtype in enumerate(VISIT_TYPES)]


class Tours(NamedTuple):
    """Row i has the visits from ``offsets[i]`` up to ``offsets[i + 1]``; an infeasible row has none."""

    offsets: NDArray[np.int64]
    visits: Visits

    @classmethod
    def gather(cls, num_rows: int, pieces: Sequence["TourPiece"]) -> "Tours":
        """Put pieces in row order. Where two hold the same row, the later one counts."""
        starts = np.zeros(num_rows, np.int64)
        lengths = np.zeros(num_rows, np.int64)
        taken = 0
        for piece in pieces:
            starts[piece.rows] = taken + np.cumsum(piece.lengths) - piece.lengths
            lengths[piece.rows] = piece.lengths
            taken += len(piece.visits.nodes)
        parts = zip(Visits.blank(0, True), *(piece.visits for piece in pieces), strict=True)
        visits = Visits._make(map(np.concatenate, parts))
        offsets = np.concatenate([[0], np.cumsum(lengths)])
        shifts = starts - offsets[:-1]
        if shifts.any() or taken != offsets[-1]:
            visits = visits.taken(np.repeat(shifts, lengths) + np.arange(offsets[-1], dtype=np.int64))
        return cls(offsets, visits)

    def of_row(self, row: int) -> Visits:
        return self.visits.taken(slice(self.offsets[row], self.offsets[row + 1]))


class TourPiece(NamedTuple):
    """The tours of some rows of a batch, end to end."""

    rows: slice | NDArray[np.intp]
    lengths: NDArray[np.integer]
    visits: Visits


@dataclass
class Outcome:
    columns: RowColumns
    pieces: list[TourPiece] = field(default_factory=list)
    rungs: dict[int | str, int] = field(default_factory=dict)
    follow_up_results: Any = None  # A row for each row, where the rows were, if a `FollowUp` has run.
    has_had_follow_up: NDArray[np.bool_] | None = None  # Per row, likewise. Those that the CPU has decoded have not.

    @classmethod
    def blank(cls, num_rows: int) -> "Outcome":
        return cls(RowColumns._make([np.empty(num_rows, dtype) for dtype in ROW_TYPES]))

    @property
    def costs(self) -> Any:
        return self.columns.costs

    @property
    def status(self) -> NDArray[np.int32]:
        return self.columns.status

    def tours(self) -> Tours:
        return Tours.gather(len(self.status), self.pieces)

    def without_follow_up(self) -> NDArray[np.bool_]:
        """Say which rows have a tour that no follow-up kernel has read."""
        is_solved = self.status == SOLVED
        return is_solved if self.has_had_follow_up is None else is_solved & ~self.has_had_follow_up

    def download(self) -> None:
        if not isinstance(self.costs, np.ndarray):
            self.columns = RowColumns._make(map(to_host, self.columns))

    def replace(self, rows: slice | NDArray[np.intp], redone: "Outcome") -> None:
        """Take the results of `rows` from another outcome. The costs end up on the host."""
        self.download()
        redone.download()
        for ours, theirs in zip(self.columns, redone.columns, strict=True):
            ours[rows] = theirs
        if self.has_had_follow_up is not None:
            self.has_had_follow_up[rows] = False
        if redone.has_had_follow_up is not None:
            self._take_follow_up_results(rows, redone.has_had_follow_up, to_host(redone.follow_up_results))
        if len(redone.pieces) == 1 and isinstance(redone.pieces[0].rows, slice):
            self.pieces.append(redone.pieces[0]._replace(rows=rows))
        elif redone.pieces:
            offsets, visits = redone.tours()
            self.pieces.append(TourPiece(rows, np.diff(offsets), visits))

    def merge(self, rows: slice | NDArray[np.intp], part: "Outcome") -> None:
        """Take the results of `rows`, which had none so far, and add up how many rows finished on each rung."""
        self.replace(rows, part)
        self.rungs = dict(Counter(self.rungs) + Counter(part.rungs))

    def _take_follow_up_results(
        self, rows: slice | NDArray[np.intp], are_valid: NDArray[np.bool_], results: Any
    ) -> None:
        if self.has_had_follow_up is None:
            self.has_had_follow_up = np.zeros(len(self.status), np.bool_)
            self.follow_up_results = np.empty((len(self.status), results.shape[1]), results.dtype)
        self.has_had_follow_up[rows] = are_valid
        self.follow_up_results = to_host(self.follow_up_results)
        self.follow_up_results[rows] = results
