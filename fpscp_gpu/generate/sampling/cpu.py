"""Draws tours from a matrix of weights. kernels/generate/sample.cu is its twin.

Each step is a roulette wheel over the unvisited customers. Floating-point sums depend on their order, so both back ends
keep to one: node j belongs to class j mod 32, each class is summed by rising node, and a binary tree sums the classes.
The draw goes down that tree and then along one class. Random numbers are a hash of the seed, the tour and the position.
So the same seed gives the same tours on any back end, with any threads.

The sums are made anew at each step. Subtracting the visited customers would lose small weights beside large ones.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.cpu.jit import inlined, kernel
from ...runtime.cpu.lanes import WIDTH, load, pick, spread, store, where
from ...runtime.cpu.pool import run_tasks
from ...runtime.cpu.scratch import aligned
from ...runtime.cpu.strides import strides
from ...runtime.cpu.structs import Struct

Floats = NDArray[np.float64]

_CLASSES = 4 * WIDTH
_CELLS_PER_PIECE = 2**22  # So many weights are copied at a time.
_CELLS_PER_TASK = 2**23  # So many are read by one task, between which Ctrl-C is noticed.

# The constants of SplitMix64.
_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIXER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIXER = np.uint64(0x94D049BB133111EB)


class _Piece(NamedTuple):
    """The tours of some instances."""

    weights: Floats  # The rows of their matrices, padded to whole classes, and then a row of ones.
    firsts: NDArray[np.int32]  # Per tour: its first customer, or 0 if that is to be drawn.
    tours: NDArray[np.int32]
    tours_per_instance: int
    first_number: int  # Of the first tour, among those of all pieces.
    seed: int


class _Scratch(NamedTuple):
    caps: Floats  # Per node: inf if it may be drawn, and otherwise 0. The least of that and a weight masks the weight.
    sums: Floats  # The tree. Entry k + l, for k = 1, 2, ..., 32, is the sum of the classes l, l + k, l + 2k and so on.


def sample_tours(
    matrices: NDArray[np.number], count: int, firsts: NDArray[np.int32] | None, seed: int, threads: int
) -> NDArray[np.int32]:
    """Draw `count` tours for each of the valid matrices, and return them as one batch."""
    num_nodes = matrices.shape[1]
    columns = num_nodes + -num_nodes % _CLASSES
    tours = np.empty((len(matrices) * count, num_nodes - 1), np.int32)
    if firsts is None:
        firsts = np.zeros(len(tours), np.int32)
    step = max(1, _CELLS_PER_PIECE // (num_nodes * columns))
    for start in range(0, len(matrices), step):
        some = matrices[start : start + step]
        weights = aligned((len(some) * num_nodes + 1) * columns, np.float64).reshape(-1, columns)
        weights[:-1, :num_nodes] = some.reshape(-1, num_nodes)
        weights[-1] = 1
        own = slice(start * count, (start + step) * count)
        _sample_on_threads(_Piece(weights, firsts[own], tours[own], count, start * count, seed), threads)
    return tours


def _sample_on_threads(piece: _Piece, threads: int) -> None:
    packed = Struct(piece)
    num_tours, n = piece.tours.shape
    columns = piece.weights.shape[1]
    step = max(1, _CELLS_PER_TASK // (n * (columns + 8 * _CLASSES)))

    def task(index: int) -> None:
        scratch = Struct(_Scratch(aligned(columns, np.float64), aligned(2 * _CLASSES, np.float64)))
        _sample(packed, scratch, n, index * step, min((index + 1) * step, num_tours))

    run_tasks(task, -(-num_tours // step), threads)


@kernel
def _sample(piece: _Piece, scratch: _Scratch, n: int, first_tour: int, end_tour: int) -> None:
    ones = len(piece.weights) - 1
    for tour in range(first_tour, end_tour):
        for node in range(1, n + 1):
            scratch.caps[node] = math.inf
        first_row = tour // piece.tours_per_instance * (n + 1)
        here = 0
        for position in strides(0, n, 1):
            if position == 0 and piece.firsts[tour]:
                here = piece.firsts[tour]
            else:
                row = first_row + here
                if _sum_weights(piece, scratch, row) == 0:
                    row = ones
                    _sum_weights(piece, scratch, row)
                share = _uniform_at(piece.seed, (piece.first_number + tour) * n + position)
                here = _draw(piece, scratch, row, share * scratch.sums[1])
            scratch.caps[here] = 0.0
            piece.tours[tour, position] = here


@inlined
def _uniform_at(seed: int, counter: int) -> float:
    """Return a number in [0, 1) that depends on the seed and the counter alone, by SplitMix64."""
    bits = np.uint64(seed) + np.uint64(counter + 1) * _STEP
    bits = (bits ^ bits >> np.uint64(30)) * _FIRST_MIXER
    bits = (bits ^ bits >> np.uint64(27)) * _SECOND_MIXER
    return float(np.int64((bits ^ bits >> np.uint64(31)) >> np.uint64(11))) * 2.0**-53


@inlined
def _masked(piece: _Piece, scratch: _Scratch, row: int, first_node: int) -> Floats:
    weights = load(piece.weights, (row, first_node))
    caps = load(scratch.caps, first_node)
    return where(weights < caps, weights, caps)


@inlined
def _sum_weights(piece: _Piece, scratch: _Scratch, row: int) -> float:
    """Fill the tree with the weights of one row that may be drawn, and return their sum."""
    first = second = third = fourth = spread(0.0)
    for node in strides(0, len(scratch.caps), _CLASSES):
        first = first + _masked(piece, scratch, row, node)
        second = second + _masked(piece, scratch, row, node + WIDTH)
        third = third + _masked(piece, scratch, row, node + 2 * WIDTH)
        fourth = fourth + _masked(piece, scratch, row, node + 3 * WIDTH)
    sums = scratch.sums
    store(sums, 4 * WIDTH, first)
    store(sums, 5 * WIDTH, second)
    store(sums, 6 * WIDTH, third)
    store(sums, 7 * WIDTH, fourth)
    store(sums, 2 * WIDTH, first + third)
    store(sums, 3 * WIDTH, second + fourth)
    store(sums, WIDTH, (first + third) + (second + fourth))
    for size in (4, 2, 1):
        for index in range(size):
            sums[size + index] = sums[2 * size + index] + sums[3 * size + index]
    return sums[1]


@inlined
def _draw(piece: _Piece, scratch: _Scratch, row: int, target: float) -> int:
    """Return the node at which the running sum of the weights passes `target`.

    Rounding may leave the target above all that remains. So no branch or node without weight is ever taken.
    """
    chosen_class = 0
    for size in (1, 2, 4, 8, 16):
        left = scratch.sums[2 * size + chosen_class]
        goes_right = (scratch.sums[3 * size + chosen_class] > 0) & (target >= left)
        target -= left * goes_right  # A product, because the processor could not predict a branch.
        chosen_class += pick(goes_right, size, 0)
    chosen = 0
    for node in strides(chosen_class, len(scratch.caps), _CLASSES):
        weight = min(piece.weights[row, node], scratch.caps[node])
        chosen = pick(weight > 0, node, chosen)
        if target < weight:
            break
        target -= weight
    return chosen
