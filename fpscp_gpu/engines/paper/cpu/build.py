"""Builds the tables of many instances in the plane, as tables.py would. kernels/paper/build.cu is its twin."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.jit import inlined, kernel
from ....runtime.cpu.structs import nth
from ...fixed_point import INFINITE
from ...plane import plane_distance
from ..tables import ROW_MULTIPLE, Tables
from ..unfilled_tables import BuilderInputs
from .near_arcs import CachedTables


@kernel
def build_tables(
    all_tables: CachedTables, inputs: BuilderInputs, distance_scales: NDArray[np.float64], first: int, stop: int
) -> None:
    """The coarse tables are left out, since only a GPU reads them."""
    for instance in range(first, stop):
        tables = nth(all_tables, instance).tables
        step = 2 * (inputs.of_instance[instance].longest_leg + _find_station_paths(tables, inputs, instance))
        bits = min(math.floor(inputs.distance_bits - np.log2(step) - 1e-9), 1000) if step > 0 else 0
        scale = math.ldexp(1.0, bits)
        distance_scales[instance] = scale
        _measure_station_paths(tables, inputs, instance, scale)
        for node in range(tables.num_customers + 1):
            _measure_legs(tables, inputs, instance, scale, node)
            _describe_access(tables, node)
        for a in range(tables.num_charging_nodes if tables.single_stop else 0):  # The hops served only the depot paths.
            for b in range(tables.num_charging_nodes):
                tables.station_paths[a, b] = 0 if a == b else INFINITE
                tables.previous[a, b] = a


@inlined
def _length_to(inputs: BuilderInputs, instance: int, x: float, y: float, stop: int) -> float:
    points = inputs.points
    return plane_distance(x - points[instance, 2 * stop], y - points[instance, 2 * stop + 1], 0.0, 0.0)


@inlined
def _hop_length(inputs: BuilderInputs, instance: int, a: int, b: int) -> float:
    numbers: Any = inputs.of_instance[instance]
    points = inputs.points
    length = _length_to(inputs, instance, points[instance, 2 * a], points[instance, 2 * a + 1], b)
    return length if length * numbers.consumption_rate <= numbers.most_energy else math.inf


@inlined
def _distance_units(length: float, scale: float) -> int:
    return int(np.ceil(length * scale)) if length * scale < INFINITE else INFINITE


@inlined
def _find_station_paths(tables: Tables, inputs: BuilderInputs, instance: int) -> float:
    """By Floyd and Warshall's algorithm. Returns the longest between useful charging nodes."""
    size = tables.num_charging_nodes
    lengths = inputs.lengths
    for a in range(size):
        for b in range(size):
            lengths[instance, a * size + b] = _hop_length(inputs, instance, a, b)
            tables.previous[a, b] = a
    for middle in range(size):
        for a in range(size):
            for b in range(size):
                through = lengths[instance, a * size + middle] + lengths[instance, middle * size + b]
                if through < lengths[instance, a * size + b] * (1 - 1e-15):
                    lengths[instance, a * size + b] = through
                    tables.previous[a, b] = tables.previous[middle, b]
    longest = 0.0
    for a in range(size):
        for b in range(size):
            length = lengths[instance, a * size + b]
            if inputs.is_useful[instance, a] and inputs.is_useful[instance, b] and length < math.inf:
                longest = max(longest, length)
    return longest


@inlined
def _measure_station_paths(tables: Tables, inputs: BuilderInputs, instance: int, scale: float) -> None:
    size = tables.num_charging_nodes
    for a in range(size):
        for b in range(size):
            length = inputs.lengths[instance, a * size + b]
            if tables.single_stop:
                length = _hop_length(inputs, instance, a, b)
            is_useful = inputs.is_useful[instance, a] and inputs.is_useful[instance, b]
            tables.station_paths[a, b] = _distance_units(length, scale) if is_useful else INFINITE


@inlined
def _measure_legs(tables: Tables, inputs: BuilderInputs, instance: int, scale: float, node: int) -> None:
    numbers: Any = inputs.of_instance[instance]
    side = tables.outbound
    size = tables.num_charging_nodes
    for stop in range(size + -size % ROW_MULTIPLE):
        side.distance[node, stop] = INFINITE
        side.energy[node, stop] = tables.battery + 1
    for stop in range(size):
        length = _length_to(inputs, instance, tables.sites[node].x, tables.sites[node].y, stop)
        side.distance[node, stop] = _distance_units(length, scale)
        units = numbers.consumption_rate * length * numbers.energy_units
        if inputs.is_useful[instance, stop] and units <= tables.battery + 1:
            side.energy[node, stop] = int(np.rint(units))


@inlined
def _describe_access(tables: Tables, node: int) -> None:
    """A node's charging nodes by energy, and its staircase of depot paths."""
    side = tables.outbound
    size = tables.num_charging_nodes
    for stop in range(size):
        rank = stop
        while rank and side.energy[node, side.order[node, rank - 1]] > side.energy[node, stop]:
            side.order[node, rank] = side.order[node, rank - 1]
            rank -= 1
        side.order[node, rank] = stop
    access = side.access[node]
    access.charging_node = side.order[node, 0]
    access.energy = side.energy[node, side.order[node, 0]]
    access.distance = access.least_distance = INFINITE
    access.depot_energy = 0
    end = first_path = (node + 1) * size
    shortest = by_nearest = INFINITE
    for rank in range(size):
        stop = side.order[node, rank]
        if side.energy[node, stop] > tables.battery:
            break
        home = min(side.distance[node, stop] + tables.station_paths[stop, 0], INFINITE)
        if rank == 0:
            access.distance = side.distance[node, stop]
            by_nearest = home
        access.least_distance = min(access.least_distance, side.distance[node, stop])
        if home < shortest + (stop == 0 and home < INFINITE):
            first_path -= 1
            path = side.depot_paths[first_path]
            path.distance = shortest = home
            path.energy = access.depot_energy = side.energy[node, stop]
            path.charging_node = stop
    access.first_path = first_path
    access.num_paths = end - first_path
    access.depot_extra = by_nearest - shortest if by_nearest < INFINITE else INFINITE
    tables.depot_distances[node].out = shortest
    tables.depot_distances[node].home = shortest
