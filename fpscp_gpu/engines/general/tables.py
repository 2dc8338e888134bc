"""What both back ends precompute for the general engine. kernels/general/tables.cuh mirrors these layouts."""

import math
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.geometry import ROUNDINGS
from ...model.instance import Instance, has_day_rules, has_side_constraints, has_trips, vehicles_of
from ...model.tolerances import tolerances_of
from ...model.working_day import releases_of
from ..cargo import Cargo, cargo_of
from ..curves import Curves
from ..network import is_metric
from ..plane import is_planar
from ..vehicles import count_states, curves_of, vehicle_records
from .roads import Floats, Roads, roads_of

# One per node. Energies are without the vehicle's scale.
SITE = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("demand", "i8"),
        ("opens", "f8"),
        ("due", "f8"),  # The closing time and its tolerance.
        ("slack", "f8"),  # That tolerance.
        ("service", "f8"),
        ("prize", "f8"),
        ("energy_to_station", "f8"),  # These two are the least over all stations.
        ("energy_from_station", "f8"),
    ],
    align=True,
)

# From one site to another: straight, and the least in each measure of any path through stations. Energies are without
# the vehicle's scale, and finite.
ARC = np.dtype([(name, "f8") for name in ("cost", "time", "energy", "via_cost", "via_time", "via_energy")], align=True)

NO_ROAD = 1e300  # An energy that no battery holds, and that a scale of 0 still turns into 0.
LONGEST_SUBSEQUENCE = 96  # A row with longer routes is labelled forward.
QUICK_WORK_LIMIT = 4000.0  # Where a split need not be the cheapest.

_LEAST_UNIT_COST = 1e-50
EPSILON = 1e-14  # Labels that differ by less than this share count as equal.


class Tables(NamedTuple):
    sites: NDArray[np.void]
    vehicles: NDArray[np.void]
    outbound: NDArray[np.void]  # [vehicle type, site]: the arc from its depot,
    homeward: NDArray[np.void]  # that to the depot at which it ends,
    reloading: NDArray[np.void]  # and that back to its first. It is empty unless some type `has_trips`.
    releases: Floats  # Per site; empty unless the instance `has_day_rules`.
    roads: Roads
    curves: Curves
    cargo: Cargo
    cost_factor: float
    time_factor: float
    round_steps: float
    round_offset: float
    time_weight: float  # 1 if time spent at stations is a cost, and otherwise 0.
    time_epsilon: float  # inf if nothing ever closes, so that time decides nothing.
    energy_epsilon: float
    first_budget: float  # A route is first evaluated under a limit this share above its bound.
    work_limit: float  # The work per customer after which the lazy split gives up, if it `has_work_limit`.
    num_customers: int
    num_stations: int
    longest_subsequence: int
    num_states: int  # Of the split within the fleet's counts.
    has_matrix: bool
    metric: bool  # Whether the rules apply that need the triangle inequality. They also assume that no break is due.
    has_fleet: bool
    has_side_constraints: bool
    has_day_rules: bool
    has_trips: bool
    has_prizes: bool
    is_limited: bool  # Whether some type can run out.
    has_work_limit: bool  # Whether forward labelling may take over from the lazy split.
    partial: bool  # Whether any vehicle chooses its amounts.
    is_heuristic: bool  # Whether they are for quick costs that need not be the least.
    shortlist: bool  # Whether those try only a few stations per arc.


