"""Stochastic nearest-neighbour walks, without a table of all distances."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..instance import Instance
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.jit import inlined, kernel
from ..validation import arguments

_NEIGHBOURS = 64
_CUSTOMERS_PER_CALL = 20_000  # Between calls Ctrl-C is noticed.
_PAIRS_PER_CALL = 10_000_000


class _Map(NamedTuple):
    coordinates: NDArray[np.float64]  # One of these two is empty.
    distances: NDArray[np.float64]
    neighbours: NDArray[np.int32]  # Row u lists the customers nearest to node u; it starts with 0 until needed.


class _Walker(NamedTuple):
    unvisited: NDArray[np.int32]  # The customers still to visit come first.
    place: NDArray[np.int32]  # Where each customer stands in `unvisited`.
    nearest: NDArray[np.int32]
    lengths: NDArray[np.float64]


def _prepare(instance: Instance) -> tuple[_Map, _Walker]:
    n = instance.num_customers
    coordinates, distances = np.empty((0, 0)), arguments.frozen(np.empty((0, 0)))  # Read-only, like a matrix.
    if instance.distances is not None:
        distances = instance.distances
    elif instance.coordinates is not None:
        coordinates = np.c_[instance.coordinates, np.zeros(instance.num_nodes)]
        if instance.geographic:  # Chords are in the order of great circles.
            north, east = np.radians(instance.coordinates).T
            coordinates = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    roads = _Map(np.ascontiguousarray(coordinates), distances, np.zeros((n + 1, min(n, _NEIGHBOURS)), np.int32))
    return roads, _Walker(
        np.empty(n + 1, np.int32), np.empty(n + 1, np.int32), np.empty(n + 1, np.int32), np.empty(n + 1)
    )


@kept_with_owner
def nearest_customers(instance: Instance) -> NDArray[np.int32]:
    """Row u lists the customers nearest to node u, itself among them."""
    roads, walker = _prepare(instance)
    walker.unvisited[:-1] = np.arange(1, instance.num_customers + 1, dtype=np.int64)
    step = max(1, _PAIRS_PER_CALL // instance.num_customers)
    for start in range(0, len(roads.neighbours), step):
        _list_all_neighbours(roads, walker, start, min(start + step, len(roads.neighbours)))
    return roads.neighbours


def knn_walks(instance: Instance, count: int, k: int, rng: np.random.Generator) -> NDArray[np.int32]:
    n, (roads, walker) = instance.num_customers, _prepare(instance)
    walks, step = np.empty((count, n), np.int32), max(1, _CUSTOMERS_PER_CALL // n)
    for start in range(0, count, step):
        rows = walks[start : start + step]
        rows[:] = rng.integers(np.minimum(k, np.arange(n, 0, -1, dtype=np.int64)), size=rows.shape)
        _walk(roads, walker, rows)
    return walks


@inlined
def _scan(roads: _Map, walker: _Walker, here: int, among: int, wanted: int) -> None:
    """Sort the `wanted` nearest of ``unvisited[:among]`` into `nearest`. Ties go to the lower number."""
    nearest, lengths, space = walker.nearest, walker.lengths, roads.coordinates
    for index in range(among):
        other = walker.unvisited[index]
        if len(space):
            length = (space[here, 0] - space[other, 0]) ** 2 + (space[here, 1] - space[other, 1]) ** 2
            length += (space[here, 2] - space[other, 2]) ** 2
        else:
            length = roads.distances[here, other]
        rank = min(index, wanted)
        while rank and (length, other) < (lengths[rank - 1], nearest[rank - 1]):
            lengths[rank], nearest[rank] = lengths[rank - 1], nearest[rank - 1]
            rank -= 1
        lengths[rank], nearest[rank] = length, other


@inlined
def _list_neighbours(roads: _Map, walker: _Walker, here: int) -> None:
    _scan(roads, walker, here, len(walker.place) - 1, roads.neighbours.shape[1])
    for index in range(roads.neighbours.shape[1]):
        roads.neighbours[here, index] = walker.nearest[index]


@kernel
def _list_all_neighbours(roads: _Map, walker: _Walker, start: int, stop: int) -> None:
    for here in range(start, stop):
        _list_neighbours(roads, walker, here)


@inlined
def _nearest_unvisited(roads: _Map, walker: _Walker, here: int, left: int, rank: int) -> int:
    listed = roads.neighbours.shape[1]
    if roads.neighbours[here, 0] == 0:
        _list_neighbours(roads, walker, here)
    passed = 0
    for index in range(listed):
        if walker.place[roads.neighbours[here, index]] < left:
            if passed == rank:
                return roads.neighbours[here, index]
            passed += 1
    _scan(roads, walker, here, left, rank + 1)
    return walker.nearest[rank]


@kernel
def _walk(roads: _Map, walker: _Walker, rows: NDArray[np.int32]) -> None:
    """Replace each rank in `rows` by the unvisited customer of that rank."""
    n, unvisited, place = rows.shape[1], walker.unvisited, walker.place
    for row in range(len(rows)):
        for index in range(n):
            unvisited[index], place[index + 1] = index + 1, index
        here = 0
        for i in range(n):
            here = rows[row, i] = _nearest_unvisited(roads, walker, here, n - i, rows[row, i])
            moved = unvisited[n - i - 1]
            unvisited[place[here]], unvisited[n - i - 1] = moved, here
            place[moved], place[here] = place[here], n - i - 1
