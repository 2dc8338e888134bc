"""Order crossover. kernels/search/crossover.cu is its twin."""

import numpy as np
from numpy.typing import NDArray

from ...runtime.cpu.jit import kernel


def first_faulty(rows: NDArray[np.uint16], first_id: int) -> int | None:
    """Return the first row that is no permutation, or None."""
    row = _first_faulty(rows, first_id, np.zeros(rows.shape[1] + 1, np.int64))
    return None if row < 0 else row


def crossed(rows: NDArray[np.uint16], parents: NDArray[np.integer], slices: NDArray[np.int64]) -> NDArray[np.uint16]:
    """Return the children.

    Each child has two parents, and the start and stop of the slice that it takes from the first.
    """
    matings = np.column_stack([parents, slices]).astype(np.int32, order="C")
    children = np.empty((len(matings), rows.shape[1]), np.uint16)
    _cross_rows(rows, matings, np.zeros(rows.shape[1] + 1, np.int64), children)
    return children


@kernel
def _first_faulty(rows: NDArray[np.uint16], first_id: int, marks: NDArray[np.int64]) -> int:
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            own_id = rows[row, column]
            if not first_id <= own_id < first_id + rows.shape[1] or marks[own_id] == row + 1:
                return row
            marks[own_id] = row + 1
    return -1


@kernel
def _cross_rows(
    rows: NDArray[np.uint16], matings: NDArray[np.int32], marks: NDArray[np.int64], children: NDArray[np.uint16]
) -> None:
    for child in range(len(matings)):
        first, second, start, stop = matings[child, 0], matings[child, 1], matings[child, 2], matings[child, 3]
        for column in range(start, stop):
            children[child, column] = rows[first, column]
            marks[rows[first, column]] = child + 1
        at = 0
        for column in range(rows.shape[1]):
            if marks[rows[second, column]] != child + 1:
                children[child, at if at < start else at + stop - start] = rows[second, column]
                at += 1
