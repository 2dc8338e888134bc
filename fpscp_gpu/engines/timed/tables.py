"""What both back ends precompute from a timed instance. kernels/timed/tables.cuh mirrors these layouts."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...instance import ROUNDINGS, Instance
from ...schedule import Curve
from ...tolerances import tolerances_of
from ..fixed_point import cargo_scale
from ..network import is_metric
from ..plane import is_planar
from .curves import Curves, above_reserve, build_curves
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
        ("energy_to_station", "f8"),  # These two are the least over all stations.
        ("energy_from_station", "f8"),
    ],
    align=True,
)

# One per type of vehicle. Levels of charge count from the reserve.
VEHICLE = np.dtype(
    [
        ("fixed_cost", "f8"),
        ("departure", "f8"),
        ("due", "f8"),  # At the depot, as for a site.
        ("slack", "f8"),
        ("battery", "f8"),  # An unlimited one is 1, and nothing takes energy.
        ("initial_charge", "f8"),
        ("energy_scale", "f8"),
        ("energy_slack", "f8"),
        ("energy_per_cost", "f8"),  # No way takes more. inf unless it may also pass stations without charging.
        ("least_slope", "f8"),  # The time per energy at the fastest station.
        ("stop_time", "f8"),
        ("visit_cost", "f8"),  # Of a stop that charges nothing.
        ("cargo", "i8"),  # In fixed point, like the demands.
        ("index", "i4"),
        ("num_stations", "i4"),
        ("partial", "i4"),
        ("stations_differ", "i4"),  # Whether one may be worth a detour from another, to charge faster.
    ],
    align=True,
)

# From one site to another: straight, and the least in each measure of any way through stations. Energies are without
# the vehicle's scale, and finite.
ARC = np.dtype([(name, "f8") for name in ("cost", "time", "energy", "via_cost", "via_time", "via_energy")], align=True)

NO_ROAD = 1e300  # An energy that no battery holds, and that a scale of 0 still turns into 0.
LONGEST_STRETCH = 96  # A row with longer routes is labelled in one pass.

_HAIR = 1e-14  # Labels that differ by less than this share count as equal.


class Tables(NamedTuple):
    sites: NDArray[np.void]
    vehicles: NDArray[np.void]
    outbound: NDArray[np.void]  # [vehicle type, site]: the arc from its depot,
    homeward: NDArray[np.void]  # and that back to it.
    roads: Roads
    curves: Curves
    cost_scale: float
    time_scale: float
    round_steps: float
    round_offset: float
    time_weight: float  # 1 if time spent at stations is a cost, and otherwise 0.
    time_hair: float  # inf if nothing ever closes, so that time decides nothing.
    energy_hair: float
    first_budget: float  # A route is first priced under a limit this share above its bound.
    patience: float  # The work per customer after which the lazy split gives way to one pass.
    num_customers: int
    num_stations: int
    longest_stretch: int
    has_matrix: bool
    metric: bool
    partial: bool  # Whether any vehicle chooses its amounts.
    shortlist: bool  # Whether to try only a few stations, for a quick price that need not be the least.


def build_tables(instance: Instance) -> Tables:
    roads = roads_of(instance)
    by_duration = instance.objective == "duration"
    time_scale = 1 / instance.schedule.speed
    cost_scale = time_scale if by_duration else 1.0
    per_station = _curves_of(instance)
    curves = build_curves([per_station], instance.num_stations)
    vehicles = _vehicles(instance, curves)
    latest = instance.schedule.latest_closing
    return Tables(
        sites=_sites(instance, roads),
        vehicles=vehicles,
        outbound=_depot_arcs(instance, roads, 0, cost_scale, time_scale, homeward=False)[None],
        homeward=_depot_arcs(instance, roads, 0, cost_scale, time_scale, homeward=True)[None],
        roads=roads,
        curves=curves,
        cost_scale=cost_scale,
        time_scale=time_scale,
        round_steps=ROUNDINGS[instance.rounded][0],
        round_offset=ROUNDINGS[instance.rounded][1],
        time_weight=float(by_duration),
        time_hair=math.inf if latest is None else _HAIR * min(latest, tolerances_of(instance).busy_time),
        energy_hair=_HAIR * float(vehicles["battery"].min()),
        first_budget=0.7 / max(instance.num_stations, 14),  # The more stations, the more labels a budget lets in.
        patience=_patience(instance),
        num_customers=instance.num_customers,
        num_stations=instance.num_stations,
        longest_stretch=LONGEST_STRETCH,
        has_matrix=not is_planar(instance),
        metric=is_metric(instance),
        partial=bool(vehicles["partial"].any()),
        shortlist=False,
    )


def _patience(instance: Instance) -> float:
    """Roughly what one pass would take. Without the triangle inequality it tries all chains of stations."""
    num_stations = instance.num_stations
    chains = 1 if is_metric(instance) else 1 + num_stations**2 / 50
    corners = 2 if instance.charging.recharge == "partial" else 1
    return 60.0 * (num_stations + 8) * chains * corners


def with_shortlist(tables: Tables) -> Tables:
    """Few stations, a wide first budget, and coarse dominance keep every pricing short."""
    battery = float(tables.vehicles["battery"].min())
    least_full_charge = float((tables.vehicles["least_slope"] * tables.vehicles["battery"]).min())
    return tables._replace(
        shortlist=True,
        first_budget=0.05,
        patience=min(tables.patience, 4000.0),
        energy_hair=0.02 * battery,
        time_hair=tables.time_hair + (0.0 if tables.time_weight else 0.15 * least_full_charge),
    )


def _curves_of(instance: Instance) -> list[Curve]:
    charging, battery = instance.charging, instance.battery_capacity
    if battery == math.inf:
        return [((0.0, 0.0), (1.0, 0.0))] * instance.num_stations
    return [
        above_reserve(curve, charging.reserve) for curve in charging.curve_per_station(instance.num_stations, battery)
    ]


def _vehicles(instance: Instance, curves: Curves) -> NDArray[np.void]:
    charging, schedule = instance.charging, instance.schedule
    by_duration = instance.objective == "duration"
    tolerances = tolerances_of(instance)
    vehicles = np.zeros(1, VEHICLE)
    vehicle = vehicles[0]
    vehicle["fixed_cost"] = instance.vehicle_cost
    vehicle["departure"] = schedule.depot_window[0]
    vehicle["slack"] = tolerances.at_closing(schedule.depot_window[1], schedule.depot_window[0])
    vehicle["due"] = schedule.depot_window[1] + vehicle["slack"]
    vehicle["battery"] = vehicle["initial_charge"] = 1.0
    vehicle["energy_per_cost"] = math.inf
    if instance.battery_capacity < math.inf:
        initial_charge = instance.battery_capacity if charging.initial_charge is None else charging.initial_charge
        vehicle["battery"] = instance.battery_capacity - charging.reserve
        vehicle["initial_charge"] = initial_charge - charging.reserve
        vehicle["energy_scale"] = instance.consumption_rate
        vehicle["energy_slack"] = tolerances.energy * instance.battery_capacity
        vehicle["partial"] = charging.recharge == "partial"
        proportional = instance.energy is None and not (by_duration and schedule.travel_times is not None)
        if vehicle["partial"] and proportional and instance.consumption_rate:
            vehicle["energy_per_cost"] = instance.consumption_rate * (schedule.speed if by_duration else 1)
    vehicle["least_slope"] = curves.segments["slope"][0, 0]
    vehicle["stop_time"] = charging.stop_time
    vehicle["visit_cost"] = charging.stop_cost + by_duration * charging.stop_time
    vehicle["cargo"] = cargo_scale(instance).limit
    vehicle["num_stations"] = instance.num_stations
    vehicle["stations_differ"] = vehicle["partial"] and len(set(curves.of_station[0].tolist())) > 1
    return vehicles


def _sites(instance: Instance, roads: Roads) -> NDArray[np.void]:
    n, schedule = instance.num_customers, instance.schedule
    sites = np.zeros(instance.num_nodes, SITE)
    if instance.coordinates is not None:
        sites["x"], sites["y"] = instance.coordinates.T
    sites["due"] = math.inf
    sites["energy_to_station"] = roads.to_station.energy.min(axis=1, initial=NO_ROAD)
    sites["energy_from_station"] = roads.from_station.energy.min(axis=1, initial=NO_ROAD)
    customers = sites[1 : n + 1]
    customers["demand"] = cargo_scale(instance).units(instance.demands)
    customers["service"] = schedule.service_times
    if schedule.time_windows is not None:
        customers["opens"] = schedule.time_windows[:, 0]
        customers["slack"] = tolerances_of(instance).at_closing(schedule.time_windows[:, 1], schedule.depot_window[0])
        customers["due"] = schedule.time_windows[:, 1] + customers["slack"]
    return sites


def _depot_arcs(
    instance: Instance, roads: Roads, depot: int, cost_scale: float, time_scale: float, homeward: bool
) -> NDArray[np.void]:
    sites = np.arange(instance.num_customers + 1, dtype=np.int64)
    start, end = (sites, depot) if homeward else (depot, sites)
    distance, energy = instance.legs(start, end)
    time = distance
    if instance.schedule.travel_times is not None:
        time = np.where(np.isinf(distance), math.inf, instance.schedule.travel_times[start, end])

    def least_via(toward: Floats, onward: Floats) -> Floats:
        ways = toward[: len(sites)] + onward[depot] if homeward else toward[depot] + onward[: len(sites)]
        return ways.min(axis=1, initial=math.inf)

    arcs = np.zeros(len(sites), ARC)
    arcs["cost"] = (time if instance.objective == "duration" else distance) * cost_scale
    arcs["time"] = time * time_scale
    arcs["energy"] = np.minimum(distance if instance.energy is None else energy, NO_ROAD)
    arcs["via_cost"] = least_via(roads.toward.cost, roads.onward.cost) * cost_scale
    arcs["via_time"] = least_via(roads.toward.time, roads.onward.time) * time_scale
    arcs["via_energy"] = np.minimum(least_via(roads.toward.energy, roads.onward.energy), NO_ROAD)
    return arcs
