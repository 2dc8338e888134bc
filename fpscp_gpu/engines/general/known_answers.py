"""The rows on which each GPU is checked before it first runs the general engine."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...model.instance import Instance
from ...model.schedule import Schedule
from ...model.vehicle import Charging, VehicleType
from ...runtime.engine import KnownAnswer
from ...runtime.outcome import Request
from .decoder import decoder_of


def _day(rng: np.random.Generator) -> Instance:
    depot, customers, stations = np.split(rng.random((40, 2)), [1, 35])
    opens = np.sort(rng.uniform(0, 9, 34))
    return Instance.from_coordinates(
        depot,
        customers,
        rng.uniform(1, 10, 34),
        stations,
        cargo_capacity=40,
        battery_capacity=1.3,
        schedule=Schedule(service_times=0.1, time_windows=np.c_[opens, opens + 3], depot_window=(0, 16)),
        charging=Charging(rate=2, stop_time=0.01),
        vehicle_cost=2,
    )


def known_answers() -> Iterator[KnownAnswer]:
    """Cover both kernels with windows, both kinds of recharging, mixed curves and one-way roads."""
    rng = np.random.default_rng(1)
    windows = _day(rng)
    # No two slopes are equal, or many amounts would be equally good.
    curves = [[(0, 0), (0.9, 0.2 * slowness), (1.3, 0.5 * slowness)] for slowness in rng.uniform(1, 4, 5)]
    nonlinear = windows.replace(
        schedule=Schedule(depot_window=(0, 5)),
        charging=Charging(curves=curves, recharge="partial"),
        objective="duration",
    )
    roads = nonlinear.replace(schedule=Schedule(travel_times=rng.uniform(0.2, 0.8, (40, 40)), depot_window=(0, 5)))
    rows = np.array([np.arange(1, 35, dtype=np.int64), rng.permutation(34) + 1], np.uint16)
    for instance, routes in ((windows, False), (windows, True), (nonlinear, False), (roads, False)):
        yield KnownAnswer(decoder_of(instance), Request(1, False, routes, True), rows)
    yield KnownAnswer(
        decoder_of(nonlinear), Request(1, False, True, True, one_route=True), np.pad(rows[:, :3], ((0, 0), (1, 2)))
    )


def known_answers_with_side_constraints() -> Iterator[KnownAnswer]:
    """Cover both kernels with every side constraint at once."""
    rng = np.random.default_rng(1)
    day = _day(rng)
    demands = np.c_[day.demands, rng.integers(1, 3, 34)]
    constrained = day.replace(
        demands=demands,
        cargo_capacity=(40, 7),
        pickups=demands[::-1],
        load_factor=0.3,
        charging=Charging(rate=2, ceiling=1.2),
        fleet=[VehicleType(max_duration=3), VehicleType(vehicle_cost=3, battery_capacity=3)],
        allowed_types=np.c_[rng.random(34) < 0.9, np.ones(34, np.bool_)],
    )
    rows = np.array([np.arange(1, 35, dtype=np.int64), rng.permutation(34) + 1], np.uint16)
    for routes in (False, True):
        yield KnownAnswer(decoder_of(constrained), Request(1, False, routes, True), rows)


def known_answers_with_day_rules() -> Iterator[KnownAnswer]:
    """Cover both kernels with every rule of a working day, and with days that begin with the shift or freely."""
    rng = np.random.default_rng(1)
    day = _day(rng)
    releases = day.schedule.time_windows[:, 0] * rng.random(34)
    rules = day.replace(
        schedule=replace(day.schedule, release_times=releases, break_duration=0.4, break_window=(4, 6)),
        cargo_capacity=20,
        time_cost=0.1,
        fleet=[VehicleType(max_trips=3, reload_time=0.2, depot_rate=1), VehicleType(max_duration=3, vehicle_cost=1)],
    )
    rows = np.array([np.arange(1, 35, dtype=np.int64), rng.permutation(34) + 1], np.uint16)
    for routes in (False, True):
        yield KnownAnswer(decoder_of(rules), Request(1, False, routes, True), rows)
