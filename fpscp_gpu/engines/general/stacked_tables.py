"""The general engine's tables for each instance of a batch.

What follows from the sizes alone is taken from the first instance. For the rest, each instance gets the numbers that
tables.py and roads.py would give it by itself, and a test holds that.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ...model.geometry import distances_in_each
from ...model.instance_batch import InstanceBatch, first_instance_of, values_of
from ...model.tolerances import stacked_tolerances_of
from ...runtime.cpu.lanes import WIDTH
from ...runtime.stacks import Stack, shared_by_all, stacked_records
from ..stacked_vehicles import stacked_cargo_of, stacked_curves_of, stacked_vehicles_of
from .roads import Floats, Legs, Roads
from .tables import ARC, EPSILON, NO_ROAD, SITE, Tables, build_tables, forward_work, lists_all_subsequences


def stacked_tables_of(batch: InstanceBatch) -> Stack[Tables]:
    values = values_of(batch)
    first = first_instance_of(batch)
    common = shared_by_all(build_tables(first))
    vehicles = stacked_vehicles_of(batch)
    is_partial = vehicles["partial"][:, 0] > 0
    to_station = _distances_to_stations(batch)
    legs = Legs(to_station, to_station, to_station)
    depot_arcs = _depot_arcs(batch, to_station)
    tables = common._replace(
        sites=_sites(batch, to_station),
        vehicles=vehicles,
        outbound=depot_arcs,
        homeward=depot_arcs,
        roads=Roads(common.roads.arcs, legs, legs, legs, legs),
        curves=stacked_curves_of(batch),
        cargo=stacked_cargo_of(batch),
        time_factor=1 / values.speed,
        time_epsilon=_time_epsilons(batch),
        energy_epsilon=EPSILON * vehicles["battery"][:, 0],
        work_limit=np.where(is_partial, *(forward_work(first, is_partial=each) for each in (True, False))),
        longest_subsequence=_most_customers(batch) if lists_all_subsequences(first) else common.longest_subsequence,
        partial=is_partial,
    )
    return Stack(tables, len(batch))


def _distances_to_stations(batch: InstanceBatch) -> Floats:
    """Return the distances, indexed by instance, node and station. The rows are padded for vectors."""
    points, m = values_of(batch).coordinates, batch.num_stations
    distances = np.full((*points.shape[:2], m + -m % WIDTH), math.inf, np.float64)
    for station, node in enumerate(range(batch.num_customers + 1, points.shape[1])):
        distances[:, :, station] = distances_in_each(points, points[:, node, None])
    return distances


def _sites(batch: InstanceBatch, to_station: Floats) -> NDArray[np.void]:
    values = values_of(batch)
    nearest_station = to_station.min(axis=2, initial=NO_ROAD)
    of_customers = {
        "demand": stacked_cargo_of(batch).loads["delivered"][:, 0, 1:],
        "prize": np.full((1, 1), math.inf, np.float64) if values.prizes is None else values.prizes,
        "service": values.service_times,
    }
    if values.time_windows is not None:
        opens, closes = np.moveaxis(values.time_windows, 2, 0)
        slack = stacked_tolerances_of(batch).at_closing(closes, values.depot_window[:, :1])
        of_customers |= {"opens": opens, "slack": slack, "due": closes + slack}

    sites = np.zeros((max(map(len, (to_station, *of_customers.values()))), to_station.shape[1]), SITE)
    sites["x"], sites["y"] = np.moveaxis(values.coordinates, 2, 0)
    sites["due"] = math.inf
    sites["energy_to_station"] = sites["energy_from_station"] = nearest_station
    for name, field in of_customers.items():
        sites[name][:, 1 : batch.num_customers + 1] = field
    return sites


def _depot_arcs(batch: InstanceBatch, to_station: Floats) -> NDArray[np.void]:
    """Return the arcs between the depot and each site. In the plane they are the same both ways."""
    values, num_sites = values_of(batch), batch.num_customers + 1
    straight = distances_in_each(values.coordinates[:, :num_sites], values.coordinates[:, :1])[:, None]
    via = (to_station[:, :1] + to_station[:, :num_sites]).min(axis=2, initial=math.inf)[:, None]
    time_factor = (1 / values.speed)[:, None, None]
    return stacked_records(
        ARC,
        (1, num_sites),
        cost=straight,
        time=straight * time_factor,
        energy=straight,
        via_cost=via,
        via_time=via * time_factor,
        via_energy=np.minimum(via, NO_ROAD),
    )


def _time_epsilons(batch: InstanceBatch) -> Floats:
    values = values_of(batch)

    def latest_of(closings: Floats) -> Floats:
        return closings.max(axis=1, where=closings < math.inf, initial=-1)

    latest = latest_of(values.depot_window[:, 1:])
    if values.time_windows is not None:
        latest = np.maximum(latest, latest_of(values.time_windows[:, :, 1]))
    busy_time = stacked_tolerances_of(batch).busy_time[:, 0]
    return np.where(latest < 0, math.inf, EPSILON * np.minimum(latest, busy_time))


def _most_customers(batch: InstanceBatch) -> int:
    """Return a bound on the customers of any route of any instance. All instances share the buffers that it sizes."""
    cargo = stacked_cargo_of(batch)
    lightest_first = np.sort(cargo.loads["delivered"][:, 0, 1:], axis=1).cumsum(axis=1)
    return max(1, int((lightest_first <= cargo.capacities[:, 0]).sum(axis=1).max()))
