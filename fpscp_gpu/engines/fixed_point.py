"""Fixed-point scales: as fine as the tolerances need, and coarse enough that no sum overflows."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance, sole_vehicle, vehicles_of
from ..model.tolerances import tolerances_of
from ..runtime.caches import kept_with_owner
from .network import network_of, within_battery

INFINITE = 2**62 - 1  # Above every real sum, and twice it still fits an int64.
_COST_ERROR = 5e-10


class CapacityScale(NamedTuple):
    """The scale of energies or of loads. `limit` is the capacity in units, slack included."""

    per_amount: float
    limit: int

    def units(self, amounts: NDArray[np.float64]) -> NDArray[np.int64]:
        """Convert amounts to units. Anything over the limit becomes ``limit + 1``, which no sum can afford."""
        with np.errstate(invalid="ignore", over="ignore"):
            return np.rint(np.fmin(amounts * self.per_amount, self.limit + 1)).astype(np.int64)


class DistanceScale(NamedTuple):
    """The scale of distances is a power of two, so that whole distances stay exact.

    A road longer than `longest` counts as that long. If there is one, a cost from `longest` on may be too low, and its
    row is decoded again on the scale for costs from `next_least_cost` on.
    """

    per_length: float
    longest: float = math.inf
    next_least_cost: float = math.inf

    def least_precise_cost(self, num_customers: int) -> float:
        """Return the cost below which rounding the legs of so many customers could exceed the tolerance."""
        return 3 * (num_customers + 1) / _COST_ERROR / self.per_length

    def units(self, lengths: NDArray[np.float64]) -> NDArray[np.int64]:
        """Convert lengths to units. Rounding up keeps the triangle inequality."""
        with np.errstate(over="ignore"):
            scaled = np.ceil(np.minimum(lengths, self.longest) * self.per_length)
        return np.minimum(np.where(np.isinf(lengths), 2.0**62, np.minimum(scaled, 2.0**62)).astype(np.int64), INFINITE)


def full_units(num_customers: int) -> int:
    """Return the units of a full capacity.

    A prefix sum over the row must fit, and the limit must be exact as a double.
    """
    return min(INFINITE // (num_customers + 4), 2**50)


def step_units(num_customers: int) -> int:
    """Return the most that a step may add in the plane.

    Past 48 bits a root's error would break the triangle inequality.
    """
    return min(INFINITE // (num_customers + 2), 2**48)


def capacity_scale(capacity: float, num_customers: int, slack: float) -> CapacityScale:
    full = full_units(num_customers)
    return CapacityScale(min(full / capacity, 1e300), full + int(full * slack))


def capacity_scales(
    capacities: NDArray[np.float64], num_customers: int, slacks: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return the two numbers of a `CapacityScale` for each instance of a batch."""
    full = full_units(num_customers)
    with np.errstate(over="ignore"):
        return np.minimum(full / capacities, 1e300), full + (full * slacks).astype(np.int64)


def cargo_scale(instance: Instance, dimension: int = 0) -> CapacityScale:
    """Return the scale of loads, which is that of the largest vehicle with a limit."""
    capacities = [vehicle.capacities[dimension] for vehicle in vehicles_of(instance)]
    largest = max((capacity for capacity in capacities if capacity < math.inf), default=math.inf)
    return capacity_scale(largest, instance.num_customers, tolerances_of(instance).cargo)


def cargo_limits(instance: Instance, dimension: int = 0) -> list[int]:
    """Return each type's capacity on the scale of loads."""
    scale = cargo_scale(instance, dimension)
    per_amount = scale.per_amount
    slack = 1 + tolerances_of(instance).cargo
    capacities = (vehicle.capacities[dimension] for vehicle in vehicles_of(instance))
    return [INFINITE if each == math.inf else min(int(each * per_amount * slack), scale.limit) for each in capacities]


