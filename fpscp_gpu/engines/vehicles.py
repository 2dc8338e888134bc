"""The types of vehicle, as the general engine, the search and the simulation of tours read them.

kernels/common/vehicle.cuh mirrors the layout.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance, begins_freely, has_day_rules, pooled_counts, vehicles_of
from ..model.limits import MAX_FLEET_STATES
from ..model.stations import Curve
from ..model.tolerances import duration_slack, tolerances_of
from ..model.vehicle import Vehicle
from ..runtime.caches import kept_with_owner
from .curves import Curves, above_reserve, build_curves
from .fixed_point import cargo_limits, cargo_scale
from .network import is_metric

# Levels of charge count from the reserve. Labels, bounds and route costs are in units of `unit_cost`.
VEHICLE = np.dtype(
    [
        ("fixed_cost", "f8"),
        ("unit_cost", "f8"),
        ("departure", "f8"),
        ("due", "f8"),  # At the end of the route, as for a site.
        ("slack", "f8"),
        ("max_duration", "f8"),  # With its tolerance,
        ("stated_duration", "f8"),  # and without, if it `has_max_duration`.
        ("battery", "f8"),  # The most that it ever holds. An unlimited one is 1, and nothing takes energy.
        ("ceiling", "f8"),
        ("initial_charge", "f8"),
        ("energy_scale", "f8"),  # When it is empty,
        ("scale_per_load", "f8"),  # and what each unit of load adds to that.
        ("full_load", "f8"),  # That with which it leaves, if it leaves full; otherwise 0.
        ("energy_slack", "f8"),
        ("energy_per_cost", "f8"),  # No path takes more. inf unless it may also pass stations without charging.
        ("least_slope", "f8"),  # The time per energy at the fastest station.
        ("stop_time", "f8"),
        ("visit_cost", "f8"),  # Of a stop that charges nothing; inf if it visits no station.
        ("free_range", "f8"),  # A route that costs no more without a stop needs none.
        ("time_cost", "f8"),
        ("reload_time", "f8"),
        ("break_duration", "f8"),  # These four count only if it `has_break`.
        ("break_opens", "f8"),
        ("break_closes", "f8"),
        ("break_due", "f8"),  # The same with its tolerance.
        ("cargo", "i8"),  # In fixed point, like the demands.
        ("stride", "i8"),  # What one more of them adds to a state of the fleet, if it `is_limited`.
        ("count", "i4"),  # With those of equal types, and no more than there are customers.
        ("index", "i4"),
        ("base", "i4"),  # The first type with the same depots, shift, longest duration and trips.
        ("start", "i4"),  # The nodes of its depots.
        ("end", "i4"),
        ("partial", "i4"),
        ("max_trips", "i4"),  # No more than there are customers.
        ("depot_curve", "i4"),  # NO_CURVE unless it charges between two trips.
        ("stations_differ", "?"),  # Whether one may be worth a detour from another, to charge faster.
        ("has_one_rate", "?"),  # Whether all stations charge it equally fast, at every level.
        ("has_max_duration", "?"),
        ("has_load_factor", "?"),
        ("leaves_full", "?"),  # Only with a load factor, since it changes nothing else.
        ("is_limited", "?"),  # Whether its count can run out.
        ("has_break", "?"),
        ("begins_freely", "?"),  # Whether its day begins when it likes. Only the rules of a working day ask.
    ],
    align=True,
)

NO_CURVE = -1

_FULLEST = 1 + 1e-6  # As a share of the capacity, with any tolerance.
_LEAST_UNIT_COST = 1e-30  # Times the costs of a stop and of time, which are divided by the unit cost.


@kept_with_owner
def curves_of(instance: Instance) -> Curves:
    vehicles = vehicles_of(instance)
    per_type = [_curves_for(instance, vehicle) for vehicle in vehicles]
    return build_curves(per_type, instance.num_stations, [vehicle.depot_curve for vehicle in vehicles])


def _curves_for(instance: Instance, vehicle: Vehicle) -> list[Curve]:
    if vehicle.battery_capacity == math.inf:
        return [((0.0, 0.0), (1.0, 0.0))] * (instance.num_stations if vehicle.visits_stations else 0)
    curves = vehicle.curves(instance.num_stations)
    return [above_reserve(curve, vehicle.reserve) for curve in curves]


def count_states(instance: Instance) -> int:
    """Count the states of the fleet. A state says how many vehicles of each limited type are in use."""
    return math.prod(int(count) + 1 for count in pooled_counts(instance) if count < instance.num_customers)


@kept_with_owner
def vehicle_records(instance: Instance) -> NDArray[np.void]:
    curves = curves_of(instance)
    bases = [
        (each.start, each.end, each.shift, each.max_duration, each.max_trips, each.reload_time)
        for each in vehicles_of(instance)
    ]
    records = np.zeros(len(vehicles_of(instance)), VEHICLE)
    records["cargo"] = cargo_limits(instance)
    counts = pooled_counts(instance)
    stride = 1
    n = instance.num_customers
    for index, (record, vehicle) in enumerate(zip(records, vehicles_of(instance), strict=True)):
        _fill_costs_and_times(record, instance, vehicle)
        _fill_battery(record, instance, vehicle)
        _fill_working_day(record, instance, vehicle)
        record["index"] = index
        record["base"] = bases.index(bases[index])
        record["free_range"] = _free_range(instance, vehicle)
        record["start"] = vehicle.start
        record["end"] = vehicle.start if vehicle.end is None else vehicle.end
        record["least_slope"] = curves.segments["slope"][index, 0]
        record["stations_differ"] = record["partial"] and len(set(curves.of_station[index].tolist())) > 1
        record["has_one_rate"] = (curves.segments["slope"][curves.of_station[index]] == record["least_slope"]).all()
        record["count"] = min(counts[index], n)
        if 0 < record["count"] < n and stride < MAX_FLEET_STATES:
            record["is_limited"] = True
            record["stride"] = stride
            stride *= int(record["count"]) + 1
    charges_at_depot = np.array([vehicle.depot_curve is not None for vehicle in vehicles_of(instance)], np.bool_)
    records["depot_curve"] = NO_CURVE
    records["depot_curve"][charges_at_depot] = range(
        len(curves.segments) - charges_at_depot.sum(), len(curves.segments)
    )
    return records


def _fill_costs_and_times(record: np.void, instance: Instance, vehicle: Vehicle) -> None:
    (leaves, is_back_by) = vehicle.shift
    unit_cost = max(vehicle.unit_cost, _LEAST_UNIT_COST * max(vehicle.stop_cost, vehicle.time_cost), 1e-300)
    record["fixed_cost"] = vehicle.vehicle_cost
    record["unit_cost"] = unit_cost
    record["departure"] = leaves
    record["slack"] = tolerances_of(instance).at_closing(is_back_by, leaves)
    record["due"] = is_back_by + record["slack"]
    record["max_duration"] = vehicle.max_duration + duration_slack(instance, vehicle.max_duration)
    if vehicle.max_duration < math.inf:
        record["has_max_duration"] = True
        record["stated_duration"] = vehicle.max_duration
    record["stop_time"] = record["visit_cost"] = math.inf
    if vehicle.visits_stations:
        record["stop_time"] = vehicle.stop_time
        record["visit_cost"] = vehicle.stop_cost / unit_cost
        if instance.objective == "duration":
            record["visit_cost"] += vehicle.stop_time


def _fill_working_day(record: np.void, instance: Instance, vehicle: Vehicle) -> None:
    record["time_cost"] = vehicle.time_cost / record["unit_cost"]
    record["max_trips"] = min(vehicle.max_trips, instance.num_customers)
    record["reload_time"] = vehicle.reload_time
    record["begins_freely"] = has_day_rules(instance) and begins_freely(instance, vehicle)
    if vehicle.has_break:
        opens, closes = vehicle.break_window
        record["has_break"] = True
        record["break_duration"] = vehicle.break_duration
        record["break_opens"] = opens
        record["break_closes"] = closes
        record["break_due"] = closes + tolerances_of(instance).at_closing(closes, vehicle.shift[0])


def _fill_battery(record: np.void, instance: Instance, vehicle: Vehicle) -> None:
    battery = vehicle.battery_capacity
    schedule = instance.schedule
    record["battery"] = record["ceiling"] = record["initial_charge"] = 1.0
    record["energy_per_cost"] = math.inf
    if battery == math.inf:
        return
    record["battery"] = max(vehicle.ceiling, vehicle.initial_charge) - vehicle.reserve
    record["ceiling"] = vehicle.ceiling - vehicle.reserve
    record["initial_charge"] = vehicle.initial_charge - vehicle.reserve
    record["energy_scale"] = vehicle.consumption_rate
    if vehicle.load_factor:
        record["has_load_factor"] = True
        record["leaves_full"] = instance.leaves_full
        full_load = vehicle.capacities[0] * cargo_scale(instance).per_amount
        record["scale_per_load"] = vehicle.consumption_rate * vehicle.load_factor / full_load
        record["full_load"] = full_load if instance.leaves_full else 0.0
    record["energy_slack"] = tolerances_of(instance).energy * battery
    record["partial"] = vehicle.recharge == "partial"
    by_duration = instance.objective == "duration"
    is_proportional = instance.energy is None and not (by_duration and schedule.travel_times is not None)
    if record["partial"] and is_proportional and vehicle.consumption_rate:
        record["energy_per_cost"] = _most_consumption(vehicle) * (schedule.speed if by_duration else 1)


def _most_consumption(vehicle: Vehicle) -> float:
    return vehicle.consumption_rate * (1 + vehicle.load_factor * _FULLEST)


def _free_range(instance: Instance, vehicle: Vehicle) -> float:
    """Return the cost up to which a route surely needs no stop and gains nothing by one, or -1 if there is none.

    Without the triangle inequality, a path through a station may be shorter than the arc. In the paper's model that
    also holds for a path through the depot.
    """
    if not is_metric(instance) and (instance.num_stations or not instance.is_timed):
        return -1.0
    if vehicle.battery_capacity == math.inf or vehicle.consumption_rate == 0:
        return math.inf
    by_duration = instance.objective == "duration"
    if instance.energy is not None or (by_duration and instance.schedule.travel_times is not None):
        return -1.0
    usable = vehicle.initial_charge - vehicle.reserve
    return usable / _most_consumption(vehicle) / (instance.schedule.speed if by_duration else 1)
