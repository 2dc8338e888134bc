"""Builds the tables of one instance.

NumPy measures its legs, whatever its roads, and cpu/access.py derives the rest.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...model.geometry import ROUNDINGS
from ...model.instance import Instance, sole_vehicle
from ...model.tolerances import tolerances_of
from ...runtime.cpu.structs import Struct
from ..fixed_point import (
    INFINITE,
    CapacityScale,
    DistanceScale,
    capacity_scale,
    cargo_scale,
    distance_scale,
    useful_charging_nodes,
)
from ..network import hop_lengths, is_metric, network_of
from ..plane import is_planar
from .cpu.access import Legs, describe_nodes
from .tables import ACCESS, ARC, COARSE_INFINITE, DEPOT_DISTANCES, DEPOT_PATH, ROW_MULTIPLE, SITE, Side, Tables, Variant

_BLOCK_CELLS = 2**17  # Tables are built in blocks, so that temporaries stay small and in cache.


def scale_of(instance: Instance, variant: Variant) -> DistanceScale:
    return distance_scale(instance, variant.least_cost)


def _blocks(num_rows: int, num_columns: int) -> Iterator[slice]:
    step = max(1, _BLOCK_CELLS // num_columns)
    return (slice(start, start + step) for start in range(0, num_rows, step))


def build_tables(instance: Instance, variant: Variant) -> Tables:
    single_stop = variant.single_stop
    scale = scale_of(instance, variant)
    n = instance.num_customers
    network = network_of(instance)
    has_matrix = not is_planar(instance)
    metric = is_metric(instance)
    battery = capacity_scale(sole_vehicle(instance).battery_capacity, n, tolerances_of(instance).energy)
    cargo = cargo_scale(instance)

    sites = np.zeros(n + 1, SITE)
    sites["demand"][1:] = cargo.units(instance.demands)
    if instance.coordinates is not None:
        sites["x"], sites["y"] = instance.coordinates[: n + 1].T

    useful = useful_charging_nodes(instance)
    lengths = hop_lengths(instance, network.nodes) if single_stop else network.lengths
    station_paths = scale.units(np.where(useful[:, None] & useful, lengths, np.inf))
    previous = np.indices(station_paths.shape, np.int16)[0] if single_stop else network.previous

    def legs(inbound: bool) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
        distance, energy = _leg_table(instance, network.nodes, scale, battery, inbound)
        energy[:, np.flatnonzero(~useful)] = battery.limit + 1
        return distance, energy, np.ascontiguousarray(station_paths.T) if inbound else station_paths

    there = legs(inbound=False)
    back = legs(inbound=True) if has_matrix else there
    longest = sum(int(table.max(where=table < INFINITE, initial=0)) for table in (there[0], back[0], station_paths))
    coarse_bits = max(0, longest.bit_length() - 28)
    outbound, to_depot = _side(*there, battery.limit, metric, coarse_bits)
    symmetric = back is there or all(map(np.array_equal, there, back))  # Then one side serves, in half the cache.
    inbound, from_depot = (outbound, to_depot) if symmetric else _side(*back, battery.limit, metric, coarse_bits)
    depot_distances = np.empty(n + 1, DEPOT_DISTANCES)
    depot_distances["out"], depot_distances["home"] = from_depot, to_depot
    if single_stop:  # The hops served only the depot paths.
        station_paths = np.where(np.eye(len(station_paths), dtype=bool), 0, INFINITE)
    return Tables(
        outbound=outbound,
        inbound=inbound,
        sites=sites,
        station_paths=station_paths,
        previous=previous,
        arcs=_arc_table(instance, scale, battery) if has_matrix else np.empty((0, 0), ARC),
        depot_distances=depot_distances,
        distance_scale=scale.per_length,
        energy_scale=min(battery.per_amount * sole_vehicle(instance).consumption_rate, 1e300),
        longest=int(scale.units(np.array(scale.longest, np.float64))),
        coarse_bits=coarse_bits,
        battery=battery.limit,
        cargo=cargo.limit,
        num_customers=n,
        num_charging_nodes=len(station_paths),
        has_matrix=has_matrix,
        round_steps=ROUNDINGS[instance.rounded][0],
        round_offset=ROUNDINGS[instance.rounded][1],
        metric=metric,
        single_stop=single_stop,
        has_battery=sole_vehicle(instance).has_battery,
    )


def _leg_table(
    instance: Instance, others: NDArray[np.int64], scale: DistanceScale, battery: CapacityScale, inbound: bool
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Measure the legs from nodes 0..n to `others`, or from `others` if `inbound`. The padding is no road."""
    nodes = np.arange(instance.num_customers + 1, dtype=np.int64)[:, None]
    shape = len(nodes), len(others) + -len(others) % ROW_MULTIPLE
    distance = np.full(shape, INFINITE, np.int64)
    energy = np.full(shape, battery.limit + 1, np.int64)
    for rows in _blocks(len(nodes), len(others) or 1):
        length, amount = instance.legs(others, nodes[rows]) if inbound else instance.legs(nodes[rows], others)
        distance[rows, : len(others)] = scale.units(length)
        energy[rows, : len(others)] = battery.units(amount)
    return distance, energy


