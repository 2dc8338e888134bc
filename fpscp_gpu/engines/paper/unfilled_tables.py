"""The tables of an `InstanceBatch` before a kernel fills them: their memory, and what is known without a search.

Each instance gets the numbers that builder.py and fixed_point.py would give it by itself.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.instance_batch import InstanceBatch
from ...model.tolerances import stacked_tolerances_of
from ...runtime.packing import pack
from ..fixed_point import INFINITE, capacity_scales, step_units
from ..stacked_vehicles import stacked_demands_of
from .cpu.near_arcs import CachedTables, NearArcs
from .cpu.workspace import DETOUR, SLOT
from .tables import ACCESS, ARC, DEPOT_DISTANCES, DEPOT_PATH, ROW_MULTIPLE, SITE, Side, Tables

BUILDER_NUMBERS = np.dtype(
    [
        ("longest_leg", "f8"),
        ("consumption_rate", "f8"),
        ("energy_units", "f8"),  # Per energy.
        ("most_energy", "f8"),  # The battery, with its tolerance.
    ],
    align=True,
)


class BuilderInputs(NamedTuple):
    """What the kernel that fills the tables reads. Each array has a row per instance."""

    of_instance: NDArray[np.void]
    points: NDArray[np.float64]  # Of the charging nodes: x, y, x, y, ...
    is_useful: NDArray[np.uint16]
    lengths: NDArray[np.float64]  # Room for those of the station paths.
    distance_bits: float  # What a step may take.


class UnfilledTables(NamedTuple):
    """The builder's inputs, and all that it takes to lay the tables out."""

    inputs: BuilderInputs
    sites: NDArray[np.void]  # [instance, node]
    blank: CachedTables  # Of one instance: the shapes and types of the arrays, and the numbers that all have in common.
    numbers: dict[str, NDArray[Any]]  # The others, by their names in `Tables`.


def unfilled_tables_of(batch: InstanceBatch, single_stop: bool) -> UnfilledTables:
    n = batch.num_customers
    battery, rate = batch.battery_capacity, batch.consumption_rate
    energy_slack = stacked_tolerances_of(batch).energy[:, 0]
    energy_units, battery_limit = capacity_scales(battery, n, energy_slack)
    sites = np.zeros((len(batch), n + 1), SITE)
    sites["demand"], _, cargo_limit = stacked_demands_of(batch)
    sites["x"], sites["y"] = np.moveaxis(batch.coordinates[:, : n + 1], 2, 0)
    charging_nodes = np.r_[0, n + 1 : batch.coordinates.shape[1]]
    from_depot = np.sqrt(np.square(batch.coordinates - batch.coordinates[:, :1]).sum(axis=2))
    radius = from_depot[:, : n + 1].max(axis=1)
    to_charging = from_depot[:, charging_nodes]
    inputs = np.empty(len(batch), BUILDER_NUMBERS)
    with np.errstate(all="ignore"):
        is_useful = (to_charging <= 4 * radius[:, None]) | (2 * radius * rate > battery)[:, None]
        is_useful[np.isinf(battery), 1:] = False
        farthest = to_charging.max(axis=1, where=is_useful, initial=0)
        inputs["most_energy"] = battery * (1 + energy_slack)
        full_range = np.maximum(radius, battery / rate * (1 + 2 * energy_slack))
        is_all_in_range = farthest * rate <= inputs["most_energy"]
        inputs["longest_leg"] = np.where(is_all_in_range, radius + farthest, full_range)
        energy_scale = np.minimum(energy_units * rate, 1e300)
    inputs["consumption_rate"] = rate
    inputs["energy_units"] = energy_units
    return UnfilledTables(
        BuilderInputs(
            of_instance=inputs,
            points=np.ascontiguousarray(batch.coordinates[:, charging_nodes]).reshape(len(batch), -1),
            is_useful=np.ascontiguousarray(is_useful, np.uint16),
            lengths=np.empty((len(batch), len(charging_nodes) ** 2)),
            distance_bits=math.log2(step_units(n)),
        ),
        sites,
        _blank_tables(n, len(charging_nodes), single_stop),
        {"energy_scale": energy_scale, "battery": battery_limit, "cargo": cargo_limit, "has_battery": battery < np.inf},
    )


def _blank_tables(num_customers: int, num_charging_nodes: int, single_stop: bool) -> CachedTables:
    num_sites = num_customers + 1
    legs = num_sites, num_charging_nodes + -num_charging_nodes % ROW_MULTIPLE
    pairs = num_charging_nodes, num_charging_nodes
    distance = np.empty(legs, np.int64)
    coarse = np.empty(legs, np.int32)
    side = Side(
        access=np.empty(num_sites, ACCESS),
        depot_paths=np.empty(num_sites * num_charging_nodes + 1, DEPOT_PATH),
        order=np.empty((num_sites, num_charging_nodes), np.int16),
        distance=distance,
        energy=np.empty(legs, np.int64),
        bound=distance,
        coarse_distance=coarse,
        coarse_bound=coarse,
    )
    tables = Tables(
        outbound=side,
        inbound=side,
        sites=np.empty(num_sites, SITE),
        station_paths=np.empty(pairs, np.int64),
        previous=np.empty(pairs, np.int16),
        arcs=np.empty((0, 0), ARC),
        depot_distances=np.empty(num_sites, DEPOT_DISTANCES),
        distance_scale=0.0,
        energy_scale=0.0,
        round_steps=0.0,
        round_offset=0.0,
        longest=INFINITE,
        coarse_bits=0,
        battery=0,
        cargo=0,
        num_customers=num_customers,
        num_charging_nodes=num_charging_nodes,
        has_matrix=False,
        metric=True,
        single_stop=single_stop,
        has_battery=True,
    )
    # Listing detours ahead pays only for instances that get many rows.
    return CachedTables(tables, NearArcs(np.zeros(1, SLOT), np.empty(0, DETOUR)))


def packed_tables_of(
    unfilled: UnfilledTables, reserve: Callable[[int], int], address_of: Callable[[NDArray[Any]], int]
) -> NDArray[np.void]:
    """Lay out one `CachedTables` per instance, side by side.

    `reserve` gives the address of so many new bytes, and `address_of` gives that of a host table on the back end in
    question.
    """
    count = len(unfilled.sites)
    blank = unfilled.blank
    places = {id(table): (address_of(table), 0) for table in blank.near}  # Where the first lies, and the stride.
    places[id(blank.tables.sites)] = address_of(unfilled.sites), blank.tables.sites.nbytes

    def place(table: NDArray[Any]) -> tuple[int, int]:
        if id(table) not in places:
            stride = table.nbytes + -table.nbytes % 16
            places[id(table)] = reserve(count * stride), stride
        return places[id(table)]

    first = pack(blank, lambda table: place(table)[0]).view(np.int64)
    second = pack(blank, lambda table: sum(place(table)))
    # Two neighbours differ in their addresses alone, and so do all others, by as much.
    words = first + np.arange(count, dtype=np.int64)[:, None] * (second.view(np.int64) - first)
    all_tables = words.view(second.dtype).ravel()
    for name, values in unfilled.numbers.items():
        all_tables["tables"][name] = values
    return all_tables
