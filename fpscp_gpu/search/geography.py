"""What the search knows of an instance without asking an engine: gaps between customers, neighbours and windows.

A *gap* is the least that an arc can cost. A route's *bare cost* is the sum of its gaps, and its vehicle's cost.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engines.fixed_point import cargo_scale
from ..engines.network import is_metric, network_of, within_battery
from ..engines.plane import is_planar, plane_distance
from ..generate.nearest import nearest_customers
from ..instance import ROUNDINGS, Instance
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.jit import inlined
from ..tolerances import tolerances_of

Floats = NDArray[np.float64]

# Customers are nodes 1..n, and each route has its own copy of the depot after them.
PLACE = np.dtype([("x", "f8"), ("y", "f8"), ("demand", "i8"), ("site", "i8")], align=True)
WINDOW = np.dtype([("opens", "f8"), ("closes", "f8"), ("service", "f8")], align=True)

_MOST_SHORTCUT_WORK = 2e9
_FEW_CUSTOMERS = 10  # The fewer there are, the more a charging detour weighs, and the fewer the places to choose from.
_LEAST_BLINK_RATE = 0.01
_CAREFUL_TIMED_SHARE = 0.05


class Geography(NamedTuple):
    places: NDArray[np.void]  # `site` is the row of the matrices and of `windows`: 0 for every copy of the depot.
    windows: NDArray[np.void]  # Empty if nothing ever closes.
    neighbours: NDArray[np.int32]
    gaps: Floats  # Both are empty if they come from coordinates.
    times: Floats
    gap_per_length: float
    time_per_length: float
    round_steps: float
    round_offset: float
    vehicle_cost: float
    metric: bool  # Or so nearly that an insertion hardly ever lowers a cost.
    careful_share: float  # Of the iterations: these judge each insertion by its real cost.
    has_bounds: bool  # Whether the others can judge it by the engine's bound, and not just by its bare cost.
    blink_rate: float  # Each place is overlooked this often.
    num_customers: int
    num_neighbours: int
    cargo: int
    fewest_routes: int  # By the cargo capacity.
    free_range: float  # A route whose bare cost is within this costs just that.
    penalty: float  # Per customer of an infeasible route: more than any solution costs.
    spacing: float  # The mean gap to a customer's fifth-nearest neighbour.


@kept_with_owner
def geography_of(instance: Instance) -> Geography:
    n, cargo = instance.num_customers, cargo_scale(instance)
    places, neighbours = np.zeros(2 * n + 2, PLACE), nearest_customers(instance)
    places["site"][: n + 1], places["demand"][1 : n + 1] = (
        np.arange(n + 1, dtype=np.int64),
        cargo.units(instance.demands),
    )
    if instance.coordinates is not None:
        places["x"], places["y"] = instance.coordinates[places["site"]].T
    by_duration, windows, penalty = instance.objective == "duration", _windows(instance), _penalty(instance)
    gaps = times = np.empty((0, 0))
    if not is_planar(instance):
        gaps = np.minimum(_with_shortcuts(instance, by_duration), penalty)
        times = _with_shortcuts(instance, in_time=True) if len(windows) and not by_duration else gaps
    fifth = _measure(instance, np.arange(1, n + 1, dtype=np.int64), neighbours[1:, min(5, n - 1)], by_duration)
    fifth = fifth[(fifth > 0) & (fifth < 100 * np.median(fifth)) & np.isfinite(fifth)]
    smallness = min(0.5, (_FEW_CUSTOMERS / n) ** 2)
    battery_range = instance.battery_capacity / instance.consumption_rate if instance.consumption_rate else math.inf
    return Geography(
        places=places,
        windows=windows,
        neighbours=neighbours,
        gaps=gaps,
        times=times,
        gap_per_length=1 / instance.schedule.speed if by_duration else 1.0,
        time_per_length=1 / instance.schedule.speed,
        round_steps=ROUNDINGS[instance.rounded][0],
        round_offset=ROUNDINGS[instance.rounded][1],
        vehicle_cost=instance.vehicle_cost,
        metric=is_metric(instance) or _is_nearly_metric(gaps, penalty),
        careful_share=max(smallness, _CAREFUL_TIMED_SHARE * instance.is_timed),
        has_bounds=instance.is_timed,
        blink_rate=max(_LEAST_BLINK_RATE, smallness / 4),
        num_customers=n,
        num_neighbours=neighbours.shape[1],
        cargo=cargo.limit,
        fewest_routes=max(1, -(-int(places["demand"].sum()) // cargo.limit)),
        free_range=battery_range if is_metric(instance) and not instance.is_timed else -1.0,
        penalty=penalty,
        spacing=float(fifth.mean()) if len(fifth) else penalty / (40 * (n + 1)),
    )


def _measure(instance: Instance, origins: NDArray[np.integer], targets: NDArray[np.integer], in_time: bool) -> Floats:
    lengths, times = instance.legs(origins, targets)[0], instance.schedule.travel_times
    if not in_time:
        return lengths
    return (
        lengths / instance.schedule.speed
        if times is None
        else np.where(np.isinf(lengths), np.inf, times[origins, targets])
    )


def _is_nearly_metric(gaps: Floats, penalty: float) -> bool:
    """By a sample of triangles. Real roads are. Few customers leave time to be thorough."""
    if len(gaps) <= 3 * _FEW_CUSTOMERS:
        return False
    a, b, c = np.random.default_rng(0).integers(len(gaps), size=(3, 2000))
    return bool(gaps.max() < penalty and np.mean(gaps[a, c] > 1.1 * (gaps[a, b] + gaps[b, c])) < 0.02)


def _windows(instance: Instance) -> NDArray[np.void]:
    schedule = instance.schedule
    if schedule.latest_closing is None:
        return np.zeros(0, WINDOW)
    windows = np.zeros(instance.num_customers + 1, WINDOW)
    windows["opens"], windows["closes"] = schedule.depot_window
    if schedule.time_windows is not None:
        windows["opens"][1:], windows["closes"][1:] = schedule.time_windows.T
    windows["closes"] += tolerances_of(instance).at_closing(windows["closes"], schedule.depot_window[0])
    windows["service"][1:] = schedule.service_times
    return windows


def _penalty(instance: Instance) -> float:
    """Between two customers lie at most a vehicle, and two chains through every station."""
    schedule, charging, by_duration = instance.schedule, instance.charging, instance.objective == "duration"
    roads = schedule.travel_times if by_duration and schedule.travel_times is not None else instance.distances
    if roads is None:
        roads = 2 * instance.legs(0, np.arange(instance.num_nodes, dtype=np.int64))[0] + bool(instance.rounded)
    per_hop = float(roads.max(where=np.isfinite(roads), initial=0))
    if by_duration:
        battery = instance.battery_capacity
        curves = charging.curve_per_station(instance.num_stations, battery) if battery < math.inf else []
        per_hop = per_hop / schedule.speed + charging.stop_time + max((curve[-1][1] for curve in curves), default=0)
    return (instance.num_customers + 1) * (2 * (instance.num_stations + 2) * per_hop + 2 * instance.vehicle_cost) or 1.0


def _with_shortcuts(instance: Instance, in_time: bool) -> Floats:
    """The shortest way between two customers may lead through stations, and may be the only one."""
    sites, network = np.arange(instance.num_customers + 1, dtype=np.int64), network_of(instance)
    gaps = _measure(instance, sites[:, None], sites, in_time)
    np.fill_diagonal(gaps, 0)
    if is_metric(instance) or gaps.size * len(network.nodes) > _MOST_SHORTCUT_WORK:
        return gaps
    there, back = (
        np.where(within_battery(instance, instance.legs(*ends)[1]), _measure(instance, *ends, in_time), np.inf)
        for ends in ((sites[:, None], network.nodes), (network.nodes[:, None], sites))
    )
    chains = np.where(np.isinf(network.lengths), np.inf, 0) if in_time else network.lengths
    if in_time:  # The direct hop stands in for the chain.
        chains += np.nan_to_num(_measure(instance, network.nodes[:, None], network.nodes, True), posinf=0)
        np.fill_diagonal(chains, 0)
    for exit_ in range(1, len(network.nodes)):
        np.minimum(gaps, (there + chains[:, exit_]).min(axis=1)[:, None] + back[exit_], out=gaps)
    return gaps


@inlined
def _between(geography: Geography, matrix: Floats, per_length: float, u: int, v: int) -> float:
    here, there = geography.places[u], geography.places[v]
    if len(matrix):
        return matrix[here.site, there.site]
    return per_length * plane_distance(
        here.x - there.x, here.y - there.y, geography.round_steps, geography.round_offset
    )


@inlined
def gap(geography: Geography, u: int, v: int) -> float:
    return _between(geography, geography.gaps, geography.gap_per_length, u, v)


@inlined
def travel_time(geography: Geography, u: int, v: int) -> float:
    return _between(geography, geography.times, geography.time_per_length, u, v)
