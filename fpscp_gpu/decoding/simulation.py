"""Simulates traced tours in compiled code, as `itinerary` would. kernels/decoding/simulation.cuh is its twin."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engines.cargo import cargo_of
from ..engines.curves import Curves
from ..engines.plane import plane_distance
from ..engines.stacked_vehicles import stacked_curves_of, stacked_vehicles_of
from ..engines.stations import levels_on_leaving, time_to_charge
from ..engines.vehicles import curves_of, vehicle_records
from ..model.geometry import EARTH_RADIUS, ROUNDINGS
from ..model.instance import Instance, vehicles_of
from ..model.instance_batch import InstanceBatch, first_instance_of, values_of
from ..model.tolerances import stacked_tolerances_of, tolerances_of
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.jit import inlined, outlined, widened
from ..runtime.cpu.structs import Struct
from ..runtime.outcome import Tours
from ..runtime.stacks import Stack, shared_by_all, stacked_records

Floats = NDArray[np.float64]

DROPPED = -1  # In place of a node. A stop that is left out on trial has its node negated.

# What a drive does, as bits.
NOTES_CHARGES = 1  # It writes the amounts that it takes into the tour.
JUST_ENOUGH = 2  # Under partial recharging, it takes only what brings it to the next stop, whatever the tour says.

_NO_MATRIX = np.empty((0, 0))
_ALWAYS_OPEN = np.array([[(0, math.inf)]], np.float64)
_WINDOW = np.dtype([("opens", "f8"), ("closes", "f8"), ("due", "f8"), ("service", "f8")], align=True)


class SimulationTables(NamedTuple):
    """What it takes to drive the routes of one instance."""

    points: Floats  # Empty, like each matrix, if the instance has none.
    distances: Floats
    energy: Floats
    travel_times: Floats
    windows: NDArray[np.void]  # Per customer.
    vehicles: NDArray[np.void]
    returns: NDArray[np.int64]
    curves: Curves
    loads: NDArray[np.void]  # As in `Cargo`.
    speed: float
    round_steps: float
    round_offset: float
    geographic: bool
    is_general: bool
    by_duration: bool
    leaves_when_needed: bool


class Traces(NamedTuple):
    """The tours of a batch, as in `Tours`."""

    offsets: NDArray[np.int64]
    nodes: NDArray[np.int32]
    charges: Floats
    vehicle_types: NDArray[np.int32]
    is_wanted: NDArray[np.bool_]  # Per row. The others have no plan, or a GPU has dealt with them.
    rows_per_instance: int


class Driven(NamedTuple):
    """What driving one route comes to."""

    end: int  # Its last entry in the tour.
    cost: float  # In the labels' own unit.
    distance: float
    stops: int
    charged: float
    duration: float
    arrival: float
    served: int
    level: float  # At its end, above the reserve.
    is_feasible: bool  # By the battery and the clock.


@kept_with_owner
def simulation_tables_of(instance: Instance | InstanceBatch) -> Stack[SimulationTables]:
    """Return the tables of each instance. One by itself is a stack of one."""
    if isinstance(instance, InstanceBatch):
        return Stack(_tables_of_many(instance), len(instance))
    return Stack(shared_by_all(_tables_of(instance)), 1)


def _tables_of(instance: Instance) -> SimulationTables:
    schedule = instance.schedule
    vehicles = vehicles_of(instance)
    windows = np.empty(instance.num_customers, _WINDOW)
    windows["opens"], windows["closes"] = (0, math.inf) if schedule.time_windows is None else schedule.time_windows.T
    last_departure = max(vehicle.shift[0] for vehicle in vehicles)
    windows["due"] = windows["closes"] + tolerances_of(instance).at_closing(windows["closes"], last_departure)
    windows["service"] = schedule.service_times
    matrices = instance.coordinates, instance.distances, instance.energy, schedule.travel_times
    points, distances, energy, travel_times = (_NO_MATRIX if matrix is None else matrix for matrix in matrices)
    return SimulationTables(
        points=points,
        distances=distances,
        energy=energy,
        travel_times=travel_times,
        windows=windows,
        vehicles=vehicle_records(instance),
        returns=np.array([vehicle.end is not None for vehicle in vehicles], np.int64),
        curves=curves_of(instance),
        loads=cargo_of(instance).loads,
        speed=float(schedule.speed),
        round_steps=ROUNDINGS[instance.rounded][0],
        round_offset=ROUNDINGS[instance.rounded][1],
        geographic=instance.geographic,
        is_general=instance.is_timed,
        by_duration=instance.objective == "duration",
        leaves_when_needed=all(vehicle.shift == (0, math.inf) for vehicle in vehicles),
    )


def _tables_of_many(batch: InstanceBatch) -> SimulationTables:
    """Stack the tables. The first instance's loads serve for all, since only a load factor makes them count."""
    values = values_of(batch)
    opens, closes = np.moveaxis(_ALWAYS_OPEN if values.time_windows is None else values.time_windows, 2, 0)
    due = closes
    if values.time_windows is not None:
        due = closes + stacked_tolerances_of(batch).at_closing(closes, values.depot_window[:, :1])
    return shared_by_all(_tables_of(first_instance_of(batch)))._replace(
        points=values.coordinates,
        windows=stacked_records(
            _WINDOW, (batch.num_customers,), opens=opens, closes=closes, due=due, service=values.service_times
        ),
        vehicles=stacked_vehicles_of(batch),
        curves=stacked_curves_of(batch),
        speed=values.speed,
        is_general=batch.is_timed,
        leaves_when_needed=(values.depot_window == (0, math.inf)).all(axis=1),
    )


