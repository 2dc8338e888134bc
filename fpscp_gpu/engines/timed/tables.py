"""What both back ends precompute from a timed instance. kernels/timed/tables.cuh mirrors these layouts.

Stations count from 0 here: station s is node ``num_customers + 1 + s``.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...instance import ROUNDINGS, Instance
from ...limits import CAPACITY_SLACK
from ...runtime.cpu.lanes import WIDTH
from ..fixed_point import capacity_scale
from ..network import is_metric
from ..plane import is_planar
from .curves import Curves, build_curves

Floats = NDArray[np.float64]

# A customer, or the depot in row 0.
SITE = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("demand", "i8"),
        ("opens", "f8"),
        ("closes", "f8"),  # No later than the depot.
        ("service", "f8"),
        ("deadline", "f8"),  # Whoever leaves later was late, or will be at the depot.
        ("charged_deadline", "f8"),  # The same, less the least time to charge what it takes to get away.
        ("least_charge", "f8"),  # Whoever leaves with less is stranded.
        ("home_energy", "f8"),  # Of the way home, if no other can be better; otherwise inf.
        ("most_charge", "f8"),  # With which anyone can come from a station.
        ("time_to_station", "f8"),  # These three are the least over all stations.
        ("time_from_station", "f8"),
        ("energy_to_station", "f8"),
    ],
    align=True,
)

LOOKAHEAD = 64  # The positions that are searched for a deadline that a label must miss.

# Bounds come from sums over the whole row. These shares of the battery and of the latest closing time keep them
# on the safe side of rounding and of the tolerances.
_ENERGY_MARGIN, _TIME_MARGIN = 1e-6, 1e-7
_HAIR = 1e-14  # Labels that differ by less than this share count as equal.
_BLOCK_CELLS = 2**17


class Legs(NamedTuple):
    """Each is multiplied by its scale in `Tables`, so that one array can serve as all three. inf is no road."""

    cost: Floats
    time: Floats
    energy: Floats


class Tables(NamedTuple):
    sites: NDArray[np.void]
    arcs: Legs  # [u, v] between sites; empty if they come from coordinates.
    to_station: Legs  # [node, s], from any node. Rows are padded for vectors.
    from_station: Legs  # [site, s]
    onward: Legs  # [site, s]: in each measure, no chain from s to the site takes less.
    curves: Curves
    cost_scale: float
    time_scale: float
    energy_scale: float
    round_steps: float
    round_offset: float
    time_weight: float  # 1 if time spent at stations is a cost, and otherwise 0.
    vehicle_cost: float
    stop_time: float
    departure: float
    longest_time: float  # In bounds, a longer arc counts as this long.
    time_slack: float
    time_hair: float  # inf if nothing ever closes, so that time decides nothing.
    battery: float  # An unlimited one is 1, and nothing takes energy.
    initial_charge: float
    energy_slack: float
    energy_hair: float
    energy_margin: float
    cargo: int  # In fixed point, like the demands.
    num_customers: int
    num_stations: int
    has_matrix: bool
    metric: bool
    partial: bool
    clocked: bool


def build_tables(instance: Instance) -> Tables:
    schedule, charging, n = instance.schedule, instance.charging, instance.num_customers
    unlimited, by_duration = instance.battery_capacity == math.inf, instance.objective == "duration"
    battery, latest = 1.0 if unlimited else instance.battery_capacity, schedule.latest_closing
    sites, stations = np.arange(n + 1), np.arange(n + 1, instance.num_nodes)
    has_matrix = not is_planar(instance)
    to_station = _legs(instance, np.arange(instance.num_nodes), stations)
    from_station = _legs(instance, sites, stations, inbound=True) if has_matrix else to_station
    time_scale = 1 / schedule.speed
    tables = Tables(
        sites=np.zeros(n + 1, SITE),
        arcs=_legs(instance, sites, sites if has_matrix else sites[:0]),
        to_station=to_station,
        from_station=from_station,
        onward=from_station if is_metric(instance) else _onward(to_station, from_station, n, len(stations)),
        curves=build_curves(charging.curve_per_station(len(stations), battery), battery),
        cost_scale=time_scale if by_duration else 1.0,
        time_scale=time_scale,
        energy_scale=0.0 if unlimited else instance.consumption_rate,
        round_steps=ROUNDINGS[instance.rounded][0],
        round_offset=ROUNDINGS[instance.rounded][1],
        time_weight=float(by_duration),
        vehicle_cost=instance.vehicle_cost,
        stop_time=charging.stop_time,
        departure=schedule.depot_window[0],
        longest_time=2 * (latest or 0.0),
        time_slack=CAPACITY_SLACK * (latest or 0.0),
        time_hair=math.inf if latest is None else _HAIR * latest,
        battery=battery,
        initial_charge=battery if charging.initial_charge is None else charging.initial_charge,
        energy_slack=CAPACITY_SLACK * battery,
        energy_hair=_HAIR * battery,
        energy_margin=_ENERGY_MARGIN * battery,
        cargo=capacity_scale(instance.cargo_capacity, n).limit,
        num_customers=n,
        num_stations=len(stations),
        has_matrix=has_matrix,
        metric=is_metric(instance),
        partial=charging.recharge == "partial",
        clocked=latest is not None,
    )
    closings = np.full(n, math.inf) if schedule.time_windows is None else schedule.time_windows[:, 1]
    return with_closings(
        tables._replace(sites=_sites(instance, tables)), instance, np.r_[schedule.depot_window[1], closings]
    )


def _legs(instance: Instance, nodes: NDArray[np.int64], others: NDArray[np.int64], inbound: bool = False) -> Legs:
    """From `nodes` to `others`, or the other way if `inbound`."""
    shape, travel_times = (len(nodes), len(others) + -len(others) % WIDTH), instance.schedule.travel_times
    distance = np.full(shape, math.inf)
    time = distance if travel_times is None else distance.copy()
    energy = distance if instance.energy is None else distance.copy()
    step = max(1, _BLOCK_CELLS // (len(others) or 1))
    for start in range(0, len(nodes), step):
        block, part = nodes[start : start + step, None], np.s_[start : start + step, : len(others)]
        ends = (others, block) if inbound else (block, others)
        distance[part], energies = instance.legs(*ends)
        if energy is not distance:
            energy[part] = energies
        if travel_times is not None:
            time[part] = np.where(np.isinf(energies), math.inf, travel_times[ends])
    return Legs(time if instance.objective == "duration" else distance, time, energy)


def _onward(to_station: Legs, from_station: Legs, n: int, m: int) -> Legs:
    """Shortest paths through stations, in each measure by itself and blind to the battery."""
    found: dict[int, Floats] = {}
    for leaving, arriving in zip(to_station, from_station, strict=True):
        if id(arriving) not in found:
            between, bound = leaving[n + 1 :, :m].copy(), arriving[: n + 1].copy()
            for middle in range(m):
                np.minimum(between, between[:, middle, None] + between[middle], out=between)
            for exit_ in range(m):
                np.minimum(bound[:, :m], arriving[: n + 1, exit_, None] + between[:, exit_], out=bound[:, :m])
            found[id(arriving)] = bound
    return Legs(*(found[id(arriving)] for arriving in from_station))


def _sites(instance: Instance, tables: Tables) -> NDArray[np.void]:
    """All but what depends on closing times."""
    n, schedule, sites = instance.num_customers, instance.schedule, tables.sites

    def least(table: Floats, scale: float) -> Floats:
        found = table[: n + 1].min(axis=1, initial=math.inf)
        return np.multiply(found, scale, out=found, where=np.isfinite(found))

    if instance.coordinates is not None:
        sites["x"], sites["y"] = instance.coordinates[: n + 1].T
    sites["demand"][1:] = capacity_scale(instance.cargo_capacity, n).units(instance.demands)
    sites["opens"][1:] = 0 if schedule.time_windows is None else schedule.time_windows[:, 0]
    sites["service"][1:] = schedule.service_times
    sites["most_charge"] = tables.battery - least(tables.from_station.energy, tables.energy_scale)
    sites["time_to_station"] = least(tables.to_station.time, tables.time_scale) + tables.stop_time
    sites["time_from_station"] = least(tables.from_station.time, tables.time_scale)
    sites["energy_to_station"] = least(tables.to_station.energy, tables.energy_scale)
    sites["home_energy"] = math.inf
    if tables.metric:
        sites["home_energy"] = instance.legs(np.arange(n + 1), 0)[0] * tables.energy_scale
        sites["least_charge"] = np.minimum(sites["home_energy"], sites["energy_to_station"])
    return sites


def with_closings(tables: Tables, instance: Instance, closings: Floats) -> Tables:
    """The tables under these closing times, of the depot and then of each customer."""
    sites, slope = tables.sites.copy(), tables.curves.least_slope
    sites["closes"] = np.minimum(closings, closings[0])
    served, homeward = sites["closes"] + sites["service"], np.full(len(sites), closings[0])
    charged_homeward = homeward
    if tables.metric:
        homeward = homeward - instance.legs(np.arange(len(sites)), 0)[0] * tables.time_scale
        charged_homeward = homeward - slope * sites["home_energy"]
    margin = _TIME_MARGIN * tables.longest_time
    sites["deadline"] = np.minimum(served, homeward) + margin
    sites["charged_deadline"] = np.minimum(served - slope * sites["least_charge"], charged_homeward) + margin
    sites["charged_deadline"] += 100 * slope * tables.energy_margin  # Every leg may overdraw the battery by its slack.
    return tables._replace(sites=sites)
