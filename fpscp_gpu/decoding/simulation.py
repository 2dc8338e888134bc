"""Simulates traced tours in compiled code, as `itinerary` would. kernels/decoding/simulation.cuh is its twin."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engines.cargo import cargo_of
from ..engines.curves import Curves, is_straight
from ..engines.plane import plane_distance
from ..engines.stacked_vehicles import stacked_curves_of, stacked_vehicles_of
from ..engines.stations import levels_on_leaving, time_to_charge
from ..engines.vehicles import NO_CURVE, curves_of, vehicle_records
from ..model.geometry import EARTH_RADIUS, ROUNDINGS
from ..model.instance import Instance, has_day_rules, vehicles_of
from ..model.instance_batch import InstanceBatch, first_instance_of, values_of
from ..model.solution import RELOAD
from ..model.tolerances import stacked_tolerances_of, tolerances_of
from ..model.working_day import releases_of
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.jit import inlined, outlined, widened
from ..runtime.cpu.structs import Struct
from ..runtime.outcome import Tours
from ..runtime.stacks import Stack, shared_by_all, stacked_records
from .clock import Clock, after, reloaded, rested, stopped, waited

Floats = NDArray[np.float64]

DROPPED = -1  # In place of a node. A stop that is left out on trial has its node negated.

# What a drive does, as bits.
NOTES_CHARGES = 1  # It writes the amounts that it takes into the tour.
JUST_ENOUGH = 2  # Under partial recharging, it takes only what brings it to the next stop, whatever the tour says.

# In place of the number of the place at which a break is taken. Each visit has two such places.
_NO_BREAK = -1
_BEGINS_AFTER_THE_BREAK = -2

_EQUAL_TIMES = 1e-8  # As a share of the clock's reading.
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
    releases: Floats  # Likewise; empty unless the instance `has_day_rules`.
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
    begins: float
    ends: float  # Unlike the arrival, it is after the last service of an open route.
    num_places: int  # For a break, up to the last that it reaches in time for one.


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
        releases=np.array(releases_of(instance), np.float64) if has_day_rules(instance) else np.empty(0),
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


@inlined
def drive_route(tables: SimulationTables, traces: Traces, at: int, mode: int) -> Driven:
    """Drive the route whose first visit is entry `at` of the tours. Its break goes where the day is shortest.

    The amounts of a full recharge are worked out anew. `mode` is 0, or has the bits NOTES_CHARGES and JUST_ENOUGH.
    """
    vehicle = tables.vehicles[type_of(tables, traces, at)]
    best = _drive(tables, traces, at, mode, _NO_BREAK)
    if vehicle.has_break:
        for place in range(_BEGINS_AFTER_THE_BREAK if vehicle.begins_freely else 0, best.num_places):
            route = _drive(tables, traces, at, mode, place)
            margin = _EQUAL_TIMES * route.ends
            gain = (best.ends - best.begins) - (route.ends - route.begins)
            is_better = gain > margin or (gain >= -margin and route.ends < best.ends - margin)
            if route.is_feasible and (is_better or not best.is_feasible):
                best = route
    return best


@outlined
def _drive(tables: SimulationTables, traces: Traces, at: int, mode: int, place: int) -> Driven:
    """Drive a route with its break at this place. The depot has place 0, and its k-th visit 2k - 1 and 2k."""
    kind = type_of(tables, traces, at)
    vehicle = tables.vehicles[kind]
    here = widened(vehicle.start)
    begins = arrival = vehicle.break_closes if place == _BEGINS_AFTER_THE_BREAK else vehicle.departure
    clock = Clock(begins, 0.0, math.inf, True)
    if place == 0:
        clock = rested(vehicle, clock)
    if len(tables.releases):
        clock = waited(clock, _release_of_trip(tables, traces, at), math.inf, math.inf)
    level = vehicle.initial_charge
    cost = distance = charged = waited_before_arrival = 0.0
    load = _first_load(tables, traces, vehicle, at) if vehicle.has_load_factor else 0.0
    served = stops = 0
    num_places = own_place = 1
    is_feasible = True
    while traces.nodes[at] != 0 or tables.returns[kind]:
        node = traces.nodes[at]
        if node <= DROPPED:
            at += 1
            continue
        there = node_at(vehicle, node)
        road = road_between(tables, here, there)
        cost += road.time if tables.by_duration else road.length
        distance += road.length
        level -= (vehicle.energy_scale + vehicle.scale_per_load * load) * road.energy
        clock = after(clock, road.time)
        arrival = clock.time
        waited_before_arrival = clock.waited
        is_feasible &= level >= -vehicle.energy_slack and road.length + road.time < math.inf
        if node == 0:
            break
        rests_first, rests_last = place == own_place, place == own_place + 1
        own_place += 2
        num_places = own_place if arrival <= vehicle.break_due else num_places
        if node <= len(tables.windows):
            window = tables.windows[node - 1]
            clock = rested(vehicle, clock) if rests_first else clock
            clock = after(waited(clock, window.opens, window.closes, window.due), window.service)
            clock = rested(vehicle, clock) if rests_last else clock
            load += tables.loads[0, node].picked - tables.loads[0, node].delivered
            served += 1
        elif node != RELOAD or vehicle.depot_curve != NO_CURVE:
            level = max(level, 0.0)
            levels = levels_on_leaving(vehicle, level)
            amount = traces.charges[at] if vehicle.partial else levels.least - level
            if vehicle.partial and mode & JUST_ENOUGH:
                amount = max(_energy_to_next_stop(tables, traces, kind, at, load) - level, 0.0)
            if node == RELOAD and not (vehicle.partial or traces.charges[at]):
                amount = 0.0
            is_feasible &= level + amount <= levels.most + vehicle.energy_slack
            if node == RELOAD:
                charging = time_to_charge(tables.curves, widened(vehicle.depot_curve), level, level + amount)
                clock = reloaded(vehicle, clock, charging, rests_first, rests_last)
                cost += max(charging - vehicle.reload_time, 0.0) if tables.by_duration else 0.0
            elif tables.is_general:
                curve = tables.curves.of_station[kind, node - len(tables.windows) - 1]
                charging = time_to_charge(tables.curves, curve, level, level + amount)
                is_in_turn = vehicle.partial and not is_straight(tables.curves, curve)
                clock = stopped(vehicle, clock, charging, is_in_turn, rests_first, rests_last)
                cost += vehicle.visit_cost + (charging if tables.by_duration else 0.0)
            if mode & NOTES_CHARGES and tables.is_general:
                traces.charges[at] = amount
            level += amount
            stops += node != RELOAD
            charged += amount
        else:
            clock = reloaded(vehicle, clock, 0.0, rests_first, rests_last)
        if node == RELOAD:
            clock = waited(clock, _release_of_trip(tables, traces, at + 1), math.inf, math.inf)
            load = _first_load(tables, traces, vehicle, at + 1) if vehicle.has_load_factor else 0.0
        here = there
        at += 1

    if vehicle.has_break and place == _NO_BREAK:
        clock = waited(clock, 0.0, vehicle.break_closes, vehicle.break_due)
    delay = min(clock.most_delay, clock.waited) if tables.leaves_when_needed or vehicle.has_max_duration else 0.0
    arrival += max(delay - waited_before_arrival, 0.0)
    begins += delay
    is_feasible &= clock.is_in_time and clock.time <= vehicle.due and clock.time - begins <= vehicle.max_duration
    cost += vehicle.time_cost * (clock.time - begins) if vehicle.time_cost else 0.0
    return Driven(
        at, cost, distance, stops, charged, arrival - begins, arrival, served, level, is_feasible,
        begins, clock.time, num_places,
    )  # fmt: skip


@inlined
def node_at(vehicle: Any, entry: int) -> int:
    """Return the node of an entry after a route's first, where its depots are 0 and RELOAD."""
    if entry == RELOAD:
        return widened(vehicle.start)
    return widened(entry) if entry else widened(vehicle.end)