def build_tables(instance: Instance) -> Tables:
    roads = roads_of(instance)
    by_duration = instance.objective == "duration"
    time_factor = 1 / instance.schedule.speed
    cost_factor = time_factor if by_duration else 1.0
    fleet = vehicles_of(instance)
    vehicles = vehicle_records(instance)
    depot_arcs = cache(partial(_depot_arcs, instance, roads, cost_factor, time_factor))
    reloading = np.empty((0, 0), ARC)
    if has_trips(instance):
        reloading = np.stack([depot_arcs(vehicle.start, homeward=True) for vehicle in fleet])
    return Tables(
        sites=_sites(instance, roads),
        vehicles=vehicles,
        outbound=np.stack([depot_arcs(vehicle.start, homeward=False) for vehicle in fleet]),
        homeward=np.stack([depot_arcs(vehicle.end, homeward=True) for vehicle in fleet]),
        reloading=reloading,
        releases=np.r_[0.0, releases_of(instance)] if has_day_rules(instance) else np.empty(0),
        roads=roads,
        curves=curves_of(instance),
        cargo=cargo_of(instance),
        cost_factor=cost_factor,
        time_factor=time_factor,
        round_steps=ROUNDINGS[instance.rounded][0],
        round_offset=ROUNDINGS[instance.rounded][1],
        time_weight=float(by_duration),
        time_epsilon=_time_epsilon(instance),
        energy_epsilon=EPSILON * float(vehicles["battery"].min()),
        first_budget=0.7 / max(instance.num_stations, 14),  # The more stations, the more labels a budget lets in.
        work_limit=forward_work(instance, bool(vehicles["partial"].any())),
        num_customers=instance.num_customers,
        num_stations=instance.num_stations,
        longest_subsequence=_most_customers(instance, vehicles)
        if lists_all_subsequences(instance)
        else LONGEST_SUBSEQUENCE,
        num_states=min(count_states(instance), 2**62),
        has_matrix=not is_planar(instance),
        metric=is_metric(instance) and not vehicles["has_break"].any(),
        has_fleet=instance.has_fleet,
        has_side_constraints=has_side_constraints(instance),
        has_day_rules=has_day_rules(instance),
        has_trips=has_trips(instance),
        has_prizes=instance.prizes is not None,
        is_limited=bool(vehicles["is_limited"].any()),
        has_work_limit=_is_forward_labelling_exact(instance),
        partial=bool(vehicles["partial"].any()),
        is_heuristic=False,
        shortlist=False,
    )


def lists_all_subsequences(instance: Instance) -> bool:
    """Say whether subsequences of any length are listed. Other instances can turn to forward labelling on a GPU too."""
    return instance.has_fleet or has_side_constraints(instance)


def _is_forward_labelling_exact(instance: Instance) -> bool:
    """Say whether forward labelling, whose labels know neither their load nor their departure, finds the optimum."""
    if has_day_rules(instance):
        return False
    unit_costs = vehicle_records(instance)["unit_cost"]
    # It counts the cost of the earlier routes in the unit of the vehicle at hand, which must not overflow.
    if not _LEAST_UNIT_COST <= unit_costs.min() <= unit_costs.max() <= 1 / _LEAST_UNIT_COST:
        return False
    has_windows = instance.schedule.time_windows is not None
    return not any(each.load_factor or (has_windows and each.max_duration < math.inf) for each in vehicles_of(instance))


def forward_work(instance: Instance, is_partial: bool) -> float:
    """Estimate the work per customer of forward labelling, which is what the lazy split may spend before it."""
    num_rounds = 2 * np.count_nonzero(vehicle_records(instance)["count"]) - 1
    num_stations = instance.num_stations
    # Without the triangle inequality it tries all station paths.
    station_paths = 1 if is_metric(instance) else 1 + num_stations**2 / 50
    breakpoints = 2 if is_partial else 1
    # A dearer detour to a faster station gives an earlier label, which matters if something closes.
    has_unlike_stations = any(len(set(curves.tolist())) > 1 for curves in curves_of(instance).of_station)
    speeds = (
        12 if has_unlike_stations and instance.objective == "distance" and _latest_closing(instance) < math.inf else 1
    )
    return 60.0 * (num_stations + 8) * station_paths * breakpoints * speeds * max(int(num_rounds), 1)


def _time_epsilon(instance: Instance) -> float:
    latest = _latest_closing(instance)
    if latest == math.inf and not any(vehicle.time_cost for vehicle in vehicles_of(instance)):
        return math.inf
    scale = min(latest, tolerances_of(instance).busy_time)
    return EPSILON * scale if scale < math.inf else 0.0


def _latest_closing(instance: Instance) -> float:
    """Return the latest finite end of any window, shift, duration or break, or inf if there is none."""
    closings = [instance.schedule.latest_closing]
    for vehicle in vehicles_of(instance):
        closings += [vehicle.shift[1], vehicle.max_duration, vehicle.break_window[1] if vehicle.has_break else None]
    return max((closing for closing in closings if closing is not None and closing < math.inf), default=math.inf)


