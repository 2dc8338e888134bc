"""Stochastic nearest-neighbour walks, without a table of all distances."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance
from ..runtime.cpu.jit import inlined, kernel, widened
from ..runtime.cpu.strides import strides
from ..runtime.cpu.structs import Struct
from .nearest import NEIGHBOURS, Query, Space, find_nearest, nearest_customers, new_query, space_of

_CUSTOMERS_PER_CALL = 20_000  # Between calls Ctrl-C is noticed.


class _Guide(NamedTuple):
    neighbours: NDArray[np.int32]
    leaf_of: NDArray[np.int64]  # The box that each customer lies in.


def knn_walks(instance: Instance, count: int, k: int, rng: np.random.Generator) -> NDArray[np.int32]:
    n = instance.num_customers
    space = space_of(instance)
    sizes = np.diff(space.values.leaf_starts)
    leaf_of = np.zeros(n + 1, np.int64)
    leaf_of[space.values.customers] = np.repeat(np.arange(len(sizes), 2 * len(sizes), dtype=np.int64), sizes)
    guide = Struct(_Guide(nearest_customers(instance), leaf_of))
    query = new_query(space.values)
    query.values.wanted_in[:] = 0
    walks = np.empty((count, n), np.int32)
    step = max(1, _CUSTOMERS_PER_CALL // n)
    for start in range(0, count, step):
        rows = walks[start : start + step]
        rows[:] = rng.integers(np.minimum(k, np.arange(n, 0, -1, dtype=np.int64)), size=rows.shape)
        _walk(space, guide, query, rows)
    return walks


@kernel
def _walk(space: Space, guide: _Guide, query: Query, rows: NDArray[np.int32]) -> None:
    """Replace each rank in `rows` by the unvisited customer of that rank."""
    for row in range(len(rows)):
        for customer in strides(1, rows.shape[1] + 1, 1):
            _set_wanted(guide, query, customer, 1)
        here = 0
        for position in strides(0, rows.shape[1], 1):
            here = _nearest_unvisited(space, guide, query, here, widened(rows[row, position]))
            rows[row, position] = here
            _set_wanted(guide, query, here, 0)


@inlined
def _set_wanted(guide: _Guide, query: Query, customer: int, is_wanted: int) -> None:
    query.is_wanted[customer] = is_wanted
    box = guide.leaf_of[customer]
    while box:
        query.wanted_in[box] += 1 if is_wanted else -1
        box //= 2


@inlined
def _nearest_unvisited(space: Space, guide: _Guide, query: Query, here: int, rank: int) -> int:
    passed = 0
    for index in strides(0, min(len(guide.leaf_of) - 1, NEIGHBOURS), 1):
        neighbour = guide.neighbours[here, index]
        if query.is_wanted[neighbour]:
            if passed == rank:
                return neighbour
            passed += 1
    find_nearest(space, query, here, rank + 1)
    return query.nearest[rank]
