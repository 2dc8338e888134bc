"""How every engine's numba kernel reads and validates a row. kernels/common/rows.cuh is its twin."""

import numpy as np
from numpy.typing import NDArray

from ..runtime.cpu.jit import inlined, outlined
from ..runtime.outcome import Request

Column = NDArray[np.int64]

INVALID = -1


@inlined
def read_row(
    request: Request,
    row: NDArray[np.uint16],
    num_customers: int,
    num_nodes: int,
    has_trips: bool,
    nodes: Column,
    seen: Column,
) -> int:
    """Put the row's customers into ``nodes[1:]``. Return their number, or INVALID."""
    if request.one_route:
        return _read_route(row, num_customers, num_nodes, has_trips, nodes, seen)
    return _read_permutation(row, num_customers, request.first_id, nodes, seen)


@inlined
def instance_of(request: Request, row: NDArray[np.uint16], num_customers: int) -> int:
    """Return the number of the row's instance. Rows of many instances end with it: see `Rows.tagged`."""
    tag = 2 * num_customers if request.has_starts else num_customers
    if request.one_route or len(row) == tag:
        return 0
    return int(np.int64(row[tag]) + (np.int64(row[tag + 1]) << 16))


@outlined
def read_route_ends(row: NDArray[np.uint16], n: int, ends: Column) -> None:
    """Read a row's flags. ``ends[i]`` becomes the last position of the route that begins at i, or 0 if none does."""
    end = n
    for position in range(n, 0, -1):
        is_start = position == 1 or row[n + position - 1] != 0
        ends[position] = end if is_start else 0
        end = position - 1 if is_start else end


@inlined
def _read_permutation(row: NDArray[np.uint16], n: int, first_id: int, nodes: Column, seen: Column) -> int:
    for node in range(n + 1):
        seen[node] = 0
    distinct = 0
    for i in range(n):
        node = row[i] + 1 - first_id
        node = node if node <= n else 0
        nodes[i + 1] = node
        distinct += 1 - seen[node]
        seen[node] = 1
    return n if distinct == n and seen[0] == 0 else INVALID


@inlined
def _read_route(
    row: NDArray[np.uint16], num_customers: int, num_nodes: int, has_trips: bool, nodes: Column, seen: Column
) -> int:
    """Read a row that is one route. Stations are passed over, and so is the depot at an end or a reload."""
    count = 0
    ended = False
    for column in range(len(row)):
        node = row[column]
        if node >= num_nodes:
            return INVALID
        if node == 0:
            ended = count > 0 and not has_trips
        elif node <= num_customers:
            if ended or count == num_customers:
                return INVALID
            count += 1
            nodes[count] = node
            seen[node] = count
    for i in range(1, count + 1):
        if seen[nodes[i]] != i:
            return INVALID
    return count