def _most_customers(instance: Instance, vehicles: NDArray[np.void]) -> int:
    """Return a bound on the customers of any route, from each of their loads and from their service times."""
    cargo = cargo_of(instance)
    service_times = np.broadcast_to(instance.schedule.service_times, instance.num_customers)
    longest_day = vehicles["max_duration"]
    capacities = cargo.capacities.max(axis=0)
    if has_trips(instance):
        longest_day = np.minimum(longest_day, vehicles["due"] - vehicles["departure"])
        capacities = capacities * (vehicles["max_trips"].max() * (1 + 1e-9))
    limited: list[tuple[Any, Any]] = [(service_times, longest_day.max() * (1 + 1e-9))]
    for loads, capacity in zip(cargo.loads[:, 1:], capacities, strict=True):
        limited += [(loads["delivered"], capacity), (loads["picked"], capacity)]
    return max(1, min(int(np.searchsorted(np.cumsum(np.sort(amounts)), most, "right")) for amounts, most in limited))


def for_quick_costs(stacked: Tables) -> Any:
    """Return stacked tables for quick evaluations, with a wide first limit and coarse dominance.

    Where stations differ in speed, only a shortlist of them is tried on each arc. Among equal stations that would save
    little, and it overlooks those that are a little out of the way but in reach, or a shortcut two in a row.
    """
    vehicles = stacked.vehicles
    is_electric = vehicles["energy_scale"] > 0

    def least(values: Floats) -> Any:
        return np.where(is_electric.any(axis=1), values.min(axis=1, where=is_electric, initial=math.inf), 0.0)

    least_full_charge = least(vehicles["least_slope"] * vehicles["battery"])
    return stacked._replace(
        is_heuristic=True,
        shortlist=bool(np.ptp(stacked.curves.of_station, axis=2).any()),
        first_budget=0.05,
        work_limit=np.minimum(stacked.work_limit, QUICK_WORK_LIMIT),
        energy_epsilon=0.02 * least(vehicles["battery"]),
        time_epsilon=stacked.time_epsilon + (0.0 if stacked.time_weight else 0.15 * least_full_charge),
    )


def _sites(instance: Instance, roads: Roads) -> NDArray[np.void]:
    n = instance.num_customers
    schedule = instance.schedule
    sites = np.zeros(instance.num_nodes, SITE)
    if instance.coordinates is not None:
        sites["x"], sites["y"] = instance.coordinates.T
    sites["due"] = math.inf
    sites["energy_to_station"] = roads.to_station.energy.min(axis=1, initial=NO_ROAD)
    sites["energy_from_station"] = roads.from_station.energy.min(axis=1, initial=NO_ROAD)
    customers = sites[1 : n + 1]
    customers["demand"] = cargo_of(instance).loads["delivered"][0, 1:]
    customers["prize"] = math.inf if instance.prizes is None else instance.prizes
    customers["service"] = schedule.service_times
    if schedule.time_windows is not None:
        customers["opens"] = schedule.time_windows[:, 0]
        last_departure = max(vehicle.shift[0] for vehicle in vehicles_of(instance))
        customers["slack"] = tolerances_of(instance).at_closing(schedule.time_windows[:, 1], last_departure)
        customers["due"] = schedule.time_windows[:, 1] + customers["slack"]
    return sites


def _depot_arcs(
    instance: Instance, roads: Roads, cost_factor: float, time_factor: float, depot: int | None, homeward: bool
) -> NDArray[np.void]:
    """Return the arcs from a depot to every customer, or with `homeward` the other way."""
    sites = np.arange(instance.num_customers + 1, dtype=np.int64)
    arcs = np.zeros(len(sites), ARC)
    if depot is None:  # An open route ends at its last customer, with no stop after it.
        arcs["via_cost"] = arcs["via_time"] = math.inf
        return arcs
    start, end = (sites, depot) if homeward else (depot, sites)
    distance, energy = instance.legs(start, end)
    time = distance
    if instance.schedule.travel_times is not None:
        time = np.where(np.isinf(distance), math.inf, instance.schedule.travel_times[start, end])

    def least_via(toward: Floats, onward: Floats) -> Floats:
        values = toward[: len(sites)] + onward[depot] if homeward else toward[depot] + onward[: len(sites)]
        return values.min(axis=1, initial=math.inf)

    arcs["cost"] = (time if instance.objective == "duration" else distance) * cost_factor
    arcs["time"] = time * time_factor
    arcs["energy"] = np.minimum(distance if instance.energy is None else energy, NO_ROAD)
    arcs["via_cost"] = least_via(roads.toward.cost, roads.onward.cost) * cost_factor
    arcs["via_time"] = least_via(roads.toward.time, roads.onward.time) * time_factor
    arcs["via_energy"] = np.minimum(least_via(roads.toward.energy, roads.onward.energy), NO_ROAD)
    return arcs
