"""Each node's nearest customers: from a k-d tree where there are coordinates, so that the work is about linear."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch, values_of
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.jit import inlined, kernel
from ..runtime.cpu.pool import run_tasks
from ..runtime.cpu.strides import strides
from ..runtime.cpu.structs import Struct, nth
from ..runtime.stacks import Stack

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
def spaces_of(instance: Instance | InstanceBatch) -> Stack[Space]:
    """Build the k-d tree of each instance's customers, or one if all have the same. A matrix gets one leaf."""
    n = instance.num_customers
    points = distances = np.empty((1, 0, 3))
    if isinstance(instance, InstanceBatch):
        points = np.pad(values_of(instance).coordinates, ((0, 0), (0, 0), (0, 1)))
    elif instance.distances is None:
        points = points_of(instance)[None]
    else:
        distances = instance.distances[None]
    count = len(points)
    instances = np.arange(count, dtype=np.int64)[:, None]
    customers = np.tile(np.arange(1, n + 1, dtype=np.int64), (count, 1))
    num_leaves = 2 ** max(0, math.ceil(math.log2(n / _LEAF_SIZE))) if points.size else 1
    leaf_starts = np.arange(num_leaves + 1, dtype=np.int64) * n // num_leaves
    lows, highs = np.zeros((2, count, 2 * num_leaves, 3))
    least_customer = np.zeros((count, 2 * num_leaves), np.int64)
    for box in range(1, 2 * num_leaves if points.size else 0):
        width = num_leaves >> (box.bit_length() - 1)
        first = box * width - num_leaves
        inside = customers[:, leaf_starts[first] : leaf_starts[first + width]]
        own_points = points[instances, inside]
        lows[:, box], highs[:, box] = own_points.min(axis=1), own_points.max(axis=1)
        least_customer[:, box] = inside.min(axis=1)
        longest_side = (highs[:, box] - lows[:, box]).argmax(axis=1)
        inside[:] = inside[instances, np.argsort(points[instances, inside, longest_side[:, None]], kind="stable")]
    return Stack(Space(points, distances, lows, highs, least_customer, customers, leaf_starts[None]), count)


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
def _list_neighbours(spaces: Space, query: Query, first: int, rows: NDArray[np.int32]) -> None:
    """Fill the rows of some nodes. The depots and customers of all instances are counted through."""
    num_sites = len(spaces.customers) + 1
    for row in range(len(rows)):
        find_nearest(nth(spaces, (first + row) // num_sites), query, (first + row) % num_sites, rows.shape[1])
        for rank in range(rows.shape[1]):
            rows[row, rank] = query.nearest[rank]


@kept_with_owner
def nearest_customers(instance: Instance | InstanceBatch, threads: int = 1) -> NDArray[np.int32]:
    """Return a stacked table whose row u lists the customers nearest to node u, itself among them."""
    n = instance.num_customers
    spaces = spaces_of(instance)
    neighbours = np.empty((spaces.count * (n + 1), min(n, NEIGHBOURS)), np.int32)

    def task(index: int) -> None:
        first = index * _NODES_PER_CALL
        _list_neighbours(spaces.on_host(), new_query(spaces.first), first, neighbours[first : first + _NODES_PER_CALL])

    run_tasks(task, -(-len(neighbours) // _NODES_PER_CALL), threads)
    return neighbours.reshape(spaces.count, n + 1, -1)
