"""The search data of each instance of a batch.

What follows from the sizes alone is taken from the first instance. For the rest, each instance gets the numbers that
data.py would give it by itself, and a test holds that.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..engines.stacked_vehicles import stacked_cargo_of, stacked_vehicles_of
from ..generate.nearest import nearest_customers
from ..model.geometry import distances_in_each
from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch, first_instance_of, values_of
from ..model.tolerances import stacked_tolerances_of
from ..runtime.caches import kept_with_owner
from ..runtime.stacks import Stack, shared_by_all, stacked_records
from .data import OUTLIER, PLACE, WINDOW, Floats, SearchData, search_data_of
from .neighbours import Indices, closest, of_each, proximity
from .params import params_for


def any_search_data_of(instance: Instance | InstanceBatch, threads: int = 1) -> SearchData | Stack[SearchData]:
    if isinstance(instance, Instance):
        return search_data_of(instance)
    return stacked_search_data_of(instance, threads=threads)


@kept_with_owner
def stacked_search_data_of(batch: InstanceBatch, threads: int = 1) -> Stack[SearchData]:
    values = values_of(batch)
    n = batch.num_customers
    vehicles, cargo = stacked_vehicles_of(batch), stacked_cargo_of(batch)
    windows = _windows(batch)

    def lengths(origins: Indices, targets: Indices) -> Floats:
        return lengths_between(batch, origins, targets)

    neighbours_before = neighbours_after = neighbours = nearest_customers(batch, threads=threads)
    customers = np.arange(1, n + 1, dtype=np.int64)[:, None]
    fifth = _typical(lengths(customers, neighbours[:, 1:, min(5, n - 1), None])[:, :, 0])
    if values.time_windows is not None:
        speeds = values.speed[:, None, None]
        closeness = proximity(
            lengths, lambda *ends: lengths(*ends) / speeds, windows, speeds * (fifth > 0)[:, None, None]
        )
        count = max(len(neighbours), len(windows), len(speeds))
        neighbours_after = closest(closeness, neighbours, count, threads)
        neighbours_before = closest(lambda second, first: closeness(first, second), neighbours, count, threads)

    penalty = _penalties(batch)
    cost_scale = fifth if fifth.all() else np.where(fifth > 0, fifth, penalty / (40 * (n + 1)))
    demands = cargo.loads["delivered"][:, 0, 1:]
    mean_demand = demands.mean(axis=1)
    data = shared_by_all(search_data_of(first_instance_of(batch)))._replace(
        places=_places(batch),
        vehicles=vehicles,
        windows=windows,
        neighbours=neighbours,
        neighbours_before=neighbours_before,
        neighbours_after=neighbours_after,
        cargo=cargo,
        time_per_cost=1 / values.speed,
        penalty=penalty,
        cost_scale=cost_scale,
        mean_demand=np.where(mean_demand > 0, mean_demand, 1.0),
        fewest_routes=np.maximum(1, -(-demands.sum(axis=1) // np.maximum(vehicles["cargo"][:, 0], 1))),
        params=params_for(first_instance_of(batch), batch.is_timed, vehicles, cost_scale),
    )
    return Stack(data, len(batch))


def lengths_between(batch: InstanceBatch, origins: Indices, targets: Indices) -> Floats:
    """Return each instance's distances between two tables of nodes, which `of_each` can take."""
    points = values_of(batch).coordinates
    return distances_in_each(of_each(points, origins), of_each(points, targets))


def longest_hops(batch: InstanceBatch) -> Floats:
    """Return a bound on the length of any one road of each instance."""
    points = values_of(batch).coordinates
    return 2 * distances_in_each(points, points[:, :1]).max(axis=1)


def _places(batch: InstanceBatch) -> NDArray[np.void]:
    values, n = values_of(batch), batch.num_customers
    sites = np.r_[np.arange(n + 1, dtype=np.int64), np.zeros(n + 2, np.int64)]
    x, y = np.moveaxis(values.coordinates[:, sites], 2, 0)
    prizes = np.full((1, 1), math.inf, np.float64) if values.prizes is None else values.prizes
    demands = stacked_cargo_of(batch).loads["delivered"][:, 0]
    places = np.zeros((max(map(len, (x, prizes, demands))), len(sites)), PLACE)
    places["x"] = places["end_x"] = x
    places["y"] = places["end_y"] = y
    places["site"] = places["end_site"] = sites
    places["end_weight"] = 1
    places["demand"][:, : n + 1] = demands
    places["prize"][:, 1 : n + 1] = prizes
    return places


def _windows(batch: InstanceBatch) -> NDArray[np.void]:
    """Return the windows of nodes 0..n, or none if nothing ever closes in any instance."""
    values, n = values_of(batch), batch.num_customers
    if values.time_windows is None and np.isinf(values.depot_window[:, 1]).all():
        return np.zeros((1, 0), WINDOW)
    times = np.tile((0, math.inf), (1 if values.time_windows is None else len(values.time_windows), n + 1, 1))
    if values.time_windows is not None:
        times[:, 1:] = values.time_windows
    opens, closes = np.moveaxis(times, 2, 0)
    slack = stacked_tolerances_of(batch).at_closing(closes, values.depot_window[:, :1])
    services = np.broadcast_to(values.service_times, (len(values.service_times), n))
    return stacked_records(
        WINDOW, (n + 1,), opens=opens, closes=closes + slack / 2, service=np.pad(services, ((0, 0), (1, 0)))
    )


def _typical(lengths: Floats) -> Floats:
    """Return the mean of each instance's lengths without zeros and outliers, or 0 if there are none."""
    rising = np.sort(lengths, axis=1)
    last = rising.shape[1] - 1
    first = np.minimum((rising == 0).sum(axis=1, keepdims=True), last)
    medians = np.take_along_axis(rising, np.c_[(first + last) // 2, (first + last + 1) // 2], axis=1).mean(axis=1)
    counts = (lengths > 0) & (lengths < OUTLIER * medians[:, None])
    return (lengths * counts).sum(axis=1) / np.maximum(counts.sum(axis=1), 1)


def _penalties(batch: InstanceBatch) -> Floats:
    values, n = values_of(batch), batch.num_customers
    prizes = np.zeros((1, 1)) if values.prizes is None else np.where(np.isinf(values.prizes), 0, values.prizes)
    per_customer = 2 * (batch.num_stations + 2) * longest_hops(batch) + 2 * values.vehicle_cost
    penalties = (n + 1) * per_customer + 2 * n * prizes.mean(axis=1)
    return np.where(penalties > 0, penalties, 1.0)
