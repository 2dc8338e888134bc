"""What a back end is asked for, and what it hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .cuda.arrays import to_host

# A row's status. A positive one is the position at which the last label died.
SOLVED = 0
NOT_A_PERMUTATION = -1  # Or, with `one_route`, not a route.
SPLIT_OFF_SCALE = -2  # The split is too long for this distance scale to be sure of it.
# From here down the row is unfinished, and back ends never hand it back so.
OVERFLOWED = -3  # The front, or a buffer that grows with it, was too small.
OUT_OF_TIME = -4  # It has used up its share of a GPU launch.
TRAIL_FULL = -5
NODES_FULL = -6
TAILS_FULL = -7


class Request(NamedTuple):
    first_id: int  # What the rows call customer 1: 0 or 1.
    split_first: bool  # Fix the routes by the linear split, and only then charge.
    routes: bool
    widths: bool
    one_route: bool = False  # Each row is one route, of any customers, padded with 0.
    vehicle_type: int = 0  # That of such routes.


class Tours(NamedTuple):
    """Row i visits ``nodes[offsets[i]:offsets[i + 1]]``; an infeasible row visits nothing."""

    nodes: NDArray[np.int32]
    offsets: NDArray[np.int64]
    charges: NDArray[np.float64]  # One per node if the decoder chooses amounts; at a route's end, its vehicle type.

    @classmethod
    def gather(cls, num_rows: int, pieces: Sequence["TourPiece"]) -> "Tours":
        """Put pieces in row order. Where two hold the same row, the later one counts."""
        starts = np.zeros(num_rows, np.int64)
        lengths = np.zeros(num_rows, np.int64)
        taken = 0
        for piece in pieces:
            starts[piece.rows] = taken + np.cumsum(piece.lengths) - piece.lengths
            lengths[piece.rows] = piece.lengths
            taken += len(piece.nodes)
        nodes = np.concatenate([np.empty(0, np.int32), *(piece.nodes for piece in pieces)])
        charges = np.concatenate([np.empty(0), *(piece.charges for piece in pieces)])
        offsets = np.concatenate([[0], np.cumsum(lengths)])
        shifts = starts - offsets[:-1]
        if shifts.any() or taken != offsets[-1]:
            order = np.repeat(shifts, lengths) + np.arange(offsets[-1], dtype=np.int64)
            nodes = nodes[order]
            charges = charges[order] if len(charges) else charges
        return cls(nodes, offsets, charges)

    def piece(self, rows: slice | NDArray[np.intp]) -> "TourPiece":
        return TourPiece(rows, np.diff(self.offsets), self.nodes, self.charges)


class TourPiece(NamedTuple):
    """The tours of some rows of a batch, end to end."""

    rows: slice | NDArray[np.intp]
    lengths: NDArray[np.integer]
    nodes: NDArray[np.int32]
    charges: NDArray[np.float64]


@dataclass
class Outcome:
    costs: Any  # float64; a CuPy array if the rows were on a GPU.
    status: NDArray[np.int32]
    widths: NDArray[np.int32]
    pieces: list[TourPiece] = field(default_factory=list)
    rungs: dict[int | str, int] = field(default_factory=dict)

    @classmethod
    def blank(cls, num_rows: int) -> "Outcome":
        return cls(np.empty(num_rows), np.empty(num_rows, np.int32), np.empty(num_rows, np.int32))

    def tours(self) -> Tours:
        return Tours.gather(len(self.status), self.pieces)

    def download(self) -> None:
        self.costs = to_host(self.costs)

    def replace(self, rows: NDArray[np.intp], redone: "Outcome") -> None:
        """Take the results of `rows` from another outcome. The costs end up on the host."""
        self.download()
        redone.download()
        self.costs[rows] = redone.costs
        self.status[rows] = redone.status
        self.widths[rows] = redone.widths
        if redone.pieces:
            self.pieces.append(redone.tours().piece(rows))
