"""How each node meets the charging network: its charging nodes by energy, and its undominated depot paths.

This is the one place on the CPU that derives them from the legs, for a single instance and for a batch alike.
kernels/paper/build.cu does the same on a GPU.

A depot path is of use only if it is shorter than every one that takes less energy at the customer's end. So one pass
over the charging nodes, by rising energy, leaves a staircase on which distance falls as energy rises.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.jit import inlined, kernel
from ...fixed_point import INFINITE
from ..tables import Side


class Legs(NamedTuple):
    """A side of which only the legs have been measured."""

    side: Side
    station_paths: NDArray[np.int64]  # [a, b] leads away from the customer: a is the charging node next to it.
    battery: int


@kernel
def describe_nodes(legs: Legs, shortest: NDArray[np.int64]) -> None:
    """Describe every node of the side. `shortest` gets the length of each one's shortest depot path."""
    for node in range(len(shortest)):
        shortest[node] = describe_access(legs.side, legs.station_paths, legs.battery, node)


@inlined
def describe_access(side: Side, station_paths: NDArray[np.int64], battery: int, node: int) -> int:
    """Fill in a node's order, access and depot paths. Return the length of its shortest depot path, or INFINITE.

    Each node has room for one depot path per charging node. They are written from the end of that room, so that the
    shortest comes first.
    """
    size = len(station_paths)
    _sort_by_energy(side, node, size)
    access = side.access[node]
    access.charging_node = side.order[node, 0]
    access.energy = side.energy[node, side.order[node, 0]]
    access.distance = access.least_distance = INFINITE
    access.depot_energy = 0
    end = first_path = (node + 1) * size
    shortest = by_nearest = INFINITE
    for rank in range(size):
        charging_node = side.order[node, rank]
        if side.energy[node, charging_node] > battery:
            break
        leg = side.distance[node, charging_node]
        home = min(leg + station_paths[charging_node, 0], INFINITE)
        if rank == 0:
            access.distance = leg
            by_nearest = home
        access.least_distance = min(access.least_distance, leg)
        # The direct leg stays on a tie, which spares a stop on the straight line.
        if home < shortest or (charging_node == 0 and home == shortest < INFINITE):
            first_path -= 1
            path = side.depot_paths[first_path]
            path.distance = shortest = home
            path.energy = access.depot_energy = side.energy[node, charging_node]
            path.charging_node = charging_node
    access.first_path = first_path
    access.num_paths = end - first_path
    access.depot_extra = by_nearest - shortest if by_nearest < INFINITE else INFINITE
    return shortest


@inlined
def _sort_by_energy(side: Side, node: int, size: int) -> None:
    """Fill in `side.order` by Shell's sort, which needs no memory. Of equal energies, the lower number comes first."""
    for rank in range(size):
        side.order[node, rank] = rank
    step = 1
    while 9 * step < size:
        step = 3 * step + 1
    while step:
        for first in range(step, size):
            moved = side.order[node, first]
            energy = side.energy[node, moved]
            rank = first
            while rank >= step:
                other = side.order[node, rank - step]
                if side.energy[node, other] < energy + (other < moved):
                    break
                side.order[node, rank] = other
                rank -= step
            side.order[node, rank] = moved
        step //= 3
