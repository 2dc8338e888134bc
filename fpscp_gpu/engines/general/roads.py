"""The roads as the general engine reads them, and lower bounds on all paths through stations.

Stations count from 0 here: station s is node ``num_customers + 1 + s``.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.instance import Instance
from ...runtime.cpu.lanes import WIDTH
from ..network import is_metric
from ..plane import is_planar

Floats = NDArray[np.float64]

_BLOCK_CELLS = 2**16  # What fits the processor's cache.


class Legs(NamedTuple):
    """Three tables of the same roads.

    Each is multiplied by a factor, so that one array can serve as all. inf is no road.
    """

    cost: Floats
    time: Floats
    energy: Floats


class Roads(NamedTuple):
    """The tables of stations are indexed [node, s], and their rows are padded for vectors."""

    arcs: Legs  # [u, v] between any nodes; empty if they come from coordinates.
    to_station: Legs
    from_station: Legs
    toward: Legs  # In each measure, no station path from the node to s takes less,
    onward: Legs  # and none from s to the node.


def roads_of(instance: Instance) -> Roads:
    nodes = np.arange(instance.num_nodes, dtype=np.int64)
    stations = nodes[instance.num_customers + 1 :][: instance.num_stations]
    planar = is_planar(instance)
    arcs = _legs(instance, nodes, nodes[:0] if planar else nodes)
    to_station = _legs(instance, nodes, stations)
    from_station = to_station if planar else _legs(instance, nodes, stations, inbound=True)
    if is_metric(instance):
        return Roads(arcs, to_station, from_station, to_station, from_station)
    toward = _each_measure(to_station, lambda legs: _through_stations(legs, stations))
    onward = toward if planar else _each_measure(from_station, lambda legs: _through_stations(legs, stations))
    return Roads(arcs, to_station, from_station, toward, onward)


def _legs(instance: Instance, nodes: NDArray[np.int64], others: NDArray[np.int64], inbound: bool = False) -> Legs:
    """Measure the legs from `nodes` to `others`, or the other way if `inbound`."""
    travel_times = instance.schedule.travel_times
    padded = -(-len(others) // WIDTH) * WIDTH
    distance = np.full((len(nodes), padded), math.inf, np.float64)
    time = distance if travel_times is None else distance.copy()
    energy = distance if instance.energy is None else distance.copy()
    for rows in _blocks(len(nodes), len(others)):
        part = np.s_[rows, : len(others)]
        ends = (others, nodes[rows, None]) if inbound else (nodes[rows, None], others)
        distance[part], energies = instance.legs(*ends)
        if energy is not distance:
            energy[part] = energies
        if travel_times is not None:
            time[part] = np.where(np.isinf(energies), math.inf, travel_times[ends])
    return Legs(time if instance.objective == "duration" else distance, time, energy)


def _blocks(num_rows: int, num_columns: int) -> list[slice]:
    step = max(1, _BLOCK_CELLS // max(num_columns, 1))
    return [slice(start, start + step) for start in range(0, num_rows, step)]


def _each_measure(legs: Legs, change: Callable[[Floats], Floats]) -> Legs:
    """Apply `change` to each of the three tables. An array that serves as several is changed only once."""
    distinct = {id(table): table for table in legs}
    changed = {key: change(table) for key, table in distinct.items()}
    return Legs(*(changed[id(table)] for table in legs))


def _through_stations(legs: Floats, stations: NDArray[np.int64]) -> Floats:
    """Return the shortest paths that pass only stations, whatever the battery, by Floyd and Warshall's algorithm."""
    between = legs[stations]
    for middle in range(len(stations)):
        np.minimum(between, between[:, middle, None] + between[middle], out=between)
    least = legs.copy()
    for rows in _blocks(*legs.shape):
        block = least[rows]
        for first in range(len(stations)):
            np.minimum(block, legs[rows, first, None] + between[first], out=block)
    return least
