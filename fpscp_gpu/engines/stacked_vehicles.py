"""The vehicle, its charging curve and its cargo for each instance of a batch, as stacked tables.

Each instance gets the numbers that vehicles.py and cargo.py would give it by itself, and a test holds that.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..model.instance_batch import InstanceBatch, first_instance_of, values_of
from ..model.tolerances import stacked_tolerances_of
from ..runtime.caches import kept_with_owner
from ..runtime.stacks import stacked_records
from .cargo import LOAD, Cargo
from .curves import SEGMENT, Curves
from .fixed_point import INFINITE, capacity_scales
from .vehicles import vehicle_records


@kept_with_owner
def stacked_vehicles_of(batch: InstanceBatch) -> NDArray[np.void]:
    """Return the records, indexed by instance and by its one type of vehicle."""
    values = values_of(batch)
    tolerances = stacked_tolerances_of(batch)
    has_battery = values.battery_capacity < math.inf
    battery = np.where(has_battery, values.battery_capacity, 1.0)
    consumption = np.where(has_battery, values.consumption_rate, 0.0)
    is_partial = has_battery & (values.recharge == "partial")
    leaves, is_back_by = values.depot_window.T
    slack = tolerances.at_closing(is_back_by[:, None], leaves[:, None])[:, 0]
    with np.errstate(divide="ignore", over="ignore"):
        free_range = battery / consumption
    own = {
        "fixed_cost": values.vehicle_cost,
        "departure": leaves,
        "due": is_back_by + slack,
        "slack": slack,
        **dict.fromkeys(("battery", "ceiling", "initial_charge"), battery),
        "energy_scale": consumption,
        "energy_slack": tolerances.energy[:, 0] * battery * has_battery,
        "energy_per_cost": np.where(is_partial & (consumption > 0), consumption, math.inf),
        "least_slope": _slopes(batch),
        **dict.fromkeys(("stop_time", "visit_cost"), np.where(_visits_stations(batch), 0.0, math.inf)),
        "free_range": free_range,
        "cargo": stacked_cargo_of(batch).capacities[:, 0, 0],
        "partial": is_partial,
    }
    records = np.repeat(vehicle_records(first_instance_of(batch)), max(map(len, own.values())))
    for name, field in own.items():
        records[name] = field
    return records[:, None]


def _visits_stations(batch: InstanceBatch) -> NDArray[np.bool_]:
    """With prizes an instance has a fleet, in which a vehicle without a battery visits no station."""
    return (values_of(batch).battery_capacity < math.inf) | (values_of(batch).prizes is None)


def _slopes(batch: InstanceBatch) -> NDArray[np.float64]:
    """Return the time that it takes to charge a unit of energy."""
    values = values_of(batch)
    if values.charging_rate is None or batch.num_stations == 0:
        return np.zeros(1)
    has_battery = values.battery_capacity < math.inf
    battery = np.where(has_battery, values.battery_capacity, 1.0)
    return battery / values.charging_rate / battery * has_battery  # Rounded as the slope of a curve is.


@kept_with_owner
def stacked_curves_of(batch: InstanceBatch) -> Curves:
    """Return two equal curves per instance: the bound on all stations, and that of each station."""
    slopes = _slopes(batch)[:, None, None]
    rates = np.divide(1, slopes, out=np.zeros_like(slopes), where=slopes > 0)
    return Curves(
        segments=stacked_records(SEGMENT, (2, 1), slope=slopes, rate=rates),
        of_station=np.ones((1, 1, batch.num_stations), np.int32),
        tiers=np.zeros((1, 2), np.int32),
        num_segments=1,
    )


@kept_with_owner
def stacked_cargo_of(batch: InstanceBatch) -> Cargo:
    values = values_of(batch)
    slacks = stacked_tolerances_of(batch).cargo[:, 0]
    delivered, per_amount, limits = stacked_demands_of(batch)
    with np.errstate(invalid="ignore", over="ignore"):
        capacities = np.fmin(values.cargo_capacity * per_amount * (1 + slacks), limits).astype(np.int64)
    return Cargo(
        loads=stacked_records(LOAD, (1, batch.num_customers + 1), delivered=delivered[:, None]),
        capacities=np.where(values.cargo_capacity < math.inf, capacities, INFINITE)[:, None, None],
        allowed=np.empty((1, 0, 0), np.uint8),
        is_plain=True,
    )


def stacked_demands_of(batch: InstanceBatch) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.int64]]:
    """Return the demands of nodes 0..n in fixed point, and the two numbers of each instance's `CapacityScale`."""
    values = values_of(batch)
    slacks = stacked_tolerances_of(batch).cargo[:, 0]
    per_amount, limits = capacity_scales(values.cargo_capacity, batch.num_customers, slacks)
    demands = np.zeros((len(limits), batch.num_customers + 1), np.int64)
    with np.errstate(invalid="ignore", over="ignore"):
        demands[:, 1:] = np.rint(np.fmin(values.demands * per_amount[:, None], limits[:, None] + 1))
    return demands, per_amount, limits