def useful_charging_nodes(instance: Instance) -> NDArray[np.bool_]:
    """Say which charging nodes can be part of an optimum. The rest must not set the scale, however far they are."""
    nodes = network_of(instance).nodes
    if instance.distances is None:
        vehicle = sole_vehicle(instance)
        if not vehicle.has_battery and not instance.rounded:
            return nodes == 0
        radius = _radius(instance) + bool(instance.rounded)
        # The depot then offers everyone a shorter detour than a station this far out, and on less energy.
        if 2 * radius * vehicle.consumption_rate <= vehicle.battery_capacity:
            return instance.legs(0, nodes)[0] <= 4 * radius
    return np.ones(len(nodes), bool)


@kept_with_owner
def distance_scale(instance: Instance, least_cost: float) -> DistanceScale:
    """Return the scale for rows that are known to cost `least_cost` or more."""
    useful = useful_charging_nodes(instance)
    station_paths = network_of(instance).lengths[np.ix_(useful, useful)]
    station_paths = station_paths[np.isfinite(station_paths)]
    # A step adds at most two legs and two station paths to a label.
    if instance.distances is None:
        leg = _longest_leg(instance, useful)
        return DistanceScale(_power_of_two(step_units(instance.num_customers), 2 * (leg + station_paths.max())))
    return _road_scale(instance, station_paths, INFINITE // (instance.num_customers + 2) // 4, least_cost)


def _power_of_two(units: float, length: float) -> float:
    """Return the largest scale on which `length` takes at most `units`."""
    return 2.0 ** min(math.floor(math.log2(units) - math.log2(length) - 1e-9), 1000) if length > 0 else 1.0


def _radius(instance: Instance) -> float:
    return float(instance.legs(0, np.arange(instance.num_customers + 1, dtype=np.int64))[0].max())


def _longest_leg(instance: Instance, useful: NDArray[np.bool_]) -> float:
    """Return a bound on the legs between customers and charging nodes, and on half of any arc."""
    radius = _radius(instance) + bool(instance.rounded)
    distance, energy = instance.legs(0, network_of(instance).nodes[useful])
    if within_battery(instance, energy).all():
        return radius + float(distance.max())
    vehicle = sole_vehicle(instance)
    return max(radius, vehicle.battery_capacity / vehicle.consumption_rate * (1 + 2 * tolerances_of(instance).energy))


def _road_scale(
    instance: Instance, station_paths: NDArray[np.float64], per_road: int, least_cost: float
) -> DistanceScale:
    """Return the scale for a matrix.

    Matrices may mix short roads with huge penalties, which no single scale can hold.
    """
    assert instance.distances is not None
    roads = np.concatenate([instance.distances[np.isfinite(instance.distances)], station_paths])
    fitting = _power_of_two(per_road, roads.max())
    roundings = 3 * (instance.num_customers + 1)
    least_cost = least_cost or _least_cost(instance.distances, instance.num_customers)
    needed = 2 * _power_of_two(roundings / _COST_ERROR, least_cost)
    if fitting >= needed or least_cost == 0:
        return DistanceScale(fitting)
    longest = max(per_road / needed, least_cost)
    cut = roads > longest
    if not cut.any():
        return DistanceScale(fitting)
    # If the shorter roads cannot add up to `longest`, a cost that high has taken a longer one.
    only_by_cut_roads = roads[~cut].max() * 2 * roundings < longest
    next_least_cost = roads[cut].min() if only_by_cut_roads else max(longest, 2 * least_cost)
    return DistanceScale(_power_of_two(per_road, longest), longest, float(next_least_cost))


def _least_cost(distances: NDArray[np.float64], num_customers: int) -> float:
    """Return a lower bound on every cost but zero: each customer is left once, and the farthest must be reached."""
    leaving = np.zeros(len(distances))
    reached = np.full(len(distances), np.inf, np.float64)
    settled = np.zeros(len(distances), bool)
    reached[0] = 0
    for _ in distances:  # Dijkstra
        node = np.flatnonzero(~settled)[reached[~settled].argmin()]
        settled[node] = True
        leaving[node] = np.delete(distances[node], node).min()
        np.minimum(reached, reached[node] + distances[node], out=reached)
    customers = slice(1, num_customers + 1)
    shortest_road = distances.min(where=distances > 0, initial=np.inf)
    bound = max(leaving[customers].sum(), reached[customers].max(), shortest_road)
    return float(bound) if np.isfinite(bound) else 0.0
