"""Fills the tables of many instances in the plane. kernels/paper/build.cu is its twin."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.jit import inlined, kernel
from ....runtime.cpu.structs import nth
from ....runtime.cpu.watch import look_up
from ...fixed_point import INFINITE
from ...plane import plane_distance
from ..tables import ROW_MULTIPLE, Tables
from ..unfilled_tables import BuilderInputs
from .access import describe_access
from .near_arcs import CachedTables

_SIZE_WORTH_A_LOOK = 256  # With fewer charging nodes, an instance takes only some hundredths of a second.


@kernel
def build_tables(
    all_tables: CachedTables, inputs: BuilderInputs, distance_scales: NDArray[np.float64], first: int, end: int
) -> None:
    """Fill the tables of the instances from `first` up to `end`, without the coarse ones, which only a GPU reads."""
    for instance in range(first, end):
        tables = nth(all_tables, instance).tables
        step = 2 * (inputs.of_instance[instance].longest_leg + _find_station_paths(tables, inputs, instance))
        bits = min(math.floor(inputs.distance_bits - np.log2(step) - 1e-9), 1000) if step > 0 else 0
        scale = math.ldexp(1.0, bits)
        distance_scales[instance] = scale
        _measure_station_paths(tables, inputs, instance, scale)
        for node in range(tables.num_customers + 1):
            _look_up_if_large(tables)
            _measure_legs(tables, inputs, instance, scale, node)
            shortest = describe_access(tables.outbound, tables.station_paths, tables.battery, node)
            tables.depot_distances[node].out = tables.depot_distances[node].home = shortest
        for a in range(tables.num_charging_nodes if tables.single_stop else 0):  # The hops served only the depot paths.
            for b in range(tables.num_charging_nodes):
                tables.station_paths[a, b] = 0 if a == b else INFINITE
                tables.previous[a, b] = a


@inlined
def _look_up_if_large(tables: Tables) -> None:
    if tables.num_charging_nodes >= _SIZE_WORTH_A_LOOK:
        look_up()


@inlined
def _length_to(inputs: BuilderInputs, instance: int, x: float, y: float, charging_node: int) -> float:
    points = inputs.points
    return plane_distance(
        x - points[instance, 2 * charging_node], y - points[instance, 2 * charging_node + 1], 0.0, 0.0
    )


@inlined
def _hop_length(inputs: BuilderInputs, instance: int, a: int, b: int) -> float:
    """Return the distance between two charging nodes, or inf if one battery does not suffice."""
    numbers: Any = inputs.of_instance[instance]
    points = inputs.points
    length = _length_to(inputs, instance, points[instance, 2 * a], points[instance, 2 * a + 1], b)
    return length if length * numbers.consumption_rate <= numbers.most_energy else math.inf


@inlined
def _distance_units(length: float, scale: float) -> int:
    return int(np.ceil(length * scale)) if length * scale < INFINITE else INFINITE


@inlined
def _find_station_paths(tables: Tables, inputs: BuilderInputs, instance: int) -> float:
    """Find the station paths by Floyd and Warshall's algorithm. Return the longest between useful charging nodes."""
    size = tables.num_charging_nodes
    lengths = inputs.lengths
    for a in range(size):
        for b in range(size):
            lengths[instance, a * size + b] = _hop_length(inputs, instance, a, b)
            tables.previous[a, b] = a
    for middle in range(size):
        _look_up_if_large(tables)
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
    for charging_node in range(size + -size % ROW_MULTIPLE):
        side.distance[node, charging_node] = INFINITE
        side.energy[node, charging_node] = tables.battery + 1
    for charging_node in range(size):
        length = _length_to(inputs, instance, tables.sites[node].x, tables.sites[node].y, charging_node)
        side.distance[node, charging_node] = _distance_units(length, scale)
        units = numbers.consumption_rate * length * numbers.energy_units
        if inputs.is_useful[instance, charging_node] and units <= tables.battery + 1:
            side.energy[node, charging_node] = int(np.rint(units))
