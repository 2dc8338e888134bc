"""By how much a limit may be passed, so that rounding never decides. Decoders allow this, and the checker twice it.

A limit is as tolerant as its numbers are precise. Single precision is told from the numbers themselves, so that it
survives lists, files and pickles.
"""

import math
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .geometry import distances_in_each
from .instance import Instance, vehicles_of
from .instance_batch import InstanceBatch, values_of
from .limits import CAPACITY_SLACK
from .working_day import releases_of

_SINGLE_SLACK = 2.0**-22  # Four roundings to single precision.
_CLOCK_SLACK = 2.0**-47  # Of a clock's reading: 64 roundings to double precision.
_SAMPLE = 10_000


class Tolerances(NamedTuple):
    """The tolerances of an instance. For a batch each is a column, with a row per instance or one for all."""

    cargo: Any  # These two are shares of the capacity.
    energy: Any
    time: Any  # A share of the time since the vehicles left, up to `busy_time`.
    busy_time: Any  # What serving everyone from the depot takes. Unlike a reading of the clock, it has no origin.
    clock: Any  # A share of the closing time itself.

    def at_closing(self, closes: ArrayLike, departure: ArrayLike) -> NDArray[np.float64]:
        """Return by how much time a closing time may be missed. No other window has a part in it."""
        finite = np.where(np.isfinite(closes), closes, 0.0)
        return self.time * np.clip(finite - departure, 0, self.busy_time) + self.clock * finite


def duration_slack(instance: Instance, max_duration: float) -> float:
    """Return by how much time a `max_duration` may be exceeded.

    A duration is the difference of two readings of the clock.
    """
    tolerances = tolerances_of(instance)
    windows = instance.schedule.time_windows
    latest_start = max(
        0.0 if windows is None else float(windows[:, 0].max()),
        float(releases_of(instance).max()),
        *(max(each.shift[0], each.break_window[1]) for each in vehicles_of(instance)),
    )
    return tolerances.time * max_duration + tolerances.clock * (latest_start + max_duration)


def tolerances_of(instance: Instance) -> Tolerances:
    if "_tolerances" not in vars(instance):
        vars(instance)["_tolerances"] = _find(instance)
    return vars(instance)["_tolerances"]


def _find(instance: Instance) -> Tolerances:
    schedule = instance.schedule
    vehicles = vehicles_of(instance)
    lengths = instance.coordinates if instance.distances is None else instance.distances
    energies = (lengths, instance.consumption_rate) if instance.energy is None else (instance.energy,)
    times = (lengths, schedule.speed) if schedule.travel_times is None else (schedule.travel_times,)
    return Tolerances(
        cargo=_slack(instance.demands, instance.pickups, *(vehicle.cargo_capacity for vehicle in vehicles)),
        energy=_slack(
            *energies, *(level for each in vehicles for level in (each.battery_capacity, each.initial_charge))
        ),
        time=_slack(*times, schedule.service_times),
        busy_time=_busy_time(instance),
        clock=_SINGLE_SLACK if _is_single(schedule.time_windows) or _is_single(schedule.depot_window) else _CLOCK_SLACK,
    )


def _slack(*inputs: Any) -> float:
    return _SINGLE_SLACK if any(map(_is_single, inputs)) else CAPACITY_SLACK


def stacked_tolerances_of(batch: InstanceBatch) -> Tolerances:
    """Return what `tolerances_of` would for each instance."""
    if "_tolerances" not in vars(batch):
        vars(batch)["_tolerances"] = _find_for_each(batch)
    return vars(batch)["_tolerances"]


def _find_for_each(batch: InstanceBatch) -> Tolerances:
    values = values_of(batch)

    def are_single(*inputs: NDArray[np.float64] | None) -> NDArray[np.bool_]:
        flags = (_are_single(each.reshape(len(each), 1, -1)) for each in inputs if each is not None)
        return reduce(np.logical_or, flags)

    def slacks(flags: NDArray[np.bool_], otherwise: float = CAPACITY_SLACK) -> NDArray[np.float64]:
        return np.where(flags, _SINGLE_SLACK, otherwise)

    points, n = values.coordinates, batch.num_customers
    has_single_points = are_single(points)
    trips = 2 * distances_in_each(points[:, 1 : n + 1], points[:, :1]).sum(axis=1) / values.speed
    busy_time = trips + values.service_times.mean(axis=1) * n
    return Tolerances(
        cargo=slacks(are_single(values.demands, values.cargo_capacity)),
        energy=slacks(has_single_points | are_single(values.consumption_rate, values.battery_capacity)),
        time=slacks(has_single_points | are_single(values.speed, values.service_times)),
        busy_time=np.where(busy_time > 0, busy_time, math.inf)[:, None],
        clock=slacks(are_single(values.time_windows, values.depot_window), _CLOCK_SLACK),
    )


def _is_single(values: Any) -> bool:
    return values is not None and bool(_are_single(np.ravel(values)))


def _are_single(values: NDArray[Any]) -> Any:
    """Say, along the last axis, whether all values fit single precision and some fraction looks rounded to it."""
    sample = values[..., :_SAMPLE]
    sample = np.where(np.abs(sample) < 2.0**24, sample, 0.0)
    mantissas = np.frexp(sample)[0]
    is_long = ~_is_whole(mantissas * 2**14) & ~_is_whole(sample)
    return _is_whole(mantissas * 2**24).all(axis=-1) & is_long.any(axis=-1)


def _is_whole(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.floor(values) == values


def _busy_time(instance: Instance) -> float:
    schedule = instance.schedule
    customers = np.arange(1, instance.num_customers + 1, dtype=np.int64)
    if schedule.travel_times is None:
        trips = (instance.legs(0, customers)[0] + instance.legs(customers, 0)[0]) / schedule.speed
    else:
        trips = schedule.travel_times[0, customers] + schedule.travel_times[customers, 0]
    services = np.broadcast_to(schedule.service_times, len(customers))
    return float(trips.sum(where=np.isfinite(trips)) + services.sum()) or math.inf
