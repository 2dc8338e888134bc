"""Builds the tables of one instance."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.geometry import ROUNDINGS
from ...model.instance import Instance, sole_vehicle
from ...model.tolerances import tolerances_of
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
        return distance, energy, station_paths.T if inbound else station_paths

    there = legs(inbound=False)
    back = legs(inbound=True) if has_matrix else there
    longest = sum(int(table.max(where=table < INFINITE, initial=0)) for table in (there[0], back[0], station_paths))
    coarse_bits = max(0, longest.bit_length() - 28)
    outbound = _side(*there, battery.limit, metric, coarse_bits)
    symmetric = back is there or all(map(np.array_equal, there, back))  # Then one side serves, in half the cache.
    inbound = outbound if symmetric else _side(*back, battery.limit, metric, coarse_bits)
    if single_stop:  # The hops served only the depot paths.
        station_paths = np.where(np.eye(len(station_paths), dtype=bool), 0, INFINITE)
    return Tables(
        outbound=outbound,
        inbound=inbound,
        sites=sites,
        station_paths=station_paths,
        previous=previous,
        arcs=_arc_table(instance, scale, battery) if has_matrix else np.empty((0, 0), ARC),
        depot_distances=_depot_distances(inbound, outbound),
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


def _depot_distances(inbound: Side, outbound: Side) -> NDArray[np.void]:
    distances = np.empty(len(inbound.access), DEPOT_DISTANCES)
    for name, side in (("out", inbound), ("home", outbound)):
        has_path = side.access["num_paths"] > 0
        distances[name] = INFINITE
        distances[name][has_path] = side.depot_paths["distance"][side.access["first_path"][has_path]]
    return distances


def _leg_table(
    instance: Instance, others: NDArray[np.int64], scale: DistanceScale, battery: CapacityScale, inbound: bool
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The legs from nodes 0..n to `others`, or from `others` if `inbound`. The padding is no road."""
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
) -> Side:
    """`station_paths[a, b]` leads away from the customer: a is the charging node next to it."""
    num_nodes = len(distance)
    charging_nodes = slice(len(station_paths))
    access = np.zeros(num_nodes, ACCESS)
    order = np.empty((num_nodes, len(station_paths)), np.int16)
    bound = distance if metric else np.full_like(distance, INFINITE)
    paths = []
    num_paths = np.zeros(num_nodes, np.int64)
    for rows in _blocks(*distance.shape):
        energies = energy[rows, charging_nodes]
        usable = np.where(energies <= battery, distance[rows, charging_nodes], INFINITE)
        order[rows] = ranked = np.argsort(energies, axis=1, kind="stable")
        ranked_distance, ranked_energy = (np.take_along_axis(table, ranked, 1) for table in (usable, energies))
        to_depot = np.minimum(ranked_distance + station_paths[ranked, 0], INFINITE)
        block = access[rows]
        block["charging_node"] = ranked[:, 0]
        block["distance"] = ranked_distance[:, 0]
        block["energy"] = ranked_energy[:, 0]
        block["least_distance"] = usable.min(axis=1)
        shortest = to_depot.min(axis=1)
        block["depot_extra"] = np.where(to_depot[:, 0] < INFINITE, to_depot[:, 0] - shortest, INFINITE)
        block_paths, num_paths[rows] = _depot_paths(ranked, to_depot, ranked_energy)
        paths.append(block_paths)
        if not metric:
            for charging_node in np.flatnonzero((usable < INFINITE).any(axis=0)):
                np.minimum(
                    bound[rows, charging_nodes],
                    usable[:, charging_node, None] + station_paths[charging_node],
                    out=bound[rows, charging_nodes],
                )
    depot_paths = np.concatenate(paths, dtype=DEPOT_PATH)
    access["first_path"] = np.cumsum(num_paths) - num_paths
    access["num_paths"] = num_paths
    access["depot_energy"][num_paths > 0] = depot_paths["energy"][access["first_path"][num_paths > 0]]
    coarse_distance = _coarse(distance, coarse_bits)
    coarse_bound = coarse_distance if metric else _coarse(bound, coarse_bits)
    return Side(access, depot_paths, order, distance, energy, bound, coarse_distance, coarse_bound)


def _coarse(table: NDArray[np.int64], bits: int) -> NDArray[np.int32]:
    coarse = np.empty(table.shape, np.int32)
    for rows in _blocks(*table.shape):
        coarse[rows] = np.where(table[rows] < INFINITE, table[rows] >> bits, COARSE_INFINITE)
    return coarse


def _depot_paths(
    charging_nodes: NDArray[Any], distance: NDArray[np.int64], energy: NDArray[np.int64]
) -> tuple[NDArray[np.void], NDArray[np.int64]]:
    """Of depot paths sorted by energy, those shorter than all before them, shortest first; and their counts."""
    to_beat = np.full_like(distance, INFINITE)
    to_beat[:, 1:] = np.minimum.accumulate(distance[:, :-1], axis=1)
    is_direct = (charging_nodes == 0) & (
        distance < INFINITE
    )  # It stays on a tie, to spare a stop on the straight line.
    kept = (distance < to_beat + is_direct)[:, ::-1]
    paths = np.empty(kept.sum(), DEPOT_PATH)
    for name, values in (("distance", distance), ("energy", energy), ("charging_node", charging_nodes)):
        paths[name] = values[:, ::-1][kept]
    return paths, kept.sum(axis=1)