@inlined
def _release_of_trip(tables: SimulationTables, traces: Traces, at: int) -> float:
    """Return when the trip may leave whose first visit is entry `at`."""
    release = 0.0
    while traces.nodes[at] != 0 and traces.nodes[at] != RELOAD:
        if 0 < traces.nodes[at] <= len(tables.windows):
            release = max(release, tables.releases[traces.nodes[at] - 1])
        at += 1
    return release


@inlined
def _energy_to_next_stop(tables: SimulationTables, traces: Traces, kind: int, at: int, load: float) -> float:
    """Return the energy from the stop at entry `at` to the next place to charge, or to the end of the route."""
    vehicle = tables.vehicles[kind]
    here = node_at(vehicle, traces.nodes[at])
    energy = 0.0
    while True:
        if traces.nodes[at] == RELOAD:
            load = _first_load(tables, traces, vehicle, at + 1)
        at += 1
        node = widened(traces.nodes[at])
        if node <= DROPPED:
            continue
        if node or tables.returns[kind]:
            road = road_between(tables, here, node_at(vehicle, node))
            energy += (vehicle.energy_scale + vehicle.scale_per_load * load) * road.energy
        if 0 < node <= len(tables.windows):
            load += tables.loads[0, node].picked - tables.loads[0, node].delivered
        elif node != RELOAD or vehicle.depot_curve != NO_CURVE:
            return energy
        here = node_at(vehicle, node)


@inlined
def _first_load(tables: SimulationTables, traces: Traces, vehicle: Any, at: int) -> float:
    """Return the load with which the trip that begins at entry `at` leaves its depot."""
    delivered = 0.0
    while traces.nodes[at] != 0 and traces.nodes[at] != RELOAD:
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
