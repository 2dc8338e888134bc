"""The charging network: the shortest paths between charging nodes, in hops of at most one battery.

Charging node 0 is the depot, and charging node p > 0 is node ``num_customers + p``.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance, sole_vehicle
from ..model.tolerances import tolerances_of
from ..runtime.caches import kept_with_owner


class Network(NamedTuple):
    """Entry [a, b] of each table is about the shortest station path from charging node a to b."""

    nodes: NDArray[np.int64]  # The node number of each charging node.
    lengths: NDArray[np.float64]  # inf where there is no station path.
    previous: NDArray[np.int16]  # The charging node before b.


def within_battery(instance: Instance, energy: NDArray[np.float64]) -> NDArray[np.bool_]:
    battery = np.inf if instance.has_fleet else sole_vehicle(instance).battery_capacity  # Some type may make it.
    return np.isfinite(energy) & (energy <= battery * (1 + tolerances_of(instance).energy))


def hop_lengths(instance: Instance, nodes: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return the distances between `nodes`, or inf where one battery does not suffice."""
    distance, energy = instance.legs(nodes[:, None], nodes)
    lengths = np.where(within_battery(instance, energy), distance, np.inf)
    np.fill_diagonal(lengths, 0)
    return lengths


@kept_with_owner
def network_of(instance: Instance) -> Network:
    """Find the station paths by Floyd and Warshall's algorithm."""
    nodes = np.r_[0, instance.num_customers + 1 : instance.num_customers + 1 + instance.num_stations]
    lengths = hop_lengths(instance, nodes)
    previous = np.repeat(np.arange(len(nodes), dtype=np.int16)[:, None], len(nodes), axis=1)
    for middle in range(len(nodes)):
        through = lengths[:, middle, None] + lengths[middle]
        # The margin keeps rounding noise from adding stops that lie on the straight line.
        shorter = through < lengths * (1 - 1e-15)
        np.copyto(lengths, through, where=shorter)
        np.copyto(previous, previous[middle].copy(), where=shorter)
    return Network(nodes, lengths, previous)


def is_metric(instance: Instance) -> bool:
    """Say whether the triangle inequality is certain, with energy and time in proportion to distance."""
    return instance.distances is None and not instance.rounded and instance.schedule.travel_times is None
