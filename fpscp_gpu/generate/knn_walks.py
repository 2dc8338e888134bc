"""Stochastic nearest-neighbour walks, without a table of all distances."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch
from ..runtime.cpu.jit import inlined, kernel, widened
from ..runtime.cpu.pool import run_tasks
from ..runtime.cpu.strides import strides
from ..runtime.cpu.structs import nth
from ..runtime.stacks import Stack
from .nearest import NEIGHBOURS, Query, Space, find_nearest, nearest_customers, new_query, spaces_of

_CUSTOMERS_PER_CALL = 20_000  # Between calls Ctrl-C is noticed.


class _Guide(NamedTuple):
    neighbours: NDArray[np.int32]
    leaf_of: NDArray[np.int64]  # The box that each customer lies in.


def draw_ranks(count: int, n: int, k: int, rng: np.random.Generator) -> NDArray[np.int32]:
    """Draw for each step of so many walks which of the nearest unvisited customers it takes, from 0."""
    ranks = np.empty((count, n), np.int32)
    step = max(1, _CUSTOMERS_PER_CALL // n)
    for start in range(0, count, step):
        rows = ranks[start : start + step]
        rows[:] = rng.integers(np.minimum(k, np.arange(n, 0, -1, dtype=np.int64)), size=rows.shape)
    return ranks


def walk(instance: Instance | InstanceBatch, rows: NDArray[np.int32], threads: int = 1) -> None:
    """Replace each rank in `rows` by the unvisited customer of that rank. Each instance has equally many rows."""
    n = instance.num_customers
    spaces = spaces_of(instance)
    sizes = np.diff(spaces.first.leaf_starts)
    leaves = np.repeat(np.arange(len(sizes), 2 * len(sizes), dtype=np.int64), sizes)
    leaf_of = np.zeros((spaces.count, n + 1), np.int64)
    np.put_along_axis(leaf_of, spaces.stacked.customers, leaves, axis=1)
    guides = Stack(_Guide(nearest_customers(instance, threads=threads), leaf_of), spaces.count).on_host()
    step = max(1, _CUSTOMERS_PER_CALL // n)

    def task(index: int) -> None:
        query = new_query(spaces.first)
        query.values.wanted_in[:] = 0
        first = index * step
        _walk(spaces.on_host(), guides, query, first, len(rows) // spaces.count, rows[first : first + step])

    run_tasks(task, -(-len(rows) // step), threads)


@kernel
def _walk(
    spaces: Space, guides: _Guide, query: Query, first: int, rows_per_space: int, rows: NDArray[np.int32]
) -> None:
    for row in range(len(rows)):
        space = nth(spaces, (first + row) // rows_per_space)
        guide = nth(guides, (first + row) // rows_per_space)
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