def _arc_table(instance: Instance, scale: DistanceScale, battery: CapacityScale) -> NDArray[np.void]:
    nodes = np.arange(instance.num_customers + 1, dtype=np.int64)
    arcs = np.empty((len(nodes), len(nodes)), ARC)
    for rows in _blocks(*arcs.shape):
        length, amount = instance.legs(nodes[rows, None], nodes)
        arcs["distance"][rows] = scale.units(length)
        arcs["energy"][rows] = battery.units(amount)
    return arcs


def _side(
    distance: NDArray[np.int64],
    energy: NDArray[np.int64],
    station_paths: NDArray[np.int64],
    battery: int,
    metric: bool,
    coarse_bits: int,
) -> tuple[Side, NDArray[np.int64]]:
    """Derive a side from its legs, and return it with each node's shortest depot path.

    The arguments are as in `Legs`.
    """
    size = len(station_paths)
    bound = distance if metric else _bounds(distance, energy, station_paths, battery)
    coarse_distance = _coarse(distance, coarse_bits)
    side = Side(
        access=np.zeros(len(distance), ACCESS),
        depot_paths=np.empty(0, DEPOT_PATH),
        order=np.empty((len(distance), size), np.int16),
        distance=distance,
        energy=energy,
        bound=bound,
        coarse_distance=coarse_distance,
        coarse_bound=coarse_distance if metric else _coarse(bound, coarse_bits),
    )
    shortest = np.empty(len(distance), np.int64)
    paths = []
    # A node has few depot paths but needs room for many. So a block of nodes is described, and its paths are packed.
    for rows in _blocks(*distance.shape):
        block = Side._make(table[rows] for table in side)
        block = block._replace(depot_paths=np.empty(len(block.access) * size, DEPOT_PATH))
        describe_nodes(Struct(Legs(block, station_paths, battery)), shortest[rows])
        is_used = np.arange(size, dtype=np.int64) >= size - block.access["num_paths"][:, None]
        paths.append(block.depot_paths[is_used.ravel()])
    side.access["first_path"] = np.cumsum(side.access["num_paths"], dtype=np.int64) - side.access["num_paths"]
    return side._replace(depot_paths=np.concatenate(paths, dtype=DEPOT_PATH)), shortest


def _bounds(
    distance: NDArray[np.int64], energy: NDArray[np.int64], station_paths: NDArray[np.int64], battery: int
) -> NDArray[np.int64]:
    """Return `Side.bound` where the triangle inequality is not certain: the least of a leg and a station path."""
    charging_nodes = slice(len(station_paths))
    bound = np.full_like(distance, INFINITE)
    for rows in _blocks(*distance.shape):
        usable = np.where(energy[rows, charging_nodes] <= battery, distance[rows, charging_nodes], INFINITE)
        least = bound[rows, charging_nodes]
        for entry in np.flatnonzero((usable < INFINITE).any(axis=0)):
            np.minimum(least, usable[:, entry, None] + station_paths[entry], out=least)
    return bound


def _coarse(table: NDArray[np.int64], bits: int) -> NDArray[np.int32]:
    """Return the table in 32 bits, without its low bits."""
    coarse = np.empty(table.shape, np.int32)
    for rows in _blocks(*table.shape):
        coarse[rows] = np.where(table[rows] < INFINITE, table[rows] >> bits, COARSE_INFINITE)
    return coarse
