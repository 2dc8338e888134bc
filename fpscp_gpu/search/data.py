"""The search data: what the search knows of an instance without asking an engine.

An *arc cost* is about the least that driving from one site to another can cost. A route's *cost without charging* is
the sum of its arc costs, with its vehicle's costs. The search ranks changes by that, and has the engine evaluate only
the promising ones. *Sites* are the depot, the customers and then any further depots.
"""

import math
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engines.cargo import Cargo, cargo_of
from ..engines.network import is_metric, network_of, within_battery
from ..engines.plane import is_planar
from ..engines.vehicles import vehicle_records
from ..generate.nearest import nearest_customers, points_of
from ..model.geometry import ROUNDINGS
from ..model.instance import Instance, begins_freely, has_day_rules, has_side_constraints, has_trips, vehicles_of
from ..model.tolerances import tolerances_of
from ..model.vehicle import Vehicle
from ..model.working_day import releases_of
from ..runtime.caches import kept_with_owner
from ..runtime.stacks import Stack
from .neighbours import closest, proximity
from .params import FEW_CUSTOMERS, Params, params_for

Floats = NDArray[np.float64]

# A node of the search. A route's depot is left at one site and entered at another.
PLACE = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("end_x", "f8"),
        ("end_y", "f8"),
        ("end_weight", "f8"),  # 0 at the end of an open route, and otherwise 1.
        ("prize", "f8"),
        ("demand", "i8"),
        ("site", "i4"),
        ("end_site", "i4"),
    ],
    align=True,
)
WINDOW = np.dtype([("opens", "f8"), ("closes", "f8"), ("service", "f8")], align=True)

OUTLIER = 100  # A length that is so many times the median says nothing of the usual ones.

_MOST_SHORTCUT_WORK = 2e9
_MOST_WORK_ON_REAL_ROADS = 5e7
_MOST_TABLED_ON_THE_GLOBE = 2_000


class SearchData(NamedTuple):
    """The arc costs, neighbours, windows and vehicles of an instance, and the parameters that suit it."""

    places: NDArray[
        np.void
    ]  # Customers 1..n, then a depot for each slot of a plan, then those of the types of vehicle.
    vehicles: NDArray[np.void]
    windows: NDArray[np.void]  # Per customer; empty if nothing ever closes.
    releases: Floats  # Per customer; empty unless the instance `has_day_rules`.
    neighbours: NDArray[np.int32]  # The nearest customers.
    neighbours_before: NDArray[np.int32]
    neighbours_after: NDArray[np.int32]
    arc_costs: Floats  # Between sites. Both are empty if they come from coordinates.
    times: Floats
    points: Floats  # On the unit sphere, per site; empty unless arc costs come from these.
    cargo: Cargo
    cost_per_length: float
    time_per_cost: float  # NaN unless they are in proportion.
    round_steps: float
    round_offset: float
    penalty: float  # For each missing road, or customer of an infeasible route: more than any solution costs.
    cost_scale: float  # The mean cost of the way to a customer's fifth-nearest neighbour.
    mean_demand: float
    num_customers: int
    num_neighbours: int
    fewest_routes: int  # By the cargo capacity.
    fewest_trips: int  # The same, or 0 unless the instance `has_trips`.
    is_metric: bool  # Or so nearly that an insertion hardly ever lowers a cost.
    has_prizes: bool
    has_side_constraints: bool
    has_day_rules: bool
    has_trips: bool
    has_windows: bool  # For customers.
    params: Params


