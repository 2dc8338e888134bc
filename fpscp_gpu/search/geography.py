"""What the search knows of an instance without asking an engine: gaps between customers, neighbours and demands.

A *gap* is the least that an arc can cost. A route's *bare cost* is the sum of its gaps, and its vehicle's cost.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engines.fixed_point import capacity_scale
from ..engines.network import is_metric, network_of, within_battery
from ..engines.plane import plane_distance
from ..generate.knn_walks import nearest_customers
from ..instance import ROUNDINGS, Instance
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.jit import inlined

# Customers are nodes 1..n, and each route has its own copy of the depot after them.
PLACE = np.dtype([("x", "f8"), ("y", "f8"), ("demand", "i8"), ("site", "i8")], align=True)

_MOST_SHORTCUT_WORK = 2e9
_CAREFUL_CUSTOMERS = 10  # The fewer the customers, the more a charging detour weighs.


class Geography(NamedTuple):
    places: NDArray[np.void]  # `site` is the row of the matrices: 0 for every copy of the depot.
    neighbours: NDArray[np.int32]
    gaps: NDArray[np.float64]  # Empty if they come from coordinates.
    round_steps: float
    round_offset: float
    metric: bool
    careful_share: float  # Of the iterations: these judge each insertion by its real cost.
    num_customers: int
    num_neighbours: int
    cargo: int
    free_range: float  # A route whose bare cost is within this costs just that.
    penalty: float  # Per customer of an infeasible route: more than any solution costs.
    spacing: float  # The mean gap to a customer's fifth-nearest neighbour.


@kept_with_owner
def geography_of(instance: Instance) -> Geography:
    n, cargo = instance.num_customers, capacity_scale(instance.cargo_capacity, instance.num_customers)
    places, neighbours = np.zeros(2 * n + 2, PLACE), nearest_customers(instance)
    places["site"][: n + 1], places["demand"][1 : n + 1] = np.arange(n + 1), cargo.units(instance.demands)
    chains = network_of(instance).lengths
    longest = chains[np.isfinite(chains)].max()
    if instance.distances is None:
        assert instance.coordinates is not None
        places["x"], places["y"] = instance.coordinates[places["site"]].T
        gaps, longest = np.empty((0, 0)), longest + 2 * instance.legs(0, np.arange(instance.num_nodes))[0].max()
    else:
        gaps = _with_shortcuts(instance)
        longest += instance.distances.max(where=np.isfinite(instance.distances), initial=0)
    penalty = float(4 * (n + 1) * longest) or 1.0
    fifth = instance.legs(np.arange(1, n + 1), neighbours[1:, min(5, n - 1)])[0]
    fifth = fifth[(fifth > 0) & (fifth < 100 * np.median(fifth)) & np.isfinite(fifth)]
    battery_range = instance.battery_capacity / instance.consumption_rate if instance.consumption_rate else math.inf
    return Geography(
        places=places,
        neighbours=neighbours,
        gaps=np.minimum(gaps, penalty),
        round_steps=ROUNDINGS[instance.rounded][0],
        round_offset=ROUNDINGS[instance.rounded][1],
        metric=is_metric(instance),
        careful_share=min(0.5, (_CAREFUL_CUSTOMERS / n) ** 2),
        num_customers=n,
        num_neighbours=neighbours.shape[1],
        cargo=cargo.limit,
        free_range=battery_range if is_metric(instance) else -1.0,
        penalty=penalty,
        spacing=float(fifth.mean()) if len(fifth) else penalty / (40 * (n + 1)),
    )


def _with_shortcuts(instance: Instance) -> NDArray[np.float64]:
    """The shortest way between two customers may lead through stations, and may be the only one."""
    sites, network = np.arange(instance.num_customers + 1), network_of(instance)
    gaps = instance.legs(sites[:, None], sites)[0]
    np.fill_diagonal(gaps, 0)
    if gaps.size * len(network.nodes) > _MOST_SHORTCUT_WORK:
        return gaps
    there, back = (
        np.where(within_battery(instance, energy), distance, np.inf)
        for distance, energy in (
            instance.legs(sites[:, None], network.nodes),
            instance.legs(network.nodes[:, None], sites),
        )
    )
    for exit_ in range(1, len(network.nodes)):
        np.minimum(gaps, (there + network.lengths[:, exit_]).min(axis=1)[:, None] + back[exit_], out=gaps)
    return gaps


@inlined
def gap(geography: Geography, u: int, v: int) -> float:
    here, there = geography.places[u], geography.places[v]
    if len(geography.gaps):
        return geography.gaps[here.site, there.site]
    return plane_distance(here.x - there.x, here.y - there.y, geography.round_steps, geography.round_offset)
