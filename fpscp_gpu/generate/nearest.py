"""Each node's nearest customers: from a k-d tree where there are coordinates, so that the work is about linear."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.jit import inlined, kernel
from ..runtime.cpu.strides import strides
from ..runtime.cpu.structs import Struct

NEIGHBOURS = 64

_LEAF_SIZE = 32
_NODES_PER_CALL = 2_000  # Between calls Ctrl-C is noticed.


class Space(NamedTuple):
    """The customers in a binary tree of boxes. Box b has the children 2b and 2b + 1, and the root is 1."""

    points: NDArray[np.float64]  # Per node, in three dimensions. Empty if `distances` is not.
    distances: NDArray[np.float64]
    lows: NDArray[np.float64]  # Per box, its corners,
    highs: NDArray[np.float64]
    least_customer: NDArray[np.int64]  # and its lowest number.
    customers: NDArray[np.int64]  # Leaf by leaf,
    leaf_starts: NDArray[np.int64]  # from here on.


class Query(NamedTuple):
    is_wanted: NDArray[np.int64]  # Per customer: whether it may be found,
    wanted_in: NDArray[np.int64]  # and per box, how many may.
    nearest: NDArray[np.int64]
    lengths: NDArray[np.float64]
    waiting: NDArray[np.int64]  # The boxes that are still to be looked at.


def points_of(instance: Instance) -> NDArray[np.float64]:
    """Return the nodes as points.

    On the globe they lie on the unit sphere, where chords are in the order of great circles.
    """
    assert instance.coordinates is not None
    if not instance.geographic:
        return np.c_[instance.coordinates, np.zeros(instance.num_nodes)]
    north, east = np.radians(instance.coordinates).T
    return np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]


@kept_with_owner
def space_of(instance: Instance) -> Struct[Space]:
    """Build the k-d tree of the customers. A matrix gets one leaf."""
    n = instance.num_customers
    nothing = np.empty((0, 3))
    customers = np.arange(1, n + 1, dtype=np.int64)
    points = np.ascontiguousarray(points_of(instance)) if instance.distances is None else nothing
    num_leaves = 2 ** max(0, math.ceil(math.log2(n / _LEAF_SIZE))) if len(points) else 1
    leaf_starts = np.arange(num_leaves + 1, dtype=np.int64) * n // num_leaves
    lows = np.zeros((2 * num_leaves, 3))
    highs = np.zeros((2 * num_leaves, 3))
    least_customer = np.zeros(2 * num_leaves, np.int64)
    for box in range(1, 2 * num_leaves if len(points) else 0):
        width = num_leaves >> (box.bit_length() - 1)
        first = box * width - num_leaves
        inside = customers[leaf_starts[first] : leaf_starts[first + width]]
        lows[box] = points[inside].min(axis=0)
        highs[box] = points[inside].max(axis=0)
        least_customer[box] = inside.min()
        inside[:] = inside[np.argsort(points[inside, (highs[box] - lows[box]).argmax()], kind="stable")]
    distances = nothing if instance.distances is None else instance.distances
    return Struct(Space(points, distances, lows, highs, least_customer, customers, leaf_starts))


def new_query(space: Space) -> Struct[Query]:
    """Return a query in which all customers are wanted."""
    size = len(space.customers) + 1
    query = Query(
        is_wanted=np.ones(size, np.int64),
        wanted_in=np.ones(len(space.lows), np.int64),
        nearest=np.empty(size, np.int64),
        lengths=np.empty(size),
        waiting=np.empty(64, np.int64),
    )
    return Struct(query)


@inlined
def find_nearest(space: Space, query: Query, here: int, count: int) -> None:
    """Sort the `count` nearest wanted customers into `query.nearest`. Ties go to the lower number."""
    num_leaves = len(space.leaf_starts) - 1
    found = 0
    query.waiting[0] = 1
    num_waiting = 1
    while num_waiting:
        num_waiting -= 1
        box = query.waiting[num_waiting]
        if query.wanted_in[box] == 0:
            continue
        if (
            box > 1
            and found == count
            and not _is_before(query, _to_box(space, here, box), space.least_customer[box], count - 1)
        ):
            continue
        if box >= num_leaves:
            found = _scan_leaf(space, query, here, box - num_leaves, found, count)
            continue
        nearer = 2 * box + int(_to_box(space, here, 2 * box + 1) < _to_box(space, here, 2 * box))
        query.waiting[num_waiting] = nearer ^ 1
        query.waiting[num_waiting + 1] = nearer
        num_waiting += 2


@inlined
def _scan_leaf(space: Space, query: Query, here: int, leaf: int, found: int, count: int) -> int:
    for index in strides(space.leaf_starts[leaf], space.leaf_starts[leaf + 1], 1):
        customer = space.customers[index]
        if not query.is_wanted[customer]:
            continue
        length = _to_customer(space, here, customer)
        rank = found
        while rank and _is_before(query, length, customer, rank - 1):
            query.lengths[rank] = query.lengths[rank - 1]
            query.nearest[rank] = query.nearest[rank - 1]
            rank -= 1
        query.lengths[rank] = length
        query.nearest[rank] = customer
        found = min(found + 1, count)
    return found


@inlined
def _is_before(query: Query, length: float, customer: int, rank: int) -> bool:
    return length < query.lengths[rank] or (length == query.lengths[rank] and customer < query.nearest[rank])


@inlined
def _to_customer(space: Space, here: int, customer: int) -> float:
    if len(space.distances):
        return space.distances[here, customer]
    squared = 0.0
    for axis in range(3):
        side = space.points[here, axis] - space.points[customer, axis]
        squared += side * side
    return squared


@inlined
def _to_box(space: Space, here: int, box: int) -> float:
    squared = 0.0
    for axis in range(3):
        side = max(space.lows[box, axis] - space.points[here, axis], space.points[here, axis] - space.highs[box, axis])
        squared += side * side if side > 0 else 0.0
    return squared


@kernel
def _list_neighbours(space: Space, query: Query, first: int, rows: NDArray[np.int32]) -> None:
    for row in range(len(rows)):
        find_nearest(space, query, first + row, rows.shape[1])
        for rank in range(rows.shape[1]):
            rows[row, rank] = query.nearest[rank]


@kept_with_owner
def nearest_customers(instance: Instance) -> NDArray[np.int32]:
    """Return a table whose row u lists the customers nearest to node u, itself among them."""
    n = instance.num_customers
    space = space_of(instance)
    neighbours = np.empty((n + 1, min(n, NEIGHBOURS)), np.int32)
    query = new_query(space.values)
    for first in range(0, n + 1, _NODES_PER_CALL):
        _list_neighbours(space, query, first, neighbours[first : first + _NODES_PER_CALL])
    return neighbours