@kept_with_owner
def search_data_of(instance: Instance) -> SearchData:
    n = instance.num_customers
    by_duration = instance.objective == "duration"
    sites = _nodes_of_sites(instance)
    neighbours = nearest_customers(instance)[0]
    windows = _windows(instance)
    penalty = _penalty(instance)
    on_the_sphere = instance.geographic and is_metric(instance) and n > _MOST_TABLED_ON_THE_GLOBE
    is_proportional = by_duration or (instance.schedule.travel_times is None)
    arc_costs = times = np.empty((0, 0))
    nearly_metric = is_metric(instance) or _is_nearly_metric(instance, by_duration)
    if not (is_planar(instance) or on_the_sphere):
        arc_costs = np.minimum(_with_shortcuts(instance, sites, by_duration, nearly_metric), penalty)
        if len(windows) and not is_proportional:
            times = _with_shortcuts(instance, sites, True, nearly_metric)

    customers = np.arange(1, n + 1, dtype=np.int64)
    fifth = _typical(_measure(instance, customers, neighbours[1:, min(5, n - 1)], by_duration))
    fifth_time = _typical(_measure(instance, customers, neighbours[1:, min(5, n - 1)], True))
    neighbours_before = neighbours_after = neighbours
    if instance.distances is not None or instance.schedule.time_windows is not None:
        arc_cost = (
            (lambda first, second: arc_costs[first, second])
            if len(arc_costs)
            else partial(_measure, instance, in_time=False)
        )
        closeness = proximity(
            arc_cost, partial(_measure, instance, in_time=True), windows[None], fifth / (fifth_time or 1)
        )
        neighbours_after = closest(closeness, neighbours[None], 1, threads=1)[0]
        neighbours_before = closest(lambda second, first: closeness(first, second), neighbours[None], 1, threads=1)[0]

    places = _places(instance)
    vehicles = vehicle_records(instance)
    cost_scale = fmean(vehicle.unit_cost for vehicle in vehicles_of(instance)) * fifth
    cost_scale += fmean(vehicle.time_cost for vehicle in vehicles_of(instance)) * fifth_time
    cost_scale = cost_scale or penalty / (40 * (n + 1))
    fewest_trips = max(1, -(-int(places["demand"].sum()) // max(int(vehicles["cargo"].max()), 1)))
    return SearchData(
        places=places,
        vehicles=vehicles,
        windows=windows,
        releases=np.r_[0.0, releases_of(instance)] if has_day_rules(instance) else np.empty(0),
        neighbours=neighbours,
        neighbours_before=neighbours_before,
        neighbours_after=neighbours_after,
        arc_costs=arc_costs,
        times=times,
        points=points_of(instance)[sites] if on_the_sphere else np.empty((0, 3)),
        cargo=cargo_of(instance),
        cost_per_length=1 / instance.schedule.speed if by_duration else 1.0,
        time_per_cost=math.nan if not is_proportional else 1.0 if by_duration else 1 / instance.schedule.speed,
        round_steps=ROUNDINGS[instance.rounded][0],
        round_offset=ROUNDINGS[instance.rounded][1],
        penalty=penalty,
        cost_scale=cost_scale,
        mean_demand=float(places["demand"][1 : n + 1].mean()) or 1.0,
        num_customers=n,
        num_neighbours=neighbours.shape[1],
        fewest_routes=-(-fewest_trips // int(vehicles["max_trips"].max())),
        fewest_trips=fewest_trips if has_trips(instance) else 0,
        is_metric=nearly_metric,
        has_prizes=instance.prizes is not None,
        has_side_constraints=has_side_constraints(instance),
        has_day_rules=has_day_rules(instance),
        has_trips=has_trips(instance),
        has_windows=instance.schedule.time_windows is not None,
        params=Stack(
            params_for(instance, instance.is_timed, vehicles[None], np.array([cost_scale], np.float64)), 1
        ).first,
    )


def _places(instance: Instance) -> NDArray[np.void]:
    n = instance.num_customers
    fleet = vehicles_of(instance)
    site_of = {node: site for site, node in enumerate([*range(n + 1), *instance.depots[1:]])}
    starts = [*range(n + 1), *[0] * (n + 1), *(vehicle.start for vehicle in fleet)]
    ends = [*starts[: 2 * n + 2], *(vehicle.end or 0 for vehicle in fleet)]
    returns = [True] * (2 * n + 2) + [vehicle.end is not None for vehicle in fleet]
    if has_trips(instance):  # Each type has a second depot, for the trips that end where they have begun.
        starts, ends = (nodes + [vehicle.start for vehicle in fleet] for nodes in (starts, ends))
        returns += [True] * len(fleet)
    places = np.zeros(len(starts), PLACE)
    places["site"], places["end_site"] = ([site_of[node] for node in nodes] for nodes in (starts, ends))
    places["end_weight"] = returns
    places["demand"][1 : n + 1] = cargo_of(instance).loads["delivered"][0, 1:]
    places["prize"][1 : n + 1] = math.inf if instance.prizes is None else instance.prizes
    if instance.coordinates is not None:
        places["x"], places["y"] = instance.coordinates[starts].T
        places["end_x"], places["end_y"] = instance.coordinates[ends].T
    return places


def arc_costs_between(
    instance: Instance, sites: NDArray[np.integer], others: NDArray[np.integer], in_time: bool
) -> Floats:
    """Return the arc costs from each of some sites to each of the others or, with `in_time`, the travel times."""
    data = search_data_of(instance)
    if in_time and len(data.times):
        return data.times[sites[:, None], others]
    if len(data.arc_costs):
        arc_costs = data.arc_costs[sites[:, None], others]
    else:
        nodes = _nodes_of_sites(instance)
        arc_costs = _measure(instance, nodes[sites, None], nodes[others], instance.objective == "duration")
    return arc_costs * data.time_per_cost if in_time else arc_costs


def _nodes_of_sites(instance: Instance) -> NDArray[np.int64]:
    return np.r_[np.arange(instance.num_customers + 1, dtype=np.int64), instance.depots[1:]].astype(np.int64)


def _measure(instance: Instance, origins: NDArray[np.integer], targets: NDArray[np.integer], in_time: bool) -> Floats:
    """Return the lengths of the straight legs or, with `in_time`, their travel times."""
    lengths = instance.legs(origins, targets)[0]
    times = instance.schedule.travel_times
    if not in_time:
        return lengths
    if times is None:
        return lengths / instance.schedule.speed
    return np.where(np.isinf(lengths), np.inf, times[origins, targets])


def _typical(lengths: Floats) -> float:
    """Return the mean of the lengths without outliers, or 0 if there are none."""
    lengths = lengths[(lengths > 0) & np.isfinite(lengths)]
    return float(lengths[lengths < OUTLIER * np.median(lengths)].mean()) if len(lengths) else 0.0


def _is_nearly_metric(instance: Instance, in_time: bool) -> bool:
    """Say whether a sample of triangles nearly keeps the triangle inequality, as real roads do.

    With few customers the answer is no, since there is time to be thorough.
    """
    if instance.num_customers < 3 * FEW_CUSTOMERS:
        return False
    a, b, c = np.random.default_rng(0).integers(instance.num_customers + 1, size=(3, 2000))
    direct, first, second = (_measure(instance, *ends, in_time) for ends in ((a, c), (a, b), (b, c)))
    return bool(np.isfinite(direct[a != c]).all() and np.mean(direct > 1.1 * (first + second)) < 0.02)


def _windows(instance: Instance) -> NDArray[np.void]:
    """Return the customers' windows, or none if nothing ever closes. They get half of the engines' tolerance."""
    schedule = instance.schedule
    shifts = [vehicle.shift for vehicle in vehicles_of(instance)]
    is_endless = all(min(vehicle.shift[1], vehicle.max_duration) == math.inf for vehicle in vehicles_of(instance))
    if schedule.time_windows is None and is_endless and not has_day_rules(instance):
        return np.zeros(0, WINDOW)
    windows = np.zeros(instance.num_customers + 1, WINDOW)
    windows["closes"] = math.inf
    if schedule.time_windows is not None:
        windows["opens"][1:], windows["closes"][1:] = schedule.time_windows.T
    windows["closes"] += tolerances_of(instance).at_closing(windows["closes"], max(shifts)[0]) / 2
    windows["service"][1:] = schedule.service_times
    return windows


def longest_hop(instance: Instance) -> float:
    """Return a bound on the cost of any one road and a stop at its end, for any vehicle."""
    schedule = instance.schedule
    by_duration = instance.objective == "duration"
    roads = schedule.travel_times if by_duration and schedule.travel_times is not None else instance.distances
    longest = _longest_road(instance, roads)

    def with_a_stop(vehicle: Vehicle) -> float:
        spent = longest
        if by_duration:
            spent = longest / schedule.speed + vehicle.stop_time + _longest_charge(instance, vehicle)
        return (
            vehicle.unit_cost * spent
            + vehicle.stop_cost
            + (vehicle.time_cost and vehicle.time_cost * _longest_visit(instance, vehicle))
        )

    return max(map(with_a_stop, vehicles_of(instance)))


def _longest_visit(instance: Instance, vehicle: Vehicle) -> float:
    """Return a bound on the time of any one road, and of all that the vehicle may do or wait for at its end."""
    schedule = instance.schedule
    roads = schedule.travel_times
    driving = _longest_road(instance, instance.distances if roads is None else roads) / schedule.speed
    opens, closes = np.transpose([(0, math.inf)] if schedule.time_windows is None else schedule.time_windows)
    last_opening = max(opens.max(), releases_of(instance).max(), vehicle.break_window[1])
    waiting = last_opening - (closes.min() - driving if begins_freely(instance, vehicle) else vehicle.shift[0])
    staying = np.max(schedule.service_times) + vehicle.stop_time + vehicle.reload_time + vehicle.break_duration
    return float(driving + _longest_charge(instance, vehicle) + staying + max(waiting, 0))


def _longest_charge(instance: Instance, vehicle: Vehicle) -> float:
    curves = [*vehicle.curves(instance.num_stations), vehicle.depot_curve] if vehicle.has_battery else []
    return max((curve[-1][1] for curve in curves if curve), default=0)


def _longest_road(instance: Instance, roads: Floats | None) -> float:
    """Return the greatest finite entry of a matrix or, without one, a bound on the distance between any two nodes."""
    if roads is None:
        roads = 2 * instance.legs(0, np.arange(instance.num_nodes, dtype=np.int64))[0] + bool(instance.rounded)
    return float(roads.max(where=np.isfinite(roads), initial=0))


def _penalty(instance: Instance) -> float:
    """Return more than any plan costs.

    Between two customers lie at most a vehicle, and two paths through every station.
    """
    dearest_vehicle = max(vehicle.vehicle_cost for vehicle in vehicles_of(instance))
    prizes = 0.0 if instance.prizes is None else float(instance.prizes.sum(where=np.isfinite(instance.prizes)))
    per_customer = 2 * (instance.num_stations + 2) * longest_hop(instance) + 2 * dearest_vehicle
    return (instance.num_customers + 1) * per_customer + 2 * prizes or 1.0


def _with_shortcuts(instance: Instance, sites: NDArray[np.int64], in_time: bool, nearly_metric: bool) -> Floats:
    """Return the arc costs as a matrix.

    The shortest path between two sites may lead through stations, or be the only one.
    """
    arc_costs = np.empty((len(sites), len(sites)))
    for start in range(0, len(sites), 64):
        arc_costs[start : start + 64] = _measure(instance, sites[start : start + 64, None], sites, in_time)
    np.fill_diagonal(arc_costs, 0)
    most_work = _MOST_WORK_ON_REAL_ROADS if nearly_metric else _MOST_SHORTCUT_WORK
    if is_metric(instance) or not 0 < arc_costs.size * instance.num_stations <= most_work:
        return arc_costs
    network = network_of(instance)
    there, back = (
        np.where(within_battery(instance, instance.legs(*ends)[1]), _measure(instance, *ends, in_time), np.inf)
        for ends in ((sites[:, None], network.nodes), (network.nodes[:, None], sites))
    )
    station_paths = np.where(np.isinf(network.lengths), np.inf, 0) if in_time else network.lengths
    if in_time:  # The direct hop stands in for the station path.
        station_paths += np.nan_to_num(_measure(instance, network.nodes[:, None], network.nodes, True), posinf=0)
        np.fill_diagonal(station_paths, 0)
    for exit_ in range(1, len(network.nodes)):
        np.minimum(arc_costs, (there + station_paths[:, exit_]).min(axis=1)[:, None] + back[exit_], out=arc_costs)
    return arc_costs