def traces_of(instance: Instance | InstanceBatch, tours: Tours, is_wanted: NDArray[np.bool_]) -> Struct[Traces]:
    num_instances = len(instance) if isinstance(instance, InstanceBatch) else 1
    return Struct(Traces(tours.offsets, *tours.visits, is_wanted, max(len(is_wanted) // num_instances, 1)))


@inlined
def type_of(tables: SimulationTables, traces: Traces, at: int) -> int:
    """Return the index of the vehicle that drives to this entry of the tours."""
    return traces.vehicle_types[at] if tables.is_general else 0


@outlined
def drive_route(tables: SimulationTables, traces: Traces, at: int, mode: int) -> Driven:
    """Drive the route whose first visit is entry `at` of the tours.

    The amounts of a full recharge are worked out anew. `mode` is 0, or has the bits NOTES_CHARGES and JUST_ENOUGH.
    """
    kind = type_of(tables, traces, at)
    vehicle = tables.vehicles[kind]
    here = widened(vehicle.start)
    time = arrival = vehicle.departure
    level = vehicle.initial_charge
    cost = distance = charged = waited = waited_before_arrival = 0.0
    most_delay = math.inf
    load = _first_load(tables, traces, vehicle, at) if vehicle.has_load_factor else 0.0
    served = stops = 0
    is_feasible = True
    while traces.nodes[at] != 0 or tables.returns[kind]:
        node = traces.nodes[at]
        if node <= DROPPED:
            at += 1
            continue
        there = node if node else widened(vehicle.end)
        road = road_between(tables, here, there)
        cost += road.time if tables.by_duration else road.length
        distance += road.length
        level -= (vehicle.energy_scale + vehicle.scale_per_load * load) * road.energy
        time = arrival = time + road.time
        waited_before_arrival = waited
        is_feasible &= level >= -vehicle.energy_slack and road.length + road.time < math.inf
        if node == 0:
            break
        if node <= len(tables.windows):
            window = tables.windows[node - 1]
            is_feasible &= time <= window.due
            most_delay = min(most_delay, waited + max(window.closes - time, 0.0))
            waited += max(window.opens - time, 0.0)
            time = max(time, window.opens) + window.service
            load += tables.loads[0, node].picked - tables.loads[0, node].delivered
            served += 1
        else:
            level = max(level, 0.0)
            levels = levels_on_leaving(vehicle, level)
            amount = traces.charges[at] if vehicle.partial else levels.least - level
            if vehicle.partial and mode & JUST_ENOUGH:
                amount = max(_energy_to_next_stop(tables, traces, kind, at, load) - level, 0.0)
            is_feasible &= level + amount <= levels.most + vehicle.energy_slack
            if tables.is_general:
                curve = tables.curves.of_station[kind, node - len(tables.windows) - 1]
                stay = time_to_charge(tables.curves, curve, level, level + amount)
                time += vehicle.stop_time + stay
                cost += vehicle.visit_cost + (stay if tables.by_duration else 0.0)
                if mode & NOTES_CHARGES:
                    traces.charges[at] = amount
            level += amount
            stops += 1
            charged += amount
        here = there
        at += 1

    delay = min(most_delay, waited) if tables.leaves_when_needed or vehicle.has_max_duration else 0.0
    arrival += max(delay - waited_before_arrival, 0.0)
    duration = arrival - vehicle.departure - delay
    is_in_time = time <= vehicle.due and time - vehicle.departure - delay <= vehicle.max_duration
    return Driven(at, cost, distance, stops, charged, duration, arrival, served, level, is_feasible and is_in_time)


@inlined
def _energy_to_next_stop(tables: SimulationTables, traces: Traces, kind: int, at: int, load: float) -> float:
    """Return the energy from the stop at entry `at` to the next one, or to the end of the route."""
    vehicle = tables.vehicles[kind]
    here = widened(traces.nodes[at])
    energy = 0.0
    while True:
        at += 1
        node = widened(traces.nodes[at])
        if node <= DROPPED:
            continue
        if node or tables.returns[kind]:
            road = road_between(tables, here, node if node else widened(vehicle.end))
            energy += (vehicle.energy_scale + vehicle.scale_per_load * load) * road.energy
        if node == 0 or node > len(tables.windows):
            return energy
        load += tables.loads[0, node].picked - tables.loads[0, node].delivered
        here = node


@inlined
def _first_load(tables: SimulationTables, traces: Traces, vehicle: Any, at: int) -> float:
    """Return the load with which the route that begins at entry `at` leaves its depot."""
    delivered = 0.0
    while traces.nodes[at] != 0:
        if 0 < traces.nodes[at] <= len(tables.windows):
            delivered += tables.loads[0, traces.nodes[at]].delivered
        at += 1
    return max(delivered, vehicle.full_load)


class Road(NamedTuple):
    length: float
    time: float
    energy: float  # Without the vehicle's scale.


@inlined
def road_between(tables: SimulationTables, here: int, there: int) -> Road:
    if here == there:
        return Road(0.0, 0.0, 0.0)
    length = _length(tables, here, there)
    time = tables.travel_times[here, there] if len(tables.travel_times) else length / tables.speed
    return Road(length, time, tables.energy[here, there] if len(tables.energy) else length)


@inlined
def _length(tables: SimulationTables, here: int, there: int) -> float:
    if len(tables.distances):
        return tables.distances[here, there]
    across = tables.points[here, 0] - tables.points[there, 0]
    along = tables.points[here, 1] - tables.points[there, 1]
    if tables.geographic:
        narrowing = math.cos(math.radians(tables.points[here, 0])) * math.cos(math.radians(tables.points[there, 0]))
        haversine = math.sin(math.radians(across) / 2) ** 2 + narrowing * math.sin(math.radians(along) / 2) ** 2
        across, along = 2 * EARTH_RADIUS * math.asin(math.sqrt(min(haversine, 1.0))), 0.0
    return plane_distance(across, along, tables.round_steps, tables.round_offset)
